"""Age groups, interpolation, imputation, pooling and life tables, on arrays."""

from dataclasses import replace

import numpy as np
import pytest
from stable_population import Land, people_and_deaths

from brasshouse.estimation.life_table import adult_hazard, life_table
from brasshouse.estimation.registry import age_groups, correction, imputation, pooling, sex_gap
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.gaps import short_years, unsteadiness
from brasshouse.estimation.registry.imputation import UNKNOWN
from brasshouse.estimation.registry.interpolation import bracket, overlaps
from brasshouse.estimation.registry.shocks import real_departures


def test_ten_year_groups_divide_as_the_population_does():
    wide = np.array([0, 1, 5, *range(15, 90, 10)])
    people = people_and_deaths(wide)[0]
    divided = people @ age_groups.shares(wide * 1.0, np.append(wide[1:], np.nan), people)
    assert divided.sum() == pytest.approx(people.sum())
    assert divided[:15] == pytest.approx(people_and_deaths(GROUPS)[0][:15], rel=0.02)


def test_gaps_are_bridged_and_ends_held():
    around = bracket(np.array([True, False, True]), np.array([0, 1, 4]), np.array([-2, 1, 4, 7]))
    assert around.linear(np.array([[10], [np.nan], [30]]))[:, 0].tolist() == [10, 15, 30, 30]
    assert around.outside.tolist() == [-2, 0, 0, 3]


def test_years_weigh_by_their_overlap_with_the_interval():
    weights = overlaps(np.arange(2000, 2004), np.array([2000.75]), np.array([2002.75]))
    assert weights[0].tolist() == [0.125, 0.5, 0.375, 0]


@pytest.fixture
def table():
    """Cause 0 kills young men and cause 1 old women. Some of each lack an age or a sex."""
    rows = [
        (0, 0, 0, 900), (0, 1, 1, 100), (1, 1, 1, 900), (1, 1, 0, 100),
        (0, UNKNOWN, UNKNOWN, 100), (1, 1, UNKNOWN, 50.5), (0, UNKNOWN, 1, 10),
    ]  # fmt: skip
    cause, sex, age, count = map(np.array, zip(*rows, strict=True))
    one = np.zeros(1, int)
    return imputation.Counts(0 * cause, cause, sex, age, count, one, one, np.ones((1, 2, 2), bool))


def test_unknown_deaths_follow_their_cause_and_what_is_known_of_them(table):
    assert imputation.expected(table)[0] == pytest.approx(np.array([[90, 0], [5, 65]]), abs=1.5)


def test_every_imputation_keeps_the_total_and_they_vary_around_the_expected(table):
    drawn = np.array(list(imputation.imputations(table, 400, np.random.default_rng(1))))
    assert drawn.sum(axis=(1, 2, 3)) == pytest.approx(160.5)
    assert drawn.mean(axis=0) == pytest.approx(imputation.expected(table), abs=0.6)
    assert drawn[:, 0, 0, 0].std() == pytest.approx(3.1, abs=0.5)


@pytest.mark.parametrize(
    ("totals", "short"),
    [
        ([1000, 1020, 990, 400], [3]),
        ([3, 8, 1000, 1020], [0, 1]),
        ([1000, 1020, 1900, 1050], []),  # an epidemic
        ([700, 800, 900, 1000], []),
        ([9, 12, 4, 10], []),  # chance, in a small area
    ],
)
def test_short_years(totals, short):
    found = short_years(np.arange(2000, 2004), np.array(totals, float), np.ones(4), 0.01)
    assert np.flatnonzero(found).tolist() == short


def test_a_sample_of_a_much_later_year_is_short():
    years, totals = (
        np.array([1980, 1991, 2000, 2010, 2019, 2020]),
        np.array([5, 6, 7, 8, 2, 2]) * 1e4,
    )
    assert short_years(years, totals, np.ones(6), 0.01).tolist() == [False] * 4 + [True] * 2


@pytest.mark.parametrize("size", [0.0, 0.3])
def test_unsteadiness_is_read_from_the_roughness_of_the_rates(size):
    rng, years = np.random.default_rng(2), np.arange(2000, 2020)
    missed = np.repeat(np.linspace(0, 0.5, 20)[:, None], 20, axis=1)
    expected = 3000 * np.exp(size * missed * rng.standard_normal(missed.shape))
    deaths = rng.poisson(expected * np.where(years == 2015, 1.3, 1))
    assert unsteadiness(years, deaths / 1e6, deaths, missed) == pytest.approx(size, abs=0.04)


@pytest.fixture
def agreeing():
    """The second census is 4% fuller, and all three say 0.8 of the censuses as counted."""
    one = np.ones(1)
    conventional = np.array([[0.8 * 0.96**0.5, 0.8, 0.8 * 0.96**0.5]])
    return pooling.Results(
        conventional, one / 0.8, 0.96 * one, 0 * one, 0 * one, 1e6 * one, 0 * one
    )


def test_three_methods_that_agree_are_no_surer_than_one(agreeing):
    together = pooling.pool(agreeing, np.array([[True, True, True]]))
    alone = pooling.pool(agreeing, np.array([[True, False, False]]))
    assert together[0] == pytest.approx(0.8)
    assert together[1] == pytest.approx(alone[1])


def test_signs_of_migration_widen_the_error(agreeing):
    used = np.ones((1, 3), bool)
    bent = replace(agreeing, slope_shift=np.array([0.2]))
    assert pooling.pool(bent, used)[1] > 3 * pooling.pool(agreeing, used)[1]


def test_coverage_is_chained_when_sure_and_doubted_when_it_may_be_migration():
    pairs = np.ones(3), np.array([0, 1]), np.array([1, 2]), np.array([0.9, 1.05])
    sure = pooling.census_coverage(*pairs, np.full(2, 0.001))
    assert sure == pytest.approx([0.9, 1, 1 / 1.05], abs=0.001)
    assert pooling.census_coverage(*pairs, np.full(2, 0.3)) == pytest.approx(1, abs=0.01)


def test_the_sex_gap_follows_good_data_and_is_borrowed_without():
    area, year = np.repeat(np.arange(6), 2), np.tile([0, 10], 6)
    value = 0.3 + 0.04 * (area - 2.5)
    gaps = sex_gap.Gaps(area, year, value, np.full(12, 0.005))
    draws = sex_gap.smooth(gaps, (7, 30, 400), np.random.default_rng(1))
    assert draws[area, year].mean(axis=-1) == pytest.approx(value, abs=0.005)
    assert draws[6, 5].mean() == pytest.approx(0.3, abs=0.02)
    assert draws[0, 0].std() < draws[0, 29].std() < draws[6, 29].std()


def test_chance_is_smoothed_away_but_shocks_are_kept():
    rng, error = np.random.default_rng(3), np.full((10, 20), 0.05)
    truth = np.zeros(error.shape)
    truth[:, 5], truth[2, 12] = 0.08, 0.5
    seen = truth + error * rng.standard_normal(error.shape)
    drawn = seen[..., None] + 0.05 * rng.standard_normal((*error.shape, 200))
    found = real_departures(drawn, error, rng).mean(axis=-1)
    assert np.abs(found - truth).mean() < 0.5 * np.abs(seen - truth).mean()
    assert found[:, 5].mean() == pytest.approx(seen[:, 5].mean(), abs=0.005)
    assert found[2, 12] == pytest.approx(seen[2, 12], rel=0.03)


def test_completeness_steps_from_child_to_adult_and_never_exceeds_one():
    by_age = correction.completeness_by_age(np.array([0.4, np.nan]), np.array([1.2, 0.7]))
    assert by_age[0, :6] == pytest.approx([0.4, 0.4, 0.6, 0.8, 1, 1])
    assert by_age[1, :3] == pytest.approx([np.nan, np.nan, 0.7], nan_ok=True)


def test_missed_deaths_vary_as_a_negative_binomial():
    shape = (4001, 1)
    deaths = correction.all_deaths(
        np.full(shape, 50.0), np.full(shape, 0.5), np.random.default_rng(1)
    )
    assert deaths[0] == 100
    assert deaths.min() >= 50
    assert (deaths[1:].mean(), deaths[1:].var()) == pytest.approx((100, 100), rel=0.06)


@pytest.mark.parametrize(("open_age", "within"), [(85, 0.2), (80, 0.3), (65, 0.4)])
def test_the_life_table_of_a_stable_population(open_age, within):
    open_age = np.array(open_age)
    people, deaths = (age_groups.close_at(counts, open_age) for counts in people_and_deaths(GROUPS))
    rates = deaths / np.where(people > 0, people, np.nan)
    child = np.array(Land.imr / 1000), np.array(Land.u5mr / 1000)
    table = life_table(*child, rates, open_age, np.array(0.02))
    assert table.ex[0] == pytest.approx(Land.life_expectancy, abs=within)
    assert 1000 * (1 - table.lx[13] / table.lx[4]) == pytest.approx(Land.adult_mortality, rel=0.01)
    assert table.lx[13] / table.lx[4] == pytest.approx(np.exp(-adult_hazard(rates)))
    assert table.qx[open_age == GROUPS] == 1
