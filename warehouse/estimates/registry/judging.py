"""Which results of GGB and SEG are plausible, and their pooled estimate."""

import numpy as np
import pandas as pd

from brasshouse.estimation.registry import pooling
from brasshouse.estimation.registry.censuses import SHORTEST_INTERVAL
from brasshouse.estimation.registry.pooling import (
    METHODS,
    PLAUSIBLE,
    PLAUSIBLE_COVERAGE_RATIO,
    within,
)
from brasshouse.warehouse.estimates.registry.inputs import Registry

INTERVALS = (SHORTEST_INTERVAL, 20)  # years between censuses
LARGEST_OFFSET = 2.0  # mean years of an interval beyond the registry, if the area has a better one
PARTS_FITTED = "The fit takes its parts instead, and adds them up."


def judge(
    registry: Registry, cases: pd.DataFrame, complete_from: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `completeness_results` and of `observations`."""
    results = _results(cases)
    reasons = _objections(cases, results)
    believed = reasons == ""
    relative, error = pooling.pool(results, believed)
    coverage = _coverage(registry, cases.assign(relative=relative)[believed[:, 0]], complete_from)
    first, second = (coverage[_cells(cases, census)] for census in ("first", "second"))
    has_result = np.zeros(coverage.shape, bool)
    has_result[_cells(cases, "first")] = True
    divided = registry.tree.in_all_parts(has_result)[_cells(cases, "first")]
    reasons[believed & divided[:, None]] = PARTS_FITTED
    used = (reasons == "").any(axis=1)
    cases = cases.assign(
        first_coverage=first,
        second_coverage=second,
        pooled=relative * np.sqrt(first * second),
        pooled_error=error,
        used=used,
        note=pd.Series(np.where(divided, PARTS_FITTED, reasons[:, 0])).mask(used),
    )
    observations = [_observations(cases, *each) for each in zip(METHODS, reasons.T, strict=True)]
    return cases, pd.concat(observations)


def _cells(cases: pd.DataFrame, census: str) -> tuple[np.ndarray, ...]:
    return tuple(cases[["area_place", "sex_place", f"{census}_place"]].to_numpy().T)


def _results(cases: pd.DataFrame) -> pooling.Results:
    return pooling.Results(
        conventional=cases[list(METHODS)].to_numpy(float),
        slope=cases["slope"].to_numpy(float),
        k1_over_k2=cases["k1_over_k2"].to_numpy(float),
        slope_shift=cases["slope_shift"].to_numpy(float),
        coverage_shift=cases["coverage_shift"].to_numpy(float),
        deaths=cases["adult_deaths"].to_numpy(float),
        offset=cases["years_carried"].to_numpy(float),
    )


def _objections(cases: pd.DataFrame, results: pooling.Results) -> np.ndarray:
    """[case, method]: why the result is not to be used; empty if it is."""
    years = (cases["end"] - cases["start"]).to_numpy()
    best_offset = cases.groupby(["area", "sex"])["years_carried"].transform("min").to_numpy()
    with np.errstate(all="ignore"):
        plausible = within(results.conventional, PLAUSIBLE) & within(results.relative, PLAUSIBLE)
    objections = [
        (
            ~np.isfinite(results.conventional),
            "Cannot be computed: an age group that it needs has no people or no deaths.",
        ),
        (
            ~within(years, INTERVALS)[:, None],
            f"The censuses must be {INTERVALS[0]} to {INTERVALS[1]} years apart.",
        ),
        (
            ((results.offset > LARGEST_OFFSET) & (best_offset <= LARGEST_OFFSET))[:, None],
            "The registry covers too little of the time between these censuses.",
        ),
        (
            ~within(np.nan_to_num(results.k1_over_k2, nan=1), PLAUSIBLE_COVERAGE_RATIO)[:, None],
            "Implausible: one census would have counted under 70% as fully as the other. "
            "Migration or a change of boundary is the likely cause; load `migrants`.",
        ),
        (
            ~plausible,
            f"Implausible: completeness lies outside {PLAUSIBLE[0]} to {PLAUSIBLE[1]}. "
            "Migration or unequal census coverage is the likely cause.",
        ),
    ]
    conditions, texts = zip(*objections, strict=True)
    return np.asarray(np.select(conditions, texts, "").astype(object))


def _coverage(registry: Registry, cases: pd.DataFrame, complete_from: float) -> np.ndarray:
    """Each census's coverage as [area, sex, census].

    Where nearly all deaths are registered, censuses are good too, and migration is the likelier
    cause of a small difference between them.
    """
    results = _results(cases)
    largest = cases[cases["adult_deaths"] >= cases["adult_deaths"].max() / 2]
    is_good = largest["relative"].mean() >= pooling.ABOUT_COMPLETE and not registry.from_households
    ratio = np.where(
        is_good | (cases["end"] > complete_from),
        pooling.beyond_migration(results.k1_over_k2, (cases["end"] - cases["start"]).to_numpy()),
        results.k1_over_k2,
    )
    cells = cases[["area_place", "sex_place", "first_place", "second_place"]].to_numpy(int)
    shape = registry.censuses.known.shape
    return pooling.coverage_by_area(registry.tree, shape, cells, ratio, results.coverage_error)


def _observations(cases: pd.DataFrame, method: str, reasons: np.ndarray) -> pd.DataFrame:
    return cases[["source", "area", "sex"]].assign(
        indicator="adult_completeness",
        method=method,
        age_group=cases[f"{method}_ages"],
        year=(cases["start"] + cases["end"]) / 2,
        years_before=(cases["end"] - cases["start"]) / 2,
        value=cases[method],
        used=reasons == "",
        note=[reason or None for reason in reasons],
    )
