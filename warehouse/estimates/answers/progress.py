"""Are we on track? The tables `progress` and `correlations`, which read the same draws."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from brasshouse.estimation import progress
from brasshouse.estimation.arrays import Floats
from brasshouse.estimation.surface import Surface, summarise
from brasshouse.estimation.threads import in_threads
from brasshouse.sql.tables.progress import CORRELATIONS, PROGRESS
from brasshouse.warehouse.estimates.answers.blocks import blocks
from brasshouse.warehouse.estimates.answers.correlations import correlations
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert

LATEST_YEARS = 10

_FALLING = """
SELECT DISTINCT indicator, sex FROM estimates
WHERE indicator IN ('u5mr', 'imr', 'nmr', 'adult_mortality') ORDER BY ALL
"""
# A crisis among children is reported for u5mr, and holds for the younger ages too.
_IN_CRISIS = """EXISTS (
    FROM cautions c WHERE code = 'crisis' AND c.area = {row}.area
        AND (c.indicator = {row}.indicator
            OR (c.indicator = 'u5mr' AND {row}.indicator IN ('imr', 'nmr')))
        AND {year} BETWEEN first_year AND last_year)"""
# The last ten years with data, lengthened where need be to start and end outside a crisis. An area
# without data of its own ends where the others do, and if none has data there is no such period.
_LATEST_PERIODS = f"""
WITH calm AS (
    SELECT area, year, extrapolated FROM estimates e
    WHERE indicator = ? AND sex = ? AND NOT {_IN_CRISIS.format(row="e", year="e.year")}
), marked AS (
    SELECT area, year, coalesce(max(year) FILTER (NOT extrapolated) OVER own,
        max(year) FILTER (NOT extrapolated) OVER ()) AS last_data,
        lead(year) OVER (own ORDER BY year) AS following
    FROM calm WINDOW own AS (PARTITION BY area)
), ended AS (
    SELECT area, year, greatest(max(year) FILTER (year <= last_data) OVER own,
        min(following) OVER own) AS to_year
    FROM marked WHERE last_data NOTNULL WINDOW own AS (PARTITION BY area)
)
SELECT area, coalesce(max(year) FILTER (year <= to_year - {LATEST_YEARS}), min(year)), to_year
FROM ended WHERE year < to_year GROUP BY area, to_year
"""
_MARK_CRISES = f"""
UPDATE progress p SET crisis = {_IN_CRISIS.format(row="p", year="p.from_year")}
    OR {_IN_CRISIS.format(row="p", year="p.to_year")}
"""
_MARK_EXTRAPOLATED = """
UPDATE progress p SET extrapolated = one.extrapolated OR other.extrapolated
FROM estimates one, estimates other
WHERE (one.area, one.indicator, one.sex, one.year) = (p.area, p.indicator, p.sex, p.from_year)
    AND (other.area, other.indicator, other.sex, other.year)
        = (p.area, p.indicator, p.sex, p.to_year)
"""


class _Block(NamedTuple):
    indicator: str
    sex: str
    surface: Surface
    births: Surface | None
    latest_periods: Mapping[str, tuple[int, int]]


def run(job: Job) -> None:
    loaded = job.con.execute(
        "SELECT area, indicator, year, value FROM indicators ORDER BY ALL"
    ).df()

    def tables(block: _Block) -> tuple[pd.DataFrame, pd.DataFrame]:
        indicator, sex, surface, births, latest_periods = block
        rows = reductions(surface, indicator, latest_periods)
        if indicator in progress.SDG_TARGETS:
            rows = with_needs(rows, surface, indicator, births)
        correlated = correlations(surface, loaded) if sex == "both" else pd.DataFrame()
        return rows.assign(indicator=indicator, sex=sex), correlated.assign(indicator=indicator)

    for rows, correlated in in_threads(tables, _blocks(job)):
        insert(job.con, PROGRESS, rows)
        insert(job.con, CORRELATIONS, correlated)
    job.con.execute(_MARK_EXTRAPOLATED)
    job.con.execute(_MARK_CRISES)


def _blocks(job: Job) -> Iterator[_Block]:
    for indicator, sex in job.con.execute(_FALLING).fetchall():
        found = job.con.execute(_LATEST_PERIODS, [indicator, sex]).fetchall()
        latest = {area: (start, end) for area, start, end in found}
        for surface in blocks(job, indicator, sex, by="area"):
            if len(surface.years) > 1:
                births = _births(job, surface, sex) if indicator in progress.SDG_TARGETS else None
                yield _Block(indicator, sex, surface, births, latest)


def reductions(
    surface: Surface, indicator: str, latest_periods: Mapping[str, tuple[int, int]] | None = None
) -> pd.DataFrame:
    """One row per area and period. `latest_periods` adds one of its own for each area."""
    draws = _by_year(surface)
    areas = pd.DataFrame({"area": surface.areas})
    if indicator == "u5mr" and all(year in draws for year in progress.MDG4_YEARS):
        areas["p_mdg4"] = progress.chance_of_mdg4(*(draws[year] for year in progress.MDG4_YEARS))
    if indicator in progress.SDG_TARGETS and progress.SDG_YEAR in draws:
        target = progress.SDG_TARGETS[indicator]
        areas["p_sdg"] = progress.chance_of_sdg(draws[progress.SDG_YEAR], target)

    latest = np.array([(latest_periods or {}).get(area, (0, 0)) for area in surface.areas])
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


def _births(job: Job, surface: Surface, sex: str) -> Surface | None:
    """Under-five deaths over their rate, for the areas of `surface` in the years of the SDGs."""
    if progress.SDG_YEAR not in surface.years:
        return None
    years = np.arange(progress.SDG_START, progress.SDG_YEAR + 1)
    deaths, rates = (
        job.draws.read(indicator, sex, surface.areas, years).draws
        for indicator in ("under_five_deaths", "u5mr")
    )
    return Surface(surface.areas, years, 1000 * deaths / rates)


def _by_year(surface: Surface) -> dict[int, Floats]:
    return dict(zip(surface.years.tolist(), surface.draws.swapaxes(0, 1), strict=True))


def _by_area(areas: pd.DataFrame, **columns: np.ndarray) -> pd.DataFrame:
    """Each row of `areas` once for each period. The columns are by period, or area and period."""
    arrays = np.broadcast_arrays(*columns.values())
    repeated = areas.loc[areas.index.repeat(arrays[0].shape[1])].reset_index(drop=True)
    return repeated.assign(**dict(zip(columns, map(np.ravel, arrays), strict=True)))


def _with_bounds(name: str, summary: Floats) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), summary, strict=True))
