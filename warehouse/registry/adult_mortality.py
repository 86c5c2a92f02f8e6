"""45q15 in every area and year: the corrected rate where there is one, and the model elsewhere.

All is on the scale of the log hazard, ln(-ln(1 - 45q15)), as [area, sex then both, year, draw].
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.interpolation import bracket
from brasshouse.estimation.trend.prior import Prior
from brasshouse.estimation.trend.surface import Surface
from brasshouse.warehouse.database import scalar
from brasshouse.warehouse.fits.geography import read_hierarchy
from brasshouse.warehouse.fits.publish import publish
from brasshouse.warehouse.fits.years import published_years
from brasshouse.warehouse.job import Job
from brasshouse.warehouse.registry.corrections import FEWEST_DEATHS
from brasshouse.warehouse.registry.sexes import fit_sexes, ready_made
from brasshouse.warehouse.registry.tree import Tree

PRIOR = Prior(
    link="log", mean=-1.5, mean_sd=1.0, slope=-0.12, slope_sd=0.12, covariate_sd=0.1,
    shared_wiggle=0.08, nearby_level=0.1, nearby_slope=0,
    area_level=0.12, area_slope=0.04, area_wiggle=0.04,
    source_bias=0, series_level=0, series_slope=0, noise=0.02, robust=False,
)  # fmt: skip

MOST_POINTS = 8  # for an area; more years than this are fitted in blocks
FADING = 3.0  # years in which a departure from the model fades, beyond the registry's ends


@dataclass(frozen=True)
class Corrected:
    """What the corrected deaths say, in the registry's years."""

    sexes: tuple[str, ...]  # along the second axis
    years: np.ndarray
    hazard: np.ndarray  # [area, sex, year, central figure and draws]
    lasting: np.ndarray  # [area, sex, year, draw]: the log error due to completeness and censuses
    deaths: np.ndarray  # [area, sex, year]
    swings: np.ndarray  # [area, year]: the log error due to unsteady registration
    men: np.ndarray  # [area, year]: their share of the people aged 15-59


def publish_adult_mortality(job: Job, tree: Tree, corrected: Corrected | None) -> None:
    points = _points(tree, corrected) if corrected else pd.DataFrame({"sex": []})
    own = [sex for sex in ("male", "female", "both") if (points["sex"] == sex).any()]
    offered, sexes = ready_made(job, "adult_mortality", own)
    q, se = offered["value"] / 1000, offered["se"] / 1000
    error = se / (1 - q) / -np.log1p(-q)
    offered = offered.assign(value=-np.log1p(-q), error=error, own_error=error)
    points = pd.concat([points, offered], ignore_index=True) if own else offered
    if points.empty:
        return
    span = [*points["year"].astype(int), *(corrected.years if corrected else ())]
    first = scalar(job.con, "SELECT min(year) FROM estimates WHERE indicator = 'u5mr'")
    wanted = published_years(job, min(*span, first or max(span)))
    years = np.arange(min(*span, wanted[0]), max(*span, wanted[-1]) + 1)
    model = fit_sexes(
        job, "adult_mortality", points, PRIOR, tree=tree, sexes=sexes, years=years, covariates=True
    )
    observed = offered[["area", "year"]]
    if corrected and own:
        area, year = np.nonzero(np.isfinite(corrected.hazard[..., 0]).any(axis=1))
        direct = pd.DataFrame({"area": tree.names(area), "year": corrected.years[year]})
        observed = pd.concat([observed, direct])
    by_sex = _carried(
        job,
        tree,
        years,
        dict(zip(sexes, model.swapaxes(0, 1), strict=True)),
        corrected if own else None,
    )
    for sex, logs in by_sex.items():
        surface = Surface(tree.areas, years, -1000 * np.expm1(-np.exp(logs)))
        publish(job, "adult_mortality", sex, surface.select(tree.areas, wanted), observed)


def _points(tree: Tree, corrected: Corrected) -> pd.DataFrame:
    """The central hazards of the finest areas that have them, in blocks of years."""
    sexes = corrected.sexes[:2]
    known = np.isfinite(corrected.hazard[:, : len(sexes), :, 0])
    area, sex, year = cells = np.nonzero(known & ~tree.in_any_part(known))
    years = corrected.years
    width = 1 if len(years) <= MOST_POINTS else -(-(np.ptp(years) + 1) // MOST_POINTS)
    rows = pd.DataFrame(
        {
            "area": tree.names(area),
            "sex": np.array(sexes)[sex],
            "block": (years[year] - years[0]) // width,
            "year": years[year] + 0.5,
            "value": corrected.hazard[..., 0][cells],
            "deaths": corrected.deaths[cells],
            "swings": corrected.swings[area, year],
        }
    )
    blocks = rows.groupby(["area", "sex", "block"], as_index=False).agg(
        year=("year", "mean"),
        value=("value", "mean"),
        deaths=("deaths", "sum"),
        swings=("swings", "mean"),
    )
    blocks = blocks[blocks["deaths"] >= 1]
    error = 1.2 / np.sqrt(blocks["deaths"])  # the few old weigh more than the many young
    swings = blocks["swings"]
    errors = {"error": np.hypot(error, swings), "own_error": np.hypot(error, swings / 4)}
    return blocks.assign(source="registry", method="registry", **errors)


def _carried(
    job: Job,
    tree: Tree,
    years: np.ndarray,
    model: dict[str, np.ndarray],
    corrected: Corrected | None,
) -> dict[str, np.ndarray]:
    """Join the model to the corrected rates in the undivided areas, then add those up."""
    hierarchy = read_hierarchy(job, years, "population")
    carried = {}
    for sex, logs in model.items():
        if corrected:
            logs = logs + _shifts(tree, years, logs, corrected, corrected.sexes.index(sex))
        leaves = Surface(tree.areas, years, np.exp(logs)).select(hierarchy.leaves)
        whole = hierarchy.aggregate(leaves, job.rng("adult weights"))
        carried[sex] = np.log(whole.select(tree.areas).draws)
    if len(carried) == 2:
        men = np.full((len(tree.areas), len(years), 1), 0.5)
        if corrected:
            around = bracket(np.isfinite(corrected.men), corrected.years, years)
            men = np.nan_to_num(around.linear(corrected.men[..., None]), nan=0.5)
        male, female = np.exp(carried["male"]), np.exp(carried["female"])
        carried["both"] = np.log(men * male + (1 - men) * female)
    if corrected:
        for sex, logs in carried.items():
            logs += np.nan_to_num(_departures(years, logs, corrected, corrected.sexes.index(sex)))
    return carried


def _shifts(
    tree: Tree, years: np.ndarray, model: np.ndarray, corrected: Corrected, sex: int
) -> np.ndarray:
    """What moves the model onto the corrected rates, and gives it their lasting errors.

    An area with no rates moves as the area around it does or, failing that, takes the mean error.
    """
    known = np.isfinite(corrected.hazard[:, sex, :, 0])
    lasting = bracket(known, corrected.years, years).linear(corrected.lasting[:, sex])
    shifts = lasting + np.nan_to_num(_departures(years, model + lasting, corrected, sex))
    for area, parts in reversed(tree.divided):
        shifts[parts] = np.where(np.isnan(shifts[parts]), shifts[area], shifts[parts])
    return np.asarray(np.where(np.isnan(shifts), lasting[known.any(axis=1)].mean(axis=0), shifts))


def _departures(years: np.ndarray, model: np.ndarray, corrected: Corrected, sex: int) -> np.ndarray:
    """The corrected rates less the model: straight across gaps, and fading beyond the ends."""
    hazard = corrected.hazard[:, sex, :, 1:]
    known = (corrected.deaths[:, sex] >= FEWEST_DEATHS) & np.isfinite(hazard).all(axis=-1)
    departures = (
        np.log(np.where(known[..., None], hazard, 1)) - model[:, corrected.years - years[0]]
    )
    around = bracket(known, corrected.years, years)
    return np.asarray(
        around.linear(departures) * np.exp(-np.abs(around.outside) / FADING)[..., None]
    )
