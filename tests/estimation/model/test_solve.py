"""The solver's algebra, against dense matrices and closed forms."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import norm

from brasshouse.estimation.model import kernels
from brasshouse.estimation.model.solve.arrow import Arrow, Factor
from brasshouse.estimation.model.solve.bounds import Bounded, Marginal
from brasshouse.estimation.model.solve.sizes import Prior, Sizes

SHARED, BLOCKS = 4, (3, 5, 2)


def arrow_and_dense(ties):
    rng, count = np.random.default_rng(1), SHARED + sum(BLOCKS)
    own = block_diag(*(rng.normal(size=(6, size)) for size in BLOCKS))
    rows, tying = np.c_[rng.normal(size=(len(own), SHARED)), own], rng.normal(size=(ties, count))
    plain, ends = rows.T @ rows, SHARED + np.cumsum(BLOCKS)
    blocks = [
        plain[end - size : end, end - size : end] for size, end in zip(BLOCKS, ends, strict=True)
    ]
    border = np.c_[plain[SHARED:, :SHARED], tying[:, SHARED:].T]
    return Arrow(
        plain[:SHARED, :SHARED], blocks, border, tying[:, :SHARED]
    ), plain + tying.T @ tying


@pytest.mark.parametrize("ties", [0, 3])
@pytest.mark.parametrize("changed", [0, SHARED, SHARED + sum(BLOCKS)])
def test_the_factor_is_a_square_root_of_the_dense_covariance(ties, changed, monkeypatch):
    monkeypatch.setattr("brasshouse.estimation.threads.BATCH", 2)
    monkeypatch.setattr("brasshouse.estimation.model.solve.arrow.MANY_VECTORS", 2)
    arrow, dense = arrow_and_dense(ties)
    first = np.linspace(0.5, 2, len(dense))
    precision = np.where(np.arange(len(dense)) < changed, 3 * first, first)
    factor, identity = Factor.of(arrow, first).with_precision(precision), np.eye(len(dense))
    covariance, root = np.linalg.inv(dense + np.diag(precision)), factor.root(identity)
    assert root @ root.T == pytest.approx(covariance, abs=1e-10)
    assert factor.root_transposed(identity) == pytest.approx(root.T, abs=1e-10)
    assert factor.solve(identity) == pytest.approx(covariance, abs=1e-10)
    assert factor.variances() == pytest.approx(covariance.diagonal(), rel=1e-4)


def learned(prior, observed, error):
    sizes = Sizes.at_medians([prior], np.zeros(len(observed), int), np.ones(len(observed)))
    for _ in range(40):
        variances = 1 / (sizes.precision + error**-2)
        mode = variances * observed / error**2
        sizes = sizes.updated(mode, variances)
    return sizes, mode


def test_a_size_goes_to_the_spread_that_sampling_error_leaves_unexplained():
    observed = np.random.default_rng(2).normal(0, np.hypot(0.3, 0.2), 2000)
    sizes, _ = learned(Prior("level", "", "", 0.05, doubt=1), observed, 0.2)
    assert np.exp(sizes.log_size) == pytest.approx(np.sqrt(np.mean(observed**2) - 0.04), rel=0.005)
    assert sizes.log_error == pytest.approx(0.13 / 0.09 / np.sqrt(4000), rel=0.1)


def test_a_heavy_tail_keeps_an_outlier_on_its_own_side_only():
    observed = np.r_[np.zeros(20), 1, -1]
    _, mode = learned(Prior("shock", "", "", 0.02, tails=2, side=1), observed, 0.1)
    assert mode[-2] > 0.95
    assert mode[-1] > -0.05


def test_the_design_over_the_sizes_has_their_mean_and_deviation():
    priors = [Prior(name, "", "", 0.1, doubt) for name, doubt in (("a", 0.5), ("b", 0), ("c", 0.2))]
    logs = -np.log(Sizes.at_medians(priors, np.arange(3), np.ones(3)).design(np.ones(3))) / 2
    assert logs.mean(axis=0) == pytest.approx(np.log([0.1] * 3))
    assert logs.std(axis=0) == pytest.approx([0.5, 0, 0.2], abs=1e-9)


def test_a_lump_of_prior_probability_gets_its_exact_posterior_weight():
    observed, error, spread = -0.06, 0.03, 0.3
    factor = Factor.of(
        Arrow(np.array([[error**-2]]), [], np.zeros((0, 1)), np.zeros((0, 1))), np.ones(1)
    )
    bounded = Bounded(np.eye(1), 1, lambda noise: np.minimum(spread * noise, 0))
    mode = factor.solve(np.array([observed / error**2]))
    samples = Marginal(bounded, factor).sample(mode, 8000, np.random.default_rng(1))
    grid = np.linspace(-1, 0, 4001)
    below = np.trapezoid(norm.pdf(grid, 0, spread) * norm.pdf(observed, grid, error), grid)
    lump = norm.pdf(observed, 0, error) / 2
    assert (samples == 0).mean() == pytest.approx(lump / (lump + below), abs=0.03)


def test_an_integrated_ou_process_keeps_its_level_and_forgets_its_slope():
    covariance = kernels.integrated_ou(np.arange(0, 40, 0.1), 20, memory=7)
    slopes = np.diff(np.diff(covariance, axis=0), axis=1) / 0.01**2
    assert slopes[0, [0, 70, 140]] == pytest.approx(np.exp([0, -1, -2]), abs=0.01)


def test_an_expansion_keeps_the_variance_beyond_the_data_and_adds_none_within():
    years = np.arange(50)
    fitted, beyond = kernels.expansion(kernels.matern(years, 15), years < 30, 0.005)
    assert (fitted**2).sum(axis=1) + (beyond**2).sum(axis=1) == pytest.approx(1, abs=0.01)
    assert beyond[:30] == pytest.approx(0, abs=1e-9)
