"""No command writes over a file that was loaded, or over a warehouse."""

import shutil
from pathlib import Path

import pytest
from released.frozen import thawed
from small_country import births_table

from brasshouse.warehouse import BrasshouseError

pytestmark = pytest.mark.slow


def refused(write, target):
    before = Path(target).read_bytes()
    with pytest.raises(BrasshouseError, match="left alone"):
        write(target)
    assert Path(target).read_bytes() == before


def test_a_loaded_file_is_safe_though_edited_moved_or_dropped(published, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    births_table(level=0.8).to_csv("census.csv", index=False)
    published.load("census.csv", kind="sbh", date=2010.5)
    refused(published.export, tmp_path / "census.csv")
    refused(published.export, shutil.copy("census.csv", "moved.csv"))
    refused(published.report, shutil.copy("census.csv", "moved.html"))
    for query in (
        "COPY areas TO '{}'",
        'COPY (FROM areas) TO "{}" (HEADER)',
        "EXPORT DATABASE '.'",
    ):
        refused(lambda file, q=query: published.sql(q.format(file), write=True), "census.csv")
    births_table(level=0.7).to_csv("census.csv", index=False)
    published.drop("census")
    refused(published.export, "census.csv")


def test_a_warehouse_is_safe_under_any_name_and_is_not_even_upgraded(published, tmp_path):
    other = thawed("format1.duckdb", tmp_path).path
    for target in (published.path, other, shutil.copy(other, tmp_path / "other.xlsx")):
        refused(published.export, target)
    refused(published.report, shutil.copy(other, tmp_path / "other.html"))


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "format1.export.duckdb"])
def test_an_earlier_export_is_replaced(published, tmp_path, name):
    if name.endswith("duckdb"):
        thawed(name, tmp_path)
    else:
        published.export(tmp_path / name, table="areas")
    before = (tmp_path / name).read_bytes()
    published.export(tmp_path / name)
    assert (tmp_path / name).read_bytes() != before
