"""Mexico from an empty warehouse to a second version, and Brazil from an export, in Chromium."""

import pandas as pd
import pytest
from app_driver import Visitor, serving
from playwright.sync_api import expect

from brasshouse.warehouse.storage import store

pytestmark = pytest.mark.browser


def test_mexico_is_uploaded_through_to_a_new_version(browser, warehouse, shared, tmp_path):
    census = pd.read_csv(shared / "data/mexico/census_2020.csv").rename(columns={"cd": "p14"})
    census.to_csv(tmp_path / "censo.csv", index=False)
    store.create(warehouse.path)
    with serving(warehouse.path) as url:
        visitor = Visitor(browser, url).open().sees("Start by loading a census or survey")
        warehouse.load(shared / "data/mexico/census_2010.csv", kind="sbh", date="2010-06-12")
        warehouse.refresh()
        visitor.sees("Version 1").sees("For a map, load a GeoJSON file")

        page = visitor.go("Sources").page
        visitor.press("Add a file")
        page.locator("input[type=file]").set_input_files(tmp_path / "censo.csv")
        visitor.choose("What does it hold", "(sbh)")
        page.get_by_role("textbox", name="Date of the census").fill("2020-03-15")
        page.keyboard.press("Enter")
        expect(page.locator(".bh-error")).to_contain_text("p14")
        visitor.settle().choose("Children dead (cd)", "p14")
        visitor.sees("Ready to load censo: 224 rows read")
        assert len(warehouse.status().sources) == 1
        visitor.press("Load")
        visitor.sees("source censo (sbh) was loaded")
        page.get_by_role("textbox", name="Note").fill("Adds 2020")
        visitor.press("Refresh the estimates")
        visitor.sees("Refreshing").go("Trends").sees("Version 2 is published")

        visitor.choose("Area", "Chiapas")
        visitor.sees("mortality: Chiapas").sees("censo · ")
        visitor.go("Versions").sees("Chiapas, versions 1 and 2").sees("moved most").sees(
            "Adds 2020"
        )
        visitor.go("Differentials").sees("Differentials need a census with a row for each woman")
        visitor.go("Registry").sees("load registered deaths by age and sex")
        visitor.go("SQL and indicators").press("Run")
        visitor.sees("33 rows")

        visitor.go("Sources").press("Exclude a source")
        visitor.sees("Earlier versions do not change").choose("Source", "censo")
        visitor.choose("In one area only", "Chiapas")
        page.get_by_role("textbox", name="Reason").fill("Fieldwork was cut short")
        visitor.press("Exclude")
        visitor.sees("censo is excluded in Chiapas: Fieldwork was cut short").sees("out of date")


def test_an_export_of_brazil_shows_on_every_page(browser, warehouse, shared, tmp_path):
    files = {
        "areas.csv": "areas",
        "states.geojson": "areas",
        "population.csv": "population",
        "deaths.csv": "deaths",
        "births.csv": "births",
        "indicators.csv": "indicators",
        "u5mr_atlas.csv": "observations",
    }
    for name, kind in files.items():
        warehouse.load(shared / "data/brazil" / name, kind=kind)
    warehouse.refresh()
    warehouse.export(tmp_path / "export.duckdb")
    with serving(tmp_path / "export.duckdb") as url:
        visitor = Visitor(browser, url).open().sees("Brasil · Version 1").sees("read-only")
        states = visitor.charts.nth(1).locator(".mark-shape path")
        expect(states).to_have_count(27)
        visitor.choose("Areas", "5 areas")
        expect(states).to_have_count(5)
        visitor.go("Trends").choose("Area", "Maranhão")
        visitor.sees("Under-five mortality: Maranhão").choose("Indicator", "Adult mortality")
        visitor.sees("Adult mortality: Maranhão")
        visitor.go("Differentials").sees("Differentials need")
        visitor.go("Registry").sees("Registration of adult deaths, female: Maranhão")
        visitor.press("GGB and SEG diagnostics")
        visitor.sees("Growth balance (GGB), female, 2000-2010")
        visitor.go("Sources").sees("u5mr_atlas")
        visitor.go("Versions").sees("All versions")
        visitor.go("SQL and indicators").press("Mortality against an indicator")
        visitor.sees("against illiteracy").sees("Maranhão is in orange")
