"""Age groups, interpolation, censuses, imputation, pooling and correction, on arrays."""

from dataclasses import replace

import numpy as np
import pytest
from stable_population import GROWTH, people_and_deaths

from brasshouse.estimation.registry import age_groups, correction, imputation, pooling, totals
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.censuses import Censuses
from brasshouse.estimation.registry.gaps import short_years, unsteadiness
from brasshouse.estimation.registry.imputation import UNKNOWN
from brasshouse.estimation.registry.interpolation import bracket, overlaps
from brasshouse.estimation.registry.tree import Tree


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
    ("deaths", "short"),
    [
        ([1000, 1020, 990, 400], [3]),
        ([3, 8, 1000, 1020], [0, 1]),
        ([1000, 1020, 1900, 1050], []),  # an epidemic
        ([700, 800, 900, 1000], []),
        ([9, 12, 4, 10], []),  # chance, in a small area
    ],
)
def test_short_years(deaths, short):
    found = short_years(np.arange(2000, 2004), np.array(deaths, float), np.ones(4), 0.01)
    assert np.flatnonzero(found).tolist() == short


def test_a_sample_of_a_much_later_year_is_short():
    years, deaths = (
        np.array([1980, 1991, 2000, 2010, 2019, 2020]),
        np.array([5, 6, 7, 8, 2, 2]) * 1e4,
    )
    assert short_years(years, deaths, np.ones(6), 0.01).tolist() == [False] * 4 + [True] * 2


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


def test_completeness_goes_from_child_to_adult_in_equal_ratios():
    by_age = correction.completeness_by_age(np.array([0.1]), np.array([0.8]))
    assert by_age[0, :6] == pytest.approx([0.1, 0.1, 0.2, 0.4, 0.8, 0.8])


def test_missed_deaths_vary_as_a_poisson_count_when_completeness_is_known():
    registered, corrected = np.array([500.0]), np.array([1000.0])
    lower, upper = correction.bounds(registered, corrected, (corrected, corrected), np.zeros(1))
    drawn = 500 + np.random.default_rng(1).poisson(500, 20_000)
    assert [*lower, *upper] == pytest.approx(np.quantile(drawn, [0.025, 0.975]), abs=3)


def test_missed_deaths_are_added_a_surplus_is_kept_and_the_parts_add_up():
    tree = Tree(["city", "hills", "plain", "land"], [[], [], [], [0, 1, 2]])
    ages = np.ones((1, 1, len(GROUPS)))
    registered = np.multiply.outer([130.0, 55, np.nan, 185], ages)
    fitted = np.multiply.outer([100.0, 100, 90, 290], ages)
    completeness = np.outer([1, 0.9, 1.1], [1.25, 0.6, 0.8, 0.7])[..., None, None]
    short = np.zeros(registered.shape, bool)
    middle, fewest, most = correction.corrected(
        tree, registered, short, fitted, completeness, completeness
    )[:, :, 0, 0, 0]
    assert middle == pytest.approx([130, 55 + 40, 90, 130 + 95 + 90])
    assert (fewest[1], most[1]) == pytest.approx((55 + 34, 55 + 46))


@pytest.mark.parametrize(
    ("times", "paired"),
    [
        ([1990, 1995, 2010], [1990, 1995, 2010]),
        (range(1978, 2010), [1978, 1988, 1998, 2009]),
        ([1981, *range(2000, 2006)], [1981, 2000, 2005]),
    ],
)
def test_every_census_is_paired_but_only_each_tenth_year_of_a_series(times, paired):
    times = np.array(times, float)
    counts = np.ones((1, 1, len(times), len(GROUPS)))
    censuses = Censuses(times, counts, np.full((1, len(times)), 85))
    assert times[censuses.paired[0, 0]].tolist() == paired


def test_a_lone_census_grows_as_its_ages_imply():
    people = people_and_deaths(GROUPS)[0]
    census = Censuses(np.array([2000.0]), people[None, None, None], np.array([[85]]))
    later = census.at(np.array([2008.0, 2011.0])).counts[0, 0]
    assert later[0] == pytest.approx(people * np.exp(8 * GROWTH), rel=0.04)
    assert np.isnan(later[1]).all()


@pytest.mark.parametrize(
    ("ages", "width", "last", "is_open"),
    [((78, 79, 80), 1, 90, True), ((73, 74, 75), 1, 900, True), ((65, 70, 75), 5, 110, False)],
)
def test_a_top_code_is_read_as_an_open_group(ages, width, last, is_open):
    ages = np.array(ages, float)
    ends = totals.with_top_opened(ages, ages + width, np.array([100, 100, last]))
    assert np.isnan(ends).tolist() == [False, False, is_open]
