"""What the findings claim, and how cautions, footings and references are shown.

Each test changes the demo's results in memory, and reads what is then said or drawn.
"""

import re

import pytest

from brasshouse.app import findings, headlines, tables
from brasshouse.app.charts import overview, trends
from brasshouse.app.charts.svg import to_svg
from brasshouse.warehouse.browsing.snapshot import take

pytestmark = pytest.mark.slow

INSERT_CAUTIONS = "INSERT INTO cautions (area, indicator, first_year, last_year, code, text)"


@pytest.fixture
def snapshot(demo):
    return take(demo.path)


def said(snapshot, topic, area="national"):
    return " ".join(findings.of_area(snapshot, area)[topic])


def test_the_sentences_quote_the_tables(snapshot, demo):
    year = findings.subject(snapshot, "national").year
    own = "area = 'national' AND indicator = 'u5mr' AND sex = 'both'"
    (level,) = demo.sql(f"FROM estimates WHERE {own} AND year = {year}").itertuples()
    (pace,) = demo.sql(f"FROM progress WHERE {own} AND latest").itertuples()
    assert (
        f"In {year}, under-five mortality in Orlenia was {level.value:.1f} per 1,000 "
        f"({level.lower:.1f} to {level.upper:.1f})"
    ) in said(snapshot, "Level")
    assert f"fell by {pace.reduction:.0f}% ({pace.reduction_lower:.0f} to" in said(
        snapshot, "Trend"
    )
    assert f"a fall of {pace.arr_needed:.1f}% a year" in said(snapshot, "Targets")
    assert "in the poorest fifth" in said(snapshot, "Inequalities")
    assert "Farholt is clearly above Centre" in said(snapshot, "Among the areas", "Farholt")


def test_nothing_is_claimed_that_the_intervals_do_not_support(snapshot):
    snapshot.con.execute("""
        UPDATE ranks SET p_above_parent = 0.95, p_above_country = 0.05;
        UPDATE progress SET reduction_lower = -2;
        UPDATE subgroup_estimates SET ratio_lower = 0.4, ratio_upper = 2.5""")
    assert "No area differs clearly" in said(snapshot, "Highest and lowest")
    assert "not differ clearly from Centre" in said(snapshot, "Among the areas", "Farholt")
    assert "showed no clear change" in said(snapshot, "Trend")
    assert "fell by" not in said(snapshot, "Trend")
    notes = tables.reductions(snapshot, "national", "u5mr", "both")["Note"]
    assert notes.str.startswith("No clear change").all()
    assert said(snapshot, "Inequalities").startswith("There is no clear difference by residence")


def test_no_area_is_called_clearly_different_where_the_sources_disagree(snapshot):
    assert "clearly above" in said(snapshot, "Highest and lowest")
    snapshot.con.execute(
        f"{INSERT_CAUTIONS} SELECT area, 'u5mr', 1990, 2030, 'sources_disagree', '' FROM areas"
    )
    for text in (
        said(snapshot, "Highest and lowest"),
        said(snapshot, "Among the areas", "Farholt"),
    ):
        assert "may be wrong" in text
        assert "clearly" not in text


def test_a_rise_is_called_a_rise(snapshot):
    snapshot.con.execute("""
        UPDATE progress
        SET reduction = -20, reduction_lower = -30, reduction_upper = -5, arr = -2""")
    assert "rose by 20% (5 to 30)" in said(snapshot, "Trend")
    assert "against no fall" in said(snapshot, "Targets")


def test_a_caution_stands_beside_the_figures_that_it_concerns_and_no_others(snapshot):
    snapshot.con.execute(f"""
        DELETE FROM cautions;
        {INSERT_CAUTIONS} VALUES ('Farholt', 'u5mr', 2005, 2012, 'trial', 'Mind <this>.'),
            ('Farholt', 'u5mr', 1972, 1974, 'trial', 'Mind <this>.')""")
    drawn = trends.over_data(snapshot, "Farholt", "u5mr", "both")
    assert drawn.cautions == ["1972–1974, 2005–2012: Mind <this>."]
    assert "Caution: Mind &lt;this&gt;." in to_svg(drawn, 900, "c")
    assert not trends.over_data(snapshot, "Farholt", "imr", "both").cautions
    assert drawn.cautions[0] in said(snapshot, "Be careful", "Farholt")
    assert "Farholt" in said(snapshot, "Be careful")
    for year, expected in {2010: ["Farholt"], 2013: []}.items():
        view = ("u5mr", "both", year, 2)
        rows = tables.ranking(snapshot, *view).set_index("Area")
        assert [area for area, row in rows.iterrows() if "Mind" in "".join(row)] == expected
        assert to_svg(overview.ranking(snapshot, *view), 900, "c").count("Mind") == len(expected)
        assert sum("△" in card[2] for card in headlines.of_country(snapshot, *view)) == len(
            expected
        )
    cells = tables.by_year(snapshot, "u5mr", "both").set_index("Area").stack()
    assert cells.index[cells.str.contains("△")].tolist() == [("Farholt", "2010")]


def test_modelled_and_projected_years_are_drawn_apart_from_measured_ones(snapshot):
    snapshot.con.execute("UPDATE estimates SET footing = 'modelled' WHERE year < 1990")
    drawn = trends.over_data(snapshot, "Farholt", "u5mr", "both")
    spans = drawn.scenery["stretches"].groupby("footing")["year"].agg(["min", "max"])
    assert spans.loc["modelled", "max"] == spans.loc["measured", "min"] == 1990
    assert spans.loc["measured", "max"] == spans.loc["projected", "min"]
    dashes = {key.label: key.dash for key in drawn.key}
    assert len({dashes["Estimated from data"], dashes["Modelled"], dashes["Projected"]}) == 3


def test_a_reference_is_drawn_over_the_estimate_when_asked_for(snapshot):
    snapshot.con.execute("""
        DELETE FROM reference_estimates;
        INSERT INTO reference_estimates
        VALUES ('Atlas', 'national', 'u5mr', 'both', 2010, 99, NULL, NULL, 65, false)""")
    for shown in (True, False):
        drawn = trends.over_data(snapshot, "national", "u5mr", "both", references=shown)
        assert ("Reference: Atlas" in to_svg(drawn, 900, "c")) == shown
    assert "Atlas gives 99.0 against our 65.0, outside our interval" in said(snapshot, "Be careful")


def test_a_fall_in_a_crisis_year_is_named(snapshot):
    snapshot.con.execute(f"""
        DELETE FROM cautions;
        {INSERT_CAUTIONS} VALUES ('national', 'life_expectancy', 2014, 2015, 'crisis', '');
        UPDATE estimates SET value = CASE year WHEN 2013 THEN 66 WHEN 2014 THEN 64 ELSE 61.5 END
        WHERE indicator = 'life_expectancy'""")
    pattern = r"In the crisis of 2014–2015, life expectancy fell from 66.0 .* 2013 to 61.5 .* 2015"
    assert re.search(pattern, said(snapshot, "Trend"))
    assert "crisis" not in said(snapshot, "Trend", "Farholt")


def test_no_highest_area_is_named_where_none_differs_clearly(snapshot):
    snapshot.con.execute("UPDATE ranks SET p_above_parent = 0.9, p_above_country = 0.9")
    view = (*findings.subject(snapshot, "national").view, 2)
    assert len(headlines.of_country(snapshot, *view)) == 1
    assert "Farholt" not in said(snapshot, "Highest and lowest")
    assert "ranks" not in said(snapshot, "Among the areas", "Farholt")
    assert overview.ranking(snapshot, *view).title.endswith("by area")
