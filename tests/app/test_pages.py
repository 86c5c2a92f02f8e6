"""The pages on the demo, in Chromium."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest
from app_driver import Visitor, serving
from playwright.sync_api import expect

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.storage import store

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def visitor(browser, stale_demo):
    with serving(stale_demo.path, "--read-only") as url:
        yield Visitor(browser, url)


def estimate(warehouse, area, year):
    query = "FROM estimates WHERE (area, year, indicator, sex) = (?, ?, 'u5mr', 'both')"
    return warehouse.sql(query, [area, year]).iloc[0]


def test_every_page_draws(visitor, demo):
    visitor.open("?year=2015").sees("is an invented country")
    visitor.sees(f"{estimate(demo, 'national', 2015)['value']:.1f} per 1,000").sees("SDG 3.2")
    expect(visitor.charts.nth(1).locator(".mark-shape path")).to_have_count(10)
    visitor.sees("Rank from the highest").sees("Yearly fall needed")
    visitor.go("Findings").sees("clearly above Orlenia")
    visitor.go("Trends").sees("Annual rate of reduction: Orlenia")
    visitor.choose("Indicator", "Life expectancy")
    visitor.sees("Years at birth")
    visitor.go("Differentials").press("Wealth")
    visitor.sees("Under-five mortality by wealth").choose("Source", "census_2020")
    visitor.sees("census_2020 alone").press("Children born (parity)")
    visitor.sees("Relative risk by parity")
    visitor.go("Registry").sees("Registration of under-five deaths").press("Corrected deaths")
    visitor.sees("corrected deaths by age").press("GGB and SEG diagnostics")
    visitor.sees("Extinct generations")
    visitor.go("Sources").sees("What the quality checks found").press("Outliers")
    visitor.sees("Observed against predicted")
    visitor.go("Versions").sees("only one version")
    visitor.go("SQL and indicators").press("Mortality against an indicator")
    visitor.sees("against measles_vaccination")


def test_the_address_holds_the_selection_and_the_area_follows(visitor):
    visitor.open("trends").choose("Area", "Farholt")
    visitor.sees("Under-five mortality: Farholt").choose("Areas to compare", "Galira")
    visitor.sees("areas compared")
    address = visitor.page.url.removeprefix(f"{visitor.url}/")
    assert address == "trends?area=Farholt&compare=Galira"
    expect(visitor.open(address).charts.last).to_contain_text("Galira")
    visitor.go("Registry").sees(": Farholt")
    assert visitor.page.url.endswith("registry?area=Farholt")


def test_data_that_enter_through_smaller_areas_are_not_drawn_as_unused(visitor):
    visitor.open("trends?points=all")
    assert visitor.download("Picture").read_bytes().startswith(b"\x89PNG")
    rows = pd.read_csv(visitor.download("Data"))
    assert set(rows["part"]) == {"estimate", "observation"}
    rows = rows[rows["part"] == "observation"].astype({"used": bool, "through_parts": bool})
    assert rows.query("source == 'census_2010' and method == 'combined'")["through_parts"].all()
    unused = rows[~rows["used"] & ~rows["through_parts"]]
    assert {"brass", "mac", "map"} <= set(unused["method"])
    hollow = visitor.charts.first.locator('.role-mark path[fill-opacity="0"]')
    expect(hollow).to_have_count(len(unused))
    expect(visitor.tooltip(hollow.last)).to_contain_text(f"No: {unused['note'].iloc[-1]}")


def test_read_only_answers_queries_and_offers_no_change(visitor):
    """`test_read_only` checks every button of every view. This checks the flag, end to end."""
    visitor.open("sql").choose("Examples", "latest under-five")
    visitor.sees("14 rows").fill("Query", "FROM my_notes").press("Run")
    visitor.sees("my_notes does not exist")
    visitor.open("sources?view=add").sees("out of date")
    assert not {"Refresh the estimates", "Add a file", "Drop a source"} & set(
        visitor.text.split("\n")
    )
    menu = visitor.page.get_by_test_id("stTopNavLink").all_inner_texts()
    assert "Sources" in menu
    assert not {"Settings", "What if", "Validate"} & set(menu)


def test_the_query_box_shows_values_that_pandas_cannot_hold(visitor):
    visitor.open("sql").fill("Query", "SELECT 'infinity'::DATE AS d, union_value(a := 1) AS u")
    visitor.press("Run")
    assert visitor.sees("1 row").download("Download as CSV").read_text() == "d,u\ninfinity,1\n"


def test_names_stay_text_and_the_pages_follow_the_command_line(browser, odd_names, tmp_path):
    original, names = odd_names
    warehouse = Warehouse(shutil.copy(original.path, tmp_path))
    with serving(warehouse.path) as url:
        visitor = Visitor(browser, url).open().sees(f"Highest estimate: {names['Farholt']}")
        visitor.sees(f"Lowest estimate: {names['Galira']}").sees(names["Istal"])
        visitor.open("trends?area=Farholt").sees(f"Under-five mortality: {names['Farholt']}")

        with store.writing(warehouse.path):  # as a long load would hold it
            visitor.choose("Area", "smile")
            visitor.sees(f"Under-five mortality: {names['Galira']}")
        warehouse.exclude("census_1990", reason=names["Farholt"])
        visitor.sees(f"census_1990 was excluded: {names['Farholt']}")
        assert visitor.page.locator("#odd").count() == 0

        command = [sys.executable, "-m", "brasshouse.app", "refresh", warehouse.path, "--no-fit"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as refresh:
            visitor.go("Sources").press("Exclude a source")
            visitor.sees("census_1990 is excluded")
        assert refresh.returncode == 0
        visitor.press("Include again")
        expect(visitor.page.get_by_text("census_1990 is excluded")).to_have_count(0)
        assert warehouse.sql("FROM exclusions").empty
