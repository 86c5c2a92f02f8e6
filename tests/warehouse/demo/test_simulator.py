"""The simulator is what the estimators are judged by, so it is checked here by plain counting."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from brasshouse.warehouse import demo
from brasshouse.warehouse.demo.simulate import Census, Scenario, Survey, simulate

SMALL = Scenario(
    provinces=4,
    regions=2,
    censuses=(Census(2000.5, women=500, coverage=0.9), Census(2010.5, women=500, form="persons")),
    surveys=(Survey(2012.5, women=300),),
    registry=(2000, 2010),
    coverage_spread=0,
)


@pytest.fixture(scope="module")
def country():
    return simulate(SMALL, seed=3)


def truth(country, indicator, sex="both"):
    rows = country.truth.query("indicator == @indicator and sex == @sex")
    return rows.pivot(index="year", columns="area", values="value")


def written(country, folder):
    return {load.source: load.file.read_bytes() for load in country.write(folder)}


def test_a_seed_fixes_every_byte(country, tmp_path):
    first = written(country, tmp_path / "a")
    assert written(simulate(SMALL, seed=3), tmp_path / "b") == first
    assert written(simulate(SMALL, seed=4), tmp_path / "c")["census_2000"] != first["census_2000"]


def test_leaving_files_out_changes_no_other(country, tmp_path):
    fewer = simulate(replace(SMALL, with_births=False, with_outlines=False), seed=3)
    expected = written(country, tmp_path / "a")
    del expected["registered_births"], expected["outlines"]
    assert written(fewer, tmp_path / "b") == expected
    assert fewer.truth.equals(country.truth)


def test_the_truth_is_ordered_as_mortality_must_be(country):
    u5mr = truth(country, "u5mr")
    assert (truth(country, "nmr") < truth(country, "imr")).all(axis=None)
    assert (truth(country, "imr") < u5mr).all(axis=None)
    provinces = u5mr[country.provinces]
    assert u5mr["national"].between(provinces.min(axis=1), provinces.max(axis=1)).all()
    assert (
        truth(country, "life_expectancy", "female") > truth(country, "life_expectancy", "male")
    ).all(axis=None)


@pytest.mark.parametrize("decline", [0.01, 0.06])
def test_mortality_falls_at_the_pace_asked_for(decline):
    u5mr = truth(simulate(replace(SMALL, decline=decline, unevenness=0), 1), "u5mr")["national"]
    assert u5mr[2000] == pytest.approx(SMALL.u5mr, rel=0.15)
    assert np.log(u5mr[2005] / u5mr[2015]) / 10 == pytest.approx(decline, abs=0.003)


@pytest.mark.parametrize("bias", [1.0, 0.7])
def test_infant_deaths_counted_in_a_survey_match_the_truth(bias):
    survey = Survey(2012.5, women=40_000, bias=bias)
    scenario = Scenario(provinces=1, censuses=(), surveys=(survey,), registry=None)
    country = simulate(scenario, seed=1)
    women = country.datasets["dhs_2012"].content
    born = 1900 + (women.filter(like="b3_").to_numpy() - 0.5) / 12
    weights = np.broadcast_to(women[["v005"]].to_numpy(), born.shape)
    cohort = (born >= 2001) & (born < 2011)
    died = women.filter(like="b7_").to_numpy() < 12
    counted = 1000 * np.average(died[cohort], weights=weights[cohort])
    true = truth(country, "imr")["national"][born[cohort].astype(int)].mean()
    assert counted == pytest.approx(bias * true, rel=0.06)  # about 2,500 deaths: three errors


def test_registered_deaths_over_completeness_balance_the_censuses():
    """Those aged 15 or more who vanish between two counts of a closed country have died."""
    scenario = replace(
        SMALL,
        population=5_000_000,
        completeness=(0.7, 0.7),
        completeness_gain=0,
        missing_age=0,
        missing_sex=0,
    )
    country = simulate(scenario, seed=2)

    def men(source):
        rows = country.datasets[source].content.query("sex == 'male' and age != 'unknown'")
        return rows.assign(age=rows["age"].str.extract(r"(\d+)")[0].astype(int))

    before = men("population_2000").query("age >= 15")["count"].sum() / 0.9
    after = men("population_2010").query("age >= 25")["count"].sum()
    deaths = men("registered_deaths")
    of_cohort = ((deaths["age"] + 5 - (15 + deaths["year"] - 2000)) / 5).clip(0, 1)
    of_period = np.where(deaths["year"].isin([2000, 2010]), 0.5, 1)
    completeness = (deaths["count"] * of_cohort * of_period).sum() / (before - after)
    true = truth(country, "adult_completeness", "male")["national"][2005]
    assert completeness == pytest.approx(true, rel=0.02)


def test_person_rows_weigh_up_to_the_census(country):
    people = country.datasets["census_2010"].content
    counted = country.datasets["population_2010"].content["count"].sum()
    assert people["weight"].sum() == pytest.approx(counted, rel=0.04)
    asked = people.dropna(subset="ceb")
    assert set(asked["sex"]) == {"female"}
    assert asked["age"].between(15, 49).all()
    assert (asked["cd"] <= asked["ceb"]).all()
    assert (asked["ceb_male"] + asked["ceb_female"] == asked["ceb"]).all()


def test_migrants_cancel_out_over_the_country():
    country = simulate(replace(SMALL, migration=0.01, with_migrants=True), seed=1)
    moves = country.datasets["migrants"].content["count"]
    assert abs(moves.sum()) < 0.01 * moves.abs().sum()


def test_impossible_scenarios_are_refused():
    with pytest.raises(ValueError, match="census or a survey"):
        Scenario(censuses=(), surveys=())
    with pytest.raises(ValueError, match="provinces"):
        Scenario(provinces=0)


def test_the_simulator_imports_no_estimator():
    imported = {
        getattr(node, "module", None) or alias.name
        for file in Path(demo.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    assert "numpy" in imported
    assert not [name for name in imported if "estimation" in name or "udfs" in name]


def test_a_households_assets_go_with_its_own_members_schooling(country):
    people = country.datasets["census_2010"].content.query("age >= 25")
    assert people.filter(like="asset_").notna().all(axis=None)
    pairs = people.assign(
        assets=people.filter(like="asset_").sum(axis=1),
        schooled=people["education"].isin(["secondary", "higher"]).astype(float),
    )[["assets", "schooled"]]
    within_clusters = pairs - pairs.groupby(people["cluster"]).transform("mean")
    assert within_clusters.corr().iloc[0, 1] > 0.15
