"""The faults that the simulator can give a country, each found again by plain counting."""

from dataclasses import replace

import numpy as np
import pytest

from brasshouse.warehouse.demo.simulate import Census, Crisis, Pace, Scenario, Survey, simulate

PLAIN = Scenario(
    provinces=2,
    population=20_000_000,
    unevenness=0,
    censuses=(Census(2010.5, form="count"),),
    surveys=(),
    registry=(2000, 2010),
    missing_age=0,
    missing_sex=0,
)


def truth(country, indicator, sex="both"):
    rows = country.truth.query("indicator == @indicator and sex == @sex")
    return rows.pivot(index="year", columns="area", values="value")


def registered(country, rows="count >= 0"):
    return country.datasets["registered_deaths"].content.query(rows).groupby("year")["count"].sum()


def test_mortality_stalls_and_rebounds_in_the_years_asked_for():
    paces = (Pace(2002, 2008), Pace(2010, 2016, decline=-0.03))
    u5mr = truth(simulate(replace(PLAIN, paces=paces), 1), "u5mr")["national"]
    fall = -np.log(u5mr).diff()
    assert fall[[2005, 2013, 2020]].tolist() == pytest.approx([0, -0.03, 0.04], abs=0.004)


def test_a_crisis_strikes_its_own_years_and_provinces_and_declares_its_deaths():
    famine = Crisis("Famine", 2004, 2005, child=2, provinces=1, with_deaths=True)
    calm, struck = (simulate(replace(PLAIN, crises=crises), 1) for crises in ((), (famine,)))
    declared = struck.datasets["crises"].content.squeeze()
    rise = (truth(struck, "u5mr") / truth(calm, "u5mr"))[calm.provinces]
    assert rise.loc[2004:2005, declared["area"]].between(1.85, 2).all()
    assert (~np.isclose(rise, 1)).sum() == 2
    for indicator in ("under_five_deaths", "total_deaths"):
        excess = (truth(struck, indicator) - truth(calm, indicator))["national"].loc[2004:2005]
        assert declared[indicator] == pytest.approx(excess.sum(), rel=0.1)
    hidden = simulate(replace(PLAIN, crises=(replace(famine, declared=False),)), 1)
    assert "crises" not in hidden.datasets


def test_an_improving_registry_ends_by_counting_the_true_deaths():
    country = simulate(replace(PLAIN, completeness=(0.5, 0.7), complete_from=2008), 1)
    share = registered(country) / truth(country, "total_deaths")["national"]
    assert share[2000] < share[2004] < 0.85
    assert share[[2008, 2010]].tolist() == pytest.approx([1, 1], abs=0.01)
    children = registered(country, "age in ('0', '1-4')")[2010]
    assert children == pytest.approx(truth(country, "under_five_deaths")["national"][2010], 0.015)


@pytest.mark.slow
def test_censuses_share_as_much_of_their_error_as_is_asked():
    def dead(seed, **errors):
        censuses = (Census(2000.5, 400), Census(2001.5, 400))
        scenario = replace(PLAIN, provinces=10, censuses=censuses, registry=None, **errors)
        files = simulate(scenario, seed).datasets
        return np.log([files[f"census_{year}"].content["cd"].sum() for year in (2000, 2001)])

    errors = {
        shared: [dead(seed, census_error=0.3, census_error_shared=shared) for seed in range(6)]
        for shared in (0, 1)
    }
    gaps = {shared: np.std(np.diff(logs)) for shared, logs in errors.items()}
    assert np.std(errors[1]) > 0.15
    assert gaps[1] < gaps[0] / 2


@pytest.fixture(scope="module")
def surveyed():
    survey = Survey(2012.5, women=40_000, siblings=True)
    scenario = replace(PLAIN, u5mr=200, surveys=(survey,), registry=None, inequality_change=0.02)
    return simulate(replace(scenario, inequality_spread=0.3), seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dimension", "level", "women"),
    [
        ("residence", "urban", "v025 == 1"),
        ("education", "none", "v106 == 0"),
        ("education", "secondary", "v106 == 2"),
        ("wealth", "poorest", "v190 == 1"),
        ("wealth", "richest", "v190 == 5"),
    ],
)
def test_deaths_counted_in_a_subgroup_match_its_true_ratio(surveyed, dimension, level, women):
    def infant_mortality(rows):
        born = 1900 + (rows.filter(like="b3_").to_numpy() - 0.5) / 12
        cohort = (born >= 2000) & (born < 2011)
        weights = np.broadcast_to(rows[["v005"]].to_numpy(), born.shape)
        return np.average(rows.filter(like="b7_").to_numpy()[cohort] < 12, weights=weights[cohort])

    everybody = surveyed.datasets["dhs_2012"].content
    ratios = surveyed.true_ratios().set_index(["area", "dimension", "level", "year"])["ratio"]
    counted = infant_mortality(everybody.query(women)) / infant_mortality(everybody)
    assert counted == pytest.approx(ratios["national", dimension, level, 2005], rel=0.07)


@pytest.mark.slow
def test_sisters_die_at_about_the_true_adult_rate(surveyed):
    women = surveyed.datasets["dhs_2012"].content
    sex, born, died = (women.filter(like=f"mm{n}_").to_numpy() / 12 + 1900 for n in (1, 4, 8))
    sister = np.isclose(sex, 1900 + 2 / 12)
    survival = 1.0
    for age in range(15, 60, 5):
        start, end = np.maximum(born + age, 2005.5), np.minimum(born + age + 5, 2012.5)
        years = np.maximum(np.fmin(end, died) - start, 0)[sister].sum()
        survival *= np.exp(-5 * ((start < died) & (died <= end))[sister].sum() / years)
    true = truth(surveyed, "adult_mortality", "female")["national"][2009]
    assert 1000 * (1 - survival) == pytest.approx(true, rel=0.12)  # few sisters are over 50
