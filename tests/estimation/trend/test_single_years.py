from itertools import pairwise

import numpy as np
import pytest

from brasshouse.estimation.trend import single_years, space
from brasshouse.estimation.model.covariates import far_out
from brasshouse.estimation.trend.terms import wandering

FALLING = -2 - 0.05 * np.arange(30.0)


@pytest.mark.parametrize(
    ("years", "change", "spikes", "dips"),
    [
        (slice(10, 11), 0.5, [10], []),
        (slice(10, 13), 0.5, [10, 11, 12], []),
        (slice(28, 30), 0.5, [28, 29], []),
        (slice(10, 11), -0.5, [], [10]),
        (slice(10, 30), 0.5, [], []),
        (slice(10, 11), 0.1, [], []),
    ],
)
def test_spikes_and_dips_stand_out_and_a_lasting_step_does_not(years, change, spikes, dips):
    level = FALLING.copy()
    level[years] += change
    found = single_years.standing_out(level[None], np.full((1, 30), 1e-4))
    assert [np.flatnonzero(each).tolist() for each in found] == [spikes, dips]


def test_chance_alone_makes_no_spike():
    noisy = FALLING + np.random.default_rng(1).normal(0, 0.2, (200, 30))
    assert single_years.standing_out(noisy, np.full(noisy.shape, 0.04))[0].mean() < 0.001


def test_ups_and_downs_are_kept_where_deaths_are_many_and_shrunk_where_they_are_few():
    rng, gap = np.random.default_rng(1), np.tile([[0.06, -0.06]], 10)
    many, few = (
        np.median(single_years.ups_and_downs(gap, 0 * gap + sd**2, 0 * gap, 100, rng), axis=-1)
        for sd in (0.01, 0.1)
    )
    assert many == pytest.approx(gap, rel=0.05)
    assert np.abs(few).max() < 0.005


def test_a_crisis_spares_the_areas_whose_figures_show_none():
    seen, variance = np.array([0.8, 0.8, 0.0, 0.0]), np.full(4, 0.03**2)
    draws = single_years.crisis_excess(seen, variance, np.nan, 400, np.random.default_rng(1))
    assert np.median(draws, axis=-1) == pytest.approx([*seen, 0.4], abs=0.04)


def test_a_wandering_pace_keeps_its_level_and_forgets_its_slope():
    years = np.arange(0, 40, 0.1)
    slopes = np.diff(np.diff(wandering(years, 20, memory=7), axis=0), axis=1) / 0.01**2
    assert slopes[0, [0, 70, 140]] == pytest.approx(np.exp([0, -1, -2]), abs=0.01)


def test_a_lost_decimal_point_is_far_out_and_a_rich_capital_is_not():
    income = np.outer([300, 350, 420, 500, 560, 640, 700, 820, 1500], [1, 1.3, 1.7])
    assert not far_out(income).any()
    income[3, 1] *= 100
    assert np.argwhere(far_out(income)).tolist() == [[3, 1]]


def test_many_areas_get_the_patterns_that_the_exact_method_finds(monkeypatch):
    names = [f"a{index:03}" for index in range(150)]
    chain = space.closeness([[name, name[:3], "all"] for name in names], [*pairwise(names)])
    exact = space.patterns(chain, 14)
    monkeypatch.setattr(space, "MOST_EXACT", 10)
    iterated = space.patterns(chain, 14)
    assert iterated @ iterated.T == pytest.approx(exact @ exact.T, abs=1e-3)
