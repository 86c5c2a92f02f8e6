"""Life expectancy and 45q15 in `subgroup_estimates`, from deaths and people by subgroup."""

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.age_groups import GROUPS, LOWEST_OPEN_AGE
from brasshouse.estimation.subgroup_life_tables import Counts, bands_of, changes
from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.inputs import SUBGROUP_COUNTS
from brasshouse.sql.tables.progress import SUBGROUP_ESTIMATES
from brasshouse.warehouse.estimates.answers.subgroup_levels import usual_name
from brasshouse.warehouse.estimates.answers.subgroups import MOST_LEVELS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert

FEWEST_DEATHS, ENOUGH_DEATHS = 25, 250  # of a subgroup in all years: to be shown, and to be `data`
NEAR_CENSUS = 10  # years
NEARLY_COMPLETE = 0.9

_COUNTS = f"""
SELECT dimension, level, r.area, depth, age, age_end, c.year NOTNULL AS is_deaths,
    coalesce(c.year + 0.5, s.year) AS time, sum(count) AS count
FROM {SUBGROUP_COUNTS.path} c JOIN sources s USING (source)
JOIN {ROLLUP.path} r ON (r.source, r.reported_area) = (c.source, c.reported_area)
    AND coalesce(r.year, 0) = coalesce(c.year, 0)
JOIN {COVERAGE.path} v ON (v.source, v.area) = (r.source, r.area)
    AND coalesce(v.year, 0) = coalesce(r.year, 0)
JOIN areas a ON a.area = r.area
WHERE status <> 'excluded' AND complete AND excluded ISNULL AND age NOTNULL
GROUP BY ALL ORDER BY ALL
"""
_RATES = "SELECT area, year, age, mx FROM life_tables WHERE sex = 'both'"
_FIGURES = """
SELECT indicator, area, year, value, lower, upper FROM estimates WHERE sex = 'both' AND indicator IN
    ('life_expectancy', 'adult_mortality', 'adult_completeness', 'child_completeness')
"""


def run(job: Job) -> None:
    counted = job.con.execute(_COUNTS).df()
    if not counted.is_deaths.any():
        return
    rates = job.con.execute(_RATES).df().set_index(["area", "year", "age"]).mx
    figures = job.con.execute(_FIGURES).df().set_index(["indicator", "area", "year"])
    for dimension, rows in counted.groupby("dimension"):
        if not rows.is_deaths.any():
            continue
        names = {level: usual_name(dimension, level) for level in rows.level.dropna().unique()}
        rows = rows.assign(level=rows.level.map(names))
        bounds = bands_of(*(rows[name].astype(float).to_numpy() for name in ("age", "age_end")))
        if obstacle := _obstacle(rows, bounds):
            job.warn(f"There is no life expectancy by {dimension}, since {obstacle}.")
            continue
        rng = job.rng(f"subgroups by {dimension}")
        table = pd.concat(
            _estimates(alike, bounds, rates, figures, rng) for _, alike in rows.groupby("depth")
        )
        if table.empty:
            job.warn(
                f"There is no life expectancy by {dimension}. It needs an area with a life table, "
                f"and its deaths and people by {dimension} within {NEAR_CENSUS} years of one "
                "another."
            )
            continue
        if table.pop("is_incomplete").any():
            job.warn(
                f"Over a tenth of deaths are unregistered or of unknown {dimension} in some areas. "
                f"Life expectancy by {dimension} assumes that the subgroups' deaths are "
                "missed alike. Rural deaths are usually missed more often, which flatters the "
                "countryside: quote the intervals, which allow for that."
            )
        insert(job.con, SUBGROUP_ESTIMATES, table.assign(dimension=dimension))


def _obstacle(rows: pd.DataFrame, bounds: np.ndarray) -> str | None:
    dead, living = (set(rows.level[rows.is_deaths == each].dropna()) for each in (True, False))
    if not living:
        return "no population is divided in that way. Load one with the same --by"
    if dead != living:
        return (
            f"the deaths have {listed(sorted(dead))} and the population {listed(sorted(living))}. "
            "Give them the same subgroups with --set recode.COLUMN.VALUE=NAME"
        )
    if not 1 < len(dead) <= MOST_LEVELS:
        return f"it must have from 2 to {MOST_LEVELS} subgroups"
    if bounds[-1] < LOWEST_OPEN_AGE:
        return f"the deaths and the population share no age groups that reach {LOWEST_OPEN_AGE}"
    return None


def _estimates(
    rows: pd.DataFrame,
    bounds: np.ndarray,
    rates: pd.Series,
    figures: pd.DataFrame,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """For the areas of one depth, which share a pattern by age."""
    areas, levels = (pd.Index(sorted(rows[name].dropna().unique())) for name in ("area", "level"))
    (dated, deaths), (censuses, people) = (
        _summed(rows[rows.is_deaths == each], areas, levels, bounds) for each in (True, False)
    )
    if not (len(dated) and len(censuses)):
        return pd.DataFrame()
    years, bands = dated.astype(int), np.searchsorted(bounds, GROUPS, "right") - 1
    shares = np.array([_shares(own[:, :-1], censuses, dated) for own in people])
    with_level = deaths[:, :, :-1].sum(axis=(2, 3)) / np.maximum(deaths.sum(axis=(2, 3)), 1e-9)
    counts = Counts(deaths[:, :, :-1], shares, bands)

    def of(indicator: str) -> np.ndarray:
        """[value lower and upper, area, year, 1]."""
        found = figures.reindex(pd.MultiIndex.from_product([[indicator], areas, years]))
        return np.asarray(found).T.reshape(3, len(areas), -1, 1)

    adults = np.nan_to_num(of("adult_completeness")[0], nan=1)
    children = of("child_completeness")[0]
    registered = np.where((GROUPS < 5) & np.isfinite(children), children, adults)
    known = np.minimum(registered, 1) * with_level[..., None]
    fitted = rates.reindex(pd.MultiIndex.from_product([areas, years, GROUPS])).to_numpy()
    found = list(changes(counts, fitted.reshape(known.shape), known, rng))

    total = counts.deaths.sum(axis=(1, 3))[:, None]
    is_shown = (total >= FEWEST_DEATHS) & (with_level > 0.5)[..., None] & shares.any(axis=-1)
    is_incomplete = np.broadcast_to(known[..., -1:] < NEARLY_COMPLETE, is_shown.shape)
    tables = []
    for indicator, highest in (("life_expectancy", np.inf), ("adult_mortality", 1000)):
        ratio, whole = np.stack([each[indicator] for each in found], axis=1), of(indicator)
        # The errors of the area's figure and of the ratio are independent, and add in squares.
        below, above = np.hypot(np.log(whole[1:] / whole[0]), np.log(ratio[1:] / ratio[0]))
        value = whole[0] * ratio[0]
        area, year, level = cells = np.nonzero(is_shown & np.isfinite(value))
        columns = {
            "value": value,
            "lower": value * np.exp(-below),
            "upper": np.minimum(value * np.exp(above), highest),
            **dict(zip(("ratio", "ratio_lower", "ratio_upper"), ratio, strict=True)),
            "basis": np.where((total < ENOUGH_DEATHS) | is_incomplete, "model", "data"),
            "is_incomplete": is_incomplete,
        }
        keys = {"area": areas[area], "year": years[year], "level": levels[level]}
        table = pd.DataFrame(keys | {name: values[cells] for name, values in columns.items()})
        tables.append(table.assign(indicator=indicator))
    return pd.concat(tables)


def _summed(
    rows: pd.DataFrame, areas: pd.Index, levels: pd.Index, bounds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The times, and the counts [area, time, level, band]. The last level is the unknown one."""
    times, time = np.unique(rows.time, return_inverse=True)
    counts = np.zeros((len(areas), len(times), len(levels) + 1, len(bounds)))
    band = np.searchsorted(bounds, rows.age.to_numpy(int), "right") - 1
    cells = areas.get_indexer(rows.area), time, levels.get_indexer(rows.level), band
    np.add.at(counts, cells, rows["count"].to_numpy())
    return times, counts


def _shares(people: np.ndarray, censuses: np.ndarray, times: np.ndarray) -> np.ndarray:
    """From one area's `people[census, level, band]` to each level's share at these times.

    Shares are linear between the censuses and level beyond them, and zero far from any.
    """
    totals = people.sum(axis=1, keepdims=True)
    has = (totals > 0).mean(axis=(1, 2)) > 0.5
    if not has.any():
        return np.zeros((len(times), *people.shape[1:]))
    weights = np.array([np.interp(times, censuses[has], each) for each in np.eye(has.sum())])
    weights *= np.abs(times - censuses[has, None]).min(axis=0) <= NEAR_CENSUS
    return np.tensordot(weights.T, (people / np.maximum(totals, 1e-9))[has], 1)
