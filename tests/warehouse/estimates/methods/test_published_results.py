"""Other people's answers, reproduced through the warehouse."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.storage.settings import MAP_REGIONS

NATIONAL = "area = 'national' AND sex = 'both' AND dimension = 'total' AND indicator = 'u5mr'"
SOURCES = {
    "dhs_model": ("dhs-model/ZZIR62DT.ZIP", {"kind": "dhs"}),
    "census_sample": (
        "census-sample/persons.csv.gz",
        {"kind": "census", "date": 1998.2, "map": {"weight": "svy_wt"}},
    ),
}


@pytest.fixture(scope="module")
def refreshed(shared, tmp_path_factory):
    """Both data sets in one warehouse, and their national rates under any settings."""
    warehouse = Warehouse(tmp_path_factory.mktemp("published") / "both.duckdb")
    for source, (file, options) in SOURCES.items():
        warehouse.load(shared / "data" / file, source=source, **options)
    warehouse.config("child.parity_limits", "off")
    warehouse.config("child.map_tables", shared / "data/mac-map-tables")
    results = {}

    def refresh(region, country="IRN"):
        if (region, country) not in results:
            warehouse.config("child.map_region", region)
            warehouse.config("country", country)
            warehouse.refresh(no_fit=True)
            results[region, country] = warehouse.sql(
                f"FROM observations WHERE {NATIONAL} ORDER BY method, age_group, years_before"
            )
        return results[region, country]

    refresh.warehouse = warehouse
    return refresh


def test_panama_is_table_53_of_manual_x(shared, warehouse):
    warehouse.load(shared / "data/panama/survey_1976.csv", kind="sbh", date="1976-09-15")
    warehouse.refresh(no_fit=True)
    ours = warehouse.sql("FROM brass_results ORDER BY sex, age_group")
    theirs = pd.read_csv(shared / "expected/panama_brass.csv")

    keys = ["sex", "age_group", "n"]
    assert ours[keys].to_numpy().tolist() == theirs[keys].to_numpy().tolist()
    np.testing.assert_allclose(ours["nq0"], theirs["nq0"], atol=1e-4, rtol=0)
    np.testing.assert_allclose(ours["years_before"], theirs["years_before"], atol=0.01, rtol=0)

    trend = warehouse.sql("FROM trends WHERE sex = 'male' ORDER BY age_group")
    slope, intercept = np.polyfit(trend["year"][2:6], trend["u5mr"][2:6], 1)
    assert trend["u5mr"].tolist() == ours[ours["sex"] == "male"]["u5mr"].tolist()
    np.testing.assert_allclose(trend["fitted"], intercept + slope * trend["year"])


def test_trends_are_table_1_of_the_afghan_report(shared, functions):
    theirs = pd.read_csv(shared / "expected/afghanistan_trend.csv")
    functions.register("afghanistan", theirs)
    ours = functions.sql("""
        SELECT area, unnest(brass_trend(list((age_group, year, u5mr))), recursive := true)
        FROM afghanistan GROUP BY area""").df()
    ours = ours.sort_values(["area", "age_group"])
    np.testing.assert_allclose(ours["slope"], theirs["slope"], atol=0.05, rtol=0)
    np.testing.assert_allclose(ours["fitted"], theirs["fitted"], atol=0.4, rtol=0)


@pytest.mark.parametrize(
    ("source", "region", "country", "column"),
    [
        ("dhs_model", "SAWC", "IRN", "u5mr"),
        ("census_sample", "ASIA", "IRN", "u5mr"),
        ("census_sample", "ASIA", "KHM", "u5mr_khm"),
    ],
)
def test_brass_mac_and_map_with_the_published_tables(
    shared, refreshed, source, region, country, column
):
    """Iran has no effects, and so gets the plain result."""
    theirs = pd.read_csv(shared / f"expected/{source}_indirect.csv").dropna(subset=column)
    rows = refreshed(region, country)
    ours = rows[(rows["source"] == source) & rows["method"].isin(theirs["method"])]

    assert ours["method"].tolist() == theirs["method"].tolist()
    np.testing.assert_allclose(ours["value"], theirs[column], atol=0.02, rtol=0)
    np.testing.assert_allclose(ours["years_before"], theirs["years_before"], atol=0.001, rtol=0)


@pytest.mark.parametrize("region", MAP_REGIONS)
def test_built_in_timing_is_within_5_percent_of_the_tables(refreshed, region):
    tabled = refreshed(region).query("method == 'map'").set_index(["source", "years_before"])
    built_in = refreshed.warehouse.sql(f"""
        SELECT source, unnest(map_rates(
            list((age_group, women, ceb, cd, effective_ceb)), '{region}', NULL, NULL, NULL
        ), max_depth := 2)
        FROM women_by_age WHERE area = 'national' AND sex = 'both' AND dimension = 'total'
        GROUP BY source""").set_index(["source", "years_before"])

    gaps = (built_in["u5mr"] / tabled["value"] - 1).abs().groupby("source")
    assert gaps.count().tolist() == [25, 25]
    assert gaps.mean().max() < 0.05


def test_auto_follows_the_direct_rates_of_the_survey_that_times_it(refreshed):
    rows = refreshed("auto").query("source == 'dhs_model'")
    windows = rows.query("method == 'map'")["value"].to_numpy().reshape(5, 5).mean(1)
    direct = rows.query("method == 'direct' and age_group != '0-9'").sort_values("years_before")
    assert np.abs(windows / direct["value"] - 1).mean() < 0.07
