"""Fits the model: a short pilot fit, the final one, and the draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.assembly import Data, Model
from brasshouse.estimation.model.evidence.figures import Pilot
from brasshouse.estimation.model.likelihood import Likelihood
from brasshouse.estimation.model.outcomes import Drawing
from brasshouse.estimation.model.solve import draws
from brasshouse.estimation.model.solve.arrow import Factor
from brasshouse.estimation.model.solve.mode import Mode, estimate_sizes, settle

ROUGH_STEPS, PILOT_ITERATIONS, FIRST_ITERATIONS, MOST_ITERATIONS = 2, 2, 3, 20
OFFSET_DRAWS = 24

Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Checks:
    """Whether the draws can be relied on. Independent ones have an R-hat of 1 by construction."""

    r_hat: float
    ess: float
    divergences: int
    converged: bool


@dataclass(frozen=True)
class Posterior:
    model: Model
    mode: Mode[Likelihood]
    factor: Factor
    draws: np.ndarray  # [unknown, draw]
    checks: Checks
    seed: int

    @cached_property
    def central(self) -> Pilot:
        """Every area's surfaces at the mode."""
        return self.model.everywhere(self.mode.unknowns)

    def drawing(self) -> Drawing:
        sizes = self.mode.sizes
        named = {
            prior.name: size
            for prior, size in zip(sizes.priors, np.exp(sizes.log_size), strict=True)
        }
        fitted = self.mode.likelihood.state(self.mode.unknowns).deaths
        return Drawing(self.model, self.draws, named, fitted, self.seed)

    def figures(self, name: str) -> tuple[pd.DataFrame, np.ndarray]:
        """The rows of some figures with the model's value as `fitted`, on the scale of the link;
        and draws `[row, draw]` of what they would be without sampling error."""
        likelihood, layout = self.mode.likelihood, self.mode.likelihood.layout
        state, measurements = likelihood.state(self.mode.unknowns), likelihood.measurements
        departures = self.draws - self.mode.unknowns[:, None].astype(np.float32)
        signal = np.repeat(
            (measurements.rows.value.to_numpy() - state.residuals)[:, None], departures.shape[1], 1
        )
        for node in range(len(measurements.nodes)):
            figures, rows = likelihood.jacobian(state, node)
            signal[figures] += rows[:, : layout.shared] @ departures[: layout.shared]
            signal[figures] += rows[:, layout.shared :] @ likelihood.own_of(node, departures)
        sets = [
            (each, start)
            for each, start in zip(measurements.sets, measurements.starts, strict=False)
            if each.name == name
        ]
        places = np.concatenate([start + np.arange(len(each.rows)) for each, start in sets])
        return pd.concat([each.rows for each, _ in sets]).assign(
            fitted=state.predicted[places]
        ), signal[places]

    def terms(self) -> pd.DataFrame:
        """Each term's prior, and its size with a 95% interval."""
        sizes = self.mode.sizes
        rows = pd.DataFrame([vars(prior) for prior in sizes.priors]).rename(
            columns={"size": "median"}
        )
        size, spread = np.exp(sizes.log_size), np.exp(1.96 * sizes.log_error)
        rows = rows.assign(size=size, lower=size / spread, upper=size * spread)
        unseen = [
            {**vars(term.prior), **dict.fromkeys(["median", "lower", "upper"], term.prior.size)}
            for term in self.model.terms
            if term.beyond is not None and term.beyond.size and term.prior not in sizes.priors
        ]
        return pd.DataFrame([*rows.to_dict("records"), *unseen]).drop_duplicates("name")


def search(data: Data, seed: int) -> Arrays:
    """The slow part of a fit, whose small result is all that `posterior` needs."""
    rng = np.random.default_rng([seed, 0])
    first = Model.of(data, None)
    mode = Mode(
        first.likelihood,
        first.likelihood.layout.sizes(),
        np.zeros(len(first.likelihood.layout.priors)),
    )
    for _ in range(ROUGH_STEPS):
        mode = replace(mode, likelihood=replace(first.likelihood, rough=True))
        mode = mode.stepped(mode.factor())[0]
        first = first.linearised_at(mode.unknowns)
    mode = replace(
        mode, likelihood=first.likelihood, bounded=first.bounded(first.everywhere(mode.unknowns))
    )
    pilot = estimate_sizes(mode, PILOT_ITERATIONS, rng, resample_every=1)

    model = Model.of(data, first.everywhere(pilot.unknowns))
    assert model.pilot
    mode = replace(_started_from(pilot, model), bounded=model.bounded(model.pilot))
    for iterations in (
        (FIRST_ITERATIONS, MOST_ITERATIONS)
        if len(model.likelihood.design.mixes)
        else (MOST_ITERATIONS,)
    ):
        mode = estimate_sizes(_with_offsets(model, mode), iterations, rng)
    likelihood, sizes = mode.likelihood, mode.sizes
    return {
        "pilot": pilot.unknowns,
        "reference": first.likelihood.design.reference,
        "unknowns": mode.unknowns,
        "last_change": np.array(mode.last_change),
        "offsets": likelihood.design.offsets,
        "dispersion": likelihood.deaths.dispersion if likelihood.deaths else np.zeros(0),
        **{name: getattr(sizes, name) for name in ("log_size", "factor", "determined")},
    }


def posterior(
    data: Data, found: Arrays, count: int, seed: int, *, mcmc: bool, say: Callable[[str], None]
) -> Posterior:
    rng = np.random.default_rng([seed, 1])
    first = Model.of(data, None)
    design = replace(first.likelihood.design, reference=found["reference"])
    pilot = replace(first, likelihood=replace(first.likelihood, design=design)).everywhere(
        found["pilot"]
    )
    model = Model.of(data, pilot)
    likelihood = model.likelihood
    likelihood = replace(
        likelihood,
        design=replace(likelihood.design, offsets=found["offsets"]),
        deaths=likelihood.deaths and replace(likelihood.deaths, dispersion=found["dispersion"]),
    )
    sizes = replace(
        likelihood.layout.sizes(),
        log_size=found["log_size"],
        factor=found["factor"],
        determined=found["determined"],
    )
    mode = Mode(
        likelihood,
        sizes,
        found["unknowns"],
        model.bounded(pilot),
        last_change=float(found["last_change"]),
    )
    mode, factor, converged = settle(mode, rng)
    if mcmc:
        from brasshouse.estimation.model.solve.hamiltonian import Chains

        chains = Chains(likelihood, rng, say)
        drawn = draws.draw(mode, factor, count, chains.sample, rng)
        r_hat, ess, divergences, mixed = chains.diagnose()
        checks = Checks(r_hat, ess, divergences, converged and mixed)
    else:
        drawn, checks = (
            draws.draw(mode, factor, count, draws.laplace(sizes, seed), rng),
            Checks(1.0, count, 0, converged),
        )
    return Posterior(replace(model, likelihood=likelihood), mode, factor, drawn, checks, seed)


def _started_from(pilot: Mode[Likelihood], model: Model) -> Mode[Likelihood]:
    """The pilot's values, for the terms that have kept their number of unknowns.

    Terms of registration have been scaled to the share missed. They keep their effect, and start
    again from their prior sizes.
    """
    likelihood, sizes = model.likelihood, model.likelihood.layout.sizes()
    earlier = {
        prior.name: np.flatnonzero(pilot.sizes.term == term)
        for term, prior in enumerate(pilot.sizes.priors)
    }
    unknowns, log_size, factor = (
        np.zeros(len(sizes.term)),
        sizes.log_size.copy(),
        sizes.factor.copy(),
    )
    rescaled = {
        term.prior.name for term in model.terms if term.profiles[:, rates.REGISTRATION].any()
    }
    for term, prior in enumerate(sizes.priors):
        places, before = (
            np.flatnonzero(sizes.term == term),
            earlier.get(prior.name, np.zeros(0, int)),
        )
        if len(places) == len(before):
            unknowns[places] = pilot.unknowns[before]
            if prior.name not in rescaled:
                log_size[term] = pilot.sizes.log_size[pilot.sizes.term[before[0]]]
                factor[places] = pilot.sizes.factor[before]
    if likelihood.deaths and pilot.likelihood.deaths:
        likelihood = replace(
            likelihood,
            deaths=replace(likelihood.deaths, dispersion=pilot.likelihood.deaths.dispersion),
        )
    return Mode(
        likelihood,
        replace(sizes, log_size=log_size, factor=factor, determined=factor * 0),
        unknowns,
    )


def _with_offsets(model: Model, mode: Mode[Likelihood]) -> Mode[Likelihood]:
    """Set each larger node's offset, so that its rates are on average those of its parts."""
    design, nodes = mode.likelihood.design, mode.likelihood.measurements.nodes
    if not len(design.mixes):
        return mode
    unknowns = draws.laplace(mode.sizes, 0)(
        mode.factor(), mode.unknowns, mode.unknowns, OFFSET_DRAWS
    )
    drawing, offsets = Drawing(model, unknowns.astype(np.float32)), design.offsets.copy()
    for area, outcome in drawing.outcomes():
        if area in nodes[design.units :]:
            node = nodes.index(area)
            gaps = np.log(outcome.life_table_rates()) - rates.log_rates(drawing.surfaces(node))
            offsets[:, node - design.units] = gaps.mean(axis=-1).reshape(rates.CELLS, -1)
    return replace(
        mode, likelihood=replace(mode.likelihood, design=replace(design, offsets=offsets))
    )
