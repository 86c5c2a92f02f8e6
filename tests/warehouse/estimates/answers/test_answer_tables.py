"""The tables of answers, filled from draws that the tests write themselves."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.surface import Surface, summarise
from brasshouse.sql.tables import areas as areas_tables
from brasshouse.sql.tables.estimates import ESTIMATES
from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Census, Scenario, Survey, simulate
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.answers import all_answers, blocks, progress, ranks
from brasshouse.warehouse.estimates.answers.known_before import keep_known_before
from brasshouse.warehouse.estimates.answers.subgroup_levels import levels_to_publish, usual_name
from brasshouse.warehouse.estimates.job.cautions import Caution, add_cautions
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.refresh import prepared
from brasshouse.warehouse.estimates.validate import forecasts
from brasshouse.warehouse.storage import settings
from brasshouse.warehouse.storage.database import insert, scratch

pytestmark = pytest.mark.slow

YEARS = np.arange(1995, 2031)
AREAS = ["Aldara", "Brenwick", "Corvena", "national"]
LEVELS = np.array([120.0, 60, 20, 70])  # in 2020, falling by 2% a year
BIRTHS = 10_000
CRISES = (2009, 2020)
REFERENCE = """area,source,indicator,year,value
national,UN,u5mr,2020,72
Aldara,UN,u5mr,2020,300
national,UN,u5mr,1960,200
"""
RATES = """area,source,source_type,indicator,year,value
national,Survey 2011,survey,u5mr,2003.5,100
national,Survey 2008,survey,u5mr,2005.5,99
national,Undated survey,survey,u5mr,2008.5,98
national,Registry,registry,u5mr,2009.5,97
national,Registry,registry,u5mr,2010.5,96
"""


def publish(job, indicator, sex, surface, extrapolated):
    """Give the job a surface's estimates and draws. `extrapolated` is by area and year."""
    for area, draws in zip(surface.areas, surface.draws, strict=True):
        job.draws.add(area, indicator, sex, surface.years, draws)
    rows = pd.MultiIndex.from_product([surface.areas, surface.years], names=["area", "year"])
    value, lower, upper = map(np.ravel, summarise(surface.draws))
    rows = rows.to_frame().assign(indicator=indicator, sex=sex, extrapolated=extrapolated.ravel())
    insert(job.con, ESTIMATES, rows.assign(value=value, lower=lower, upper=upper))


@pytest.fixture(scope="module")
def country():
    scenario = Scenario(
        provinces=3, u5mr=150, registry=(2005, 2012), with_outlines=False, with_borders=False,
        censuses=(Census(2000.5, 2000), Census(2010.5, form="count")),
        surveys=(Survey(2008.5, 2000), Survey(2014.5, 2000)),
    )  # fmt: skip
    return simulate(scenario, seed=1)


@pytest.fixture(scope="module")
def loaded(country, tmp_path_factory):
    folder = tmp_path_factory.mktemp("answers")
    warehouse = Warehouse(folder / "country.duckdb")
    country.load_into(warehouse, folder)
    for kind, text in {"reference": REFERENCE, "observations": RATES}.items():
        (folder / f"{kind}.csv").write_text(text)
        warehouse.load(folder / f"{kind}.csv", kind=kind)
    return warehouse


@pytest.fixture(scope="module")
def job(loaded):
    with prepared(loaded.path, reuse=False, save=False) as (job, _):
        shared_error = np.exp(np.linspace(-0.1, 0.1, 101))
        draws = np.outer(LEVELS, np.exp(-0.02 * (YEARS - 2020)))[..., None] * shared_error
        projected = np.array([[2020], [2020], [2017], [2020]]) < YEARS
        for indicator, scale in {"u5mr": 1, "nmr": 0.4, "under_five_deaths": BIRTHS / 1000}.items():
            publish(job, indicator, "both", Surface(AREAS, YEARS, scale * draws), projected)
        publish(job, "adult_mortality", "both", Surface(AREAS, YEARS, draws), projected | True)
        add_cautions(
            job,
            [
                Caution("Brenwick", ["u5mr"], (year, year), "crisis", "A crisis.", {})
                for year in CRISES
            ],
        )
        all_answers.run(job)
        yield job


def rows(job, query):
    return job.con.execute(query).df()


def test_areas_are_ranked_within_their_parent_and_numbers_of_deaths_are_not(job):
    ranked = rows(job, "FROM ranks WHERE year = 2020 AND indicator = 'u5mr' ORDER BY rank")
    assert ranked.area.tolist() == AREAS[:3]
    assert ranked.lower.tolist() == ranked.upper.tolist() == [1, 2, 3]
    assert ranked.p_above_parent.tolist() == [1, 0, 0]
    assert set(rows(job, "FROM ranks").indicator) == {"u5mr", "nmr", "adult_mortality"}


def test_areas_are_ranked_among_those_that_have_an_estimate_in_each_year():
    con = scratch()
    job = Job(con, settings.read(con))
    parents = {"A": "East", "B": "East", "C": "West", "D": "West", "East": "all", "West": "all"}
    areas = pd.DataFrame({"area": [*parents, "all"], "parent": [*parents.values(), None]})
    insert(con, areas_tables.AREAS, areas.assign(depth=[2, 2, 2, 2, 1, 1, 0]))
    years = np.arange(2000, 2003)
    levels = {"A": 4, "B": 2, "C": 3, "D": 1, "East": 3, "all": 2.5}
    for area, level in levels.items():
        own = years[[0, 2]] if area == "A" else years
        surface = Surface([area], own, np.full((1, len(own), 40), level, float))
        publish(job, "u5mr", "both", surface, np.zeros((1, len(own)), bool))
    ranks.run(job)
    found = rows(job, "FROM ranks ORDER BY year").set_index("area")
    assert set(found.index) == {*"ABCD"}  # East has no other region beside it
    assert found.loc["A", "year"].tolist() == [2000, 2002]
    columns = ["rank", "upper", "out_of", "rank_in_country", "out_of_in_country"]
    assert found.loc["B", columns].to_numpy().tolist() == [
        [2, 2, 2, 3, 4], [1, 1, 1, 2, 3], [2, 2, 2, 3, 4],
    ]  # fmt: skip
    first = found[found.year == 2000].sort_index()
    assert first.p_above_parent.tolist() == pytest.approx([1, 0, np.nan, np.nan], nan_ok=True)
    assert first.p_above_country.tolist() == [1, 0, 1, 0]


def test_the_latest_period_sets_the_pace_achieved_beside_the_pace_needed(job):
    latest = rows(job, "FROM progress WHERE latest").set_index(["indicator", "area"])
    assert "adult_mortality" not in latest.index  # nothing measures it
    worst, best = latest.loc["u5mr", "Aldara"], latest.loc["u5mr", "Corvena"]
    assert (worst.from_year, worst.needed_from, best.needed_from) == (2010, 2020, 2017)
    assert (worst.arr, worst.arr_needed) == pytest.approx((2, 10 * np.log(120 / 25)), 1e-4)
    assert (best.arr_needed, best.deaths_averted, best.p_sdg) == (0, 0, 1)
    steps = np.arange(11)
    for indicator, level, target in (("u5mr", 120, 25), ("nmr", 48, 12)):
        gap = level * (np.exp(-0.02 * steps) - (target / level) ** (steps / 10))
        averted = latest.deaths_averted[indicator, "Aldara"]
        assert averted == pytest.approx(gap.sum() * BIRTHS / 1000, 1e-4)


def test_the_latest_period_neither_starts_nor_ends_in_a_crisis(job):
    periods = rows(job, "FROM progress WHERE area = 'Brenwick' AND indicator = 'nmr'")
    assert periods[periods.latest][["from_year", "to_year"]].to_numpy().tolist() == [[2008, 2019]]
    assert periods.crisis.equals(periods.from_year.isin(CRISES) | periods.to_year.isin(CRISES))


def test_small_blocks_of_draws_give_the_same_tables(job, monkeypatch):
    queries = [f"FROM {table} ORDER BY ALL" for table in ("progress", "ranks")]
    before = [rows(job, query) for query in queries]
    monkeypatch.setattr(blocks, "MOST_DRAWS", 40_000)
    job.con.execute("DELETE FROM progress; DELETE FROM correlations; DELETE FROM ranks")
    progress.run(job)
    ranks.run(job)
    for query, expected in zip(queries, before, strict=True):
        pd.testing.assert_frame_equal(rows(job, query), expected)


def test_references_stand_beside_our_estimates(job):
    compared = rows(job, "FROM reference_estimates WHERE source = 'UN' ORDER BY value")
    assert compared.estimate.tolist() == pytest.approx([70, np.nan, 120], nan_ok=True)
    assert compared.inside.tolist() == [True, pd.NA, False]


def test_subgroups_are_near_the_truth_and_average_to_their_area(job, country):
    subgroups = rows(job, "FROM subgroup_estimates WHERE basis = 'data'")
    scored = subgroups.merge(country.true_ratios().rename(columns={"ratio": "truth"}))
    assert len(scored) == len(subgroups)
    assert set(scored.dimension) == {"residence", "education", "wealth"}
    assert (scored.ratio / scored.truth - 1).abs().mean() < 0.1
    assert scored.truth.between(scored.ratio_lower, scored.ratio_upper).mean() > 0.9
    means = rows(
        job,
        """SELECT area, sum(value * share_of_births) AS mean FROM subgroup_estimates
        WHERE year = 2020 AND dimension = 'wealth' GROUP BY area ORDER BY area""",
    )
    assert means["mean"].tolist() == pytest.approx(LEVELS, 1e-4)


def test_spellings_of_one_subgroup_are_pooled_and_other_divisions_are_not():
    assert usual_name("education", "No education") == usual_name("education", "Aucun") == "none"
    assert usual_name("education", "Secondary+") == "secondary+"
    assert usual_name("wealth", "Missing") is None
    sources = [("a", 2000, "xyz"), ("b", 2005, "xy"), ("c", 2010, "xw")]
    table = pd.DataFrame(sources, columns=["source", "year", "level"])
    assert levels_to_publish(table.assign(level=table.level.map(list)).explode("level")) == [*"xyz"]


def test_nothing_collected_from_the_year_on_is_kept_for_a_forecast(loaded):
    with prepared(loaded.path, reuse=False, save=False) as (job, _):
        keep_known_before(job, 2010)
        assert set(rows(job, "FROM women_by_age").source) == {"census_2000", "dhs_2008"}
        assert set(rows(job, "FROM population_by_age").source) == {"population_2000"}
        assert rows(job, "FROM bh_data.events").year.max() == 2009
        assert rows(job, "FROM indicators").year.max() == 2005
        assert sorted(rows(job, "FROM bh_data.rates").value) == [97, 99]


def test_a_forecast_scores_only_what_arrived_later_and_does_not_see_it(warehouse, tmp_path):
    """The later survey shows a rise that nothing before it foretells."""
    lines = [
        f"Survey {survey},survey,direct,u5mr,{year},{value},{value / 20}"
        for survey in (1995, 2000, 2005, 2015)
        for year in (survey - 7.5, survey - 2.5)
        for value in [200 if survey == 2015 else 100 * np.exp(-0.03 * (year - 2000))]
    ]
    file = tmp_path / "rates.csv"
    file.write_text("\n".join(["source,source_type,series,indicator,year,value,se", *lines]))
    warehouse.load(file, kind="observations")
    forecast = forecasts(warehouse.path, 2010).query("model == 'brasshouse'").squeeze()
    assert (forecast.year, forecast.value) == (2012.5, np.float32(0.2))
    assert forecast.predicted == pytest.approx(0.1 * np.exp(-0.03 * 12.5), rel=0.15)
    with pytest.raises(BrasshouseError, match="nothing to forecast from"):
        forecasts(warehouse.path, 1990)
    with pytest.raises(BrasshouseError, match="Choose an earlier year"):
        forecasts(warehouse.path, 2016)
