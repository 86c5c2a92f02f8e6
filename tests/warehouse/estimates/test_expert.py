"""Judgements, groups and subgroups of deaths, in one fit of four stable populations."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from app_views import drawn, text_of
from command_line import call
from stable_population import EXACT_AGES, STEP, survivors

from brasshouse.estimation.standardisation import standardised_rate
from brasshouse.warehouse import BrasshouseError, Warehouse

AREAS = ("East", "North", "South", "West")
YEARS = range(2000, 2011)
COLUMNS = ["area", "indicator", "sex", "year", "value", "lower", "upper", "reason"]
NARROW = [
    ("North", "adult_completeness", "both", 2005, 0.8, 0.799, 0.801, "An audit, {of} 5% <b>"),
    ("national", "adult_completeness", "both", 2009, 0.78, 0.778, 0.782, "A linkage study"),
    ("South", "u5mr", "both", 2003, 80, 79.8, 80.2, "A surveillance site"),
    ("South", "adult_mortality", "male", 2002, 190, 189.8, 191, "A cohort"),
    ("national", "life_expectancy", "female", 2025, 69, 68.9, 69.1, "The national plan"),
    ("East", "total_deaths", "both", 2007, 15_000, 14_980, 15_020, "Burials"),
]
VAGUE = ("East", "imr", "both", 2000, 30, 5, 180, "A guess")
EXCLUDED = ("East", "u5mr", "both", 2010, 300, 299, 301, "Withdrawn")
UNUSABLE = [
    ("West", "adult_completeness", "both", 2005, 0.5, 0.49, 0.51, "Against the setting"),
    ("East", "u5mr", "both", 1900, 300, 290, 310, "Before the first year"),
]
GROUPS = {
    "Everywhere": AREAS,
    "Coast": ("East", "South"),
    "Alone": ("north",),
    "Twice": ("national", "East"),
}


def judgements(*rows):
    return pd.DataFrame(rows, columns=COLUMNS)


def groups(members):
    rows = [(name, area) for name, areas in members.items() for area in areas]
    return pd.DataFrame(rows, columns=["name", "area"])


def divided(rows, urban):
    """With the totals too. In town, 40% of deaths among half the people are 0.8 times the rate."""
    shares = {"Urban": urban, "Rural": 1 - urban, "Total": 1}
    return pd.concat(
        rows.assign(residence=level, count=share * rows["count"]) for level, share in shares.items()
    )


@pytest.fixture(scope="module")
def judged(tmp_path_factory, land):
    """Seven deaths in ten are registered, but all of West's."""
    warehouse = Warehouse(tmp_path_factory.mktemp("expert") / "judged.duckdb")
    people = pd.concat([land.census(year, AREAS) for year in (2000, 2010)])
    deaths = pd.concat([land.deaths(YEARS, 0.7, AREAS[:3]), land.deaths(YEARS, 1, AREAS[3:])])
    warehouse.load(divided(people, 0.5), kind="population", by="residence")
    warehouse.load(divided(deaths, 0.4), kind="deaths", by="residence")
    land.fill(
        warehouse,
        observations=land.child_rates(),
        judgements=judgements(*NARROW, VAGUE, *UNUSABLE, EXCLUDED),
        groups=groups(GROUPS),
    )
    warehouse.exclude("judgements", reason="Withdrawn", years=2010)
    warehouse.config("draws", 400)
    warehouse.config("registry.complete", 2000, area="West")
    warehouse.warnings = warehouse.refresh().warnings
    return warehouse


def estimate(warehouse, *key):
    query = """SELECT value, lower, upper FROM estimates
        WHERE area = ? AND indicator = ? AND sex = ? AND year = ?"""
    return warehouse.sql(query, key).iloc[0].to_numpy()


@pytest.mark.parametrize("row", NARROW, ids=lambda row: f"{row[0]} {row[1]}")
def test_a_narrow_judgement_is_published_as_stated(judged, row):
    stated = np.array(row[4:7])
    assert estimate(judged, *row[:4]) == pytest.approx(stated, abs=0.15 * np.ptp(stated))


def test_a_vague_judgement_leaves_the_data_to_decide(judged):
    value, lower, upper = estimate(judged, *VAGUE[:4])
    assert value == pytest.approx(estimate(judged, *VAGUE[:3], 2001)[0], rel=0.02)
    assert value > 1.5 * VAGUE[4]
    assert upper / lower < 2


def test_the_reason_is_kept_and_stands_beside_the_figure_and_those_made_from_it(judged):
    cautions = judged.sql("FROM cautions WHERE code = 'judgement' AND area = 'North'")
    assert {"adult_completeness", "life_expectancy"} <= set(cautions.indicator)
    assert set(cautions.first_year) == set(cautions.last_year) == {2005}
    assert cautions.text.str.contains("0.8 (0.799 to 0.801)", regex=False).all()
    assert cautions.text.str.endswith(NARROW[0][-1]).all()
    assert NARROW[0][-1] in set(judged.sql("FROM judgements", version=1).reason)


def test_a_judgement_that_cannot_be_used_says_why(judged):
    unused = judged.sql("SELECT reason FROM judgements WHERE NOT used")
    assert set(unused.reason) == {row[-1] for row in UNUSABLE}
    said = [text for text in judged.warnings if "judgement" in text]
    assert len(said) == 2
    assert "no such figure is published" in said[0]
    assert "registry.complete" in said[1]


def test_the_influence_of_the_judgements_is_shown(judged, land):
    without = judged.sql("""SELECT without FROM source_influence
        WHERE (source, area, indicator, year) = ('judgements', 'North', 'life_expectancy', 2005)""")
    assert without.without[0] == pytest.approx(land.life_expectancy, abs=1)


def test_an_excluded_judgement_is_left_out(judged):
    assert estimate(judged, *EXCLUDED[:4])[0] < 100
    assert judged.sql("FROM judgements WHERE year = 2010").empty


def test_the_registry_can_be_set_complete_in_one_area(judged, land):
    assert estimate(judged, "West", "adult_completeness", "both", 2005) == pytest.approx(1)
    assert estimate(judged, "East", "adult_completeness", "both", 2005)[2] < 0.9
    life = estimate(judged, "West", "life_expectancy", "both", 2005)[0]
    assert life == pytest.approx(land.life_expectancy, abs=0.5)


@pytest.mark.parametrize(
    ("name", "area"), [("Everywhere", "national"), ("Twice", "national"), ("Alone", "North")]
)
def test_a_group_that_is_an_area_has_its_figures(judged, name, area):
    figures = "SELECT indicator, sex, year, value, lower, upper"
    pd.testing.assert_frame_equal(
        judged.sql(f"{figures} FROM group_estimates WHERE name = ? ORDER BY ALL", [name]),
        judged.sql(f"{figures} FROM estimates WHERE area = ? ORDER BY ALL", [area]),
    )


def test_a_groups_deaths_are_those_of_its_areas_in_every_draw(judged):
    key = "indicator = 'total_deaths' AND sex = 'both' AND year = 2003"
    draws = judged.sql(f"SELECT draws FROM draws WHERE area IN ('East', 'South') AND {key}").draws
    (found,) = judged.sql(f"FROM group_estimates WHERE name = 'Coast' AND {key}").itertuples()
    expected = np.quantile(draws.sum(), [0.5, 0.025, 0.975])
    assert [found.value, found.lower, found.upper] == pytest.approx(expected, rel=1e-4)
    assert "judgement" in found.cautions


def test_a_groups_rates_lie_midway_between_those_of_two_equal_areas(judged):
    rates = judged.sql("""
        SELECT g.value, avg(e.value) AS mean FROM group_estimates g JOIN groups USING (name)
        JOIN estimates e USING (area, indicator, sex, year)
        WHERE name = 'Coast' AND year = 2003
            AND indicator IN ('u5mr', 'adult_mortality', 'life_expectancy')
        GROUP BY indicator, sex, g.value""")
    assert len(rates) == 9
    assert rates.value.to_numpy() == pytest.approx(rates["mean"], rel=0.01)


def subgroups(warehouse, area):
    query = "FROM subgroup_estimates WHERE area = ? AND year = 2005"
    return warehouse.sql(query, [area]).set_index(["indicator", "level"])


@pytest.mark.parametrize(("level", "times"), [("urban", 0.8), ("rural", 1.2)])
def test_town_and_country_have_their_own_life_tables(judged, level, times):
    truth = {
        "life_expectancy": STEP * (survivors(EXACT_AGES) ** times).sum(),
        "adult_mortality": 1000 * (1 - (survivors(60) / survivors(15)) ** times),
    }
    for indicator, value in truth.items():
        row = subgroups(judged, "West").loc[indicator, level]
        assert row.value == pytest.approx(value, rel=0.01)
        assert row.lower < value < row.upper < 1.15 * row.lower
        assert row.basis == "data"


def test_subgroups_of_an_incomplete_registry_are_in_more_doubt(judged):
    east, west = (subgroups(judged, area).loc["life_expectancy"] for area in ("East", "West"))
    assert set(east.basis) == {"model"}
    assert (east.ratio_upper - east.ratio_lower > 2 * (west.ratio_upper - west.ratio_lower)).all()
    assert any("missed alike" in text for text in judged.warnings)


def test_subgroups_leave_the_totals_as_they_were(judged, land):
    total = judged.sql("SELECT sum(count) AS n FROM deaths_by_age WHERE area = 'West'").n[0]
    assert total == pytest.approx(land.deaths(YEARS, 1)["count"].sum())


def test_single_ages_keep_the_published_table(judged):
    ages = judged.sql("""
        SELECT age, single.lx, single.ex, t.lx AS abridged_lx, t.ex AS abridged_ex
        FROM (
            SELECT area, sex, year, unnest(single_ages(list(age), list(mx)), recursive := true)
            FROM life_tables WHERE area = 'West' AND year = 2005 GROUP BY area, sex, year) single
        LEFT JOIN life_tables t USING (area, sex, year, age)""")
    assert sorted(ages.age) == sorted(3 * list(range(101)))
    ages = ages.dropna()
    assert ages.lx.to_numpy() == pytest.approx(ages.abridged_lx, rel=1e-5)
    assert ages.ex.to_numpy() == pytest.approx(ages.abridged_ex, abs=0.06)


def test_single_ages_refuse_the_rows_of_several_tables(judged):
    with pytest.raises(BrasshouseError, match="ages of one life table"):
        judged.sql("SELECT single_ages(list(age), list(mx)) FROM life_tables WHERE year = 2005")


def test_a_life_table_has_intervals_and_agrees_with_the_estimates(judged, land):
    table = judged.sql(
        "FROM life_tables WHERE (area, sex, year) = ('West', 'both', 2005) ORDER BY age"
    )
    for name in ("mx", "ex"):
        assert table.eval(f"{name}_lower < {name} < {name}_upper").all()
    life, deaths, rate = (
        estimate(judged, "West", name, "both", 2005)
        for name in ("life_expectancy", "total_deaths", "standardised_rate")
    )
    assert table.loc[0, ["ex", "ex_lower", "ex_upper"]].tolist() == pytest.approx(life, abs=0.001)
    assert table.deaths.sum() == pytest.approx(deaths[0], rel=0.005)
    assert table.population.sum() == pytest.approx(land.census(2005)["count"].sum(), rel=0.01)
    assert standardised_rate(table.mx.to_numpy()) == pytest.approx(rate[0], rel=0.005)
    wide = judged.sql("FROM area_indicators WHERE area = 'West' AND year = 2005")
    assert wide.standardised_rate[0] == rate[0]


def test_the_cookbooks_queries_that_the_demo_cannot_answer_give_rows(judged):
    cookbook = (Path(__file__).parents[3] / "docs/cookbook.md").read_text("utf-8")
    queries = re.findall(r"^```sql expert\n(.*?)^```", cookbook, re.M | re.S)
    assert [len(judged.sql(query)) > 0 for query in queries] == [True] * 3


@pytest.mark.parametrize(
    ("view", "address", "shown"),
    [
        ("groups", {}, "East and South"),
        ("residence", {}, "rural"),
        ("judgements", {}, "An audit, {of} 5% &lt;b&gt;"),
        ("trends", {"area": "South", "indicator": "u5mr"}, "A surveillance site"),
        ("life-table", {"ages": "single"}, "100+"),
    ],
)
def test_the_pages_show_them(judged, view, address, shown):
    text = text_of(drawn(judged.path, view, shared=True, **address))
    assert shown in text
    assert "bh-error" not in text


@pytest.mark.slow
def test_the_report_shows_them_in_its_own_language(judged, tmp_path):
    assert call("report", judged.path, tmp_path / "report.html", "--lang", "es").code == 0
    text = (tmp_path / "report.html").read_text("utf-8")
    for shown in ("Ciudad y campo", "Coast", "Una persona experta situó la esperanza de vida"):
        assert shown in text
    assert "The national plan" in text


@pytest.fixture
def copy(judged, tmp_path):
    return Warehouse(shutil.copy(judged.path, tmp_path / "copy.duckdb"))


def test_changing_a_group_needs_no_new_fit(judged, copy):
    copy.load(groups({"Inland": ("North", "West")}), kind="groups", replace=True)
    assert copy.refresh().reused_fits == ["u5mr"]
    names = "SELECT DISTINCT name FROM group_estimates"
    assert set(copy.sql(names).name) == {"Inland"}
    assert set(copy.sql(names, version=1).name) == set(GROUPS)
    figures = "SELECT * EXCLUDE (version) FROM estimates ORDER BY ALL"
    pd.testing.assert_frame_equal(copy.sql(figures), judged.sql(figures))


def judgement(**changed):
    return judgements(("South", "imr", "both", 2001, 50, 45, 55, "A study")).assign(**changed)


@pytest.mark.parametrize(
    ("kind", "rows", "message"),
    [
        ("judgements", judgement(value=60), "60 lies outside its own interval of 45 to 55"),
        ("judgements", judgement(lower=50, upper=50), "no width"),
        ("judgements", judgement(lower=0), "not above zero"),
        ("judgements", judgement(reason=""), "reason"),
        ("judgements", judgement().drop(columns="upper"), "upper"),
        ("judgements", judgement(area="Suoth"), "no area 'Suoth'.*South"),
        ("judgements", judgement(indicator="height"), "is not one of"),
        ("judgements", judgement(indicator="u5mr", year=2003), "two judgements of u5mr"),
        ("judgements", pd.concat([judgement(), judgement(indicator="u5mr")]), "contradict"),
        (
            "judgements",
            judgements(("national", "adult_completeness", "both", 2001, 1.1, 1, 1.2, "No")),
            "cannot register more",
        ),
        ("groups", groups({"Far": ("East", "Atlantis")}), "no area 'Atlantis'"),
        ("groups", groups({"Coast": ("East", "West")}), "both define the group Coast"),
    ],
)
def test_impossible_input_is_refused_and_nothing_is_lost(copy, kind, rows, message):
    with pytest.raises(BrasshouseError, match=message):
        copy.load(rows, kind=kind, source="more")
    assert not copy.status().stale
    assert len(copy.sql("FROM areas")) == 5
