import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.census import heaping, schooling, wealth
from brasshouse.estimation.census.falls import largest_fall
from brasshouse.estimation.el_badry import truly_unknown

AGES = np.arange(90)
CHILDLESS = np.array([0.85, 0.4, 0.15, 0.08, 0.05, 0.04, 0.04])


def indices(people):
    people = np.atleast_2d(people).astype(float)
    return heaping.whipple(people, people), heaping.myers(people, people, np.full(len(people), 89))


def test_a_steadily_shrinking_population_shows_no_heaping():
    whipple, myers = indices(1000 - 9 * AGES)
    assert whipple.value == pytest.approx([100])
    assert myers.value == pytest.approx([0], abs=1e-9)


def test_the_indices_reach_their_limits_when_every_age_ends_in_zero():
    whipple, myers = indices(1000 * (AGES % 10 == 0))
    assert (whipple.value[0], myers.value[0]) == pytest.approx((500, 90))


def test_myers_is_the_share_who_moved_to_another_digit():
    people = np.full(90, 1000.0)
    people[AGES % 10 == 1] -= 300
    people[AGES % 10 == 0] += 300
    assert indices(people)[1].value == pytest.approx([3])


def test_the_errors_of_the_indices_cover_chance():
    samples = np.random.default_rng(1).poisson(10 - AGES / 10, (4000, 90))
    whipple, myers = indices(samples)
    assert whipple.value.std() == pytest.approx(whipple.se.mean(), rel=0.05)
    assert 0.01 < np.mean(myers.value > 2 * myers.se) < 0.05


def blanks(unknown, slipped, women=10_000):
    """The arguments for one area, where a share of the childless `slipped` into the blanks."""
    asked = np.full((1, 7), float(women))
    childless = asked * (1 - unknown) * CHILDLESS
    return asked, asked * unknown + slipped * childless, (1 - slipped) * childless, asked


def test_el_badry_recovers_the_share_truly_unknown():
    assert truly_unknown(*blanks(0.03, 0.4)) == pytest.approx([0.03])


@pytest.mark.parametrize(("unknown", "slipped"), [(0.005, 0.02), (0.1, 0)], ids=["few", "no line"])
def test_el_badry_is_not_applied_without_cause(unknown, slipped):
    assert np.isnan(truly_unknown(*blanks(unknown, slipped))).all()


def test_el_badry_takes_all_blanks_as_childless_where_nobody_is_recorded_so():
    assert truly_unknown(*blanks(0, 1)) == pytest.approx([0])


def test_a_small_area_borrows_the_line_unless_it_contradicts_it():
    areas = [blanks(0.03, 0.4, 10**6), blanks(0.06, 0.3, 3), blanks(0.1, 0, 5000)]
    large, small, different = truly_unknown(*map(np.vstack, zip(*areas, strict=True)))
    assert (large, small) == pytest.approx((0.03, 0.03), abs=0.001)
    assert np.isnan(different)


def test_the_fall_is_measured_from_any_earlier_group():
    rates = np.array([[1, 4, 3.6, 3], [1, 2, 3, 4], [np.nan, np.nan, 1, np.nan]])
    fall = largest_fall(rates, np.full(rates.shape, 1e6), errors=3)
    assert fall.size == pytest.approx([0.25, 0, np.nan], nan_ok=True)
    assert (fall.start[0], fall.end[0]) == (1, 3)


@pytest.mark.parametrize(
    "levels",
    [
        ["no education", "primary", "secondary", "higher"],
        ["less than primary", "primary", "secondary", "university"],
        ["illiterate", "some primary", "primary", "lower secondary", "secondary", "post-secondary"],
        ["0", "2", "10", "12"],
        ["Ninguno", "Primaria", "Secundaria", "Superior"],
    ],
)
def test_education_is_ranked_from_its_labels(levels):
    assert schooling.ranked([*reversed(levels), "Unknown"]) == levels


def test_codes_for_unknown_are_not_the_highest_education():
    assert schooling.ranked(["0", "1", "2", "3", "9"]) == ["0", "1", "2", "3"]
    assert schooling.ranked(["0", "7", "9", "12", "99"]) == ["0", "7", "9", "12"]
    assert schooling.ranked(["primary", "madrasa"]) is None


def households(yes, no):
    rng = np.random.default_rng(2)
    means = rng.normal(size=2000)
    owned = means[:, None] + rng.normal(0, 0.7, (2000, 6)) > np.linspace(-1, 1, 6)
    return means, pd.DataFrame(np.where(owned, yes, no))


@pytest.mark.parametrize(("yes", "no"), [(1, 0), ("Yes", "No")])
def test_wealth_is_the_first_principal_component(yes, no):
    means, assets = households(yes, no)
    score = wealth.scores(wealth.indicators(assets), np.ones(2000), np.full(2000, np.nan))
    owned = (assets == yes).to_numpy(float)
    component = np.linalg.svd((owned - owned.mean(0)) / owned.std(0), full_matrices=False)[0][:, 0]
    assert abs(np.corrcoef(score, component)[0, 1]) == pytest.approx(1)
    assert np.corrcoef(score, means)[0, 1] > 0.8


@pytest.mark.parametrize(("yes", "no"), [(1, 2), (2, 1)])
def test_codes_one_and_two_need_something_else_to_tell_the_rich(yes, no):
    means, assets = households(yes, no)
    indicators, weights = wealth.indicators(assets), np.ones(2000)
    assert wealth.scores(indicators, weights, np.full(2000, np.nan)) is None
    assert np.corrcoef(wealth.scores(indicators, weights, means), means)[0, 1] > 0.8


def test_quintiles_hold_fifths_of_people_and_keep_ties_together():
    score, people = np.array([0, 0, 1, 2, 3, 4.0]), np.array([1, 1, 2, 2, 2, 2.0])
    assert list(wealth.quintiles(score, people)) == [0, 0, 1, 2, 3, 4]
