"""The counts of each case: one area, sex and pair of consecutive censuses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.age_groups import GROUPS, OLDEST, close_at, regroup
from brasshouse.estimation.registry.interpolation import Bracket, bracket, overlaps
from brasshouse.warehouse.estimates.registry.inputs import Registry
from brasshouse.warehouse.estimates.registry.tabulation import Tabulation

KEY = ["area", "sex", "first_date", "second_date"]


@dataclass(frozen=True)
class _Intervals:
    area: np.ndarray
    sex: np.ndarray
    years: np.ndarray  # calendar years that span them all
    weights: np.ndarray  # [case, year]

    def mean(self, by_year: np.ndarray) -> np.ndarray:
        """From [case, year, column] to each interval's mean."""
        weights = self.weights[..., None]
        return np.asarray(np.where(weights > 0, weights * by_year, 0).sum(axis=1))

    def overlap(self, around: Bracket) -> np.ndarray:
        """The share of each interval that lies between the first and last known years."""
        return self.mean((around.outside == 0)[..., None])[:, 0]

    def open_age(self, events: Tabulation, around: Bracket) -> np.ndarray:
        above = events.open_age[self.area, :, None] < GROUPS
        return np.asarray(
            np.where(self.mean(around.linear(1.0 * above)) > 0, 0, GROUPS).max(axis=1)
        )


def pairs(registry: Registry) -> pd.DataFrame:
    """Every case, with or without deaths, by name and by its places in the arrays."""
    censuses = registry.censuses
    area, sex, census = np.nonzero(censuses.known)
    followed = np.flatnonzero((area[1:] == area[:-1]) & (sex[1:] == sex[:-1]))
    first, second = census[followed], census[followed + 1]
    return pd.DataFrame(
        {
            "area": registry.tree.names(area[followed]),
            "sex": np.array(registry.sexes)[sex[followed]],
            "first_date": pd.to_datetime(censuses.dates[first]),
            "second_date": pd.to_datetime(censuses.dates[second]),
            "area_place": area[followed],
            "sex_place": sex[followed],
            "first_place": first,
            "second_place": second,
            "start": censuses.times[first],
            "end": censuses.times[second],
        }
    )


def align(registry: Registry, cases: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cases that the registry overlaps, with how well it does; and their counts by age."""
    area, sex, start, end = (
        cases[name].to_numpy() for name in ("area_place", "sex_place", "start", "end")
    )
    years = np.arange(int(start.min()), int(end.max()) + 1)
    intervals = _Intervals(area, sex, years, overlaps(years, start, end))
    around = bracket(registry.has_adults[area, sex], registry.years, years)
    counts = {"deaths": _deaths(registry, intervals, around)}
    open_age = intervals.open_age(registry.deaths, around)
    counts["migrants"], migrants_open_age = _migrants(registry.migrants, intervals)
    open_age = np.minimum(open_age, migrants_open_age)
    for name in ("first", "second"):
        census = cases[f"{name}_place"].to_numpy()
        counts[f"{name}_count"] = registry.censuses.counts[area, sex, census]
        open_age = np.minimum(open_age, registry.censuses.open_age[area, census])

    cases = cases.assign(
        years_carried=np.abs(intervals.mean(around.outside[..., None])[:, 0]),
        adult_deaths=counts["deaths"][:, GROUPS >= 15].sum(axis=1),
        source=_main_source(registry, cases),
    )
    kept = intervals.overlap(around) > 0
    return cases[kept].reset_index(drop=True), _by_age(cases, counts, open_age, kept)


def _deaths(registry: Registry, intervals: _Intervals, around: Bracket) -> np.ndarray:
    """Counts are interpolated across gaps. Beyond the registry's ends, its death rates hold."""
    area, sex, years = intervals.area, intervals.sex, intervals.years
    people = registry.censuses.at(years + 0.5, limited=False).counts[area, sex]
    nearest = np.clip(years - np.nan_to_num(around.outside) - years[0], 0, len(years) - 1)
    then = np.take_along_axis(people, nearest.astype(int)[..., None], axis=1)
    growth = np.divide(people, then, out=np.ones_like(people), where=(people > 0) & (then > 0))
    return intervals.mean(around.linear(registry.annual[area, sex]) * growth)


def _migrants(migrants: Tabulation | None, intervals: _Intervals) -> tuple[np.ndarray, np.ndarray]:
    """Annual net migrants, NaN if none are loaded for the interval; and their open age."""
    cases = len(intervals.area)
    if migrants is None:
        return np.full((cases, len(GROUPS)), np.nan), np.full(cases, OLDEST)
    annual = migrants.annual[intervals.area, intervals.sex]
    around = bracket(np.isfinite(annual).any(axis=-1), migrants.times, intervals.years)
    loaded = intervals.overlap(around) >= 0.5
    mean = np.where(loaded[:, None], intervals.mean(around.linear(np.nan_to_num(annual))), np.nan)
    return mean, np.where(loaded, intervals.open_age(migrants, around), OLDEST)


def _main_source(registry: Registry, cases: pd.DataFrame) -> np.ndarray:
    """The source of the deaths nearest to the middle of each interval."""
    area, sex = cases["area_place"].to_numpy(), cases["sex_place"].to_numpy()
    middles = cases[["start", "end"]].to_numpy().mean(axis=1, keepdims=True)
    distance = np.where(registry.has_adults[area, sex], abs(registry.years + 0.5 - middles), np.inf)
    return np.asarray(registry.deaths.sources[area, distance.argmin(axis=1)])


def _by_age(
    cases: pd.DataFrame, counts: dict[str, np.ndarray], open_age: np.ndarray, kept: np.ndarray
) -> pd.DataFrame:
    five_years = GROUPS % 5 == 0
    case, group = np.nonzero(kept[:, None] & five_years & (open_age[:, None] >= GROUPS))
    columns = {
        name: regroup(close_at(values, open_age), five_years)[case, group]
        for name, values in counts.items()
    }
    years = (cases["end"] - cases["start"]).to_numpy()
    return cases[KEY].iloc[case].assign(age=GROUPS[group], years=years[case], **columns)
