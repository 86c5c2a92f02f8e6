"""The tables `deaths_by_cause` and `cause_quality`, and the cautions on ill-defined causes."""

import numpy as np
import pandas as pd

from brasshouse.estimation.causes.redistribution import apportioned, normalised
from brasshouse.estimation.messages import N_
from brasshouse.estimation.registry import correction
from brasshouse.estimation.registry.age_groups import GROUPS, regroup, upper_bounds
from brasshouse.sql.tables.causes import CAUSE_QUALITY, DEATHS_BY_CAUSE
from brasshouse.warehouse.estimates.job.cautions import (
    CAUSES_OF_DEATH,
    Caution,
    add_cautions,
    area_names,
    runs,
)
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.cause_estimates import NCD, CauseEstimates
from brasshouse.warehouse.storage.database import insert, scalar

HIGH_SHORT, HIGH_LONG = 0.1, 0.2  # shares of the registered deaths
FEWEST_VAGUE = 5  # deaths, since a caution about fewer would tell of single people
AREAS_AT_ONCE = 50

ILL_DEFINED = N_(
    "In {area}, over a tenth of the registered deaths of these years have an ill-defined, invalid "
    "or missing cause. They are shared among the other causes, which may be far from the truth."
)
VAGUE = N_(
    "In {area}, over a fifth of the registered deaths of these years have a vague cause, such as "
    "heart failure or septicaemia. Most stay in the group of their code, which they may overstate."
)
NO_ESTIMATES = (
    "The causes of death are counted in `deaths_by_cause`, but `cause_estimates` is empty. It "
    "needs causes for both sexes and all ages, a population, and the level of child mortality."
)


def record(job: Job, causes: CauseEstimates, corrected: np.ndarray) -> None:
    """`corrected` has the deaths of `corrected_deaths`, as [area, sex, year, age group]."""
    registry, inputs = causes.registry, causes.publisher.basis.inputs
    bounds = correction.common_bounds(
        registry.tree, registry.deaths.bounds, registry.deaths.reported
    )
    bounds = bounds[:, causes.counts.years] & (inputs.open_age[:, causes.years, None] >= GROUPS)
    areas = sorted(causes.shares)
    for start in range(0, len(areas), AREAS_AT_ONCE):
        some = areas[start : start + AREAS_AT_ONCE]
        rows = _by_cause(causes, some, bounds[some], corrected[some][:, :, causes.counts.years])
        insert(job.con, DEATHS_BY_CAUSE, rows)
    _record_quality(job, causes)
    if not scalar(job.con, "SELECT count(*) FROM cause_estimates"):
        job.warn(NO_ESTIMATES)


def _by_cause(
    causes: CauseEstimates, areas: list[int], bounds: np.ndarray, corrected: np.ndarray
) -> pd.DataFrame:
    """In the registry's own age groups. An age with no registered death takes modelled shares."""
    counts, registry = causes.counts, causes.registry

    def by_cause(values: np.ndarray) -> np.ndarray:
        grouped = regroup(values.swapaxes(-1, -2), bounds[:, None, :, None])
        return np.asarray(grouped.swapaxes(-1, -2) @ counts.members.T.astype(float))

    reported = by_cause(counts.deaths[areas])
    redistributed, modelled = (
        by_cause(np.array([getattr(causes.shares[area], name) for area in areas]))
        for name in ("redistributed", "shares")
    )
    share = normalised(redistributed)
    is_empty = ~share.any(axis=-1) & (corrected > 0)
    share[is_empty] = normalised(apportioned(corrected[is_empty], modelled[is_empty]))
    shown = causes.has_causes[areas] & causes.publisher.basis.inputs.published[causes.years]
    kept = ((reported > 5e-5) | (share > 0)) & shown[:, None, :, None, None]
    area, sex, year, group, cause = cells = np.nonzero(kept)
    rows = {
        "area": pd.Categorical.from_codes(np.array(areas)[area], registry.tree.areas),
        "sex": pd.Categorical.from_codes(sex, registry.sexes),
        "year": registry.years[counts.years[year]],
        "age": GROUPS[group],
        "age_end": upper_bounds(bounds)[area, year, group],
        **{name: pd.Categorical(column).take(cause) for name, column in counts.causes.items()},
        "reported": reported[cells].round(4),
        "redistributed": redistributed[cells].round(4),
        "corrected": (share[cells] * corrected[area, sex, year, group]).round(4),
        "share": share[cells].round(6),
    }
    return pd.DataFrame(rows)


def _record_quality(job: Job, causes: CauseEstimates) -> None:
    counts, country = causes.counts, causes.country
    share = {name: each / np.maximum(counts.total, 1e-9) for name, each in counts.quality.items()}
    unknown = share["invalid"] + share["missing"]
    is_coded = share["coded"] + unknown > 0.5
    is_coded &= (share["coded"] > 0) | ~causes.has_causes
    is_told = is_coded | (share["ill_defined"] > 0).any(axis=0)  # a label may hide such deaths
    completeness = np.array([each for _, each in sorted(causes.completeness.items())])
    is_measured = causes.publisher.basis.marks["total_deaths"].published[:, -1][:, causes.years]
    usability = completeness * np.maximum(1 - share["ill_defined_long"] - unknown, 0)
    columns = {
        "ill_defined": np.where(is_told, share["ill_defined"], np.nan),
        "invalid": np.where(is_coded, share["invalid"], np.nan),
        "missing": share["missing"],
        "ill_defined_long": np.where(is_coded, share["ill_defined_long"], np.nan),
        "usability": np.where(is_coded & is_measured, usability, np.nan),
    }
    area, year = np.nonzero(
        (counts.total > 0) & causes.publisher.basis.inputs.published[causes.years]
    )
    rows = {
        "area": country.tree.names(area),
        "year": country.years[causes.years[year]],
        **{name: values[area, year].round(6) for name, values in columns.items()},
    }
    insert(job.con, CAUSE_QUALITY, pd.DataFrame(rows))

    def is_high(measure: str, limit: float) -> np.ndarray:
        vague = share[measure] + unknown
        return np.asarray(
            (vague > limit) & (vague * counts.total >= FEWEST_VAGUE) & causes.has_causes
        )

    short, names, cautions = is_high("ill_defined", HIGH_SHORT), area_names(job), []
    for text, mask in (
        (ILL_DEFINED, short),
        (VAGUE, is_high("ill_defined_long", HIGH_LONG) & ~short),
    ):
        in_all_years = np.zeros(country.in_crisis.shape, bool)
        in_all_years[:, causes.years] = mask
        for place, years in runs(in_all_years, country.years):
            code = country.tree.areas[place]
            fields = {"area": names[code]}
            cautions.append(
                Caution(code, (CAUSES_OF_DEATH, NCD), years, "ill_defined", text, fields)
            )
    add_cautions(job, cautions)
