"""From files as they come to the counts that GGB and SEG read, through `refresh --no-fit`."""

import shutil

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

YEARS = range(2000, 2011)
GROUP = {age: f"{age}-{age}" for age in range(81)}  # closed groups of one year
COMPLETENESS = "FROM observations WHERE indicator = 'adult_completeness' ORDER BY ALL"


@pytest.fixture(scope="module")
def counted(land, tmp_path_factory):
    """A file with the two usual censuses, which most tests need not load again."""
    warehouse = Warehouse(tmp_path_factory.mktemp("counted") / "counted.duckdb")
    land.fill(warehouse, population_2000=land.census(2000), population_2010=land.census(2010))
    return warehouse.path


@pytest.fixture
def refreshed(land, warehouse, counted):
    def refresh(**frames):
        """Two whole censuses and 70% of the deaths between, but for what `frames` replace."""
        usual = {f"population_{year}": land.census(year) for year in (2000, 2010)}
        if not usual.keys() & frames.keys():
            shutil.copy(counted, warehouse.path)
            usual = {}
        frames = {**usual, "deaths": land.deaths(YEARS), **frames}
        land.fill(warehouse, **{name: rows for name, rows in frames.items() if rows is not None})
        return " ".join(warehouse.refresh(no_fit=True).warnings)

    return refresh


def pooled(warehouse):
    return warehouse.sql("FROM completeness_results WHERE used")["pooled"].tolist()


def test_unlike_age_groups_unknown_ages_and_missing_years_are_aligned(land, warehouse, refreshed):
    first = land.census(2000, bounds=range(91))
    unknown = first.groupby(["area", "sex", "date"], as_index=False)["count"].sum()
    first = pd.concat([first, unknown.assign(age="unknown", count=unknown["count"] / 9)])
    warnings = refreshed(
        population_2000=first.assign(count=0.9 * first["count"], age=first["age"].astype(str)),
        population_2010=land.census(2010, bounds=range(0, 80, 5)),
        deaths=land.deaths([2000, 2001, 2005, 2010], bounds=(0, 1, 5, *range(15, 90, 10))),
    )
    counts = warehouse.sql("FROM intercensal_counts WHERE sex = 'male' ORDER BY age")
    assert counts["age"].tolist() == list(range(0, 80, 5))
    assert counts["first_count"].sum() == pytest.approx(unknown["count"][0])
    assert counts["deaths"].sum() == pytest.approx(
        land.deaths([2005], sexes=["male"])["count"].sum(), rel=0.01
    )
    assert pooled(warehouse) == pytest.approx([0.7, 0.7], rel=0.04)
    assert not warnings


def test_a_population_table_wins_over_person_rows(land, warehouse, refreshed):
    people = land.census(2010, bounds=range(91))
    people = people.assign(weight=people.pop("count") * 0.8, ceb=None, cd=None)
    mothers = (people["sex"] == "female") & people["age"].between(15, 49)
    people.loc[mothers, ["ceb", "cd"]] = 2, 0
    refreshed(census=people)
    counted = warehouse.sql("SELECT sum(second_count) AS n FROM intercensal_counts")["n"][0]
    assert counted == pytest.approx(land.census(2010)["count"].sum())

    warehouse.drop("population_2010")
    warehouse.refresh(no_fit=True)
    coverage = warehouse.sql("FROM completeness_results")["k1_over_k2"]
    assert coverage.tolist() == pytest.approx([1.25, 1.25], rel=0.01)


@pytest.mark.parametrize(
    "deaths",
    [
        lambda land: land.deaths(YEARS, bounds=range(81)).assign(age=lambda d: d["age"].map(GROUP)),
        lambda land: land.deaths(YEARS).query("age >= 20"),
    ],
    ids=["top-coded at 80", "from age 20"],
)
def test_deaths_that_stop_at_80_or_start_at_20_give_completeness(
    land, warehouse, refreshed, deaths
):
    assert not refreshed(deaths=deaths(land))
    assert pooled(warehouse) == pytest.approx([0.7, 0.7], rel=0.03)


def test_a_yearly_population_is_read_every_ten_years(land, warehouse, refreshed):
    people = pd.concat(land.census(year) for year in YEARS)
    refreshed(population_2000=people, population_2010=None)
    assert pooled(warehouse) == pytest.approx([0.7, 0.7], rel=0.02)


def test_a_half_filled_year_is_a_gap(land, warehouse, refreshed):
    deaths = land.deaths(YEARS)
    deaths.loc[deaths["year"] == 2004, "count"] *= 0.3
    assert "Far fewer deaths are registered in 2004" in refreshed(deaths=deaths)
    assert pooled(warehouse) == pytest.approx([0.7, 0.7], rel=0.02)
    assert warehouse.sql("FROM observations WHERE method = 'registry' AND year = 2004.5").empty


def test_death_rates_are_carried_beyond_a_short_registry(land, warehouse, refreshed):
    warnings = refreshed(deaths=land.deaths([2009, 2010]))
    assert "cover little of the time" in warnings
    assert pooled(warehouse) == pytest.approx([0.7, 0.7], rel=0.02)


def test_an_implausible_result_is_kept_unused_with_its_reason(land, warehouse, refreshed):
    warnings = refreshed(deaths=land.deaths(YEARS, share=2))
    rows = warehouse.sql(COMPLETENESS)
    assert rows["value"].tolist() == pytest.approx([2] * 6, rel=0.1)
    assert not rows["used"].any()
    assert rows["note"].str.startswith("Implausible").all()
    assert "No result of GGB or SEG is plausible" in warnings


@pytest.mark.parametrize(
    ("frames", "missing"),
    [
        (lambda land: {"population_2000": None}, "no area has more than one census"),
        (lambda land: {"population_2000": None, "population_2010": None}, "none is loaded"),
        (lambda land: {"deaths": land.deaths([2012, 2013])}, "do not overlap"),
        (lambda land: {"deaths": land.deaths(YEARS, bounds=range(0, 55, 5))}, "age 0 to 49"),
        (
            lambda land: {"population_2010": land.census(2010).eval("count = count / 10")},
            "population_2010 counts too few people",
        ),
    ],
)
def test_what_is_missing_is_named(land, warehouse, refreshed, frames, missing):
    assert missing in refreshed(**frames(land))
    assert warehouse.sql(COMPLETENESS).empty


@pytest.mark.parametrize(("share", "basis"), [(1.0, "registered births."), (0.7, "births are 0.7")])
def test_births_are_used_only_if_the_census_bears_them_out(
    land, warehouse, refreshed, share, basis
):
    refreshed(births=land.births(list(YEARS), share))
    rows = warehouse.sql("FROM observations WHERE method = 'registry' AND indicator = 'u5mr'")
    assert len(rows) == 3 * len(YEARS)
    assert rows["value"].to_numpy() == pytest.approx(0.7 * land.u5mr, rel=0.04)
    assert rows["note"].str.contains(basis).all()


def test_areas_add_up_across_files_until_one_is_excluded(land, warehouse, refreshed):
    both = ["north", "south"]
    refreshed(
        population_2000=land.census(2000, both),
        population_2010=land.census(2010, both),
        deaths=land.deaths(YEARS, 0.5, ["north"]),
        deaths_south=land.deaths(YEARS, 0.9, ["south"]),
    )
    results = warehouse.sql("FROM completeness_results WHERE sex = 'male' ORDER BY area")
    assert results["pooled"].tolist() == pytest.approx([0.7, 0.5, 0.9], rel=0.02)
    assert results["used"].tolist() == [False, True, True]

    warehouse.exclude("population_2010", area="south", reason="boundary moved")
    warehouse.refresh(no_fit=True)
    assert set(warehouse.sql(COMPLETENESS)["area"]) == {"north"}


def test_the_views_roll_up_what_was_reported(land, warehouse):
    deaths = land.deaths([2000], areas=["north", "south"]).astype({"age": str})
    deaths.loc[0, "age"] = "unknown"
    land.fill(warehouse, deaths=deaths, population=land.census(2000, ["north", "south"]))
    nation = warehouse.sql("FROM deaths_by_age WHERE area = 'national'")
    assert nation["count"].sum() == pytest.approx(deaths["count"].sum())
    assert nation.loc[nation["age"].isna(), "count"].tolist() == pytest.approx([deaths["count"][0]])
    people = warehouse.sql("FROM population_by_age WHERE area = 'national' AND sex = 'male'")
    assert np.sort(people["count"]) == pytest.approx(
        np.sort(2 * land.census(2000, sexes=["male"])["count"])
    )
