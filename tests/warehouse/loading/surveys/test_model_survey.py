"""The DHS Program's model survey, against the R package DHS.rates."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

ZIPS = ("ZZBR62SV", "ZZIR62DT")
KEYS = ["age_group", "sex", "dimension", "level", "indicator"]


@pytest.fixture(scope="module")
def model(shared, tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("model") / "model.duckdb")
    for name in ZIPS:
        warehouse.load(shared / "data" / "dhs-model" / f"{name}.ZIP", kind="dhs")
    warehouse.refresh(no_fit=True)
    return warehouse


@pytest.fixture(scope="module")
def direct(model):
    return model.sql("FROM observations WHERE method = 'direct' ORDER BY ALL")


@pytest.mark.parametrize("source", ZIPS)
def test_rates_and_errors_match_dhs_rates_chmort(shared, direct, source):
    expected = pd.read_csv(shared / "expected" / "dhs_model_direct.csv")
    expected["age_group"] = expected.months.map({60: "0-4", 120: "0-9"})
    national = direct[(direct.source == source) & (direct.area == "national")]
    both = expected.merge(national, on=KEYS, suffixes=("_r", ""), validate="one_to_one")
    assert len(both) == len(expected)
    np.testing.assert_allclose(both.value, both.value_r, atol=0.01)
    both = both.dropna(subset="se_r")
    np.testing.assert_allclose(both.se, both.se_r, atol=0.01)


def test_every_area_sex_subgroup_and_window_has_a_row(direct):
    rows = direct[direct.source == "ZZIR62DT"]
    assert set(rows.area) == {"national", *(f"region {number}" for number in range(1, 5))}
    assert set(rows.age_group) == {"0-4", "5-9", "10-14", "15-19", "20-24", "0-9"}
    assert len(rows) == 5 * 3 * (1 + 2 + 4 + 5) * 6 * 3


def test_the_two_files_give_the_same_rates_at_the_same_dates(direct):
    births, women = (rows.reset_index(drop=True) for _, rows in direct.groupby("source"))
    same = ["area", *KEYS, "year", "value", "se"]
    pd.testing.assert_frame_equal(births[same], women[same])


def test_the_two_files_count_as_one_survey(model):
    assert list(model.sql("SELECT DISTINCT source FROM observations WHERE used").source) == [
        ZIPS[1]
    ]
    births = model.sql("FROM sources WHERE source = 'ZZBR62SV'").iloc[0]
    assert (births.status, births.rows_used) == ("excluded", 23_666)
    assert "the same survey as ZZIR62DT" in births.reason


def test_only_the_womens_file_serves_the_indirect_methods(model):
    women = model.sql("""
        SELECT source, round(sum(women)) FROM women_by_age
        WHERE (area, sex, dimension) = ('national', 'both', 'total') GROUP BY source
    """)
    assert women.to_numpy().tolist() == [["ZZIR62DT", 8348]]
