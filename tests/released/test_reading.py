"""Every command and page that only reads works on every released file."""

from functools import cache

import duckdb
import pytest
from app_views import VIEWS, drawn, text_of
from command_line import call
from quick_fit import quick_fit
from released.frozen import NAMES, thawed

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

COMMANDS = [
    ["status"], ["config"], ["sql", "FROM estimates JOIN areas USING (area)"],
    ["export", "out.csv"], ["export", "out.parquet", "--table", "progress"],
    ["export", "out.xlsx"], ["export", "out.duckdb"], ["report", "out.html"],
    ["report", "brief.html", "--area", "{area}"], ["yearbook", "yearbook.xlsx"],
]  # fmt: skip
OF_A_VERSION = [["sql", "FROM life_tables"], ["report", "out.html"], ["yearbook", "yearbook.xlsx"]]


@pytest.fixture(scope="module", params=NAMES)
def released(request, tmp_path_factory):
    warehouse = thawed(request.param, tmp_path_factory.mktemp("released"))
    warehouse.status()
    return warehouse


def run_all(warehouse, commands, *options):
    area = warehouse.sql("FROM areas WHERE depth = 1 ORDER BY area").area[0]
    for name, *arguments in commands:
        outcome = call(name, warehouse.path, *(a.format(area=area) for a in arguments), *options)
        assert outcome.code == 0, (name, arguments, outcome.err)


def test_every_reading_command_works(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_all(released, COMMANDS)
    assert "<svg" in (tmp_path / "out.html").read_text("utf-8")


def test_every_page_is_drawn(released):
    for view in VIEWS:
        text = text_of(drawn(released.path, view))
        assert "bh-error" not in text or ("export" in released.path.name and "read-only" in text)


@pytest.fixture(scope="module")
def succeeded(tmp_path_factory):
    """Each released warehouse, after this release has given it a second version."""
    folder = tmp_path_factory.mktemp("succeeded")

    @cache
    def refreshed(name):
        warehouse = thawed(name, folder)
        with quick_fit():
            assert warehouse.refresh(force=True).version == 2
        return warehouse

    return refreshed


@pytest.mark.parametrize("name", [name for name in NAMES if "export" not in name])
def test_a_released_version_is_read_after_the_next(succeeded, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_all(succeeded(name), OF_A_VERSION, "--version", 1)
    run_all(succeeded(name), [["diff"]])


def with_a_second_version(path):
    with duckdb.connect(path) as con:
        for table in ("versions", "estimate_history", "observation_history"):
            con.execute(f"INSERT INTO {table} SELECT * REPLACE (2 AS version) FROM {table}")
        con.execute("UPDATE estimates SET version = 2")


@pytest.mark.parametrize("name", ["format1.duckdb", "format1.export.duckdb"])
def test_a_report_of_format_1_names_an_area_that_stands_out_though_it_has_no_rank(name, tmp_path):
    warehouse = thawed(name, tmp_path)
    with duckdb.connect(warehouse.path) as con:
        (area,) = con.execute("SELECT min(area) FROM areas WHERE depth = 1").fetchone()
        for table in ("estimates", "estimate_history"):
            con.execute(
                f"UPDATE {table} SET value = 4 * value, lower = 4 * lower, upper = 4 * upper "
                "WHERE area = ? AND indicator = 'u5mr'",
                [area],
            )
    with_a_second_version(warehouse.path)
    warehouse.report(tmp_path / "out.html", version=2 if "export" in name else 1)
    assert "above" in (tmp_path / "out.html").read_text("utf-8")


def test_cautions_travel_with_an_earlier_version_through_exports(succeeded, tmp_path):
    warehouse, first, second = succeeded("format2.duckdb"), "a.duckdb", "b.duckdb"
    query = "SELECT area, indicator, code, first_year FROM cautions ORDER BY ALL"
    with duckdb.connect(thawed("format2.duckdb", tmp_path).path) as con:
        cautions = con.sql(query).df()
    warehouse.export(tmp_path / first)
    Warehouse(tmp_path / first).export(tmp_path / second)
    export = Warehouse(tmp_path / second)
    assert len(cautions) and export.sql(query, version=1).equals(cautions)
    area = cautions.area[0]
    export.report(tmp_path / "brief.html", version=1, area=area)
    texts = export.sql("SELECT text FROM cautions WHERE area = ?", [area], version=1).text
    brief = (tmp_path / "brief.html").read_text("utf-8")
    assert any(text[:40] in brief for text in texts)


def test_an_export_of_format_2_says_what_it_lost_and_what_it_may_give_away(tmp_path, caplog):
    export = thawed("format2.export.duckdb", tmp_path)
    with_a_second_version(export.path)
    assert set(export.sql("FROM cautions", version=1).code) == {"cautions_lost"}
    assert "Export it again from the warehouse" in caplog.text
    comments = export.sql("SELECT table_name, comment FROM duckdb_tables()").set_index("table_name")
    assert comments.comment["draws"].startswith("Left empty in this export.")
