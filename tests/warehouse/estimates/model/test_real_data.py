"""South Africa and Brazil, from their files to their estimates."""

import shutil

import adult_real
import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

MARANHAO, CEARA, SAO_PAULO = "21", "23", "35"
MIGRANT_STATES = ["11", "14", "16", "53"]  # Rondônia, Roraima, Amapá and the Federal District


def south_africa(warehouse, shared, *kinds):
    for kind in ("population", "deaths", *kinds):
        warehouse.load(shared / f"data/south-africa/{kind}.csv", kind=kind)
    return warehouse


@pytest.mark.parametrize("migration", [False, True])
def test_south_africa_matches_ddmethods(warehouse, shared, migration):
    south_africa(warehouse, shared, *["migrants"] * migration)
    warehouse.config("ddm.ggb_ages", "5-84")
    warehouse.config("ddm.seg_ages", "25-64")
    warehouse.refresh(no_fit=True)
    expected = pd.read_csv(shared / "expected/south_africa_completeness.csv", index_col=0)
    expected = expected.loc[migration]
    found = warehouse.sql("FROM observations WHERE indicator = 'adult_completeness'")
    assert set(found["sex"]) == {"male"}
    for method, within in (("ggb", 0.001), ("seg", 0.01), ("ggb_seg", 0.01)):
        (value,) = found.loc[found["method"] == method, "value"]
        assert value == pytest.approx(expected[method], abs=within)
    line = warehouse.sql("SELECT slope, intercept, k1_over_k2 FROM completeness_results").iloc[0]
    assert line.tolist() == pytest.approx(expected[line.index].tolist(), abs=0.001)


def test_a_registry_of_men_alone_measures_men_and_says_that_women_are_modelled(warehouse, shared):
    south_africa(warehouse, shared, "migrants").refresh()
    measured = warehouse.sql("FROM estimates WHERE basis = 'data' AND indicator <> 'u5mr'")
    assert set(measured.query("indicator == 'life_expectancy'").sex) == {"male"}
    assert estimates(warehouse, "total_deaths", "female").empty
    cautions = warehouse.sql("FROM cautions WHERE 2001 BETWEEN first_year AND last_year")
    assert cautions.query("indicator == 'life_expectancy'").text.str.contains("one sex").any()
    assert "single_source" in set(cautions.query("indicator == 'u5mr'").code)
    deaths = warehouse.sql("FROM corrected_deaths")
    loaded = pd.read_csv(shared / "data/south-africa/deaths.csv")["count"].sum()
    assert deaths["reported"].sum() == pytest.approx(loaded)
    assert deaths["corrected"].notna().all()
    # The first and last years are partly covered, and their rates must not be the lower for it.
    rates = estimates(warehouse, "adult_mortality", "male").loc["national"].loc[:2007]
    assert len(rates) == 7
    assert rates["value"].between(450, 600).all()


@pytest.fixture(scope="module")
def brazil(shared, tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("brazil") / "b.duckdb")
    adult_real.load_brazil(warehouse)
    assert warehouse.refresh().converged
    return warehouse


def estimates(warehouse, indicator, sex="both"):
    rows = warehouse.sql("FROM estimates WHERE indicator = ? AND sex = ?", [indicator, sex])
    return rows.set_index(["area", "year"]).sort_index()


def test_brazil_matches_ddmethods_with_deaths_interpolated(brazil, shared, tmp_path):
    copy = Warehouse(shutil.copy(brazil.path, tmp_path / "copy.duckdb"))
    copy.config("ddm.ggb_ages", "5-74")
    copy.config("ddm.seg_ages", "25-64")
    copy.refresh(no_fit=True)
    found = copy.sql(
        "SELECT *, year(first_date) || '-' || year(second_date) AS period FROM completeness_results"
    )
    expected = pd.read_csv(shared / "expected/brazil_completeness.csv", dtype={"area": str})
    both = expected.merge(found, on=["area", "period", "sex"], suffixes=("", "_found"))
    assert len(both) == 162
    for method in ("ggb", "seg", "ggb_seg"):
        assert (both[method] - both[f"{method}_found"]).abs().median() < 0.02
    wild = copy.sql("FROM observations WHERE method = 'seg' AND value > 5")
    assert len(wild)
    assert not wild["used"].any()


def test_brazil_has_everything_for_every_area_and_year(brazil):
    for indicator in ("adult_completeness", "adult_mortality", "life_expectancy"):
        for sex in ("male", "female", "both"):
            years = estimates(brazil, indicator, sex)["value"].unstack()
            assert years[[1980, 1991, 2000, 2010]].notna().sum().tolist() == [33] * 4
    assert len(estimates(brazil, "child_completeness")) == 33 * 4
    assert len(brazil.sql("FROM corrected_deaths WHERE corrected NOTNULL")) == 33 * 2 * 4 * 18
    assert len(brazil.sql("FROM life_tables")) == 33 * 3 * len(range(1980, 2031)) * 19


def test_brazils_completeness_is_as_demographers_know_it(brazil):
    completeness = estimates(brazil, "adult_completeness")
    value, width = completeness["value"].unstack(), completeness.eval("upper - lower").unstack()
    poorest = completeness.loc[MARANHAO, 1985]
    assert poorest["lower"] < poorest["value"] < 0.5 < poorest["upper"]
    assert value.loc[MARANHAO, 2010] > value.loc[MARANHAO, 1985] + 0.05
    assert value.loc[SAO_PAULO].between(0.95, 1.05).all()
    assert value.loc[MIGRANT_STATES].stack().between(0.7, 1.05).all()
    assert (width.loc[MIGRANT_STATES, 1985] > 1.3 * width.loc[SAO_PAULO, 1985]).all()


def test_the_years_when_the_registry_barely_worked_are_named(brazil):
    poor = brazil.sql(
        "FROM cautions WHERE code = 'large_correction' AND indicator = 'life_expectancy'"
    ).set_index("area")
    assert poor.loc[MARANHAO, "first_year"] == 1980
    assert "Maranhão" in poor.loc[MARANHAO, "text"]
    assert SAO_PAULO not in poor.index


def test_child_mortality_follows_the_censuses_while_the_poor_states_registries_catch_up(brazil):
    rows = brazil.sql("""
        SELECT e.year, o.value / e.value AS ratio FROM observations o JOIN estimates e
            ON (o.area, o.indicator, o.sex, floor(o.year)) = (e.area, e.indicator, e.sex, e.year)
        WHERE source = 'Atlas'""")
    assert rows.groupby("year").ratio.median().to_dict() == pytest.approx(
        {1991: 1, 2000: 1, 2010: 1}, abs=0.2
    )


def test_poor_states_whose_old_seem_the_healthiest_carry_a_caution(brazil):
    odd = brazil.sql("""FROM cautions WHERE code = 'unusual_age_pattern'
        AND indicator = 'life_expectancy' AND 1991 BETWEEN first_year AND last_year""")
    odd = odd.set_index("area").text
    assert "In Ceará, children die more often" in odd[CEARA]
    assert not odd.index.str.match("[34]|BR").any()  # the Southeast, the South and the nation


def test_a_source_far_from_the_estimates_of_most_states_is_a_caution_for_the_nation(
    brazil, tmp_path
):
    copy = Warehouse(shutil.copy(brazil.path, tmp_path / "copy.duckdb"))
    too_low = {"area": "BR", "indicator": "u5mr", "year": 1991, "reason": "A mistake"}
    copy.load(
        pd.DataFrame([too_low | {"value": 40, "lower": 39, "upper": 41}]),
        kind="judgements",
        source="expert",
    )
    copy.refresh()
    far = copy.sql("FROM cautions WHERE code = 'poor_fit' AND indicator = 'life_expectancy'")
    far = far.query("first_year <= 1991 <= last_year").set_index("area")
    assert far.index.str.fullmatch(r"\d\d").sum() > 27 / 2
    assert "the figures of Atlas" in far.text["BR"]


def test_the_men_of_the_poorest_state_do_not_seem_far_healthier_than_the_richest(brazil):
    men = estimates(brazil, "adult_mortality", "male").xs(1980, level="year")
    assert men.loc[MARANHAO, "value"] > 0.85 * men.loc[SAO_PAULO, "value"]
    assert men.loc[MARANHAO, "upper"] > men.loc[SAO_PAULO, "upper"]


def test_brazils_tables_agree_with_each_other(brazil):
    deaths = brazil.sql("FROM corrected_deaths JOIN areas USING (area)")
    assert deaths.eval("reported + imputed - 1e-6 <= lower <= corrected <= upper").all()
    columns = ["reported", "corrected", "population"]
    parts = deaths.groupby(["parent", "sex", "year", "age"])[columns].sum()
    wholes = deaths.set_index(["area", "sex", "year", "age"]).loc[parts.index, columns]
    assert parts.to_numpy() == pytest.approx(wholes.to_numpy(), rel=1e-6)

    men = deaths.query("sex == 'male' and 15 <= age < 60").eval("rate = corrected / population")
    by_hand = -1000 * np.expm1(-5 * men.groupby(["area", "year"])["rate"].sum())
    by_hand = by_hand[men.groupby(["area", "year"])["reported"].sum() > 5000]  # little smoothed
    published = estimates(brazil, "adult_mortality", "male")["value"][by_hand.index]
    assert published.to_numpy() == pytest.approx(by_hand.to_numpy(), rel=0.025)

    tables = brazil.sql("FROM life_tables WHERE sex = 'both'").set_index(["age", "area", "year"])
    at_birth, at_five = tables.loc[0], tables.loc[5]
    expectancy = estimates(brazil, "life_expectancy")["value"][at_birth.index]
    assert at_birth["ex"].to_numpy() == pytest.approx(expectancy.to_numpy(), abs=0.001)
    u5mr = estimates(brazil, "u5mr")["value"][at_five.index]
    assert (1000 - at_five["lx"] / 100).to_numpy() == pytest.approx(u5mr.to_numpy(), rel=1e-4)
