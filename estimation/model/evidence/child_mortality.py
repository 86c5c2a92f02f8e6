"""Under-five mortality from censuses, surveys and ready-made rates: direct, Brass, MAC or MAP.

Each figure is the log of the hazard to five over its period, plus the biases of its method, its
programme, its source and its series. A registry's ready-made rate is lowered by its completeness.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot, Quantity
from brasshouse.estimation.model.priors import ASSUMED, IGME, REVISED
from brasshouse.estimation.model.solve.sizes import Prior


class Kind(NamedTuple):
    """The typical errors of a whole census or survey, at 100 deaths per 1,000."""

    level: float
    slope: float  # for each decade before the interview
    noise: float  # of one figure
    unstated: float  # the sampling error of a figure that states none
    growth: float  # they scale as (0.1 / rate) to this power
    level_growth: float = 0.0  # and the level to this power besides
    shared: float = 0.0  # the part of the level's variance that a country's sources have in common


# Learned by `benchmarks/learn_errors.py`. A census's level comes from all censuses, since nobody
# has screened a user's, and the rest from the series that UN IGME accepted.
_CENSUS = Kind(0.166, 0.151, 0.028, 0.016, 0.2, level_growth=0.45, shared=0.61)
KINDS = {
    "census": _CENSUS,
    # One figure from each of several censuses has no error of recall.
    "censuses": _CENSUS._replace(slope=0.075),
    "direct": Kind(0.099, 0.039, 0.033, 0.096, 0.07),
    "indirect": Kind(0.137, 0.118, 0.031, 0.043, 0.18),
    # IGME has too few of these to learn from. Its floor for a registry's error is 2.5%.
    "other": Kind(0.137, 0.118, 0.06, 0.06, 0.18),
    "registry": Kind(0.04, 0.04, 0.015, 0.01, 0),
}
INDIRECT_KINDS = (
    "indirect",
    "census",
    "censuses",
)  # they smooth over time, and cannot date a crisis
METHOD_BIASES = {
    "direct": 0.02, "combined": 0.06, "mac": 0.06, "map": 0.08, "brass": 0.15, "dhs direct": 0.01,
    "survey direct": 0.05, "survey indirect": 0.06, "census indirect": 0.06, "survey other": 0.04,
    "census other": 0.04,
}  # fmt: skip
DHS_MEAN = -0.012  # the median error of a published direct rate from a DHS
TAILS = 4  # degrees of freedom, as the errors of censuses have

METHOD = Prior(
    "method_bias", N_("Bias of a method of child mortality in all its sources"), ASSUMED, 1
)
PROGRAMME = Prior("programme_bias", N_("Bias common to a country's censuses"), IGME, 1, tails=TAILS)
LEVEL = Prior("source_bias", N_("Bias of a census or survey"), IGME, 1, 0.3, TAILS)
SLOPE = Prior(
    "source_slope", N_("Change in a source's bias with a decade of recall"), IGME, 1, 0.3, TAILS
)
FLOOR = Prior(
    "false_deaths",
    N_("Children falsely reported dead in a census, as a share of all"),
    ASSUMED,
    0.003,
    tails=TAILS,
)
SERIES_LEVEL = Prior(
    "series_bias", N_("A source's further bias in one area or series"), REVISED, 0.04, 0.6, TAILS
)
SERIES_SLOPE = Prior(
    "series_slope",
    N_("Change in a source's further bias with a decade of recall"),
    REVISED,
    0.04,
    0.5,
    TAILS,
)
AREA_PROGRAMME = Prior(
    "area_programme_bias", N_("Bias common to a programme's rounds in one area"), REVISED, 0.03, 0.6
)
NOISE = Prior(
    "noise", N_("Non-sampling error of one figure of child mortality"), IGME, 1, 0.5, TAILS
)
UNSTATED = Prior("unstated_error", N_("Error of a figure that states none"), IGME, 1, 0.5, TAILS)

IN_CRISIS = Prior(
    "crisis_error",
    N_("Share of a crisis's toll that a figure for a longer period gets wrong"),
    ASSUMED,
    0.6,
    tails=TAILS,
)
GROSS = Prior(
    "gross_error", N_("Gross error of an area's only source, far beyond all others"), ASSUMED, 10
)

WILD_AREA, FEWEST_AREAS = np.log(2.5), 8
PIVOT = 8.0  # years before the interview at which a series' level and slope are unrelated
RECALL = 25.0  # years that an indirect series reaches back
ERA = 1990
WIDE_SOURCE = 0.25  # a name met in fewer of the areas, like "Census 1990", may be a coincidence
LOWEST_RATE = 0.01  # below which errors grow no further
STEADYING_DEATHS = 10
SERIES = ["area", "source", "series"]


def _hazard(age: int, *, registered: bool) -> Quantity:
    """The cumulative hazard to 1 or 5, whose log is nearly linear in the unknowns."""

    def of(surfaces: np.ndarray, _: np.ndarray) -> np.ndarray:
        dying = rates.with_both_by_births(rates.child_mortality(surfaces)[age])
        share = np.exp(surfaces[rates.CHILDREN_REGISTERED]) if registered else 1
        return np.asarray(-np.log1p(-dying) * share)

    return Quantity(of, (*rates.OF_CHILDREN, *[rates.CHILDREN_REGISTERED] * registered))


def under_five(surfaces: np.ndarray) -> np.ndarray:
    """5q0 of both sexes."""
    return np.asarray(rates.with_both_by_births(rates.child_mortality(surfaces)[1])[2])


@dataclass(frozen=True)
class ChildMortality:
    """`rows` has area, sex, source, series, method, programme, kind, year, span, recall, value, se,
    `is_infant` for a 1q0 that stands in for 5q0, `is_registered` if completeness applies, and
    `hidden` for a figure that is only to be predicted."""

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        rows = self.rows
        if rows.empty:
            return
        nearby = rows.groupby(SERIES).value.transform("mean").to_numpy().clip(1e-4)
        own, national = nearby, rows.groupby("source").value.transform("mean").to_numpy()
        if pilot:
            own = under_five(pilot.at(rows.area, rows.year)[0])
            national = under_five(pilot.at(country.tree.root, rows.year)[0])
        value, se = _log_hazard(rows.value.to_numpy(), rows.se.to_numpy(), nearby)
        rows = rows.assign(
            observed=rows.value,
            stated=rows.se,
            value=value - DHS_MEAN * (rows.method == "dhs direct"),
            se=np.where(rows.hidden, np.inf, se),
            sampling=se,
            start=rows.year - rows.span / 2,
            end=rows.year + rows.span / 2,
            yearly=(rows.span < 2) & ~rows.kind.isin(INDIRECT_KINDS) & ~rows.hidden,
        )
        errors = list(_errors(rows, own, national))
        if pilot:
            missed = np.log(
                fitted_over_spans(pilot, rows) / fitted_over_spans(pilot.without_shocks(), rows)
            )
            errors.append(Error(IN_CRISIS, [rows.index], missed * (missed > 0.03) * ~rows.yearly))
            errors.append(Error(GROSS, [rows.area], _is_lone_and_wild(pilot, rows)))
        for (infant, registered), places in rows.groupby(
            ["is_infant", "is_registered"]
        ).indices.items():
            taken = [
                Error(
                    each.prior,
                    [_at(part, places) for part in each.group],
                    _at(each.loading, places),
                )
                for each in errors
            ]
            quantity = _hazard(0 if infant else 1, registered=bool(registered))
            yield Figures("child mortality", quantity, rows.iloc[places], taken)


def fitted_over_spans(fit: Pilot, rows: pd.DataFrame) -> np.ndarray:
    """The fitted probability of dying that goes with each of such rows, free of any bias."""
    total = np.zeros(len(rows))
    for share in (-0.4, -0.2, 0, 0.2, 0.4):
        by_age = rates.child_mortality(fit.at(rows.area, rows.year + share * rows.span)[0])
        dying = rates.with_both_by_births(np.where(rows.is_infant, *by_age))
        total += dying[rows.sex, np.arange(len(rows))] / 5
    return total


def _is_lone_and_wild(pilot: Pilot, rows: pd.DataFrame) -> np.ndarray:
    """The figures of an area's only source, if they put it far beyond all that the others show.

    Heavy tails cannot decide this case, since the area and its source explain it equally well.
    """
    year = np.clip(
        rows.year.to_numpy(int) - pilot.country.years[0], 0, len(pilot.country.years) - 1
    )
    gaps = pd.Series(pilot.surfaces[rates.CHILD, rows.area, year] - pilot.expected[rows.area, year])
    gaps = gaps.groupby(rows.area.to_numpy()).mean()
    distance = (gaps - gaps.median()).abs()
    is_wild = (distance > max(WILD_AREA, 3.5 * 1.4826 * distance.median())) & (
        len(gaps) >= FEWEST_AREAS
    )
    sources = rows[~rows.hidden].groupby("area").source.nunique()
    is_counted = pilot.surfaces[rates.CHILDREN_REGISTERED].any()
    return np.asarray(rows.area.map(is_wild & (sources == 1) & ~is_counted).fillna(False), float)


def _at(values: object, places: np.ndarray) -> np.ndarray:
    array = np.asarray(values)
    return array[places] if array.ndim else array


def steadied(value: np.ndarray, se: np.ndarray, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A proportion drawn a little towards the usual one, and the binomial error there.

    A link is linearised at that point, so that a zero counts rightly. A zero's stated error is that
    of half a death, and a figure that states none gets a negligible one.
    """
    se = np.where(se > 0, se, 0.003 * value * (1 - value))
    trials = np.where(value > 0, value * (1 - value) / se**2, np.sqrt(0.5) / se)
    near = (trials * value + STEADYING_DEATHS) / (trials + STEADYING_DEATHS / usual)
    return near, np.sqrt(near * (1 - near) / trials)


def _log_hazard(
    value: np.ndarray, se: np.ndarray, usual: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    near, error = steadied(value, se, usual)
    hazard = -np.log1p(-near)
    slope = 1 / (hazard * (1 - near))
    return np.log(hazard) + (value - near) * slope, error * slope


def _sized(prior: Prior, label: str, size: float | None = None) -> Prior:
    return replace(prior, name=f"{prior.name} ({label})", size=size or prior.size)


def _errors(rows: pd.DataFrame, own: np.ndarray, national: np.ndarray) -> Iterator[Error]:
    """A source that covers many areas has its learned errors once, and smaller ones in each area.

    Any other source has them in each of its areas. `own` and `national` are the rates at which the
    errors are judged.
    """
    reach = rows.groupby("source").area.transform("nunique")
    wide = ((reach > 1) & (reach >= WIDE_SOURCE * rows.area.nunique())).to_numpy()
    scope = np.where(wide, -1, rows.area)
    centred = rows.groupby(["area", "source"]).year.transform("mean") - rows.year
    decades = ((rows.recall - PIVOT).fillna(centred) / 10).to_numpy()
    waves = _waves(rows)
    readings = rows.groupby(["area", "source"]).series.transform("nunique").to_numpy()
    biased = ~rows.is_registered.to_numpy()

    since = ((rows.year - ERA) / 10).to_numpy()
    for method in sorted(set(rows.method) & set(METHOD_BIASES)):
        # Ready-made indirect rates overstate more as fertility and mortality fall.
        drift = [0.7 * since, 0.7 * np.maximum(since, 0)] if "indirect" in method else []
        for number, shape in enumerate([1, 0.7 * decades, *waves, *drift]):
            prior = _sized(METHOD, method, METHOD_BIASES[method])
            yield Error(prior, [number], shape * (rows.method == method))

    rarity = np.log(0.1 / np.maximum(np.where(wide, national, own), LOWEST_RATE))
    in_source = (
        pd.Series(rarity).groupby([scope, rows.source.to_numpy()]).transform("mean").to_numpy()
    )
    in_area = np.log(0.1 / np.maximum(own, LOWEST_RATE))
    for name in sorted(set(rows.kind)):
        kind, here = KINDS[name], (rows.kind == name).to_numpy()
        level = here * biased * np.exp((kind.growth + kind.level_growth) * in_source)
        slope, source = here * biased * np.exp(kind.growth * rarity), [scope, rows.source]
        yield Error(_sized(LEVEL, name, kind.level * np.sqrt(1 - kind.shared)), source, level)
        for number, shape in enumerate([decades, *(0.5 * wave * wide for wave in waves)]):
            yield Error(_sized(SLOPE, name, kind.slope), [*source, number], slope * shape)
        if kind.shared:
            yield Error(replace(PROGRAMME, size=kind.level * np.sqrt(kind.shared)), [scope], level)
            yield Error(FLOOR, source, here * wide / np.maximum(national, LOWEST_RATE))
        noise = here * np.exp(kind.growth * in_area) * np.sqrt(readings)
        side, stated = -1 if name == "registry" else 0, (rows.stated > 0).to_numpy()
        for prior, size, which in (
            (NOISE, kind.noise, stated),
            (UNSTATED, np.hypot(kind.noise, kind.unstated), ~stated),
        ):
            yield Error(replace(_sized(prior, name, size), side=side), [rows.index], noise * which)

    growth = np.array([KINDS[name].growth + KINDS[name].level_growth for name in rows.kind])
    in_series = (
        pd.Series(in_area, rows.index).groupby([rows[key] for key in SERIES]).transform("mean")
    )
    level, series = biased * np.exp(growth * in_series.to_numpy()), [rows[key] for key in SERIES]
    labels = np.where(wide, rows.source, np.where(readings > 1, "series of one source", ""))
    for label in sorted(set(labels) - {""}):
        yield Error(_sized(SERIES_LEVEL, label), series, level * (labels == label))
        # With one figure at each date, a drifting bias cannot be told from a changing registry.
        doubt = SERIES_SLOPE.doubt * rows.recall[labels == label].notna().any()
        prior = replace(_sized(SERIES_SLOPE, label), doubt=doubt)
        yield Error(prior, series, biased * decades * (labels == label))
    rounds = rows.groupby(["area", "programme"]).source.transform("nunique")
    is_repeated = ((rows.programme != "") & (rounds > 1)).to_numpy()
    yield Error(AREA_PROGRAMME, [rows.area, rows.programme], level * is_repeated)


def _waves(rows: pd.DataFrame) -> list[np.ndarray]:
    """Indirect methods smooth over real swings, and are least sure at their two ends."""
    recall = rows.recall.fillna(0).to_numpy()
    turn = 2 * np.pi * recall / RECALL
    ends = [
        1.3 * np.exp(years / 3) for years in (2.5 - recall, np.minimum(recall - RECALL + 2.5, 0))
    ]
    indirect = (rows.kind.isin(INDIRECT_KINDS) & rows.recall.notna()).to_numpy()
    return [shape * indirect for shape in (0.6 * np.cos(turn), 0.4 * np.sin(turn), *ends)]
