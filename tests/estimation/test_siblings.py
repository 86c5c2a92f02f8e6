import numpy as np
import pytest

from brasshouse.estimation.siblings import AGES, adult_rates, deaths_and_exposure

YEARLY_RISK = 0.006
TRUE_35Q15 = 1 - np.exp(-35 * YEARLY_RISK)


def survey(rng, clusters, size=150):
    """Totals by cluster for siblings who die at one rate from birth on."""
    born_before = rng.uniform(0, 70 * 12, (clusters, size))
    died_before = born_before - rng.exponential(12 / YEARLY_RISK, born_before.shape)
    died_before = np.where(died_before > 0, np.round(died_before), np.nan)
    counts = deaths_and_exposure(np.round(born_before).ravel(), died_before.ravel(), 0, 84)
    deaths, years = (each.reshape(clusters, size, -1).sum(axis=1) for each in counts)
    return adult_rates(deaths, years, years, np.ones_like(years), np.zeros(clusters, int), 1)


def test_months_are_shared_between_age_groups_up_to_the_month_of_death():
    # She turned 20 thirty months before the interview, and died twelve months before it.
    deaths, years = deaths_and_exposure(np.array([270.0]), np.array([12.0]), 0, 84)
    assert (12 * years[0]).tolist() == [54, 19, 0, 0, 0, 0, 0]
    assert deaths[0].tolist() == [0, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(("died_before", "counted"), [(0, 0), (1, 1), (84, 1), (85, 0)])
def test_the_window_leaves_out_the_month_of_the_interview(died_before, counted):
    deaths, _ = deaths_and_exposure(np.array([400.0]), np.array([float(died_before)]), 0, 84)
    assert deaths.sum() == counted


def test_adjoining_windows_add_up():
    rng = np.random.default_rng(1)
    born = rng.integers(0, 800, 2000).astype(float)
    died = np.where(rng.random(2000) < 0.5, np.floor(born * rng.random(2000)), np.nan)
    first, second, whole = (
        np.array(deaths_and_exposure(born, died, *window))
        for window in ((0, 36), (36, 84), (0, 84))
    )
    np.testing.assert_allclose(first + second, whole)


@pytest.mark.parametrize("clusters", [1, 60])
def test_35q15_and_its_error_agree_with_simulated_surveys(clusters):
    rng = np.random.default_rng(2)
    surveys = [survey(rng, clusters, 3000 // clusters) for _ in range(200)]
    values, errors = np.array([(each.value[0, -1], each.se[0, -1]) for each in surveys]).T
    assert values.mean() == pytest.approx(TRUE_35Q15, rel=0.03)
    assert errors.mean() == pytest.approx(values.std(), rel=0.15)


def test_no_deaths_still_has_an_error_and_no_exposure_has_no_value():
    years = np.full((2, len(AGES)), 500.0)
    years[1, -1] = 0
    rates = adult_rates(0 * years, years, years, years, np.arange(2), 2)
    assert rates.value[0, -1] == 0
    assert rates.se[0, -1] > 0
    assert np.isnan([rates.value[1, -1], rates.se[1, -1]]).all()
