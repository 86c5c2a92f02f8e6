"""Mexico from no file to a Spanish yearbook, and Brazil from an export, in Chromium."""

import io

import openpyxl
import pandas as pd
import pytest
from app_driver import Visitor, serving
from playwright.sync_api import expect

from brasshouse.warehouse import Warehouse

pytestmark = [pytest.mark.browser, pytest.mark.slow]

STATES = ["Chiapas", "Sinaloa", "Colima", "Sonora"]


def upload_census(visitor, file, date):
    visitor.page.locator("input[type=file]").set_input_files(file)
    visitor.choose("What does it hold", "(sbh)")
    visitor.fill("Date of the census", date)


def test_mexico_goes_from_no_file_to_a_downloaded_report(browser, shared, tmp_path):
    for year, names in {2010: {}, 2020: {"cd": "p14"}}.items():
        census = pd.read_csv(shared / f"data/mexico/census_{year}.csv").query("area in @STATES")
        census = census.replace({"Sonora": "Estado de Sonora"} if names else {})
        census.rename(columns=names).to_csv(tmp_path / f"censo{year}.csv", index=False)
    people = pd.read_csv(shared / "data/mexico/population.csv").query("date > '2010'")
    deaths = pd.read_csv(shared / "data/mexico/deaths_by_registration.csv.gz").query("year >= 2010")
    for kind, rows in {"population": people, "deaths": deaths}.items():
        rows.query("area in @STATES").to_csv(tmp_path / f"{kind}.csv", index=False)
    warehouse = Warehouse(tmp_path / "mexico.duckdb")
    with serving(folder=tmp_path) as url:
        visitor = Visitor(browser, url).open().sees("Start the demo")
        visitor.fill("Name of the new warehouse", "mexico")
        upload_census(visitor, tmp_path / "censo2010.csv", "2010-06-12")
        visitor.sees("Ready to load censo2010: 28 rows read")
        assert not warehouse.path.exists()
        visitor.press("Load")
        visitor.sees("Loaded censo2010").sees("No estimates yet")

        upload_census(visitor, tmp_path / "censo2020.csv", "2020-03-15")
        expect(visitor.page.locator(".bh-error")).to_contain_text("p14")
        visitor.settle().choose("Children dead (cd)", "p14")
        visitor.sees("Ready to load censo2020").press("Load")
        visitor.sees("Loaded censo2020").press("Match area names")
        visitor.sees("Perhaps the same as").press("Match")
        visitor.sees("Sonora is also called Estado de Sonora").sees("No area's name is left")
        visitor.fill("Name of the country", "Mexico").press("Save the name")
        visitor.sees("Mexico · No estimates yet")

        visitor.go("Settings").fill("draws", "many").press("Save the settings")
        visitor.sees("draws cannot be 'many'").fill("draws", "200")
        visitor.fill("years", "2005-2021").press("Save the settings")
        visitor.sees("Saved: years = 2005-2021, draws = 200").fill("Note", "Two censuses").press(
            "Refresh the estimates"
        )
        visitor.sees("Refreshing").go("Trends").sees("Version 1 is published")
        visitor.choose("Area", "Sonora")
        visitor.sees("mortality: Sonora").sees("censo2010 · ").sees("censo2020 · ")

        visitor.go("Downloads")
        report = visitor.download("Download the report").read_text(encoding="utf-8")
        estimates = pd.read_csv(visitor.download("CSV"))
        assert set(estimates["area"]) == {"national", *STATES}
        assert "under-five mortality in Mexico was" in report
        assert "Two censuses" in report

        visitor.go("Validate").press("Run the test")
        visitor.sees("Median error")
        assert not warehouse.status().stale

        visitor.go("Sources").press("Drop a source")
        visitor.sees("cannot be undone").choose("Source to drop", "censo2020")
        visitor.page.get_by_text("Erase it for good").click()
        visitor.press("Drop")
        visitor.sees("censo2020 is dropped").press("Add a file")
        for kind in ("population", "deaths"):
            visitor.page.locator("input[type=file]").set_input_files(tmp_path / f"{kind}.csv")
            visitor.choose("What does it hold", f"({kind})")
            visitor.sees(f"Ready to load {kind}").press("Load")
            visitor.sees(f"Loaded {kind}")
        visitor.press("Refresh the estimates")
        visitor.sees("Version 2 is published").go("Versions").sees("Sonora, versions 1 and 2")
        visitor.sees("Far fewer deaths under five are registered in 2020, in Sinaloa")
        assert "Far fewer deaths are" not in visitor.text  # at all ages they rose
        visitor.go("Findings").choose("Area", "Sinaloa")
        visitor.sees("Sinaloa holds few or no deaths under five").sees("life expectancy fell from")

        visitor.go("Downloads").choose("Language of the file", "Español")
        yearbook = visitor.sees("A language model").download("Download the yearbook")
        book = openpyxl.load_workbook(io.BytesIO(yearbook.read_bytes()))
        assert book["Índice"]["A1"].value == "Mortalidad en Mexico"
        assert "pocas defunciones de menores de cinco" in str(list(book["Advertencias"].values))

        visitor.choose("Version", "1")
        visitor.sees("These downloads are of version 1. The latest is version 2.")
        brief = visitor.download("Download the brief").read_text(encoding="utf-8")
        assert "Mortalidad en Sinaloa" in brief
        assert "Versión 1, " in brief
        assert "censo2020 · " in brief

        visitor.go("Sources").press("Exclude a source")
        visitor.sees("Earlier versions do not change").choose("Source", "censo2010")
        visitor.choose("In one area only", "Chiapas")
        visitor.fill("Reason", "Fieldwork was cut short").press("Exclude")
        visitor.sees("censo2010 is excluded in Chiapas: Fieldwork was cut short").sees(
            "out of date"
        )


def test_an_export_of_brazil_shows_on_every_page(browser, warehouse, shared, tmp_path):
    files = {
        "areas.csv": "areas",
        "states.geojson": "areas",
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
        visitor.sees("Under-five mortality: Maranhão")
        visitor.go("Differentials").sees("Differentials need")
        visitor.go("Registry").sees("load registered deaths by age and sex")
        visitor.go("Compare").sees("takes the two as independent")
        visitor.go("Sources").sees("u5mr_atlas")
        visitor.go("Versions").sees("All versions")
        visitor.go("SQL and indicators").press("Mortality against an indicator")
        visitor.sees("against illiteracy").sees("Maranhão is in orange")
