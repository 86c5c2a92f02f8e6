"""Whole refreshes of a stable population, whose every rate is known."""

import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

YEARS = range(2000, 2011)
AREAS = pd.DataFrame(
    [
        ("land", None, None), ("east", "land", None), ("west", "land", None),
        ("city", "land", None), ("suburb", "land", None), ("old city", None, "city;suburb"),
    ],
    columns=["area", "parent", "union_of"],
)  # fmt: skip


def estimates(warehouse, indicator, sex="both"):
    rows = warehouse.sql("FROM estimates WHERE indicator = ? AND sex = ?", [indicator, sex])
    return rows.assign(width=rows["upper"] - rows["lower"]).set_index(["area", "year"]).sort_index()


@pytest.fixture(scope="module")
def uneven(land, tmp_path_factory):
    """The west has no registry. The east lacks 2003, has an epidemic in 2008, and knows the age
    of one death in fifty in 2006. City and suburb were counted as one until 2010."""
    east = land.deaths([year for year in YEARS if year != 2003], 0.6, ["east"]).astype({"age": str})
    east.loc[east["year"] == 2008, "count"] *= 1.4
    lost = (
        east[east["year"] == 2006].groupby(["area", "sex", "year"], as_index=False)["count"].sum()
    )
    east.loc[east["year"] == 2006, "count"] *= 0.02
    first = land.census(2000, ["east", "west", "old city"])
    first.loc[first["area"] == "old city", "count"] *= 2
    leaves = ["east", "west", "city", "suburb"]
    second = land.census(2010, leaves)
    victims = land.deaths([2008], 0.4, leaves)  # the next census no longer counts them
    second["count"] -= victims["count"] * victims.eval("area == 'east' and age >= 5")
    warehouse = land.fill(
        Warehouse(tmp_path_factory.mktemp("uneven") / "uneven.duckdb"),
        areas=AREAS,
        population_2000=first,
        population_2010=second,
        deaths_east=pd.concat([east, lost.assign(age="unknown", count=0.98 * lost["count"])]),
        deaths_old=land.deaths(range(2000, 2009), 2 * 0.9, ["old city"]),
        deaths_new=land.deaths([2009, 2010], 0.9, ["city", "suburb"]),
        observations=land.child_rates(leaves),
    )
    warehouse.config("years", "1990-2015")
    return warehouse, " ".join(warehouse.refresh().warnings)


def test_completeness_and_what_follows_from_it_are_right(land, uneven):
    warehouse, _ = uneven
    for indicator, truths in {
        "adult_completeness": {"east": 0.6, "old city": 0.9, "city": 0.9},
        "child_completeness": {"east": 0.6, "old city": 0.9, "city": 0.9},
        "adult_mortality": dict.fromkeys(AREAS["area"], land.adult_mortality),
        "life_expectancy": dict.fromkeys(["east", "old city", "city"], land.life_expectancy),
    }.items():
        rows = estimates(warehouse, indicator).xs(2010, level="year").loc[list(truths)]
        assert rows["value"].tolist() == pytest.approx(list(truths.values()), rel=0.07)
        assert pd.Series(truths).between(rows["lower"], rows["upper"]).all()


def test_a_year_without_deaths_is_a_gap_that_the_model_fills(land, uneven):
    warehouse, _ = uneven
    assert warehouse.sql("FROM corrected_deaths WHERE area = 'east' AND year = 2003").empty
    assert ("east", 2003) not in estimates(warehouse, "life_expectancy").index
    east = estimates(warehouse, "adult_mortality").loc["east", "value"]
    assert east[2003] == pytest.approx(east[[2002, 2004]].mean(), rel=0.02)


def test_an_epidemic_shows_in_its_own_year(uneven):
    east = estimates(uneven[0], "adult_mortality").loc["east", "value"]
    assert east[2008] / east[[2007, 2009]].mean() == pytest.approx(1.33, abs=0.05)


def test_unknown_ages_keep_the_total_and_widen_the_interval(land, uneven):
    warehouse, _ = uneven
    deaths = warehouse.sql("FROM corrected_deaths WHERE area = 'east' AND year = 2006")
    total = land.deaths([2006], 0.6)["count"].sum()
    assert deaths[["reported", "imputed"]].sum().tolist() == pytest.approx(
        [0.02 * total, 0.98 * total], abs=0.01
    )
    spread = warehouse.sql(
        """SELECT year, avg((upper - lower) / corrected) AS width FROM corrected_deaths
        WHERE area = 'east' AND age >= 15 GROUP BY year"""
    ).set_index("year")["width"]
    assert spread[2006] > 2 * spread[2005]
    east = estimates(warehouse, "life_expectancy", "male").loc["east", "width"]
    assert east[2006] > 1.1 * east[[2005, 2007]].max()


def test_mortality_is_carried_with_wider_intervals(uneven):
    warehouse, warnings = uneven
    rates = estimates(warehouse, "adult_mortality", "female")
    assert rates.groupby("area").size().tolist() == [26] * 6
    assert rates.loc[("east", 1990), "width"] > rates.loc[("east", 2001), "width"]
    assert rates.loc[("west", 2005), "width"] > rates.loc[("old city", 2005), "width"]
    assert rates.loc["west", "extrapolated"].all()
    assert rates.loc["east"].query("not extrapolated").index.tolist() == list(YEARS)
    assert "west" not in estimates(warehouse, "adult_completeness").index
    assert "the whole of land, west" in warnings


def test_a_parent_is_the_mean_of_its_parts(uneven):
    rates = estimates(uneven[0], "adult_mortality", "male")["value"].unstack("area")
    parts = rates[["east", "west", "city", "suburb"]].mean(axis=1)
    assert rates["land"].to_numpy() == pytest.approx(parts.to_numpy(), rel=0.03)


def test_a_national_registry_not_by_sex_serves_the_provinces_too(land, warehouse):
    provinces = ["east", "west"]
    land.fill(
        warehouse,
        population_2000=land.census(2000, provinces),
        population_2010=land.census(2010, provinces),
        deaths=land.deaths(YEARS, 4 * 0.7, sexes=["both"]).drop(columns="sex"),
    )
    assert "not by sex" in " ".join(warehouse.refresh().warnings)
    assert warehouse.sql("SELECT DISTINCT sex FROM estimates")["sex"].tolist() == ["both"]
    rates = estimates(warehouse, "adult_mortality").xs(2005, level="year")
    assert rates["value"].tolist() == pytest.approx([land.adult_mortality] * 3, rel=0.04)
    assert rates.loc["east", "width"] > rates.loc["national", "width"]


def test_one_census_still_gives_child_completeness(land, warehouse):
    deaths = land.deaths([2009, 2010])
    land.fill(
        warehouse, population=land.census(2010), deaths=deaths, observations=land.child_rates()
    )
    assert "need two censuses" in " ".join(warehouse.refresh().warnings)
    child = estimates(warehouse, "child_completeness")["value"]
    assert child.tolist() == pytest.approx([0.7, 0.7], rel=0.05)
    rows = warehouse.sql("FROM corrected_deaths")
    assert rows["reported"].sum() == pytest.approx(deaths["count"].sum())
    assert (rows["corrected"].notna() == (rows["age"] < 5)).all()
    assert estimates(warehouse, "adult_mortality", "male").empty


def test_ready_made_adult_mortality_is_fitted_without_a_registry(warehouse):
    rates = pd.DataFrame({"year": [2000.5, 2010.5] * 2, "value": [300, 250, 200, 160]})
    rates = rates.assign(
        sex=["male", "male", "female", "female"], indicator="adult_mortality", se=3
    )
    warehouse.load(rates.assign(source="siblings"), kind="observations", source="rates")
    warehouse.refresh()
    found = [estimates(warehouse, "adult_mortality", sex) for sex in ("male", "female")]
    assert [rows.loc[("national", 2010), "value"] for rows in found] == pytest.approx(
        [250, 160], rel=0.03
    )
