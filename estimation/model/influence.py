"""Where the mode would lie without each source: by Newton's method, with the sizes as they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from brasshouse.estimation.model.fit import Posterior
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.likelihood import Likelihood
from brasshouse.estimation.model.outcomes import Drawing
from brasshouse.estimation.model.solve.arrow import Factor
from brasshouse.estimation.model.solve.bounds import Covariance, Marginal

FEW_FIGURES = 300  # so many are taken out of the factor; for more it is made again
STEPS = 3  # of Newton's method, where the factor is made again
PARTICLES = 2000
SOURCES_AT_ONCE = 200


@dataclass(frozen=True)
class _Downdated:
    """The covariance without some observations, by Woodbury's identity."""

    factor: Factor
    rows: np.ndarray  # [observation, unknown], over its standard error

    @property
    def precision(self) -> np.ndarray:
        return self.factor.precision

    @cached_property
    def _gains(self) -> np.ndarray:
        return self.factor.solve(np.ascontiguousarray(self.rows.T))

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        left = np.eye(len(self.rows)) - self.rows @ self._gains
        return np.asarray(
            self.factor.solve(vectors)
            + self._gains @ np.linalg.solve(left, self._gains.T @ vectors)
        )


def ratios_without_each_source(
    posterior: Posterior, indicators: Sequence[str]
) -> tuple[list[str], list[tuple[tuple[int, int], np.ndarray]]]:
    """The sources; and for each area and source that reaches it, the figures `[indicator, year]`
    of both sexes without the source over those with it.

    A source of most of the country reaches every area, and any other the areas that it overlaps.
    """
    country, found = posterior.model.data.country, []
    sources: list[str] = []
    changed = _without_each_source(posterior)
    whole = _at_medians(posterior, posterior.factor, posterior.mode.newton_point(posterior.factor))
    while batch := list(islice(changed, SOURCES_AT_ONCE)):
        reached = np.zeros((len(batch), len(country.units)), bool)
        for row, (_, areas, _) in zip(reached, batch, strict=True):
            row[[unit for area in areas for unit in country.units_within(area)]] = True
            row |= row.mean() > 0.5
        unknowns = np.column_stack([whole, *(each for *_, each in batch)])
        for area, outcome in Drawing(posterior.model, unknowns.astype(np.float32)).outcomes():
            draws = Indicators(outcome).draws
            figures = np.array([draws[name][-1] for name in indicators])
            for place in np.flatnonzero(reached[:, country.units_within(area)].any(axis=1)):
                found.append(
                    ((area, len(sources) + int(place)), figures[..., place + 1] / figures[..., 0])
                )
        sources += [source for source, *_ in batch]
    return sources, found


def _stepped(likelihood: Likelihood, factor: Factor, unknowns: np.ndarray) -> np.ndarray:
    """One Newton step, and more with the same curvature for as long as they gain.

    Beside a narrow judgement they can diverge.
    """
    best, highest = unknowns, -np.inf
    for step in range(STEPS + 1):
        value, gradient = likelihood.value_and_gradient(unknowns)
        value -= factor.precision @ unknowns**2 / 2
        if step and not value > highest:
            break
        best, highest = unknowns, value if step else -np.inf
        unknowns = unknowns + factor.solve(gradient - factor.precision * unknowns)
    return best


def _at_medians(posterior: Posterior, covariance: Covariance, unknowns: np.ndarray) -> np.ndarray:
    """A Gaussian mode, moved to the medians of the bounded combinations under their true prior.

    Every call has the same random numbers, so that their noise mostly cancels in a ratio.
    """
    if not posterior.mode.bounded:
        return unknowns
    marginal = Marginal(posterior.mode.bounded, covariance)
    samples = marginal.sample(unknowns, PARTICLES, np.random.default_rng(posterior.seed))
    return marginal.moved(unknowns, np.median(samples, axis=1))


def _without_each_source(posterior: Posterior) -> Iterator[tuple[str, set[int], np.ndarray]]:
    """Each source, the areas that it describes, and the unknowns without it."""
    mode, likelihood = posterior.mode, posterior.mode.likelihood
    rows, deaths, state = (
        likelihood.measurements.rows,
        likelihood.deaths,
        likelihood.state(mode.unknowns),
    )
    # The downdate cancels nearly equal numbers, so it needs the curvature exactly at the mode.
    factor = cache(mode.factor)
    sources = rows[likelihood.weights > 0].groupby("source").groups
    for source in sorted({*sources, *([deaths.source] if deaths else [])}):
        figures = np.asarray(sources.get(source, []), int)
        areas, is_registry = set(rows.area[figures]), bool(deaths and deaths.source == source)
        covariance: Factor | _Downdated
        unknowns = mode.unknowns
        # Yearly figures hold the shocks in place, which are too far from linear for one step.
        if is_registry or len(figures) > FEW_FIGURES or rows.yearly[figures].sum() > 3:
            weights = likelihood.weights * (rows.source != source).to_numpy()
            reduced = replace(likelihood, weights=weights, deaths=None if is_registry else deaths)
            areas |= set(deaths.areas if deaths and is_registry else ())
            covariance = Factor.of(reduced.curvature(mode.unknowns), mode.sizes.precision)
            unknowns = _stepped(reduced, covariance, unknowns)
        else:
            scale = np.sqrt(likelihood.weights[figures])
            covariance = _Downdated(factor(), scale[:, None] * likelihood.rows_of(state, figures))
            gradient = state.gradient - (scale * state.residuals[figures]) @ covariance.rows
            unknowns = unknowns + covariance.solve(gradient - covariance.precision * unknowns)
        unknowns = _at_medians(posterior, covariance, unknowns)
        del covariance
        yield source, areas, unknowns
