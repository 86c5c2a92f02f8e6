"""The pages lose nothing that was typed, and show no result that is out of date, in Chromium."""

import shutil

import pandas as pd
import pytest
from app_driver import Visitor, serving
from playwright.sync_api import expect
from small_country import births_table, load_census

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("work") / "original.duckdb")
    load_census(warehouse, 2000)
    load_census(warehouse, 2010)
    warehouse.config("years", "1995-2010")
    warehouse.config("draws", 200)
    warehouse.refresh()
    return warehouse


@pytest.fixture(scope="module")
def visitor(browser, original):
    with serving(original.path) as url:
        yield Visitor(browser, url).open()


@pytest.fixture
def own(original, tmp_path):
    return Warehouse(shutil.copy(original.path, tmp_path / f"{tmp_path.name}.duckdb"))


def open_another(visitor, path):
    visitor.press("Open another")
    visitor.page.get_by_role("textbox", name="path of").fill(str(path))
    visitor.press("Open")


def work_on(visitor, warehouse):
    open_another(visitor, warehouse.path)
    return visitor.sees(f"{warehouse.path.name} · ")


def leave_out(visitor, source):
    visitor.choose("Leave out", source)
    visitor.page.keyboard.press("Escape")
    return visitor.settle()


def test_another_file_opens_and_one_that_is_no_warehouse_does_not(visitor, own, tmp_path):
    work_on(visitor, own)
    (tmp_path / "notes.duckdb").write_text("not a warehouse")
    open_another(visitor, "notes.duckdb")
    expect(visitor.page.locator(".bh-error")).to_contain_text("notes.duckdb")
    assert (tmp_path / "notes.duckdb").read_text() == "not a warehouse"
    visitor.sees(f"{own.path.name} · ").press("Start a new warehouse")
    visitor.sees("Welcome to brasshouse").fill("path of", str(own.path)).press("Open")
    visitor.sees(f"{own.path.name} · ")


def test_a_whatif_shows_its_own_effect_and_what_would_vanish(visitor, own):
    own.load(births_table(level=2), kind="sbh", source="c2000", date="2000-07-01", replace=True)
    own.exclude("c2010", reason="Not yet published")
    work_on(visitor, own).go("What if").choose("Change", "draws")
    visitor.page.keyboard.press("Escape")
    visitor.settle().fill("draws", "201").press("Try it")
    visitor.sees("The estimates with draws = 201").sees("The estimates that would move most")
    tried = pd.read_csv(visitor.download("Download as CSV")).query("indicator == 'u5mr'")
    both = tried.merge(own.sql("SELECT * RENAME (value AS published) FROM estimates")[
        ["area", "indicator", "sex", "year", "published"]
    ])  # fmt: skip
    own_effect, waiting = (
        (both.value / both[c] - 1).abs().median() for c in ("current", "published")
    )
    assert own_effect < 0.05 < waiting

    leave_out(visitor, "c2000").lacks("The estimates with draws").press("Try it")
    visitor.sees("Every estimate would vanish").sees(", without c2000").sees(
        "Whole country, North and South"
    )
    assert "would move" not in visitor.text
    own.include("c2010")
    visitor.sees("has changed since the last run").lacks("would vanish")


def test_including_a_source_again_keeps_the_exclusions_of_its_areas(visitor, own):
    own.exclude("c2000", reason="Fieldwork stopped", area="North")
    own.exclude("c2000", reason="A trial")
    work_on(visitor, own).go("Sources").press("Exclude a source")
    visitor.sees("c2000 is excluded: A trial").press("Include again")
    visitor.lacks("is excluded: A trial").sees("c2000 is excluded in North: Fieldwork stopped")


def test_a_refresh_takes_the_settings_in_view_and_a_stop_keeps_its_note(visitor, own):
    work_on(visitor, own).go("Settings").fill("seed", "2").press("Save the settings")
    expect(visitor.page.get_by_text("Saved: seed = 2")).to_be_in_viewport(ratio=1)
    visitor.settle().fill("draws", "many").press("Refresh the estimates")
    visitor.sees("The refresh was not started. draws cannot be 'many'").fill("draws", "150")
    visitor.sees("Not saved yet: draws = 150").fill("Note", "For the minister")
    visitor.press("Refresh the estimates")
    visitor.press("Stop")
    visitor.sees("The refresh was stopped")
    expect(visitor.page.get_by_role("textbox", name="Note")).to_have_value("For the minister")
    assert own.config("draws") == "150"


def test_the_query_box_and_its_rows_stay_together(visitor, own):
    work_on(visitor, own).go("SQL and indicators")
    box = visitor.page.get_by_role("textbox", name="Query")
    first, second = (
        "SELECT 0.000234567 AS rate",
        "PIVOT estimates ON sex USING count(*) GROUP BY area",
    )
    visitor.fill("Query", first).press("Run")
    expect(visitor.sees("1 row").page.locator("td[role=gridcell]")).to_have_text("0.000234567")
    visitor.fill("Query", second).lacks("1 row").press("Run")
    visitor.sees("3 rows").go("Findings").go("SQL and indicators").sees("3 rows")
    expect(box).to_have_value(second)
    visitor.fill("Query", first).press("Run")
    visitor.sees("1 row").page.go_back()
    visitor.sees("3 rows")
    expect(box).to_have_value(second)
