import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brasshouse.estimation.direct import (
    SEGMENT_BOUNDS,
    SEGMENTS,
    likely_ages_at_death,
    segment_counts,
    synthetic_cohort,
    years_since_death,
)
from brasshouse.sql.tables import histories

NMR, IMR, U5MR = range(3)
# True chance of dying in each month of life; it is flat within each segment.
MONTHLY_RISK = np.repeat(
    [0.04, 0.008, 0.005, 0.004, 0.002, 0.001, 0.0008, 0.0005], [1, 2, 3, 6] + [12] * 4
)
TRUTH = 1 - np.cumprod(1 - MONTHLY_RISK)[[0, 11, 59]]


def children(rng, count, frailty=1.0):
    """Months since birth and at death, for births spread evenly over twenty years."""
    born_before = rng.uniform(0, 240, count)
    dies = rng.random((count, 60)) < MONTHLY_RISK * np.reshape(frailty, (-1, 1))
    age = dies.argmax(axis=1)
    dead = dies.any(axis=1) & (age + rng.random(count) < born_before)
    return np.round(born_before), np.where(dead, age, np.nan)


def rates(born_before, age_at_death, weight=1.0, cluster=0, window=(0, 60)):
    deaths, exposure = segment_counts(born_before, age_at_death, *window)
    weight = np.broadcast_to(weight, len(deaths))[:, None]
    cluster = np.broadcast_to(cluster, len(deaths))
    totals = [
        np.array([values[cluster == each].sum(axis=0) for each in np.unique(cluster)])
        for values in (weight * deaths, weight * exposure, weight**2 * exposure)
    ]
    return synthetic_cohort(*totals, np.zeros(len(totals[0]), dtype=int), 1)


def test_tables_and_estimator_agree_on_the_number_of_segments():
    assert histories.SEGMENTS == SEGMENTS


@pytest.mark.parametrize(
    ("born_before", "window", "exposure", "death"),
    [
        (85, (0, 60), 0, 0),
        (84, (0, 60), 0.5, 0.5),
        (73, (0, 60), 0.5, 0.5),
        (72, (0, 60), 1, 1),
        (25, (0, 60), 1, 1),
        (24, (0, 60), 0.5, 1),
        (13, (0, 60), 0.5, 1),
        (12, (0, 60), 0, 0),
        (84, (60, 120), 0.5, 0.5),
        (72, (60, 120), 0, 0),
    ],
)
def test_the_three_cohorts_of_the_second_year_of_life(born_before, window, exposure, death):
    deaths, exposures = segment_counts(np.array([born_before]), np.array([12.0]), *window)
    assert (exposures[0, 4], deaths[0, 4]) == (exposure, death)
    assert not exposures[0, 5:].any()


@given(st.integers(0, 400), st.none() | st.integers(0, 100))
def test_two_five_year_windows_add_up_to_the_ten_year_one(born_before, age):
    child = np.array([born_before]), np.array([age], dtype=float)
    halves = np.add(segment_counts(*child, 0, 60), segment_counts(*child, 60, 120))
    np.testing.assert_array_equal(halves, segment_counts(*child, 0, 120))


@pytest.mark.parametrize("window", [(0, 60), (60, 120)])
def test_recovers_a_known_life_table(window):
    found = rates(*children(np.random.default_rng(1), 200_000), window=window)
    assert np.all(np.abs(found.value[0] - TRUTH) < 3 * found.se[0])
    assert np.all(found.se[0] < 0.03 * TRUTH)


def test_the_jackknife_equals_leaving_each_cluster_out_in_turn():
    rng = np.random.default_rng(2)
    born, age = children(rng, 6000)
    weight, cluster = rng.uniform(0.5, 3, 6000), rng.integers(0, 15, 6000)
    whole = rates(born, age, weight, cluster)
    left = [rates(born[kept], age[kept], weight[kept]).value for kept in cluster != np.c_[:15]]
    expected = np.sqrt(14 / 15 * ((np.array(left) - whole.value) ** 2).sum(axis=0))
    np.testing.assert_allclose(whole.se, expected)


@pytest.mark.parametrize("clustered", [True, False])
def test_errors_match_the_spread_between_samples(clustered):
    rng = np.random.default_rng(3)
    cluster = np.arange(4000) % 40 if clustered else 0
    found = []
    for _ in range(150):
        frailty = rng.gamma(4, 1 / 4, 40)[cluster] if clustered else 1.0
        found.append(rates(*children(rng, 4000, frailty), rng.gamma(2, 1, 4000), cluster))
    spread = np.std([each.value for each in found], axis=0)
    np.testing.assert_allclose(np.mean([each.se for each in found], axis=0), spread, rtol=0.15)


def test_weights_do_not_pass_for_sample_size():
    sample = children(np.random.default_rng(4), 3000)
    plain, inflated = rates(*sample), rates(*sample, weight=5000.0)
    np.testing.assert_allclose(inflated.se, plain.se)
    np.testing.assert_allclose(inflated.at_risk, plain.at_risk)


def test_clusters_that_happen_to_agree_do_not_give_a_tiny_error():
    born, age = children(np.random.default_rng(5), 1000)
    twins = rates(np.tile(born, 2), np.tile(age, 2), cluster=np.repeat([0, 1], 1000))
    np.testing.assert_allclose(twins.se, rates(np.tile(born, 2), np.tile(age, 2)).se)


def test_no_deaths_is_a_rate_of_zero_with_an_error():
    found = rates(np.arange(1.0, 241), np.full(240, np.nan), cluster=np.arange(240) % 20)
    assert not found.value.any()
    assert found.se[0, U5MR] == pytest.approx(0.707 / 60, rel=0.05)


def test_a_rate_is_missing_only_if_one_of_its_own_segments_is_empty():
    found = rates(np.arange(1.0, 21), np.full(20, np.nan))
    assert list(np.isnan(found.value[0])) == list(np.isnan(found.se[0])) == [False, False, True]


def test_a_lone_recent_death_cannot_give_more_than_certainty():
    found = rates(np.array([1.0]), np.array([SEGMENT_BOUNDS[0]], dtype=float))
    assert found.value[0, NMR] == 1
    assert found.se[0, NMR] > 0.3


def test_deaths_reported_in_years_are_placed_mid_year_and_never_after_the_interview():
    found = years_since_death(np.array([23, 40, 42, 25]), np.array([11, 24, 24, 24]))
    assert list(found) == [1, 0, 1, 0]


def test_an_unknown_age_at_death_is_one_that_the_child_could_have_reached():
    born_before = np.array([50.0, 50, 50, 50, 5, 200])
    ages, weight = np.array([0, 14, 24, np.nan, np.nan, np.nan]), np.array([2.0, 1, 1, 9, 9, 9])
    same_years, infant, other_years = likely_ages_at_death(born_before, ages, weight)
    assert list(same_years) == list(other_years) == [0.5, 0, 0, 0, 0.25, 0.25, 0, 0, 0]
    assert infant[0] == 1
