"""Which figures of adults, life tables and deaths should be quoted with care, and why."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from brasshouse.estimation.log_quadratic import UNUSUAL_K
from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.fit import Posterior
from brasshouse.warehouse.estimates.job.cautions import (
    OF_ADULTS,
    OF_ALL_AGES,
    OF_CHILDREN,
    OF_EVERYONE,
    Caution,
    add_cautions,
    area_names,
    runs,
)
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model import registry_cautions
from brasshouse.warehouse.estimates.model.basis import Basis, near, outside
from brasshouse.warehouse.estimates.model.summaries import Summaries
from brasshouse.warehouse.estimates.registry.remarks import listed

SPIKE, CHILD_SPIKE, SURELY = 1.1, 1.2, 1.04  # deaths over the usual ones: median, and lower bound
PLAUSIBLE_LIFE = (20, 87)  # beyond the national records of both sexes, in years without a crisis

CORRECTED = ("adult_completeness", *OF_ADULTS)
CHILD_RATES = tuple(name for name in OF_CHILDREN if name not in OF_ALL_AGES)

# For each cause: its code, the indicators that it concerns, and its text.
CAUSES = {
    "no adult data": ("model_life_table", OF_ADULTS, N_(
        "No source measures adult mortality in {area}. It comes from child mortality through "
        "a model life table, and from other areas if they have data. Where HIV, violence or "
        "alcohol kill many adults, life expectancy can be ten years lower than this.")),
    "other years": ("model_life_table", OF_ADULTS, N_(
        "No source measures adult mortality in {area} in these years. It is carried from other "
        "years along a model life table, and shows no war or epidemic that was not declared.")),
    "no old ages": ("model_life_table", OF_ALL_AGES, N_(
        "No source measures mortality from age 60 in {area} in these years. It comes from a "
        "model life table.")),
    "one sex": ("model_life_table", OF_ADULTS, N_(
        "The sources measure the adult mortality of only one sex in {area} in these years. "
        "The other sex comes from a model life table, and the figure for both sexes combines "
        "the two.")),
    "siblings": ("sibling_histories", OF_ADULTS, N_(
        "Adult mortality in {area} rests on what women recall of their siblings. It has been "
        "raised by a tenth or more for the deaths that they leave out, which is itself "
        "uncertain.")),
    "orphanhood": ("orphanhood", OF_ADULTS, N_(
        "Adult mortality in {area} rests on what people report of their parents' survival. "
        "Each report averages many years, and orphans who live with foster parents are often "
        "missed.")),
    "unusual": ("unusual_age_pattern", OF_ALL_AGES, N_(
        "Adult mortality in {area} is far from what its child mortality implies, as under HIV. "
        "The model life table is then a poor guide to the ages that no source measures.")),
    "crossover": ("unusual_age_pattern", OF_ALL_AGES, N_(
        "In {area}, children die more often than in the whole country, yet the old seem to die "
        "less often. Where registration is incomplete, that is usually a fault of the data, so "
        "life expectancy may be too high, by more than its interval shows.")),
    "spike": ("crisis", OF_ADULTS, N_(
        "Registered adult deaths in {area} stand far above those of the years around. The "
        "excess is kept in these years alone. It may be an epidemic or a war, or a backlog of "
        "registrations.")),
    "child spike": ("crisis", OF_CHILDREN, N_(
        "Under-five mortality in {area} stands far above that of the years around. The excess "
        "is kept in these years alone, but a backlog of registrations would look the same.")),
    "gap": ("registry_gap", OF_ADULTS, N_(
        "The registry of {area} holds few or no deaths in these years, so the model fills "
        "them in.")),
    "child gap": ("registry_gap", OF_CHILDREN, N_(
        "The registry of {area} holds few or no deaths under five in these years, so the model "
        "fills them in.")),
    "large": ("large_correction", CORRECTED, N_(
        "Fewer than six adult deaths in ten are registered in {area} in these years, so the "
        "figure rests largely on the correction for those missed.")),
    "few reported": ("large_correction", CORRECTED, N_(
        "Households reported fewer than six adult deaths in ten in {area}, so the figure rests "
        "largely on the correction for those missed.")),
    "disagree": ("methods_disagree", CORRECTED, N_(
        "In {area}, GGB and SEG disagree with the empirical method about the completeness of "
        "the registry. The estimate follows GGB and SEG. Compare them in `observations`.")),
    "one method": ("single_method", CORRECTED, N_(
        "Nothing measures how completely deaths are recorded in {area}. That is inferred from "
        "child mortality and the death rates of the old, and high adult mortality can pass for "
        "good recording. Two censuses would check it.")),
    "ages": ("overstated_ages", ("life_expectancy", "standardised_rate"), N_(
        "The ages of old people in {area} look overstated, so their death rates have been "
        "raised. Life expectancy is lower than the plain rates would give, and less sure.")),
    "surplus": ("surplus_of_deaths", CORRECTED, N_(
        "More deaths are recorded in {area} than its people can have, so the estimate is "
        "below the recorded number. Deaths may be filed where they occur, and not where "
        "people live.")),
    "child surplus": ("surplus_of_deaths", ("child_completeness", *CHILD_RATES), N_(
        "More deaths under five are recorded in {area} than the other sources and areas "
        "imply, so the estimate is below the recorded number. Children may die in its "
        "hospitals and live elsewhere.")),
    "chance": ("surplus_of_deaths", ("total_deaths",), N_(
        "The estimate for {area} is the number of deaths to be expected, which smooths out "
        "chance. In these years more than that were recorded.")),
    "child chance": ("surplus_of_deaths", ("under_five_deaths",), N_(
        "The estimate for {area} is the number of deaths to be expected, which smooths out "
        "chance. In these years more than that were recorded.")),
    "implausible": ("implausible_level", OF_ALL_AGES, N_(
        "Life expectancy in {area} lies outside the range that any country has recorded in "
        "normal times. Check that the deaths and the population cover the same people, in the "
        "same units.")),
    "not converged": ("not_converged", OF_EVERYONE, N_(
        "The model did not converge, so do not rely on the figures for {area}.")),
}  # fmt: skip
DECLARED = N_(
    "The estimate includes the excess deaths of {crisis} in {area}, which are left out of the "
    "trend. Do not measure a change from or to these years."
)
UNCOUNTED = N_(
    "Nothing counts the deaths of {crisis} in {area} at these ages, so they may be far too "
    "few, and only the interval allows for them. Load its `total_deaths` and "
    "`under_five_deaths`, with a population."
)


def record(
    job: Job,
    basis: Basis,
    summaries: Summaries,
    posterior: Posterior,
    empirical: pd.DataFrame | None,
) -> None:
    country, names = basis.inputs.country, area_names(job)
    masks = {**_of_sources(basis, posterior), **_of_results(basis, summaries, posterior)}
    if basis.inputs.registry and basis.inputs.data.deaths:
        masks |= registry_cautions.masks(basis, summaries, posterior, empirical)
    cautions = list(_of_crises(job, basis))
    for cause, mask in masks.items():
        code, indicators, text = CAUSES[cause]
        for place, years in runs(np.broadcast_to(mask, country.in_crisis.shape), country.years):
            area = country.tree.areas[place]
            cautions.append(Caution(area, indicators, years, code, text, {"area": names[area]}))
    add_cautions(job, cautions)
    for cause in ("unusual", "implausible", "child spike"):
        if (areas := (masks[cause] & basis.inputs.published).any(axis=1)).any():
            text = CAUSES[cause][2].format(area=listed(country.tree, names, areas))
            job.warn(f"{text} The table `cautions` gives the years.")


def _close_to(told: np.ndarray) -> np.ndarray:
    return np.asarray(near(told) & ~outside(told))


def _of_sources(basis: Basis, posterior: Posterior) -> dict[str, np.ndarray]:
    by_sex, rows = _close_to(basis.adults), basis.inputs.adults
    adults, all_ages = by_sex.any(axis=1), _close_to(basis.all_ages).any(axis=1)
    never = ~np.any(adults, axis=1, keepdims=True)
    return {
        "no adult data": never,
        "other years": ~never & ~adults,
        "one sex": adults & ~by_sex[:, :2].all(axis=1),
        "no old ages": adults & ~all_ages,
        "siblings": basis.during(rows[rows.method == "sibling"]).any(axis=1) & ~all_ages,
        "orphanhood": basis.during(rows[rows.method == "orphanhood"]).any(axis=1) & ~all_ages,
        "unusual": (np.abs(rates.k_of(posterior.central.surfaces)).max(axis=0) > UNUSUAL_K)
        & adults
        & ~all_ages,
    }


def spikes(shocks: np.ndarray) -> np.ndarray:
    """[..., children and the older, year]: the crises that show in `Indicators.shocks`."""
    median, lower = np.moveaxis(shocks, -3, 0)
    return np.asarray((median > [[CHILD_SPIKE], [SPIKE]]) & (lower > SURELY))


def _of_results(basis: Basis, summaries: Summaries, posterior: Posterior) -> dict[str, np.ndarray]:
    declared = basis.inputs.country.in_crisis
    child_spike, spike = spikes(summaries["shocks"]).swapaxes(0, 1)
    life, marks = summaries["life_expectancy"][:, 0, -1], basis.marks["life_expectancy"]
    is_odd = (life < PLAUSIBLE_LIFE[0]) | (life > PLAUSIBLE_LIFE[1])
    return {
        "spike": spike & ~declared,
        "child spike": child_spike & ~declared,
        "implausible": is_odd
        & marks.published[:, -1]
        & ~marks.extrapolated[:, -1]
        & ~(declared | spike),
        "not converged": np.array(not posterior.checks.converged),
    }


def _of_crises(job: Job, basis: Basis) -> Iterator[Caution]:
    country, names, levels = basis.inputs.country, area_names(job), basis.inputs.levels
    for crisis in country.crises:
        years, within = (
            (crisis.first_year, crisis.last_year),
            [crisis.area, *country.tree.within(crisis.area)],
        )
        during = (years[0] <= country.years) & (country.years <= years[1])
        dated = levels[levels.kind.isin(["direct", "registry"]) & levels.area.isin(within)]
        is_counted = {
            OF_ADULTS: crisis.older_deaths == 0
            or (crisis.older_deaths > 0 and country.counted[crisis.area][:, during].all())
            or basis.all_ages[within][..., during].any(),
            OF_CHILDREN: crisis.under_five_deaths == 0
            or crisis.under_five_deaths * crisis.births > 0
            or ((dated.year - np.mean(years) - 0.5).abs() < (dated.span + during.sum()) / 2).any(),
        }
        fields = {
            "crisis": crisis.name or str(crisis.first_year),
            "area": names[country.tree.areas[crisis.area]],
        }
        for indicators, counted in is_counted.items():
            if indicators == OF_CHILDREN and crisis.under_five_deaths == 0:
                continue
            if not counted:
                job.warn(UNCOUNTED.format(**fields))
            struck = np.isin(np.arange(len(country.tree.areas)), within)[:, None] & during
            for area in country.tree.names(np.flatnonzero(country.tree.spread(struck).any(axis=1))):
                yield Caution(
                    area, indicators, years, "crisis", DECLARED if counted else UNCOUNTED, fields
                )
