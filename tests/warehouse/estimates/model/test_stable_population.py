"""Whole refreshes of a stable population, whose every rate is known."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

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
    for indicator, within in (("adult_mortality", 0.02), ("life_expectancy", 0.003)):
        east = estimates(warehouse, indicator).loc["east", "value"]
        assert east[2003] == pytest.approx(east[[2002, 2004]].mean(), rel=within)


def test_every_area_sex_and_year_has_a_life_table_that_agrees_with_the_estimates(uneven):
    rows = uneven[0].sql(
        """SELECT area, sex, year, count(*) AS ages, max(ex) FILTER (age = 0) AS life_expectancy,
            1000 - 1000 * max(lx) FILTER (age = 60) / max(lx) FILTER (age = 15) AS adult_mortality
        FROM life_tables GROUP BY ALL"""
    )
    assert rows["ages"].tolist() == [19] * (6 * 3 * 26)
    rows = rows.melt(["area", "sex", "year"], ["life_expectancy", "adult_mortality"], "indicator")
    both = rows.merge(uneven[0].sql("FROM estimates"), on=["area", "sex", "year", "indicator"])
    assert len(both) == len(rows)
    assert both["value_x"].to_numpy() == pytest.approx(both["value_y"].to_numpy(), rel=0.015)


def test_nothing_jumps_where_the_registry_begins_or_ends(uneven):
    east = estimates(uneven[0], "life_expectancy", "female").loc["east", "value"]
    assert east.diff()[[1999, 2000, 2011, 2012]].abs().max() < 0.3


def test_figures_of_the_model_are_marked_and_carry_a_caution(uneven):
    warehouse, _ = uneven
    rows = estimates(warehouse, "life_expectancy")
    assert rows.loc["east"].query("basis == 'data'").index.tolist() == list(YEARS)
    assert set(rows.loc["west", "basis"]) == {"model"}
    spans = warehouse.sql(
        """SELECT area, first_year, last_year FROM cautions WHERE code = 'model_life_table'
        AND indicator = 'life_expectancy' AND area IN ('east', 'west') ORDER BY ALL"""
    )
    expected = [["east", 1990, 1999], ["east", 2011, 2015], ["west", 1990, 2015]]
    assert spans.to_numpy().tolist() == expected


@pytest.mark.parametrize(("indicator", "below"), [("total_deaths", 999), ("under_five_deaths", 5)])
def test_deaths_are_right_and_add_up_in_every_draw(land, uneven, indicator, below):
    warehouse, _ = uneven
    truth = land.deaths([2005], 1).query(f"age < {below}")["count"].sum()
    found = estimates(warehouse, indicator).xs(2005, level="year")
    assert found.loc[["east", "old city"], "value"].tolist() == pytest.approx(
        [truth, 2 * truth], rel=0.06
    )
    draws = warehouse.sql(
        "FROM draws WHERE indicator = ? AND sex = 'both' AND year = 2005", [indicator]
    ).set_index("area")["draws"]
    parts = draws[["east", "west", "city", "suburb"]].map(np.array).sum()
    assert np.array(draws["land"]) == pytest.approx(parts, rel=1e-5)


def test_corrected_deaths_agree_with_the_numbers_of_deaths(uneven):
    rows = (
        uneven[0]
        .sql(
            """SELECT year, sum(corrected) AS total_deaths,
            sum(corrected) FILTER (age < 5) AS under_five_deaths
        FROM corrected_deaths WHERE area = 'east' GROUP BY year"""
        )
        .set_index("year")
    )
    for indicator, corrected in rows.items():
        published = estimates(uneven[0], indicator).loc["east", "value"][rows.index]
        assert corrected.to_numpy() == pytest.approx(published.to_numpy(), rel=0.02)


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
    east = estimates(warehouse, "adult_mortality", "male").loc["east", "value"]
    assert east[2006] == pytest.approx(east[[2005, 2007]].mean(), rel=0.02)


def test_mortality_is_carried_with_wider_intervals(uneven):
    warehouse, _ = uneven
    rates = estimates(warehouse, "adult_mortality", "female")
    assert rates.groupby("area").size().tolist() == [26] * 6
    assert rates.loc[("east", 1990), "width"] > rates.loc[("east", 2001), "width"]
    assert rates.loc[("west", 2005), "width"] > rates.loc[("old city", 2005), "width"]
    assert rates.loc["west", "extrapolated"].all()
    assert rates.loc["east"].query("not extrapolated").index.tolist() == list(YEARS)
    assert "west" not in estimates(warehouse, "adult_completeness").index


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
        observations=land.child_rates(provinces),
    )
    assert "not by sex" in " ".join(warehouse.refresh().warnings)
    assert estimates(warehouse, "adult_completeness", "male").empty
    rates = estimates(warehouse, "adult_mortality").xs(2005, level="year")
    assert rates["value"].tolist() == pytest.approx([land.adult_mortality] * 3, rel=0.04)
    assert rates.loc["east", "width"] > rates.loc["national", "width"]


def test_one_census_gives_completeness_by_the_empirical_method(land, warehouse):
    deaths = land.deaths([2009, 2010])
    land.fill(
        warehouse, population=land.census(2010), deaths=deaths, observations=land.child_rates()
    )
    assert "need two censuses" in " ".join(warehouse.refresh().warnings)
    child = estimates(warehouse, "child_completeness")["value"]
    assert child.tolist() == pytest.approx([0.7, 0.7], rel=0.05)
    assert warehouse.sql("FROM corrected_deaths")["reported"].sum() == pytest.approx(
        deaths["count"].sum()
    )
    predicted = warehouse.sql("FROM observations WHERE method = 'empirical' AND used")["value"]
    fitted = estimates(warehouse, "adult_completeness")["value"]
    assert fitted.mean() == pytest.approx(predicted.mean(), abs=0.02)
    assert len(warehouse.sql("FROM cautions WHERE code = 'single_method'"))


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


def refitted(land, warehouse, **frames):
    """Two censuses, child rates and 70% of the deaths between, but for what `frames` replace."""
    usual = {
        "population_2000": land.census(2000),
        "population_2010": land.census(2010),
        "deaths": land.deaths(YEARS),
        "observations": land.child_rates(),
    }
    land.fill(warehouse, **{k: v for k, v in {**usual, **frames}.items() if v is not None})
    warehouse.refresh()
    return lambda *series: estimates(warehouse, *series).loc["national"]


def test_a_complete_registry_stays_complete_and_its_last_epidemic_is_not_projected(land, warehouse):
    deaths = land.deaths(range(2000, 2014), 1)
    deaths.loc[deaths.eval("year >= 2012 and age >= 15"), "count"] *= 1.5
    found = refitted(land, warehouse, deaths=deaths)
    assert found("adult_completeness")["value"].min() > 0.99
    rates = found("adult_mortality")["value"] / land.adult_mortality
    assert rates[[2012, 2013]].min() > 1.35
    assert rates[[2011, 2014, 2020]].tolist() == pytest.approx([1, 1, 1], abs=0.05)
    cautions = warehouse.sql(
        """SELECT code, first_year, last_year FROM cautions
        WHERE indicator = 'adult_mortality' AND code <> 'model_life_table'"""
    )
    assert cautions.to_numpy().tolist() == [["crisis", 2012, 2013]]


def test_the_setting_makes_the_registry_complete_from_its_year(land, warehouse):
    warehouse = land.fill(
        warehouse, deaths=pd.concat([land.deaths(YEARS[:6], 0.8), land.deaths(YEARS[6:], 1)])
    )
    warehouse.config("registry.complete", "2006")
    completeness = refitted(land, warehouse, deaths=None)("adult_completeness")
    assert (completeness.loc[2006:, "lower"] == 1).all()
    assert completeness.loc[:2005, "value"].max() < 0.95
    assert warehouse.sql(
        "FROM corrected_deaths WHERE year >= 2006 AND corrected > reported + 0.01"
    ).empty


def test_deaths_from_20_and_top_coded_at_80_give_life_expectancy(land, warehouse):
    deaths = land.deaths(YEARS, bounds=range(20, 81))
    deaths["age"] = [f"{age}-{age}" for age in deaths["age"]]
    found = refitted(land, warehouse, deaths=deaths)
    assert found("adult_mortality").loc[2005, "value"] == pytest.approx(
        land.adult_mortality, rel=0.05
    )
    assert found("life_expectancy").loc[2005, "value"] == pytest.approx(
        land.life_expectancy, abs=0.8
    )


def household_deaths(land, shares):
    """Those of the twelve months before each census."""
    return pd.concat(
        land.deaths([year], 0.99 * share)
        .drop(columns="year")
        .assign(start=f"{year - 1}-07-02", end=f"{year}-07-01")
        for year, share in shares.items()
    )


def test_deaths_reported_by_households_are_corrected_as_a_registrys_are(land, warehouse):
    found = refitted(land, warehouse, deaths=household_deaths(land, {2000: 0.75, 2010: 0.75}))
    assert found("adult_completeness").loc[2005, "value"] == pytest.approx(0.75, rel=0.05)
    rates = found("adult_mortality").loc[[2000, 2005, 2010]]
    assert rates["value"].tolist() == pytest.approx([land.adult_mortality] * 3, rel=0.07)
    kinds = warehouse.sql("SELECT DISTINCT source_type FROM observations WHERE method = 'ggb'")
    assert kinds["source_type"].tolist() == ["census"]


def test_household_deaths_beside_a_registry_give_a_figure_of_their_own(land, warehouse):
    land.fill(
        warehouse,
        population_2000=land.census(2000),
        population_2010=land.census(2010),
        deaths=land.deaths(range(2001, 2009), 0.5),
        deaths_households=household_deaths(land, {2000: 0.8, 2010: 0.8}),
    ).refresh(no_fit=True)
    assert warehouse.sql("FROM completeness_results")["pooled"].tolist() == pytest.approx(
        [0.5, 0.5], rel=0.03
    )
    rates = warehouse.sql("FROM observations WHERE indicator = 'adult_mortality' AND used")["value"]
    assert rates.tolist() == pytest.approx([land.adult_mortality] * 2, rel=0.03)


def test_without_a_registry_the_declared_deaths_of_a_crisis_are_added(land, warehouse):
    war = pd.DataFrame({"name": ["War"], "year": [2005], "total_deaths": [9000]})
    found = refitted(land, warehouse, deaths=None, crises=war.assign(under_five_deaths=0))
    deaths = found("total_deaths")["value"]
    assert deaths[2005] - deaths[[2004, 2006]].mean() == pytest.approx(9000, rel=0.05)
    assert set(found("life_expectancy")["basis"]) == {"model"}
