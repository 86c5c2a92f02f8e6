"""What the pages say agrees with the tables and with each other, in Chromium.

The demo is given a disagreement of sources in 2010, a tie in 2012 and a second version.
"""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from app_driver import Visitor, serving
from playwright.sync_api import expect

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.storage import store

pytestmark = pytest.mark.browser

ALTERATIONS = """
DELETE FROM cautions WHERE code = 'sources_disagree' OR indicator = 'u5mr';
INSERT INTO cautions (area, indicator, first_year, last_year, code, text)
SELECT area, 'u5mr', 2010, 2010, 'sources_disagree', 'The censuses are at odds.' FROM areas;
UPDATE estimates SET value = 1, upper = 1
WHERE indicator = 'adult_completeness' AND year = 2012 AND area IN ('Galira', 'Istal');
UPDATE estimates SET value = least(value, 0.98)
WHERE indicator = 'adult_completeness' AND year = 2012 AND area NOT IN ('Galira', 'Istal');
INSERT INTO versions SELECT * REPLACE (2 AS version) FROM versions;
INSERT INTO observation_history SELECT * REPLACE (2 AS version) FROM observation_history;
INSERT INTO estimate_history SELECT * REPLACE (2 AS version, value * CASE
    WHEN (area, indicator) = ('Istal', 'imr') THEN 1.01
    WHEN (area, indicator) = ('Farholt', 'u5mr') THEN 1.5 ELSE 1 END AS value)
FROM estimate_history"""


@pytest.fixture(scope="module")
def altered(demo, tmp_path_factory):
    warehouse = Warehouse(shutil.copy(demo.path, tmp_path_factory.mktemp("altered") / "o.duckdb"))
    with store.writing(warehouse.path) as con:
        con.execute(ALTERATIONS)
    return warehouse


@pytest.fixture(scope="module")
def visitor(browser, altered):
    with serving(altered.path) as url:
        yield Visitor(browser, url)


def one(warehouse, table, area, year, indicator="u5mr"):
    query = f"FROM {table} WHERE area = ? AND year = ? AND indicator = ? AND sex = 'both'"
    return warehouse.sql(query, [area, year, indicator]).iloc[0]


def test_no_page_ranks_the_areas_where_the_sources_disagree(visitor):
    visitor.open("?year=2010").sees("may be wrong").sees("in 2010, by area")
    for claim in ("Highest estimate", ", ranked", "Rank from", "Chance of being above"):
        assert claim not in visitor.text
    assert visitor.column()[1:] == sorted(visitor.column()[1:])
    assert pd.read_csv(visitor.download("Data"))["name"].tolist() == visitor.column()
    assert visitor.text.count("The censuses are at odds.") == 1

    visitor.choose("Year", "2011")
    visitor.sees("Highest estimate: ").sees("in 2011, ranked").lacks("may be wrong")
    visitor.open("compare?area=Farholt&year=2010").sees("They are not ranked")
    assert "is clearly" not in visitor.text


def test_a_province_is_ranked_in_the_country_and_a_tie_names_no_highest(visitor, altered):
    visitor.open("?year=2011").sees("Rank within the larger area")
    assert [cell.split(" (")[0] for cell in visitor.column(4) if cell] == [
        f"{rank} of 10" for rank in range(1, 11)
    ]
    rank = one(altered, "ranks", "Istal", 2011)
    assert rank.lower_in_country <= rank.rank_in_country <= rank.upper_in_country
    assert rank.out_of < rank.out_of_in_country
    visitor.open("?indicator=adult_completeness&year=2012").sees("Highest estimate: 2 areas tie")


def test_a_clear_difference_comes_with_its_chance(visitor):
    visitor.open("findings?area=Farholt")
    chance = r"\(chance (over 99|9[789])%\)"
    assert re.search(rf"Farholt is clearly above Orlenia {chance}", visitor.text)
    assert "Of the 10 areas there, it ranks" in visitor.text
    visitor.sees("at least 97.5%").choose("Area", "Orlenia")
    assert re.search(rf"Farholt {chance}", visitor.sees("Highest and lowest").text)


def test_versions_follows_the_chosen_area_and_indicator(visitor, altered):
    visitor.open("versions?area=Istal&indicator=imr").sees("Infant mortality, Istal: its largest")
    assert (visitor.column(), visitor.column(1)) == (["Istal"], ["Infant mortality"])
    value = one(altered, "estimates", "Istal", 2030, "imr")["value"]
    mark = visitor.charts.first.locator(".mark-symbol.role-mark path").last
    expect(visitor.tooltip(mark)).to_contain_text(f"Version 1: {value:.1f} (")
    expect(visitor.tooltip(mark)).to_contain_text(f"Version 2: {1.01 * value:.1f} (")
    visitor.choose("Indicator", "Under-five mortality")
    visitor.sees("Under-five mortality, Istal: no estimate moved")


def test_the_registry_has_both_sexes(visitor, altered):
    visitor.open("registry?area=Istal").sees("Registration of adult deaths: Istal")
    visitor.press("Corrected deaths")
    visitor.sees("by year, both sexes: Istal")
    shown = pd.read_csv(visitor.download("Data")).set_index("year")["registered"]
    loaded = altered.sql(
        "SELECT sum(count) FROM deaths_by_age WHERE area = 'Istal' AND year = 2010"
    )
    assert shown[2010] == pytest.approx(loaded.iloc[0, 0])


def test_the_life_table_is_that_of_the_chosen_area_sex_and_year(visitor, altered):
    visitor.open("life-table?area=Istal&year=2005").press("Female")
    visitor.sees("Life table, female, 2005: Istal")
    query = "FROM life_tables WHERE area = 'Istal' AND sex = 'female' AND year = 2005 ORDER BY age"
    table = altered.sql(query)
    assert visitor.column(1) == [f"{rate:.5f}" for rate in table["mx"]]
    assert visitor.column()[:2] == ["0", "1–4"]


def test_the_interval_of_a_difference_comes_from_the_joint_draws(visitor, altered):
    now, then = (np.array(one(altered, "draws", "Istal", year)["draws"]) for year in (2015, 2005))
    lower, upper = np.quantile(now.astype(float) - then, [0.025, 0.975])
    visitor.open("compare?area=Istal&year=2015&against=Istal")
    visitor.sees(f"95% interval {lower:+.1f} to {upper:+.1f}")
    visitor.sees("Istal, 2015 is clearly below that for Istal, 2005")


def test_nothing_is_cut_off_on_a_phone(browser, visitor):
    phone = Visitor(browser, visitor.url, viewport={"width": 375, "height": 800})
    phone.open("trends?area=Istal")
    phone.page.wait_for_function(
        """() => {
            const right = element => element.getBoundingClientRect().right
            const texts = [...document.querySelectorAll(":is(.role-legend, .role-title) text")]
            return texts.length > 10 && texts.every(text => !text.textContent.includes('…')
                && right(text) <= right(text.ownerSVGElement) + 1)
        }"""
    )
    assert (
        phone.open("findings").page.locator(".bh-findings dd").first.bounding_box()["width"] > 300
    )
