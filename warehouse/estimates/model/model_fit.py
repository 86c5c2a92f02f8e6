"""The stage of a refresh that fits the model, and writes every table that comes from its draws."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from brasshouse.estimation.model import fit
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.honouring import honoured
from brasshouse.estimation.model.indicators import of_every_area
from brasshouse.estimation.model.rates import SEXES
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.job.cautions import area_names
from brasshouse.warehouse.estimates.job.job import Diagnostics, Job
from brasshouse.warehouse.estimates.model import (
    cause_tables,
    cautions,
    child_cautions,
    corrected_deaths,
    hiv_cautions,
    influence,
    judgements,
    outliers,
    terms,
)
from brasshouse.warehouse.estimates.model.basis import Basis
from brasshouse.warehouse.estimates.model.cause_counts import read_cause_counts
from brasshouse.warehouse.estimates.model.cause_estimates import CauseEstimates
from brasshouse.warehouse.estimates.model.excess_deaths import ExcessDeaths
from brasshouse.warehouse.estimates.model.groups import GroupPublisher
from brasshouse.warehouse.estimates.model.inputs import Inputs, read_inputs
from brasshouse.warehouse.estimates.model.publish import Publisher
from brasshouse.warehouse.estimates.model.summaries import Summaries
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert

FIT = "u5mr"  # the name under which `versions.diagnostics` has always held the main fit
NO_CHILDREN = (
    "There is no estimate of child mortality, so there is no life table, life expectancy or "
    "number of deaths. Load deaths under five, a census or survey of children born and dead, or "
    "ready-made u5mr."
)
NO_FIT = (
    "The model cannot be fitted to these sources, so nothing was published. Run `refresh "
    "--no-fit`, look in `observations` for figures in the wrong units, and exclude them."
)
POOR_FIT = (
    "POOR FIT: the model did not converge, so do not rely on its figures. Look in `observations` "
    "for sources that contradict each other, and exclude the wrong one."
)


def run(job: Job) -> None:
    # The matrices are small, so more threads only cost time and change the last digits.
    with threadpool_limits(1):
        if inputs := read_inputs(job):
            inputs = judgements.with_judgements(job, inputs)
            _publish(job, inputs, honoured(fitted(job, inputs, FIT)))


def fitted(job: Job, inputs: Inputs, name: str) -> fit.Posterior:
    seed, units = job.seed(name), len(inputs.country.units)

    def search() -> fit.Arrays:
        job.say(f"Fitting the model to {units:,} area{'s' * (units > 1)}")
        return fit.search(inputs.data, seed)

    try:
        found = job.remember(name, dict(_arrays(inputs.data, "")), search)
        count, mcmc = int(job.settings["draws"]), job.settings["inference"] == "mcmc"
        posterior = fit.posterior(inputs.data, found, count, seed, mcmc=mcmc, say=job.say)
    except (np.linalg.LinAlgError, FloatingPointError) as error:
        raise BrasshouseError(NO_FIT) from error
    job.diagnostics[name] = Diagnostics(**vars(posterior.checks))
    if not posterior.checks.converged:
        job.warn(POOR_FIT)
    return posterior


def _publish(job: Job, inputs: Inputs, posterior: fit.Posterior) -> None:
    job.say("Drawing life tables and deaths")
    # This needs a second factor of the model, so it comes before the results fill the memory.
    ratios = influence.ratios(inputs, posterior)
    points = outliers.beside_the_fit(inputs, posterior)
    basis, summaries = Basis(inputs, points[points.set_aside]), Summaries()
    publisher = Publisher(job, basis)
    groups = GroupPublisher(job, basis)
    excess = ExcessDeaths(job, basis, posterior)
    by_cause = read_cause_counts(job, inputs.registry)
    causes = by_cause and CauseEstimates(publisher, by_cause)
    for area, indicators in of_every_area(posterior.drawing()):
        publisher.add(area, indicators)
        summaries.add(area, indicators)
        groups.add(area, indicators)
        excess.add(area, indicators)
        if causes:
            causes.add(area, indicators)
    publisher.finish()
    if not basis.knows_children:
        job.warn(NO_CHILDREN)
    _warn_of_unknown_sizes(job, inputs.country)
    terms.record(job, posterior)
    empirical = _record_empirical(job, inputs, posterior)
    corrected = corrected_deaths.record(job, basis, summaries)
    if causes:
        cause_tables.record(job, causes, corrected)
    excess.record()
    child_cautions.record(job, basis, summaries, points, outliers.record(job, points))
    cautions.record(job, basis, summaries, posterior, empirical)
    judgements.record(job)
    groups.finish()
    hiv_cautions.record(job, basis)
    influence.record(job, ratios)


def _warn_of_unknown_sizes(job: Job, country: Country) -> None:
    tree, names = country.tree, area_names(job)
    guessed = [
        names[tree.areas[area]]
        for area, known in tree.known.items()
        if country.parts(area) and not known.all()
    ]
    if guessed:
        job.warn(
            f"The sizes of some or all parts of {listed(guessed)} are "
            "unknown. They are taken to be about equal, and the intervals of the whole allow for "
            "their not being so. Load `population` or `births` to weight them."
        )


def _record_empirical(job: Job, inputs: Inputs, posterior: fit.Posterior) -> pd.DataFrame | None:
    """Adair and Lopez's method needs the fitted 5q0, so its observations come after the fit."""
    if not inputs.empirical or not posterior.model.pilot:
        return None
    rows = inputs.empirical.rows.assign(value=inputs.empirical.predicted(posterior.model.pilot))
    observations = rows[["source", "year", "value", "used", "note"]].assign(
        area=inputs.country.tree.names(rows.area.to_numpy()),
        sex=np.array(SEXES)[rows.sex],
        source_type="census" if inputs.registry and inputs.registry.from_households else "registry",
        indicator="adult_completeness",
        method="empirical",
        dimension="total",
        level="total",
    )
    insert(job.con, OBSERVATIONS, observations)
    return rows


def _arrays(value: object, name: str) -> Iterator[tuple[str, np.ndarray]]:
    """All that a nest of dataclasses, collections and tables holds, as the key of a saved fit."""
    if is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    elif isinstance(value, pd.DataFrame):
        value = {column: values.to_numpy() for column, values in value.items()}
    elif isinstance(value, list) and not all(isinstance(each, int | str) for each in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _arrays(part, f"{name}.{key}")
    else:
        array = np.asarray(value)
        yield name, array.astype(np.float32) if array.dtype == float else array
