import contextlib
import json

import duckdb
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
from command_line import call
from quick_fit import quick_fit
from released.frozen import thawed
from small_country import load_areas, load_census

from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.exports import export, workbook

pytestmark = pytest.mark.slow

FORMULA = "=SUM(1,2)"


@pytest.mark.parametrize(("suffix", "read"), [("csv", pd.read_csv), ("parquet", pd.read_parquet)])
def test_a_single_table_holds_the_estimates(published, tmp_path, monkeypatch, suffix, read):
    monkeypatch.setattr(export, "CSV_BATCH_ROWS", 100)
    published.export(tmp_path / f"out.{suffix}")
    expected = published.sql("FROM estimates ORDER BY ALL")
    pd.testing.assert_frame_equal(read(tmp_path / f"out.{suffix}"), expected, check_dtype=False)


def test_the_workbook_describes_every_column(published, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "LONGEST_UNASKED", 500)
    published.export(tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="calamine")
    dictionary, about = sheets.pop("dictionary"), sheets.pop("about")
    assert "life_tables" not in sheets
    assert about.description.str.contains("not in the workbook.*life_tables").any()
    assert len(sheets["estimates"]) == len(published.sql("FROM estimates"))
    assert dictionary.meaning.notna().all()
    assert dictionary.groupby("table")["column"].agg(list).to_dict() == {
        name: list(sheet.columns) for name, sheet in sheets.items()
    }


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(published, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    published.export(tmp_path / "out.xlsx", table="areas")
    sheets = pd.read_excel(tmp_path / "out.xlsx", ["areas", "areas 2"], engine="calamine")
    assert list(pd.concat(sheets).area) == list(published.sql("FROM areas ORDER BY area").area)


def test_text_like_a_formula_stays_text(warehouse, tmp_path):
    load_census(warehouse, 2000, (FORMULA, "Pará"))
    for name in ("out.csv", "out.xlsx"):
        warehouse.export(tmp_path / name, table="areas")
    assert list(pd.read_csv(tmp_path / "out.csv").area) == [f"'{FORMULA}", "Pará", "national"]
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbfarea,")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["areas"]["A2"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")


def test_a_duckdb_export_has_the_results_and_no_loaded_row(tmp_path):
    country = thawed("format2.duckdb", tmp_path)
    with quick_fit():
        country.refresh(force=True)
    raw = country.sql("FROM sources WHERE kind = 'dhs'").raw_table[0]
    country.sql(f'CREATE OR REPLACE TABLE mine AS FROM bh_raw."{raw}"', write=True)
    country.config("sharing.min_cell", 0)
    out = Warehouse(tmp_path / "out.duckdb")
    country.export(out.path)
    for table in ("estimates", "observations", "area_indicators", "versions"):
        query = f"FROM {table} ORDER BY ALL"
        pd.testing.assert_frame_equal(out.sql(query), country.sql(query))
    with contextlib.closing(duckdb.connect(out.path, read_only=True)) as con:
        filled = con.sql("FROM duckdb_tables() WHERE estimated_size > 0").df()
    loaded = filled[filled.schema_name.isin(["bh_raw", "bh_data"])]
    assert list(loaded.table_name) == ["indicator_values"]
    assert not {"mine", "set_aside", "fit_cache"} & set(filled.table_name)
    assert out.status().exported and not out.status().stale
    for change in (out.refresh, lambda: load_census(out, 2000), lambda: out.config("seed", 2)):
        with pytest.raises(BrasshouseError, match="is an export"):
            change()
    for table in ("mine", "set_aside", raw):
        with pytest.raises(BrasshouseError, match="single people"):
            country.export(tmp_path / "out.csv", table=table)


def test_the_workbook_opens_ready_to_read(published, tmp_path):
    load_areas(published, "area,name\nNorth,Northern Highlands\nSouth,Southern Plains\n")
    with duckdb.connect(published.path) as con:
        con.execute("DELETE FROM cautions")
        con.execute(
            "INSERT INTO cautions VALUES ('North', 'u5mr', 1995, 1996, 'odd', 'It is odd.', NULL)"
        )
    published.export(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    sheet = book.worksheets[0]
    cells = pd.DataFrame(sheet.iter_rows(min_row=2), columns=[cell.value for cell in sheet[1]])
    rows = cells.map(lambda cell: cell.value)
    assert (sheet.title, sheet.freeze_panes) == ("estimates", "C2")
    assert set(rows.query("area == 'North'").area_name) == {"Northern Highlands"}
    assert sheet.column_dimensions["B"].width > len("Northern Highlands")
    assert {cell.number_format for cell in cells.value[rows.indicator == "u5mr"]} == {"#,##0.0"}
    assert {cell.number_format for cell in cells.year} == {"General"}
    flagged = rows[rows.caution == "odd"]
    assert set(zip(flagged.area, flagged.indicator, flagged.year, strict=True)) == {
        ("North", "u5mr", 1995),
        ("North", "u5mr", 1996),
    }
    assert "basis" in rows and book["cautions"]["G2"].value == "It is odd."
    assert "odd: It is odd." in call("status", published.path).out
    assert "quoted with care (odd)" in call("export", published.path, tmp_path / "out.csv").err


def test_an_export_of_stale_estimates_says_so(published, tmp_path, caplog):
    published.config("seed", 2)
    published.export(tmp_path / "out.duckdb")
    assert "stale: setting seed changed" in caplog.text
    assert Warehouse(tmp_path / "out.duckdb").status().stale


def test_one_table_of_estimates_takes_its_cautions_where_the_format_has_room(published, tmp_path):
    texts = set(published.sql("FROM cautions").text)
    for name in ("out.xlsx", "out.parquet"):
        published.export(tmp_path / name, table="progress")
    assert set(pd.read_excel(tmp_path / "out.xlsx", "cautions", engine="calamine").text) == texts
    stored = json.loads(pq.read_metadata(tmp_path / "out.parquet").metadata[b"cautions"])
    assert texts and {caution["text"] for caution in stored} == texts


def test_a_table_that_an_export_leaves_empty_says_why(published, tmp_path):
    published.export(out := tmp_path / "out.duckdb")
    for table, why in {"draws": "too large", "women_by_age": "the loaded rows"}.items():
        outcome = call("sql", out, f"SELECT count(*) FROM {table}")
        assert outcome.code == 0 and f"`{table}` is empty in this export" in outcome.err
        refused = call("export", out, tmp_path / "out.csv", "--table", table)
        assert refused.code == 2 and why in refused.err and why in outcome.err
    assert call("sql", out, "FROM estimates, indicators").err == ""
    assert call("sql", published.path, "FROM set_aside").err == ""
