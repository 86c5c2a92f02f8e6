"""From child mortality, the registry and siblings to life tables and deaths at all ages."""

from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from brasshouse.estimation.adult.draws import Drawing, Registration
from brasshouse.estimation.adult.exaggeration import flattening, truly_old
from brasshouse.estimation.adult.model_table import at_risk
from brasshouse.estimation.adult.schedules import Registered, fit_schedules, with_excess
from brasshouse.estimation.adult.spikes import find_spikes
from brasshouse.estimation.log_quadratic import UNUSUAL_K
from brasshouse.estimation.registry.age_groups import ADULT, GROUPS, OLD
from brasshouse.estimation.registry.correction import completeness_by_age
from brasshouse.warehouse.estimates.adult import completeness as registration
from brasshouse.warehouse.estimates.adult.cautions import record_cautions
from brasshouse.warehouse.estimates.adult.children import SEXES
from brasshouse.warehouse.estimates.adult.completeness import Completeness
from brasshouse.warehouse.estimates.adult.corrected_deaths import store_corrected_deaths
from brasshouse.warehouse.estimates.adult.figures import against_model, read_figures
from brasshouse.warehouse.estimates.adult.inputs import Inputs, read_inputs
from brasshouse.warehouse.estimates.adult.results import Basis, publish_results
from brasshouse.warehouse.estimates.job.job import Job

DECLARED_DOUBT = 0.3  # of a crisis whose deaths are declared, against one whose are not
NO_CHILDREN = (
    "There is no estimate of child mortality, so there is no life table, life expectancy or "
    "number of deaths. Load deaths under five, a census or survey of children born and dead, or "
    "ready-made u5mr."
)


def run(job: Job) -> None:
    # The matrices are small, so more threads only cost time and change the last digits.
    with threadpool_limits(1):
        if inputs := read_inputs(job):
            job.say("Adult mortality, life tables and deaths")
            _fit(job, inputs)


def _fit(job: Job, inputs: Inputs) -> None:
    country, crises, draws = inputs.country, inputs.crises, int(job.settings["draws"])
    imputing = np.zeros(0)
    if inputs.registry:
        imputing = inputs.registry.deaths.imputation_variance(job.rng("imputation"))
    registered = _registered(inputs, imputing)
    spikes, flattened = _first_look(inputs, registered)
    completeness = registration.fit_adults(job, inputs, crises.declared | (spikes > 0), flattened)
    registered = _corrected(inputs, registered, completeness)
    fitted, doubt = np.isfinite(registered.deaths[..., -1]), None
    if completeness:
        registration.publish_adults(job, inputs, completeness)
        country = replace(country, people=truly_old(country.people, completeness.overstated))
        doubt = Registration(fitted, completeness.span, completeness.draws, completeness.overstated)

    # The declared deaths of a crisis are added only where no registry has counted them.
    counted = np.isfinite(country.tree.inherited(np.where(fitted.any(axis=1), 1, np.nan)))
    is_added = crises.counted & ~counted & country.people.near.all(axis=1)
    shocks = np.where(is_added, DECLARED_DOUBT, crises.declared | (spikes != 0))
    rows = read_figures(job)
    seeds = job.seed("adult_mortality"), job.seed("old-age mortality")
    figures = against_model(rows, country)
    schedules = fit_schedules(country, registered, figures, shocks, draws, seeds)
    rates = with_excess(country, schedules.rates, np.where(is_added, crises.excess, 0))
    schedules = replace(schedules, rates=rates)
    if inputs.registry:
        deaths = rates * at_risk(country.people, rates)
        store_corrected_deaths(job, inputs, completeness, deaths, imputing)

    by_registry = _spread(inputs, fitted)
    basis = Basis(by_registry | _spread(inputs, _told(inputs, rows)), by_registry)
    if not country.knows_children:
        if not basis.adults.any():
            return
        job.warn(NO_CHILDREN)
    drawing = Drawing(country, schedules, doubt, inputs.children_at_risk, draws, job.seed("counts"))
    publish_results(job, inputs, drawing, basis)

    is_known = counted | by_registry.any(axis=1) | is_added | country.tree.in_any_part(is_added)
    found = {
        "siblings": _spread(inputs, _told(inputs, rows[rows["method"] == "sibling"])).any(axis=1),
        "unusual": np.abs(schedules.k).max(axis=1) > UNUSUAL_K,
        "spike": (spikes != 0) & ~crises.declared & by_registry.any(axis=1),
        "declared": crises.declared & is_known,
        "uncounted": crises.declared & ~is_known,
    }
    record_cautions(job, inputs, basis, completeness, found)


def _registered(inputs: Inputs, imputing: np.ndarray) -> Registered:
    """The registry's deaths as they stand, in the smallest areas that have a population too."""
    registry, people = inputs.registry, inputs.country.people
    if registry is None:
        nothing = np.broadcast_to(np.nan, (*people.near[:, :1].shape, len(GROUPS)))
        return Registered(nothing, nothing, nothing, people.open_age[:, :1])
    share = inputs.on_years(registry.deaths.share[:, None])[..., None]
    finest = inputs.country.tree.finest(inputs.on_years(registry.has_adults, False) & people.near)
    known = finest[..., None] & np.isfinite(people.counts)
    deaths = np.where(known, inputs.on_years(registry.annual) * share, np.nan)
    open_age = np.fmin(inputs.on_years(registry.deaths.open_age[:, None] * 1.0), people.open_age)
    return Registered(deaths, share, inputs.on_years(imputing), open_age)


def _first_look(inputs: Inputs, registered: Registered) -> tuple[np.ndarray, float]:
    """The spikes in the uncorrected rates, and how far they flatten among the old.

    Spikes are [area, year]: 1 for a rise and -1 for a dip, in the area or one around it.
    """
    usual = inputs.country.usual_rates()
    people = at_risk(inputs.country.people, usual)
    by_span = [registered.log_ratios(usual, people, ages) for ages in (ADULT, OLD)]
    own, common = find_spikes(
        *(np.concatenate(each, axis=1) for each in zip(*by_span, strict=True))
    )
    inherited = np.nan_to_num(inputs.country.tree.inherited(np.where(own, own, np.nan)))
    deaths = np.where(registered.open_age[..., None] >= 75, registered.deaths, np.nan)
    flattened = flattening(deaths, registered.expected(usual, people))
    return np.where(inherited, inherited, common), flattened


def _corrected(
    inputs: Inputs, registered: Registered, completeness: Completeness | None
) -> Registered:
    """With the median completeness of each age."""
    adults = np.full(registered.deaths.shape[:3], np.nan)
    if completeness:
        adults[..., completeness.span] = completeness.draws[..., 0]
    children = registration.of_children(inputs)[:, None]
    coverage = registered.coverage * completeness_by_age(children, adults)
    deaths = np.where(np.isfinite(coverage), registered.deaths, np.nan)
    return replace(registered, deaths=deaths, coverage=coverage)


def _told(inputs: Inputs, rows: pd.DataFrame) -> np.ndarray:
    """[area, men and women, year]: the years that these figures cover."""
    years, tree = inputs.country.years + 0.5, inputs.country.tree
    told = np.zeros((len(tree.areas), 2, len(years)), bool)
    during = (rows[["start"]].to_numpy(float) < years) & (years <= rows[["end"]].to_numpy(float))
    for place, sex in enumerate(SEXES[:2]):
        own = rows["sex"].isin([sex, "both"]).to_numpy()
        np.logical_or.at(told[:, place], tree.places(rows["area"])[own], during[own])
    return told


def _spread(inputs: Inputs, told: np.ndarray) -> np.ndarray:
    """Add both sexes to a mask [area, sex, year], and the areas of whose people most have data."""
    tree = inputs.country.tree
    told = np.broadcast_to(told, (len(told), 2, told.shape[-1])).copy()
    for area, parts in tree.divided:
        told[area] |= (tree.shares[area][:, None] * told[parts]).sum(axis=0) >= 0.5
    return np.concatenate([told, told.all(axis=1, keepdims=True)], axis=1)
