"""The parts of the adult fit, on arrays."""

import numpy as np
import pytest

from brasshouse.estimation import mirrored
from brasshouse.estimation.adult import age_pattern, levels, siblings
from brasshouse.estimation.adult.completeness import at_most_one
from brasshouse.estimation.adult.curves import Curves, Readings, Term, matern
from brasshouse.estimation.adult.spikes import find_spikes
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.tree import WeightedTree

YEARS = np.arange(6)
SHARED, OWN = matern(YEARS, 10), 0.3 * matern(YEARS, 4)
TREE = WeightedTree(["a", "b", "land"], [[], [], [0, 1]], {2: np.outer([0.7, 0.3], np.ones(6))})
MAKE_UP = np.kron([[1, 0], [0, 1], [0.7, 0.3]], np.eye(6)).reshape(3, 6, 12)


@pytest.mark.parametrize("observed", [(0, 1), (0,), (2,)])
def test_the_curves_have_the_posterior_of_the_whole_gaussian_model(observed):
    weights = np.array([[1, 0, 0, 0, 0, 0], [0, 0, 0.5, 0.5, 0, 0]])
    values = {area: np.array([1.0, 0.4]) * (1 + area) for area in observed}
    readings = {
        area: Readings(weights, value, 0.01 * np.eye(2), np.full((2, 1), 0.2))
        for area, value in values.items()
    }
    terms = [Term(SHARED, shared=True), Term(OWN, shared=False)]
    curves = Curves(TREE, terms, np.zeros((3, 6, 0)), readings, 6000, seed=1)

    prior = np.kron(np.ones((2, 2)), SHARED) + np.kron(np.eye(2), OWN)
    reading = np.vstack([weights @ MAKE_UP[area] for area in observed])
    errors = 0.01 * np.eye(len(reading)) + 0.2**2
    gain = np.linalg.solve(reading @ prior @ reading.T + errors, reading @ prior).T
    mean, covariance = gain @ np.concatenate(list(values.values())), prior - gain @ reading @ prior
    assert curves.means()[:, 0] == pytest.approx(MAKE_UP @ mean, abs=1e-4)
    for area, make_up in enumerate(MAKE_UP):
        sd = np.sqrt(np.diag(make_up @ covariance @ make_up.T))
        assert curves.draws(area)[0, :, 1:].std(axis=-1) == pytest.approx(sd, rel=0.05)


@pytest.mark.parametrize(
    ("measured", "chance", "low", "high"),
    [(1.0, 0.3, 1, 1), (0.97, 0.8, 1, 1), (1.0, 0, 0.97, 0.99), (0.85, 0.8, 0.849, 0.851)],
)
def test_a_registry_that_looks_complete_is_taken_as_complete(measured, chance, low, high):
    noise = np.append(0, mirrored.normal(np.random.default_rng(1), 1000))
    draws = at_most_one(np.log(measured) + 0.03 * noise, np.array(chance))
    assert low <= draws[0] <= high
    assert np.median(draws[1:]) == pytest.approx(draws[0], abs=0.001)
    assert draws.min() < draws.max() <= 1


@pytest.mark.parametrize(
    ("raised", "found"),
    [([8], [8]), ([18, 19], [18, 19]), ([0], [0]), (range(10, 20), []), ([], [])],
    ids=["within", "at the end", "at the start", "a lasting step", "none"],
)
def test_spikes_are_told_from_steps_and_trends(raised, found):
    logs = -0.025 * np.arange(20) + 0.3 * np.isin(np.arange(20), raised)
    own, _ = find_spikes(logs[None, None], np.full((1, 1, 20), 0.01**2))
    assert np.flatnonzero(own[0]).tolist() == found


def test_an_epidemic_too_small_for_any_one_area_shows_in_all_together():
    logs = np.log(np.random.default_rng(1).poisson([60] * 14 + [80], (40, 1, 15)))
    own, common = find_spikes(logs, np.full(logs.shape, 1 / 60))
    assert own[:, -1].mean() < 0.1
    assert np.flatnonzero(common).tolist() == [14]


@pytest.mark.parametrize("expected", [0.5, 5, 500])
def test_a_log_ratio_of_few_deaths_is_unbiased(expected):
    deaths = np.random.default_rng(1).poisson(expected, 50_000)
    logs, variance = levels.log_ratio(deaths, np.array(expected), np.array(1.0))
    assert logs.mean() == pytest.approx(0, abs=0.02)
    assert logs.var() == pytest.approx(variance, rel=0.2)


def test_a_large_area_keeps_its_age_pattern_and_a_small_one_borrows():
    expected = np.ones((2, 1, 30, len(GROUPS))) * np.array([1e5, 2])[:, None, None, None]
    observed = expected.copy()
    observed[..., 2] *= np.array([1.5, 0])[:, None, None]
    observed[:, :, 10:] = np.nan
    common, own = age_pattern.bend(observed, expected, np.array(85), np.zeros((2, 30), bool))
    large, small = (common * own)[:, 0, :, 2]
    assert large[5] == pytest.approx(1.5, rel=0.002)
    assert small[5] == pytest.approx(1.4, abs=0.1)
    assert large[9] > large[10] > 1.48 > large[29] > 1.2


def test_siblings_are_raised_more_the_longer_ago_they_died():
    reported = np.full(3, -np.log1p(-0.179299))  # 45q15 is then 0.289488, at a 5q0 of 0.15
    raised = siblings.adult_hazards(reported, np.array([1.5, 5, 9]), np.full(3, 0.15), np.ones(3))
    assert raised / -np.log1p(-0.289488) == pytest.approx([1.08, 1.18, 1.3], abs=0.03)
