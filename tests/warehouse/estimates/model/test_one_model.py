"""What a chain of separate fits got wrong, each on a stable population whose rates are known."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import BrasshouseError, Warehouse

pytestmark = pytest.mark.slow

YEARS = range(2000, 2011)
AREAS = ["a", "b", "c", "d", "e", "f"]


def figures(warehouse, indicator, sex="both"):
    rows = warehouse.sql("FROM estimates WHERE indicator = ? AND sex = ?", [indicator, sex])
    return rows.set_index(["area", "year"]).sort_index()


def cautioned(warehouse, code, indicator):
    query = """SELECT DISTINCT area, unnest(range(first_year, last_year + 1)) FROM cautions
        WHERE code = ? AND indicator = ?"""
    return set(warehouse.sql(query, [code, indicator]).itertuples(index=False, name=None))


def refreshed(land, warehouse, areas=("national",), **frames):
    usual = {
        "population_2000": land.census(2000, areas),
        "population_2010": land.census(2010, areas),
        "deaths": land.deaths(YEARS, 0.8, areas),
        "observations": land.child_rates(areas),
    }
    land.fill(warehouse, **{k: v for k, v in {**usual, **frames}.items() if v is not None})
    warehouse.config("years", "2000-2020")
    assert warehouse.refresh().converged
    return warehouse


def provincial_deaths(land):
    """Area a's hospitals take in people from elsewhere, and an epidemic begins in 2012."""
    deaths = land.deaths(range(2000, 2014), 0.9, AREAS)
    deaths.loc[deaths.eval("area == 'a'"), "count"] *= 1.4
    deaths.loc[deaths.eval("year >= 2012 and age >= 15"), "count"] *= 1.4
    return deaths.assign(count=np.random.default_rng(1).poisson(deaths["count"]))


@pytest.fixture(scope="module")
def provinces(land, tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("provinces") / "w.duckdb")
    return refreshed(land, warehouse, AREAS, deaths=provincial_deaths(land))


def test_the_three_totals_of_deaths_agree_but_for_deaths_filed_away_from_home(provinces):
    totals = provinces.sql("""
        SELECT area, value, corrected, from_rates FROM estimates
        JOIN (SELECT area, year, sum(corrected) AS corrected FROM corrected_deaths GROUP BY ALL)
            USING (area, year)
        JOIN (SELECT area, year, sum(mx * c.population) AS from_rates FROM life_tables
              JOIN corrected_deaths c USING (area, sex, year, age) GROUP BY ALL) USING (area, year)
        WHERE indicator = 'total_deaths' AND sex = 'both'""").set_index("area")
    assert len(totals) == 7 * 14
    assert totals.value.to_numpy() == pytest.approx(totals.from_rates, rel=0.02)
    others = totals.drop(["a", "national"])
    assert (others.max(axis=1) / others.min(axis=1) < 1.02).mean() >= 0.95
    # A registered count is never scaled down, so a's surplus stays in it and in the nation's sum.
    surplus = (totals.corrected - totals.value).groupby("area").sum()
    assert surplus["national"] == pytest.approx(surplus["a"], rel=0.15)


def test_an_estimate_below_the_registered_deaths_says_why(provinces):
    registered = (
        provinces.sql(
            "SELECT area, year, sum(reported) AS n FROM corrected_deaths WHERE age < 5 GROUP BY ALL"
        )
        .set_index(["area", "year"])
        .n
    )
    estimated = figures(provinces, "under_five_deaths").value[registered.index]
    below = set(registered.index[estimated < 0.97 * registered])
    assert ("a", 2005) in below
    assert below <= cautioned(provinces, "surplus_of_deaths", "under_five_deaths")


def test_a_crisis_is_flagged_in_its_own_years_on_every_figure_that_it_moves(provinces):
    expected = {(area, year) for area in [*AREAS, "national"] for year in (2012, 2013)}
    for indicator in ("adult_mortality", "life_expectancy", "standardised_rate", "total_deaths"):
        assert cautioned(provinces, "crisis", indicator) == expected


def test_a_gap_and_a_figure_in_two_areas_leave_the_others_alone(land, provinces, tmp_path):
    warehouse = Warehouse(shutil.copy(provinces.path, tmp_path / "copy.duckdb"))
    warehouse.exclude("deaths", area="b", years="2005", reason="lost")
    figure = {"area": ["c"], "year": 2005.5, "indicator": "adult_completeness", "value": 0.85}
    warehouse.load(pd.DataFrame(figure), kind="observations", source="audit")
    warehouse.refresh()
    before, after = (figures(each, "life_expectancy").value for each in (provinces, warehouse))
    assert (after - before).drop(["b", "c", "national"]).loc[:, :2013].abs().max() < 0.1
    assert cautioned(warehouse, "registry_gap", "life_expectancy") == {("b", 2005)}
    nation = "SELECT sum(corrected) FROM corrected_deaths WHERE (area, year) = ('national', 2005)"
    assert warehouse.sql(nation).iloc[0, 0] == pytest.approx(
        provinces.sql(nation).iloc[0, 0], rel=0.01
    )


def test_the_terms_and_the_influence_of_sources_are_published(provinces, warehouse, land):
    terms = provinces.model().set_index("term")
    assert terms.eval("lower <= size <= upper").all()
    assert terms.loc["area_level", "size"] < 0.12  # the areas are all alike, and the prior was not
    assert set(provinces.sql("FROM source_influence").indicator) == {
        "u5mr",
        "adult_mortality",
        "life_expectancy",
    }
    with pytest.raises(BrasshouseError, match="refresh"):
        land.fill(warehouse, population=land.census(2000)).model()


def test_a_very_poor_registry_with_one_census_is_seen_to_be_so(land, warehouse):
    deaths = land.deaths(range(2008, 2012), 0.2)
    refreshed(land, warehouse, population_2000=None, observations=None, deaths=deaths)
    assert figures(warehouse, "adult_completeness").value["national", 2010] < 0.35
    life = figures(warehouse, "life_expectancy").loc["national", 2010]
    assert life.lower < land.life_expectancy < life.upper < land.life_expectancy + 16


def test_an_area_that_registers_nothing_or_is_misspelt_follows_the_others(land, warehouse):
    deaths = land.deaths(YEARS, 0.8, AREAS).replace({"area": {"b": "bb"}})
    deaths.loc[deaths.area == "a", "count"] = 0
    refreshed(land, warehouse, AREAS, deaths=deaths)
    assert figures(warehouse, "adult_completeness").value["a", 2005] < 0.05
    adults = figures(warehouse, "adult_mortality").xs(2005, level="year").value
    assert adults[["a", "b", "c"]].tolist() == pytest.approx([land.adult_mortality] * 3, rel=0.08)


def test_both_sexes_lie_between_the_measured_women_and_the_modelled_men(land, warehouse):
    women = {
        "year": [2005.5],
        "sex": "female",
        "indicator": "adult_mortality",
        "value": 149,
        "se": 3,
    }
    warehouse.load(pd.DataFrame(women), kind="observations", source="sisters")
    warehouse.refresh()
    women, both, men = (
        figures(warehouse, "adult_mortality", sex).value["national", 2005]
        for sex in ("female", "both", "male")
    )
    assert men > 1.3 * women
    assert both == pytest.approx((men + women) / 2, rel=0.04)


def test_household_deaths_are_not_judged_by_the_method_for_registries(land, warehouse):
    deaths = (
        land.deaths([2010], 0.7).drop(columns="year").assign(start="2009-07-02", end="2010-07-01")
    )
    refreshed(land, warehouse, population_2000=None, deaths=deaths)
    assert not warehouse.sql("FROM observations WHERE method = 'empirical'").used.any()
    assert not warehouse.sql("FROM cautions").text.str.contains("regist").any()
    completeness = figures(warehouse, "adult_completeness").loc["national", 2010]
    assert completeness.lower < 0.7 < completeness.upper


@pytest.mark.parametrize("with_births", [True, False])
def test_births_that_fall_after_the_last_census_are_no_plunge_in_child_mortality(
    land, warehouse, with_births
):
    years = np.arange(2000, 2021)

    def share(year):
        return np.interp(year, [2011, 2020], [1, 0.6])

    deaths = land.deaths(years, 1)
    deaths["count"] *= np.select(
        [deaths.age == 0, deaths.age == 1], [share(deaths.year), share(deaths.year - 2.5)], 1
    )
    births = land.births(years, 0.8 * share(years)) if with_births else None
    refreshed(land, warehouse, deaths=deaths, births=births)
    last = figures(warehouse, "u5mr").loc["national", 2020]
    assert last.lower < land.u5mr < last.upper
    assert last.value == pytest.approx(land.u5mr, rel=0.05 if with_births else 0.25)


def test_years_after_the_data_are_extrapolated_whichever_years_are_published(land, warehouse):
    land.fill(
        warehouse,
        population=land.census(2010),
        deaths=land.deaths(YEARS),
        observations=land.child_rates(),
    )
    warehouse.config("years", "2015-2020")
    warehouse.refresh()
    assert warehouse.sql("FROM estimates").extrapolated.all()


def test_mcmc_agrees_with_the_laplace_approximation(land, warehouse):
    areas, years = ["a", "b"], range(2007, 2011)
    deaths = land.deaths(years, 0.75, areas)
    deaths["count"] = np.random.default_rng(2).poisson(deaths["count"])
    refreshed(land, warehouse, areas, deaths=deaths)
    laplace = warehouse.sql("FROM estimates WHERE year <= 2010 ORDER BY ALL")
    warehouse.config("inference", "mcmc")
    assert warehouse.refresh().converged
    sampled = warehouse.sql("FROM estimates WHERE year <= 2010 ORDER BY ALL")
    widths = [rows.upper - rows.lower for rows in (laplace, sampled)]
    assert 0 < ((laplace.value - sampled.value).abs() / (widths[1] / 3.92)).median() < 0.2
    assert (widths[0] / widths[1] - 1).abs().median() < 0.15
    diagnostics = json.loads(warehouse.sql("FROM versions ORDER BY version").diagnostics.iloc[-1])
    assert diagnostics["u5mr"]["ess"] >= 400
