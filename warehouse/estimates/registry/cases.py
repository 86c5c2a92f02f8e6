"""The counts of each case: one area, sex and pair of consecutive censuses."""

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.age_groups import GROUPS, close_at, regroup
from brasshouse.estimation.registry.intervals import Intervals
from brasshouse.warehouse.estimates.registry.inputs import Registry

KEY = ["area", "sex", "first_date", "second_date"]


def pairs(registry: Registry) -> pd.DataFrame:
    """Every case, with or without deaths, by name and by its indices in the arrays."""
    censuses = registry.censuses
    area, sex, census = np.nonzero(censuses.paired)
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
    intervals = Intervals(area, sex, start, end)
    around = intervals.among(registry.has_adults, registry.years)
    counts = {"deaths": intervals.deaths(registry.annual, around, registry.censuses)}
    open_age = intervals.open_age(registry.deaths, around)
    counts["migrants"], migrants_open_age = intervals.migrants(registry.migrants)
    open_age = np.minimum(open_age, migrants_open_age)
    for name in ("first", "second"):
        census = cases[f"{name}_place"].to_numpy()
        counts[f"{name}_count"] = registry.censuses.counts[area, sex, census]
        open_age = np.minimum(open_age, registry.censuses.open_age[area, census])

    cases = cases.assign(
        years_carried=intervals.years_carried(around),
        adult_deaths=np.nansum(counts["deaths"][:, GROUPS >= 15], axis=1),
        source=_main_source(registry, cases),
    )
    kept = intervals.overlap(around) > 0
    return cases[kept].reset_index(drop=True), _by_age(cases, counts, open_age, kept)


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
