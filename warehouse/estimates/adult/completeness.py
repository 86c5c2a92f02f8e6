"""The completeness of the registry, for children and for adults."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brasshouse.estimation import empirical, mirrored
from brasshouse.estimation.adult import completeness as model
from brasshouse.estimation.adult import exaggeration
from brasshouse.estimation.adult.children import steadied_completeness
from brasshouse.estimation.adult.model_table import solve_k
from brasshouse.estimation.adult.mortality import child_deaths
from brasshouse.estimation.registry.age_groups import ADULT, GROUPS
from brasshouse.estimation.registry.child_rates import with_both
from brasshouse.estimation.trend.surface import Surface
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.warehouse.estimates.adult.children import SEXES
from brasshouse.warehouse.estimates.adult.inputs import Inputs
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.children import all_sexes
from brasshouse.warehouse.estimates.registry.inputs import Registry, complete_from
from brasshouse.warehouse.estimates.trend.publish import publish
from brasshouse.warehouse.storage.database import insert

UNSTATED_ERROR = 0.05  # of the log of a ready-made completeness
HIGH_K = 3  # above it adults die unusually often, which the empirical method takes for registration
DOUBTFUL_ERROR = 0.2  # of the log of its result there

_MEASURED = f"""
    SELECT area, sex, 1970 + epoch(first_date) / 86400 / 365.2425 AS start,
        1970 + epoch(second_date) / 86400 / 365.2425 AS "end",
        pooled AS value, pooled_error AS error, years_carried
    FROM completeness_results WHERE used
    UNION ALL
    SELECT area, sex, year - 0.5, year + 0.5, value,
        coalesce(nullif(se, 0) / value, {UNSTATED_ERROR}), 0
    FROM observations WHERE used AND method = 'external' AND indicator = 'adult_completeness'
    ORDER BY ALL
"""
_UNUSED = """
    UPDATE observations SET used = false, note = 'no registered adult deaths go with it'
    WHERE used AND indicator = 'adult_completeness'
"""


@dataclass(frozen=True)
class Completeness:
    """Adult completeness in the years from the registry's first to its last."""

    evidence: model.Evidence
    span: slice  # of those years among all
    draws: np.ndarray  # [area, sex, year, its median and then the draws]; NaN without a registry
    overstated: float  # how far overstated ages had raised its logarithm


def of_children(inputs: Inputs) -> np.ndarray:
    """[area, year]: the registry's 5q0 over the fitted one, steadied where deaths are few."""
    infant, under_five = inputs.children.medians
    expected = child_deaths(infant[:, :2], under_five[:, :2], inputs.children_at_risk).sum((0, 2))
    return steadied_completeness(inputs.registered_under_five[:, -1] / under_five[:, -1], expected)


def fit_adults(
    job: Job, inputs: Inputs, extra_deaths: np.ndarray, flattened: float
) -> Completeness | None:
    """None if nothing tells how complete the registry is.

    `extra_deaths[area, year]` masks the years of crisis, which the empirical method misreads.
    `flattened` is how much too slowly the death rates rise among the old.
    """
    registry, country = inputs.registry, inputs.country
    if registry is None or not registry.has_adults.any() or not country.people.near.any():
        job.con.execute(_UNUSED)
        return None
    span = slice(registry.years[0] - country.years[0], registry.years[-1] - country.years[0] + 1)
    years, deaths = country.years[span], inputs.on_years(registry.annual)
    adults = np.nansum(deaths[..., GROUPS >= 15], axis=-1)
    adults[~inputs.on_years(registry.has_adults, False)] = np.nan
    people = np.nansum(country.people.counts[..., GROUPS >= 15], axis=-1)
    rates = adults / np.where(people > 0, people, np.nan)

    predicted, error = _empirical(inputs, registry, deaths)
    finest = country.tree.finest(np.isfinite(rates))
    _observe(job, inputs, registry, predicted, finest, extra_deaths)
    sexes = len(registry.sexes)
    taken = np.where(finest & ~extra_deaths[:, None], predicted[:, :sexes], np.nan)
    evidence = model.Evidence(
        years=years,
        deaths=adults[..., span],
        rates=rates[..., span],
        measured=_measured(job, registry),
        empirical=taken[..., span],
        empirical_error=error[:, :sexes, span],
        children=of_children(inputs)[:, span],
        in_crisis=extra_deaths[:, span],
        known_complete=years >= complete_from(job.settings, registry),
        may_be_complete=job.settings["registry.complete"] != "no" and not registry.from_households,
        from_households=registry.from_households,
    )
    if not (len(evidence.measured.area) or np.isfinite(taken).any() or evidence.known_complete[-1]):
        return None
    measured, overstated = evidence.measured, exaggeration.overstatement(evidence, flattened)
    lowered = measured.value * np.exp(-overstated)
    evidence = replace(evidence, measured=replace(measured, value=lowered))
    draws, seed = int(job.settings["draws"]), job.seed("adult_completeness")
    drawn = model.fit_completeness(country.tree, evidence, country.patterns, draws, seed)
    return Completeness(evidence, span, drawn, overstated)


def publish_adults(job: Job, inputs: Inputs, completeness: Completeness) -> None:
    evidence, tree = completeness.evidence, inputs.country.tree
    years, measured, draws = evidence.years, evidence.measured, completeness.draws[..., 1:]
    told = np.isfinite(evidence.empirical).any(axis=1)
    told |= evidence.known_complete & np.isfinite(evidence.rates).any(axis=1)
    between = (measured.start[:, None] < years + 1) & (years < measured.end[:, None])
    np.logical_or.at(told, measured.area, between)
    told |= tree.in_any_part(told)
    inside = (told.cumsum(axis=1) > 0) & (told[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)

    by_sex = {"both": draws[:, 0]}
    if draws.shape[1] == 2:
        both = model.pooled(draws, model.weights_by_year(evidence), axis=1)
        by_sex = {"male": draws[:, 0], "female": draws[:, 1], "both": both}
    wanted = inputs.published[completeness.span]
    for sex, values in by_sex.items():
        surface = Surface(tree.areas, years[wanted], values[:, wanted])
        publish(job, "adult_completeness", sex, surface, ~inside[:, wanted], told[:, wanted])


def child_draws(
    job: Job, inputs: Inputs, areas: list[int], under_five: np.ndarray, chance: np.ndarray
) -> dict[str, np.ndarray]:
    """By sex, the registry's 5q0 over draws of the fitted one [area, sex, year, draw], up to 1."""
    if not (registry := inputs.registry):
        return {}
    years, found = inputs.country.years, {}
    known_complete = (years >= complete_from(job.settings, registry))[:, None]
    for place, sex in enumerate(all_sexes(registry)):
        if sex in inputs.children.fitted_sexes:
            rate = inputs.registered_under_five[areas, place, :, None].astype(np.float32)
            rate = np.where(rate > 0, rate, np.nan)
            rng = job.rng(f"child completeness {sex} {areas[0]}")
            noise = mirrored.normal(rng, len(areas), 1, under_five.shape[-1]).astype(np.float32)
            rate = rate * np.exp(chance[areas, place, :, None].astype(np.float32) * noise)
            share = np.minimum(rate / under_five[:, SEXES.index(sex)], 1)
            found[sex] = np.where(known_complete & np.isfinite(share), 1, share)
    return found


def child_chance(inputs: Inputs) -> np.ndarray:
    """[area, sex, year]: the standard error that chance gives the log of the registry's 5q0."""
    if not (registry := inputs.registry):
        return inputs.registered_under_five
    deaths = with_both(registry.annual[..., :2].sum(axis=-1)) * registry.deaths.share[:, None]
    return np.asarray(np.maximum(inputs.on_years(deaths), 1) ** -0.5)


def _measured(job: Job, registry: Registry) -> model.Measured:
    rows = job.con.execute(_MEASURED).df()
    figures = rows[["start", "end", "value", "error", "years_carried"]].to_numpy(float).T
    sex = rows["sex"].map(SEXES.index).to_numpy(int)
    return model.Measured(registry.tree.places(rows["area"]), sex, *figures)


@np.errstate(all="ignore")
def _empirical(
    inputs: Inputs, registry: Registry, deaths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Adair and Lopez's prediction [area, sex then both, year], and the error of its log."""
    country, sexes = inputs.country, all_sexes(registry)
    people, deaths = with_both(country.people.counts), with_both(deaths)
    death_rate = 1000 * deaths.sum(axis=-1) / people.sum(axis=-1)
    share_65 = people[..., GROUPS >= 65].sum(axis=-1) / people.sum(axis=-1)
    share_65[country.people.open_age.min(axis=1, keepdims=True) + 0 * share_65 < 65] = np.nan
    children = of_children(inputs)
    by_sex = [
        empirical.completeness(
            death_rate[:, place],
            share_65[:, place],
            inputs.children.medians[1, :, SEXES.index(sex)],
            children,
            country.years,
            sex,
        )
        for place, sex in enumerate(sexes)
    ]
    predicted = np.stack(by_sex, axis=1)
    hazard = 5 * (deaths / people)[..., ADULT].sum(axis=-1) / predicted
    k = solve_k(country.under_five, np.broadcast_to(hazard[:, :2], country.under_five.shape))
    doubtful = (k > HIGH_K).any(axis=1, keepdims=True) | (death_rate > empirical.HIGHEST_DEATH_RATE)
    return predicted, np.maximum(empirical.log_error(predicted), DOUBTFUL_ERROR * doubtful)


def _observe(
    job: Job,
    inputs: Inputs,
    registry: Registry,
    predicted: np.ndarray,
    finest: np.ndarray,
    extra_deaths: np.ndarray,
) -> None:
    area, sex, year = cells = np.nonzero(np.isfinite(predicted))
    years = inputs.country.years[year]
    reasons = {
        "The fit takes men and women apart.": sex == len(registry.sexes),
        "The fit takes its parts instead, and adds them up.": ~finest[area, sex % 2, year],
        "The method takes the extra deaths of a crisis for registration.": extra_deaths[area, year],
        "The registry is set as complete.": years >= complete_from(job.settings, registry),
    }
    note = pd.Series(np.select(list(reasons.values()), list(reasons), "")).replace("", None)
    rows = {
        "source": registry.deaths.sources[area, np.searchsorted(registry.years, years)],
        "area": registry.tree.names(area),
        "sex": np.array(all_sexes(registry))[sex],
        "year": years + 0.5,
        "value": predicted[cells],
        "used": note.isna(),
        "note": note,
        "source_type": "census" if registry.from_households else "registry",
    }
    kind = {"indicator": "adult_completeness", "method": "empirical"}
    insert(
        job.con, OBSERVATIONS, pd.DataFrame(rows).assign(**kind, dimension="total", level="total")
    )
