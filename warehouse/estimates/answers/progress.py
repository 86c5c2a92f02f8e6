"""Are we on track? The tables `progress` and `correlations`, which read the same draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from brasshouse.estimation.trend import progress
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.surface import Surface, summarise
from brasshouse.sql.tables.progress import CORRELATIONS, PROGRESS
from brasshouse.warehouse.estimates.answers.blocks import blocks, read_block
from brasshouse.warehouse.estimates.answers.correlations import correlations
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert

LATEST_YEARS = 10

_FALLING = """
SELECT DISTINCT indicator, sex FROM estimates
WHERE indicator IN ('u5mr', 'imr', 'nmr', 'adult_mortality') ORDER BY ALL
"""
# An area without data of its own takes the last year that any other has.
_LAST_WITH_DATA = """
SELECT area, coalesce(last, max(last) OVER (), published) FROM (
    SELECT area, max(year) FILTER (NOT extrapolated) AS last, max(year) AS published
    FROM estimates WHERE indicator = ? AND sex = ? GROUP BY area)
"""
_MARK_EXTRAPOLATED = """
UPDATE progress p SET extrapolated = one.extrapolated OR other.extrapolated
FROM estimates one, estimates other
WHERE (one.area, one.indicator, one.sex, one.year) = (p.area, p.indicator, p.sex, p.from_year)
    AND (other.area, other.indicator, other.sex, other.year)
        = (p.area, p.indicator, p.sex, p.to_year)
"""


def run(job: Job) -> None:
    loaded = job.con.execute(
        "SELECT area, indicator, year, value FROM indicators ORDER BY ALL"
    ).df()
    for indicator, sex in job.con.execute(_FALLING).fetchall():
        last_years = dict(job.con.execute(_LAST_WITH_DATA, [indicator, sex]).fetchall())
        for surface in blocks(job, indicator, sex, by="area"):
            if len(surface.years) < 2:
                continue
            rows = reductions(surface, indicator, last_years)
            if indicator in progress.SDG_TARGETS:
                rows = with_needs(rows, surface, indicator, _births(job, surface, indicator, sex))
            insert(job.con, PROGRESS, rows.assign(indicator=indicator, sex=sex))
            if sex == "both":
                rows = correlations(surface, loaded)
                insert(job.con, CORRELATIONS, rows.assign(indicator=indicator))
    job.con.execute(_MARK_EXTRAPOLATED)


def reductions(
    surface: Surface, indicator: str, last_years: Mapping[str, int] | None = None
) -> pd.DataFrame:
    """One row per area and period. `last_years` has the last year of each area's data."""
    draws = _by_year(surface)
    areas = pd.DataFrame({"area": surface.areas})
    if indicator == "u5mr" and all(year in draws for year in progress.MDG4_YEARS):
        areas["p_mdg4"] = progress.chance_of_mdg4(*(draws[year] for year in progress.MDG4_YEARS))
    if indicator in progress.SDG_TARGETS and progress.SDG_YEAR in draws:
        target = progress.SDG_TARGETS[indicator]
        areas["p_sdg"] = progress.chance_of_sdg(draws[progress.SDG_YEAR], target)

    first = surface.years[np.isfinite(surface.draws[..., 0]).argmax(axis=1)]
    last = np.array([(last_years or {}).get(area, surface.years[-1]) for area in surface.areas])
    last = np.maximum(last, np.minimum(first + 1, surface.years[-1]))
    latest = np.column_stack([np.maximum(last - LATEST_YEARS, first), last])
    usual = progress.periods(surface.years)
    periods = sorted({*usual, *((start, end) for start, end in latest.tolist() if start < end)})
    arr = np.stack(
        [
            summarise(progress.annual_reduction(draws[start], draws[end], end - start))
            for start, end in periods
        ],
        axis=-1,
    )
    starts, ends = np.array(periods).T
    is_latest = (latest[:, None] == periods).all(axis=-1)
    rows = _by_area(
        areas,
        from_year=starts,
        to_year=ends,
        latest=is_latest,
        **_with_bounds("arr", arr),
        **_with_bounds("reduction", progress.total_reduction(arr, ends - starts)),
    )
    wanted = is_latest | [period in usual for period in periods]
    return rows[wanted.ravel()].dropna(subset="arr")


def with_needs(
    rows: pd.DataFrame, surface: Surface, indicator: str, births: Surface | None
) -> pd.DataFrame:
    """The rows of `reductions`, with the pace that the target needs and the deaths it averts."""
    target, goal_year = progress.SDG_TARGETS[indicator], progress.SDG_YEAR
    years = surface.years[surface.years < goal_year]
    level = np.array(summarise(surface.draws))[..., : len(years)]
    averted = np.full_like(level, np.nan)
    if births is not None:
        for year in np.intersect1d(years, births.years):
            rates, born = (
                each.draws[:, year - each.years[0] : goal_year + 1 - each.years[0]]
                for each in (surface, births)
            )
            averted[..., year - years[0]] = summarise(progress.deaths_averted(rates, born, target))
    needs = _by_area(
        pd.DataFrame({"area": surface.areas}),
        needed_from=years,
        **_with_bounds("arr_needed", progress.needed_reduction(level, target, goal_year - years)),
        **_with_bounds("deaths_averted", averted),
    )
    since = rows.to_year.where(rows.to_year < goal_year, rows.from_year)
    rows = rows.assign(target=target, needed_from=since.where(since < goal_year))
    return rows.merge(needs, "left", ["area", "needed_from"])


def _births(job: Job, surface: Surface, indicator: str, sex: str) -> Surface | None:
    """Under-five deaths over their rate, for the areas of `surface` in the years of the SDGs."""
    deaths = read_block(job, "under_five_deaths", sex, "area", surface.areas)
    if deaths is None or progress.SDG_YEAR not in surface.years:
        return None
    rates = surface if indicator == "u5mr" else read_block(job, "u5mr", sex, "area", surface.areas)
    if rates is None:
        return None
    years = np.arange(progress.SDG_START, progress.SDG_YEAR + 1)

    def aligned(other: Surface) -> Floats:
        rows = pd.Index(other.areas).get_indexer(surface.areas)
        columns = pd.Index(other.years).get_indexer(years)
        is_known = (rows >= 0)[:, None, None] & (columns >= 0)[:, None]
        return np.where(is_known, other.draws[np.ix_(rows, columns)], np.nan)

    return Surface(surface.areas, years, 1000 * aligned(deaths) / aligned(rates))


def _by_year(surface: Surface) -> dict[int, Floats]:
    return dict(zip(surface.years.tolist(), surface.draws.swapaxes(0, 1), strict=True))


def _by_area(areas: pd.DataFrame, **columns: np.ndarray) -> pd.DataFrame:
    """Each row of `areas` once for each period. The columns are by period, or area and period."""
    arrays = np.broadcast_arrays(*columns.values())
    repeated = areas.loc[areas.index.repeat(arrays[0].shape[1])].reset_index(drop=True)
    return repeated.assign(**dict(zip(columns, map(np.ravel, arrays), strict=True)))


def _with_bounds(name: str, summary: Floats) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), summary, strict=True))
