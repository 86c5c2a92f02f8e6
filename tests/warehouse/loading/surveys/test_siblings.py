"""Sibling histories, from a DHS women's file to `observations`."""

import numpy as np
import pandas as pd
import pytest
from survey_files import dhs_women, spss

from brasshouse.warehouse.quality.settle import settle

NATIONAL = """
SELECT sex, period, indicator, age_group, value, se, deaths, exposure
FROM sibling_results WHERE area = 'national' ORDER BY ALL
"""
TOLERANCES = {"recomputed": 0.01, "demogsurv": 0.3, "dhs_table": 0.5}


@pytest.fixture
def women():
    """Each has three siblings, who die at 1% a year. Their dates fall midway through a year."""
    rng = np.random.default_rng(3)
    women = dhs_women().filter(regex="^(caseid|v)")
    for place in ("01", "02", "03"):
        age = (women.v012 + rng.integers(-10, 20, len(women))).to_numpy()
        lived = np.floor(rng.exponential(100, len(women)))
        dead = lived + 1 < age
        since = np.where(dead, age - lived - 1, np.nan)
        women[f"mm1_{place}"] = rng.integers(1, 3, len(women))
        women[f"mm2_{place}"] = 1 - dead
        women[f"mm3_{place}"] = np.where(dead, np.nan, age)
        women[f"mm4_{place}"] = women.v008 - 12 * age - 6 * ~dead
        women[f"mm6_{place}"] = since
        women[f"mm7_{place}"] = np.where(dead, lived, np.nan)
        women[f"mm8_{place}"] = women.v008 - 12 * since - 6
    return women


def national(bench, file, **options):
    bench.load(file, replace=True, **options)
    bench.rates()
    return bench.sql(NATIONAL)


@pytest.mark.slow
def test_the_model_survey_matches_dhs_and_demogsurv(bench, shared):
    found = national(bench, shared / "data/dhs-model/siblings/ZZIR62DT.ZIP")
    expected = pd.read_csv(shared / "expected/dhs_model_siblings.csv")
    both = expected.rename(columns={"age": "age_group"}).merge(
        found[found.period == "0-6"], on=["sex", "indicator", "age_group"], suffixes=("_theirs", "")
    )
    assert len(both) == len(expected)
    for name, rounding in (("value", 0), ("se", 0), ("deaths", 0), ("exposure", 0.05)):
        gaps = (both[name] - both[f"{name}_theirs"]).abs()[both[f"{name}_theirs"].notna()]
        assert (gaps <= both.made_by[gaps.index].map(TOLERANCES) + rounding).all(), name

    used = bench.sql("FROM observations WHERE method = 'sibling' AND used")
    assert set(used.area) == {f"region {number}" for number in range(1, 5)}
    assert set(used.sex) == {"male", "female"}
    assert set(used.years_before) == {1.5, 5, 9, 13}

    view = bench.sql("FROM siblings_by_age WHERE area = 'national' ORDER BY ALL")
    np.testing.assert_allclose(view.mx, found.value[found.indicator == "mx"])
    assert set(view.respondents) == {8348}


@pytest.mark.slow
def test_spss_names_other_calendars_and_stated_years_give_the_same_rates(bench, women, tmp_path):
    expected = national(bench, women)
    assert expected.query(
        "period == '0-6' and indicator == '35q15' and sex == 'both'"
    ).value.item() == pytest.approx(1000 * (1 - np.exp(-0.35)), rel=0.2)
    ethiopian = women.assign(v000="ET7", v007=2008)
    dates = women.filter(regex="^(v008|v011|mm4|mm8)").columns
    ethiopian[dates] -= 92
    undated = women.drop(columns=women.filter(regex="^mm[48]").columns)
    for variant in (spss(women, tmp_path / "ZZIR71FL.SAV"), ethiopian, undated):
        pd.testing.assert_frame_equal(national(bench, variant), expected)


def test_a_sibling_of_unknown_sex_or_survival_is_left_out(bench, women):
    expected = national(bench, women.drop(index=range(20)))
    women.loc[:9, ["mm1_01", "mm1_02", "mm1_03"]] = 9
    women.loc[10:19, ["mm2_01", "mm2_02", "mm2_03"]] = 8
    np.testing.assert_allclose(national(bench, women).exposure, expected.exposure)


def test_undated_deaths_give_no_rates_rather_than_low_ones(bench, women):
    report = bench.load(women.drop(columns=women.filter(regex="^mm[68]").columns))
    assert any("gives no adult mortality from siblings" in said for said in report.warnings)
    assert bench.sql("FROM bh_data.reported_siblings").empty


def test_of_two_copies_of_a_survey_the_one_with_siblings_is_used(bench, women):
    bench.load(women.filter(regex="^(caseid|v)"), source="a")
    bench.load(women, source="b")
    settle(bench.con)
    assert list(bench.sql("SELECT source FROM exclusions").source) == ["a"]


def test_the_function_takes_plain_counts_and_empty_lists(bench):
    entry = "{cluster: NULL, age: age, deaths: 5, exposure: 1000, squared_weights: NULL, women: 1}"
    rates = bench.sql(
        f"SELECT unnest(sibling_rates(list({entry})), recursive := true) FROM "
        "(SELECT range::INTEGER AS age FROM range(10, 60, 5))"
    ).set_index("indicator")
    assert rates.value["35q15"] == pytest.approx(1000 * (1 - (1 - 0.025 / 1.012) ** 7))
    assert rates.se["mx"].tolist() == pytest.approx([5**0.5] * 7)
    assert bench.sql("SELECT sibling_rates([])[9].value AS q").q.isna().all()
