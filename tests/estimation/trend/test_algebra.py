"""The fast algebra against the textbook formulas on the whole covariance matrix."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from brasshouse.estimation.trend import posterior
from brasshouse.estimation.trend.coordinates import around
from brasshouse.estimation.trend.design import design
from brasshouse.estimation.trend.evidence import Points, Territory
from brasshouse.estimation.trend.hierarchy import Hierarchy, Split
from brasshouse.estimation.trend.hyperparameters import log_posterior, to_scales
from brasshouse.estimation.trend.likelihood import Likelihood
from brasshouse.estimation.trend.prior import Errors, Pace, Prior
from brasshouse.estimation.trend.sampling import diagnose, sample
from brasshouse.estimation.trend.screening import screen
from brasshouse.estimation.trend.space import closeness, patterns
from brasshouse.estimation.trend.terms import matern
from brasshouse.estimation.trend.working import Working

YEARS = np.arange(1990, 2011)
LEAVES = ["a", "b", "c", "d"]


def model(counts):
    """So many points in a, b and c, none in d, and so many for the four together."""
    rng = np.random.default_rng(3)
    shares = np.tile([[0.1], [0.2], [0.3], [0.4]], len(YEARS))
    hierarchy = Hierarchy(LEAVES, {"all": Split(LEAVES, shares, np.ones(4, bool))})
    near = closeness([[leaf, "all"] for leaf in LEAVES], [("a", "b"), ("b", "c"), ("c", "d")])
    observed = ["all"] if counts[-1] else []
    territory = Territory.of(
        hierarchy, observed, YEARS, patterns(near, 3), rng.normal(size=(4, len(YEARS), 1))
    )
    area = np.repeat([0, 1, 2, 4], counts)
    size = len(area)
    kind = rng.choice(["direct", "indirect"], size)
    points = Points(
        area=area, year=rng.uniform(1991, 2009, size), value=rng.uniform(0.05, 0.1, size),
        se=rng.choice([0.004, np.nan], size), recall=rng.uniform(0, 20, size),
        source=rng.choice(["x", "y"], size), series=kind, method=kind, kind=kind,
        programme=np.where(kind == "indirect", "census", ""),
        hidden=np.zeros(size, bool), in_crisis=np.zeros(size, bool), whole=area == 4,
        completeness=np.full(size, np.nan),
    )  # fmt: skip
    errors = {"indirect": Errors(0.1, 0.1, 0.03, 0.04, growth=0.3, shared=0.5)}
    prior = Prior(method_bias={"indirect": 0.05}, errors=errors, paces=(Pace(0.1, 7),))
    terms = design(points, territory, prior)
    widths = {"area_wiggle": rng.uniform(1, 2, 4), "area_level": rng.uniform(1, 2, 4)}
    working = Working(terms, rng.normal(-2.5, 0.2, size), rng.uniform(1e-3, 1e-2, size), widths)
    return working, rng.normal(0, 0.7, len(terms.hypers) - 1)


def dense(working, scales):
    """The prior covariance of the trends (unit by year), and that of the points."""
    terms = working.design
    size = dict(zip(terms.hypers, scales, strict=True))
    own = {
        "area_level": np.ones((len(YEARS), len(YEARS))),
        "area_slope": np.outer(terms.decades, terms.decades),
        "area_wiggle": matern(YEARS[:, None] - YEARS, size["length"])[0],
    }
    trend = sum(
        np.kron(np.diag(size[name] * working.unit_widths(name)) ** 2, by_year)
        for name, by_year in own.items()
    )
    for part in terms.trend:
        columns = np.broadcast_to(part.values, (4, *part.values.shape[1:])).reshape(len(trend), -1)
        trend += scales[part.hyper] ** 2 * columns @ columns.T
    for part in terms.beyond:
        columns = np.tile(part.values[0], (4, 1))
        trend += scales[part.hyper] ** 2 * columns @ columns.T
    points = terms.reading @ trend @ terms.reading.T + np.diag(working.variance)
    for part in terms.biases:
        points += scales[part.hyper] ** 2 * part.values @ part.values.T
    for effect in terms.errors:
        sd = scales[effect.hyper] * effect.weight
        points += np.outer(sd, sd) * (effect.group[:, None] == effect.group)
    return trend, points


def test_the_likelihood_is_that_of_the_whole_covariance():
    working, standard = model([14, 3, 12, 0])
    scales = to_scales(working.design, standard)
    expected = multivariate_normal(cov=dense(working, scales)[1]).logpdf(working.residual)
    constant = len(working.value) / 2 * np.log(2 * np.pi)
    assert Likelihood(working)(scales)[0] - constant == pytest.approx(expected, abs=1e-8)


def differences(function, at):
    steps = 1e-5 * np.eye(len(at))
    return [(function(at + step)[0] - function(at - step)[0]) / 2e-5 for step in steps]


def test_the_gradient_is_that_of_finite_differences():
    working, standard = model([14, 3, 12, 5])
    likelihood = Likelihood(working)
    expected = differences(lambda at: log_posterior(likelihood, at), standard)
    assert log_posterior(likelihood, standard)[1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("counts", [[14, 3, 12, 0], [14, 3, 12, 5], [0, 0, 0, 6]])
def test_draws_have_the_exact_conditional_mean_and_covariance(counts):
    working, standard = model(counts)
    terms, scales = working.design, to_scales(working.design, standard)
    trend, points = dense(working, scales)
    kriging = np.linalg.solve(points, terms.reading @ trend).T
    mean = np.tile(terms.mean, 4) + kriging @ working.residual
    covariance = trend - kriging @ terms.reading @ trend

    draws = posterior.draw(working, scales[None], 20_000, seed=1).trend.reshape(len(mean), -1)

    sd = np.sqrt(covariance.diagonal())
    assert draws.mean(axis=1) == pytest.approx(mean, abs=1e-8)
    assert np.abs((np.cov(draws) - covariance) / np.outer(sd, sd)).max() < 0.06


def test_a_hidden_point_has_no_say():
    terms = model([14, 3, 12, 0])[0].design
    hidden = (terms.points.source == "y") & (terms.points.area == 0)

    def trend(factor):
        value = np.where(hidden, factor, 1) * terms.points.value
        points = replace(terms.points, hidden=hidden, value=value, se=terms.points.se * value / 0.1)
        screened = screen(design(points, terms.territory, replace(terms.prior, counts=True)))
        scales = to_scales(screened.working.design, screened.mode)
        return posterior.draw(screened.working, scales[None], 2, seed=1).trend

    assert np.array_equal(trend(1), trend(5))


def ridge(standard):
    """Two scales, of which 400 data fix only the sum of squares."""
    variances = np.exp(1.4 * standard) * [0.7, 0.3]
    total = variances.sum()
    slope = -200 * (1 / total - 1 / total**2)
    return -200 * (
        np.log(total) + 1 / total
    ) - standard @ standard / 2, 1.4 * slope * variances - standard


def test_straightened_coordinates_keep_volumes_and_have_the_right_gradient():
    coordinates, at = (
        around(ridge, np.zeros(2), np.ones(2, bool), np.array([0.7, 0.5])),
        np.array([0.8, -1.3]),
    )
    steps = 1e-5 * np.eye(2)
    jacobian = [(coordinates.standard(at + s) - coordinates.standard(at - s)) / 2e-5 for s in steps]
    assert len(coordinates.shares) == 1
    assert np.linalg.det(jacobian) == pytest.approx(np.linalg.det(coordinates.spread))
    assert coordinates(at)[1] == pytest.approx(differences(coordinates, at), abs=1e-5)


def test_the_sampler_finds_the_moments_of_a_thin_bent_ridge():
    grid = np.stack(np.meshgrid(*[np.linspace(-4.5, 1.5, 200)] * 2), axis=-1).reshape(-1, 2)
    weights = np.exp([ridge(at)[0] + 200 for at in grid])
    coordinates = around(ridge, np.zeros(2), np.ones(2, bool), np.full(2, 0.7))

    chains = sample(coordinates, 2, coordinates.standard, 1, lambda draws: None)

    draws = chains.draws.reshape(-1, 2)
    assert chains.converged
    assert draws.mean(axis=0) == pytest.approx(np.average(grid, 0, weights), abs=0.08)
    assert draws.std(axis=0) == pytest.approx(
        np.cov(grid.T, aweights=weights).diagonal() ** 0.5, rel=0.2
    )


def test_an_interruption_stops_the_sampler():
    def interrupt(draws):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(lambda z: (-z @ z / 2, -z), 1, lambda z: z, 1, interrupt)


def test_chains_that_disagree_or_diverge_have_not_converged():
    draws = np.random.default_rng(1).normal(size=(4, 500, 2))
    assert diagnose(draws, 0).converged
    assert not diagnose(draws, 1).converged
    draws[0, :, 1] += 1
    assert diagnose(draws, 0).r_hat > 1.05
