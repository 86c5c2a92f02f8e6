"""The share of child deaths that a registry records, as a part of the trend model.

The log of that share is a smooth normal curve, cut off at zero. So a registry has a real chance of
being complete, and cannot be more than complete. The Gaussian model takes a normal curve with the
same mean and covariance. Weighing many possible curves then undoes that approximation, and keeps
both explanations where a complete registry and a wrong census fit as well as the reverse.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.trend import learned
from brasshouse.estimation.trend.evidence import Points
from brasshouse.estimation.trend.prior import Floats, Ints

KNOT_YEARS, MOST_KNOTS = 5, 12
CURVES = 20_000
LENGTH = 20.0  # of the curve's Matern process, in years
DENOMINATOR_ERROR = 0.012  # of the births or children at risk, even in a complete registry
USUALLY_COMPLETE = 0.4  # the centre at which about four registries in five are complete
UNCHECKED = 0.55  # and nine in ten, for a registry that no other source can check
LEAST_TRUST = 0.35  # by which the centre of such a registry rises, however high it is
# A registry that misses deaths hides a higher true rate, at which more are expected to be missed.
STRETCH = 1 / (1 + learned.COMPLETENESS_BY_LEVEL)
UNMEASURED_ADULTS = 0.85
USUAL_RATE = 0.02
# Countries with lower mortality register more of their children. Within the countries learned from,
# that did not hold over time, while in Brazil and Mexico it did. So half of the effect is expected.
LEVEL_OVER_TIME = 0.5


def expected(adults: Floats, registered: Floats, *, alone: bool) -> Floats:
    """The centre of the uncut curve, from adult completeness (or NaN) and the registered 5q0.

    With no other source to check it, a registry is taken to be complete unless it misses adults,
    as in the Global Burden of Disease study.
    """
    measured = np.log(np.minimum(np.nan_to_num(adults, nan=UNMEASURED_ADULTS), 1))
    level = np.log(np.maximum(registered, 0.002) / USUAL_RATE)
    level += (LEVEL_OVER_TIME - 1) * (level - level.mean())
    centre = (
        learned.COMPLETENESS_CONSTANT
        + learned.COMPLETENESS_BY_ADULTS * measured
        + learned.COMPLETENESS_BY_LEVEL * level
    )
    trust = alone * np.clip((np.nan_to_num(adults, nan=1) - 0.85) / 0.08, 0, 1)
    return np.asarray(centre + trust * np.maximum(UNCHECKED - centre, LEAST_TRUST))


def hats(dates: Floats, knots: Floats) -> Floats:
    """`[date, knot]`: the weights of linear interpolation."""
    return np.transpose([np.interp(dates, knots, unit) for unit in np.eye(len(knots))])


@dataclass(frozen=True)
class Completeness:
    """The whole country's curve is `mean + columns @ z` at each point of the registry."""

    knots: Floats
    mean: Floats  # point
    columns: Floats  # point, knot
    curves: Floats  # knot, curve: values of z drawn from the real prior

    @classmethod
    def of(cls, points: Points, anchors: np.ndarray, *, can_be_complete: bool) -> Completeness:
        """`anchors` marks the points whose expected completeness is the whole country's."""
        dates = points.year[np.isfinite(points.completeness)]
        count = min(int(np.ceil(np.ptp(dates) / KNOT_YEARS)) + 1, MOST_KNOTS)
        knots = np.linspace(dates.min(), dates.max(), count)
        nearness = np.exp(-np.abs(knots[:, None] - points.year[anchors]) / 2) + 1e-200
        centre = nearness @ points.completeness[anchors] / nearness.sum(axis=1)
        curves = _possible_curves(knots, centre, can_be_complete)
        mean = curves.mean(axis=1)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(curves)) + 1e-5 * np.eye(count))
        basis = hats(points.year, knots) * np.isfinite(points.completeness)[:, None]
        return cls(knots, basis @ mean, basis @ root, np.linalg.solve(root, curves - mean[:, None]))

    def log_weights(self, mean: Floats, covariance: Floats) -> Floats:
        """Of each curve, given the posterior of z in the Gaussian model."""
        root = np.linalg.cholesky(covariance)
        distance = np.linalg.inv(root) @ (self.curves - mean[:, None])
        excess = (self.curves**2 - distance**2).sum(axis=0)
        return np.asarray(excess / 2 - np.log(root.diagonal()).sum())

    def choose(
        self, posteriors: Sequence[tuple[Floats, Floats]], count: int
    ) -> tuple[Ints, Floats]:
        """Draw pairs of a posterior and a curve, evenly from the lowest curves to the highest."""
        logs = np.transpose([self.log_weights(*posterior) for posterior in posteriors])
        running = np.exp(logs - logs.max()).cumsum()
        chosen = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
        curve, which = np.divmod(np.random.default_rng(0).permutation(chosen), len(posteriors))
        return which, self.curves[:, curve]


def _possible_curves(knots: Floats, centre: Floats, can_be_complete: bool) -> Floats:
    """`[knot, curve]`, in the order of their means."""
    rng = np.random.default_rng(0)

    def correlation(years: Floats | float) -> Floats:
        distance = np.sqrt(3) * np.abs(years) / LENGTH
        return np.asarray((1 + distance) * np.exp(-distance))

    sd = learned.COMPLETENESS_CHANGE_SD / np.sqrt(2 - 2 * correlation(10))
    root = np.linalg.cholesky(correlation(knots[:, None] - knots) + 1e-6 * np.eye(len(knots)))
    changes = sd * root @ rng.standard_normal((len(knots), CURVES))
    changes *= np.exp(learned.COMPLETENESS_CHANGE_TAILS * rng.standard_normal(CURVES))
    # Below zero the level is stretched, and so is its probability.
    grid = np.linspace(-4, 4, 801) * learned.COMPLETENESS_SD + centre.mean()
    density = np.exp(-0.5 * np.linspace(-4, 4, 801) ** 2) * np.where(grid < 0, STRETCH, 1)
    level = np.interp(rng.random(CURVES), density.cumsum() / density.sum(), grid)
    uncut = level + (centre - centre.mean())[:, None] + (changes - changes.mean(axis=0)) / STRETCH
    curves = STRETCH * (np.minimum(uncut, 0) if can_be_complete else -np.abs(uncut))
    curves += DENOMINATOR_ERROR * rng.standard_normal(CURVES)
    return np.asarray(curves[:, np.argsort(curves.mean(axis=0))])
