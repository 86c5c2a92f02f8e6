"""Rates of reduction, the goals and correlations with loaded indicators, all from the draws."""

import numpy as np
import pandas as pd

from brasshouse.estimation.trend import progress
from brasshouse.estimation.trend.surface import Surface, summarise
from brasshouse.sql.tables.progress import CORRELATIONS, PROGRESS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.publish import read_draws
from brasshouse.warehouse.storage.database import insert

FEWEST_YEARS = 3  # any two points correlate perfectly

_FALLING = """
SELECT DISTINCT indicator, sex FROM estimates
WHERE indicator IN ('u5mr', 'imr', 'adult_mortality') ORDER BY ALL
"""
_MARK_EXTRAPOLATED = """
UPDATE progress p SET extrapolated = one.extrapolated OR other.extrapolated
FROM estimates one JOIN estimates other USING (area, indicator, sex)
WHERE (one.area, one.indicator, one.sex, one.year, other.year)
    = (p.area, p.indicator, p.sex, p.from_year, p.to_year)
"""


def run(job: Job) -> None:
    loaded = job.con.execute(
        "SELECT area, indicator, year, value FROM indicators ORDER BY ALL"
    ).df()
    for indicator, sex in job.con.execute(_FALLING).fetchall():
        surface = read_draws(job, indicator, sex)
        if surface is not None and len(surface.years) > 1:
            rows = reductions(surface, goals=indicator == "u5mr")
            insert(job.con, PROGRESS, rows.assign(indicator=indicator, sex=sex))
            if sex == "both":
                rows = correlations(surface, loaded)
                insert(job.con, CORRELATIONS, rows.assign(indicator=indicator))
    job.con.execute(_MARK_EXTRAPOLATED)


def reductions(surface: Surface, *, goals: bool) -> pd.DataFrame:
    """One row per area and period."""
    draws = dict(zip(surface.years.tolist(), surface.draws.swapaxes(0, 1), strict=True))
    common: dict[str, object] = {"area": surface.areas}
    if goals and all(year in draws for year in progress.MDG4_YEARS):
        common["p_mdg4"] = progress.chance_of_mdg4(*(draws[year] for year in progress.MDG4_YEARS))
    if goals and progress.SDG_YEAR in draws:
        common["p_sdg"] = progress.chance_of_sdg(draws[progress.SDG_YEAR])
    frames = []
    for start, end in progress.periods(surface.years):
        columns = {**common, "from_year": start, "to_year": end}
        for name, figures in {
            "arr": progress.annual_reduction(draws[start], draws[end], end - start),
            "reduction": progress.reduction(draws[start], draws[end]),
        }.items():
            columns |= zip(
                (name, f"{name}_lower", f"{name}_upper"), summarise(figures), strict=True
            )
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames).dropna(subset="arr").sort_values(["area", "from_year", "to_year"])


def correlations(surface: Surface, loaded: pd.DataFrame) -> pd.DataFrame:
    """One row per area and loaded indicator that varies there over enough published years."""
    position = {area: index for index, area in enumerate(surface.areas)}
    loaded = loaded[loaded.area.isin(position) & loaded.year.isin(surface.years)]
    rows = []
    for (area, name), known in loaded.groupby(["area", "indicator"]):
        draws = surface.draws[position[area], known.year.to_numpy() - surface.years[0]]
        values = known.value.to_numpy(float)
        if len(values) >= FEWEST_YEARS and np.ptp(values) > 0 and np.isfinite(draws).all():
            summary = summarise(progress.correlation(draws, values))
            rows.append((area, name, len(values), *summary))
    return pd.DataFrame(
        rows, columns=["area", "loaded_indicator", "years", "correlation", "lower", "upper"]
    )
