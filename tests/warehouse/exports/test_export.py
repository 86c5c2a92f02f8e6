import contextlib

import duckdb
import openpyxl
import pandas as pd
import pytest
from small_country import load_census

from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.exports import workbook

FORMULA = "=SUM(1,2)"


@pytest.mark.parametrize(("suffix", "read"), [("csv", pd.read_csv), ("parquet", pd.read_parquet)])
def test_a_single_table_holds_the_estimates(demo, tmp_path, suffix, read):
    demo.export(tmp_path / f"out.{suffix}")
    expected = demo.sql("FROM estimates ORDER BY ALL")
    pd.testing.assert_frame_equal(read(tmp_path / f"out.{suffix}"), expected, check_dtype=False)


def test_the_workbook_describes_every_column(demo, tmp_path):
    demo.export(tmp_path / "out.xlsx")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="calamine")
    dictionary, _ = sheets.pop("dictionary"), sheets.pop("about")
    assert len(sheets["estimates"]) == len(demo.sql("FROM estimates"))
    assert dictionary.meaning.notna().all()
    assert dictionary.groupby("table")["column"].agg(list).to_dict() == {
        name: list(sheet.columns) for name, sheet in sheets.items()
    }


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(demo, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 10)
    demo.export(tmp_path / "out.xlsx", table="areas")
    sheets = pd.read_excel(tmp_path / "out.xlsx", ["areas", "areas 2"], engine="calamine")
    assert list(pd.concat(sheets).area) == list(demo.sql("FROM areas ORDER BY area").area)


def test_text_like_a_formula_stays_text(warehouse, tmp_path):
    load_census(warehouse, 2000, (FORMULA, "Pará"))
    for name in ("out.csv", "out.xlsx"):
        warehouse.export(tmp_path / name, table="areas")
    assert list(pd.read_csv(tmp_path / "out.csv").area) == [f"'{FORMULA}", "Pará", "national"]
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["areas"]["A2"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")


def test_a_duckdb_export_has_the_results_and_no_loaded_row(demo_copy, tmp_path):
    raw = demo_copy.sql("FROM sources WHERE kind = 'dhs'").raw_table[0]
    demo_copy.sql(f'CREATE TABLE mine AS FROM bh_raw."{raw}"', write=True)
    out = Warehouse(tmp_path / "out.duckdb")
    demo_copy.export(out.path)
    for table in ("estimates", "observations", "area_indicators", "versions"):
        query = f"FROM {table} ORDER BY ALL"
        pd.testing.assert_frame_equal(out.sql(query), demo_copy.sql(query))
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
            demo_copy.export(tmp_path / "out.csv", table=table)


def test_an_export_never_replaces_a_warehouse(demo_copy, warehouse):
    load_census(warehouse, 2000)
    for target in (warehouse, demo_copy):
        with pytest.raises(BrasshouseError, match="left alone"):
            demo_copy.export(target.path)
        assert not target.status().exported


def test_an_export_of_stale_estimates_says_so(demo_copy, tmp_path, caplog):
    demo_copy.config("seed", 2)
    demo_copy.export(tmp_path / "out.duckdb")
    assert "stale: setting seed changed" in caplog.text
    assert Warehouse(tmp_path / "out.duckdb").status().stale
