"""45q15 in every area and year: the trend model, joined to the corrected rates where they exist.

All is on the scale of the log hazard, ln(-ln(1 - 45q15)), as [area, sex then both, year, draw].
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.interpolation import bracket
from brasshouse.estimation.registry.shocks import real_departures
from brasshouse.estimation.trend.prior import Prior
from brasshouse.estimation.trend.surface import Surface
from brasshouse.warehouse.estimates.adult.corrections import FEWEST_DEATHS
from brasshouse.warehouse.estimates.adult.sexes import SIGNS, fit_sexes, ready_made
from brasshouse.warehouse.estimates.job.areas import read_hierarchy
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.tree import Tree
from brasshouse.warehouse.estimates.trend.publish import publish
from brasshouse.warehouse.estimates.trend.years import published_years
from brasshouse.warehouse.storage.database import scalar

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
    own = _points(tree, corrected) if corrected else pd.DataFrame({"sex": []})
    corrected = corrected if len(own) else None
    offered, sexes = ready_made(job, "adult_mortality", [s for s in SIGNS if s in set(own["sex"])])
    points = pd.concat([own, _hazards(offered)], ignore_index=True).infer_objects()
    if points.empty:
        return
    observed = offered[["area", "year"]]
    if corrected:
        area, year = np.nonzero(np.isfinite(corrected.hazard[..., 0]).any(axis=1))
        direct = pd.DataFrame({"area": tree.names(area), "year": corrected.years[year]})
        observed = pd.concat([observed, direct])
    first = scalar(job.con, "SELECT min(year) FROM estimates WHERE indicator = 'u5mr'")
    wanted = published_years(job, min(observed["year"].min(), first or np.inf))
    span = [*wanted, *points["year"].astype(int), *(corrected.years if corrected else ())]
    years = np.arange(min(span), max(span) + 1)
    model = fit_sexes(
        job, "adult_mortality", points, PRIOR, tree=tree, sexes=sexes, years=years, covariates=True
    )
    by_sex = dict(zip(sexes, model.swapaxes(0, 1), strict=True))
    for sex, logs in _carried(job, tree, years, by_sex, corrected).items():
        surface = Surface(tree.areas, years, -1000 * np.expm1(-np.exp(logs)))
        publish(job, "adult_mortality", sex, surface.select(tree.areas, wanted), observed)


def _hazards(rates: pd.DataFrame) -> pd.DataFrame:
    q = rates["value"] / 1000
    error = rates["se"] / 1000 / (1 - q) / -np.log1p(-q)
    return rates.assign(value=-np.log1p(-q), error=error, own_error=error)


def _points(tree: Tree, corrected: Corrected) -> pd.DataFrame:
    """The central hazards of the finest areas that have them, in blocks of years."""
    sexes = corrected.sexes[:2]
    known = np.isfinite(corrected.hazard[:, : len(sexes), :, 0])
    area, sex, year = cells = np.nonzero(known & ~tree.in_any_part(known))
    years = corrected.years
    spanned = years[known.any(axis=(0, 1))]
    width = 1 if len(spanned) <= MOST_POINTS else np.ptp(spanned) // MOST_POINTS + 1
    rows = pd.DataFrame(
        {
            "area": tree.names(area),
            "sex": np.array(sexes)[sex],
            "block": (years[year] - min(spanned, default=0)) // width,
            "year": years[year] + 0.5,
            "value": corrected.hazard[..., 0][cells],
            "deaths": corrected.deaths[cells],
            "variance": (corrected.hazard[cells][:, 1:] / np.exp(corrected.lasting[cells])).var(1),
            "swings": corrected.swings[area, year],
        }
    )
    blocks = rows.groupby(["area", "sex", "block"], as_index=False).agg(
        year=("year", "mean"),
        value=("value", "mean"),
        deaths=("deaths", "sum"),
        years=("year", "size"),
        variance=("variance", "mean"),
        swings=("swings", "mean"),
    )
    blocks = blocks[blocks["deaths"] >= 1]
    error = np.sqrt(blocks["variance"] / blocks["years"]) / blocks["value"]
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
            logs = logs + _shifts(tree, years, logs, corrected, sex, job)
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
    return carried


def _shifts(
    tree: Tree, years: np.ndarray, model: np.ndarray, corrected: Corrected, sex: str, job: Job
) -> np.ndarray:
    """What moves the model to the corrected rates, and gives it their lasting errors.

    Departures from the model run straight across gaps, and fade beyond the registry's ends. An
    area with no rates moves as the area around it does or, failing that, takes the mean error.
    """
    place = corrected.sexes.index(sex)
    hazard, lasting = corrected.hazard[:, place], corrected.lasting[:, place]
    known = np.isfinite(hazard[..., 0])
    solid = known & ~tree.in_all_parts(known) & (corrected.deaths[:, place] >= FEWEST_DEATHS)
    observed = np.log(np.where(solid[..., None], hazard[..., 1:], np.nan)) - lasting
    departures = observed - model[:, corrected.years - years[0]]
    departures = real_departures(departures, observed.std(axis=-1), job.rng(f"shocks {sex}"))
    around = bracket(solid, corrected.years, years)
    fading = np.exp(-np.abs(around.outside) / FADING)[..., None]
    lasting = bracket(known, corrected.years, years).linear(lasting)
    shifts = lasting + np.nan_to_num(fading * around.linear(departures))
    alone = np.zeros(shifts.shape[:2], bool)
    alone[:, corrected.years - years[0]] = solid & ~tree.in_any_part(known)
    for area, _ in tree.divided:
        inner = tree.within(area)
        follows = np.isnan(shifts[inner]) | alone[area, :, None]
        shifts[inner] = np.where(follows & np.isfinite(shifts[area]), shifts[area], shifts[inner])
    return np.asarray(np.where(np.isnan(shifts), lasting[known.any(axis=1)].mean(axis=0), shifts))
