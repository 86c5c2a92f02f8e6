"""The arithmetic of ranks, targets and subgroups, on cases with a known answer."""

import numpy as np
import pytest

from brasshouse.estimation import progress, ranks
from brasshouse.estimation.subgroup_ratios import Counts, subgroup_ratios
from brasshouse.estimation.subgroup_shares import birth_shares, times_ratio

YEARS = np.array([2005.5, 2015.5])


def test_the_highest_value_ranks_first_and_equal_values_share_a_rank():
    assert ranks.rank(np.array([10.0, 30, 20, 30])).tolist() == [4, 1, 3, 1]


def test_an_error_that_all_areas_share_leaves_their_ranks_certain():
    rng = np.random.default_rng(1)
    draws = np.outer([50, 52, 51], rng.lognormal(0, 0.3, 500))
    lower, upper = ranks.rank_interval(draws, rng)
    assert lower.tolist() == upper.tolist() == [3, 1, 2]
    assert ranks.chance_above(draws, draws[2]).tolist() == [0, 1, 0.5]


def test_areas_that_tie_in_every_draw_may_have_any_rank():
    lower, upper = ranks.rank_interval(np.ones((4, 500)), np.random.default_rng(1))
    assert (lower.tolist(), upper.tolist()) == ([1] * 4, [4] * 4)


def test_rank_intervals_hold_the_true_rank_as_often_as_they_claim():
    rng = np.random.default_rng(1)
    centre = rng.normal(10, 1, 300)
    lower, upper = ranks.rank_interval(rng.normal(centre[:, None], 0.5, (300, 500)), rng)
    truths = np.array([ranks.rank(rng.normal(centre, 0.5)) for _ in range(20)])
    assert ((lower <= truths) & (truths <= upper)).mean() == pytest.approx(0.95, abs=0.012)


def test_the_needed_pace_halves_fifty_in_ten_years_and_is_nil_once_the_target_is_met():
    assert progress.needed_reduction(np.array([50, 20]), 25, 10) == pytest.approx([6.931, 0], 1e-3)


def test_deaths_averted_are_the_gap_between_the_trend_and_the_steady_path():
    stalled, on_track = [100.0, 100, 100], [100.0, 90, 25]
    rates = np.array([stalled, on_track])[..., None]
    averted = progress.deaths_averted(rates, np.full_like(rates, 2000), 25)
    assert averted.ravel() == pytest.approx([2 * (0 + 50 + 75), 0])


def counts(deaths, expected):
    """Two surveys, of 2010 and 2020, with two windows each."""
    before, source = np.array([2.5, 7.5, 2.5, 7.5]), np.array([0, 0, 1, 1])
    return Counts(deaths, expected, 2010 + 10 * source - before, before, source, source < 0)


def test_ratios_follow_a_narrowing_gap_whatever_each_sources_level():
    expected = np.full((1, 4, 2), 2000.0)
    true = np.array([[1.4, 0.6], [1.4, 0.6], [1.2, 0.8], [1.2, 0.8]])
    shares = np.full((1, 2, 2), 0.5)
    too_low = np.array([1, 1, 0.6, 0.6])[:, None]
    ratios, _ = subgroup_ratios(counts(expected * true * too_low, expected), shares, YEARS)
    assert ratios[0] == pytest.approx(true[[0, 2]], abs=0.06)
    assert (ratios * shares).sum(-1) == pytest.approx(1)


@pytest.mark.parametrize("spread", [0.0, 0.2])
def test_small_areas_borrow_from_each_other_only_as_far_as_they_are_alike(spread):
    rng = np.random.default_rng(1)
    risk = np.exp(rng.normal([0.4, 0, -0.4], spread, (150, 1, 3)))
    true = risk / risk.mean(-1, keepdims=True)
    expected = np.full((150, 4, 3), 6.0)
    deaths = rng.poisson(expected * true).astype(float)
    ratios, log_se = subgroup_ratios(counts(deaths, expected), np.full((150, 2, 3), 1 / 3), YEARS)
    error = np.log(ratios / true)
    alone = np.log(deaths.mean(1, keepdims=True) / deaths.mean((1, 2), keepdims=True) / true)
    assert error.std() < (0.8 if spread else 0.25) * alone.std()
    assert (np.abs(error) < 1.96 * log_se).mean() > 0.92
    assert log_se.mean() < (0.14 if spread else 0.07)


def test_a_subgroup_that_is_the_whole_area_has_its_rate_and_no_other_error():
    expected = np.array([[[50.0, 0]] * 4, [[25.0, 25]] * 4])
    shares = birth_shares(expected, expected.sum(-1), counts(0, 0).year, YEARS)
    ratios, log_se = subgroup_ratios(counts(expected * [1, 2], expected), shares, YEARS)
    area = np.array([60.0, 50, 75])[:, None]
    assert times_ratio(area, ratios[0, :, 0], log_se[0, :, 0]) == pytest.approx(area.repeat(2, 1))


def test_shares_of_births_follow_the_spread_of_schooling():
    schooled = np.array([0.2, 0.15, 0.45, 0.35])
    births = np.stack([1 - schooled, schooled], -1)[None]
    shares = birth_shares(births, np.full((1, 4), 1000.0), counts(0, 0).year, YEARS)
    assert shares[0, :, 1] == pytest.approx([0.18, 0.41], abs=0.03)
