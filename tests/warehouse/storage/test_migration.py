"""The upgrade of the frozen files of the released formats."""

import sys
from dataclasses import replace

import duckdb
import pandas as pd
import pytest
from processes import disk_full_at, killed_at, run
from released.frozen import thawed

from brasshouse.sql import catalog
from brasshouse.sql.columns import AREA, COUNT
from brasshouse.sql.schema import Table, View
from brasshouse.sql.tables.areas import NEIGHBOURS
from brasshouse.sql.tables.sources import EXCLUSIONS
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.storage import file_format, migration, store

pytestmark = pytest.mark.slow
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and limits")


@pytest.fixture
def old(tmp_path):
    return thawed("format1.duckdb", tmp_path)


def as_released(warehouse, statements):
    """Read or change the file without upgrading it."""
    with duckdb.connect(warehouse.path) as con:
        return con.execute(statements).df()


@pytest.mark.parametrize("number", range(1, file_format.FORMAT))
def test_the_list_of_released_names_is_what_the_format_wrote(number, tmp_path):
    names = as_released(thawed(f"format{number}.duckdb", tmp_path), "SHOW TABLES").name
    assert set(names) == {*migration.RELEASED_NAMES[number], "mine"}


def test_the_catalog_alone_decides_what_an_upgrade_adds(tmp_path, monkeypatch, caplog):
    clinics = Table(name="clinics", about="Ours.", writer="fit", columns=(AREA, COUNT))
    listed = View(name="listed", about="Ours too.", columns=(AREA,), build=clinics.unbound)
    longer = replace(NEIGHBOURS, columns=(*NEIGHBOURS.columns, COUNT))
    tables = (*(longer if t is NEIGHBOURS else t for t in catalog.tables()), clinics)
    monkeypatch.setattr(catalog, "tables", lambda *_: tables)
    monkeypatch.setattr(catalog, "views", lambda views=catalog.views: (*views(), listed))
    old = thawed("format2.duckdb", tmp_path)
    as_released(
        old,
        """CREATE TABLE Clinics AS SELECT 'mine' AS area;
        CREATE SCHEMA bh_main; CREATE TABLE bh_main.ranks AS SELECT area, rank FROM ranks;
        DROP TABLE ranks; CREATE TABLE ranks AS SELECT 'mine' AS whose""",
    )
    assert list(old.sql("FROM neighbours"))[-1] == "count"
    assert "`bh_main.clinics`" in caplog.text and "`ranks`" not in caplog.text
    assert list(old.sql("FROM clinics, ranks").iloc[0]) == ["mine", "mine"]
    assert old.sql("FROM listed").empty and "out_of" in old.sql("FROM bh_main.ranks")
    old.sql("ALTER TABLE clinics RENAME TO my_clinics", write=True)
    assert old.sql("FROM listed").empty and list(old.sql("FROM clinics")) == ["area", "count"]


def test_a_version_of_the_earlier_model_is_stale_for_that_reason_alone(old, tmp_path):
    for warehouse in (old, thawed("format1.export.duckdb", tmp_path)):
        (reason,) = [r for r in warehouse.status().reasons if "brasshouse changed" not in r]
        assert "the earlier model did not learn from the registry" in reason


def test_users_tables_views_and_indicators_keep_names_that_format_2_adds(old, tmp_path, caplog):
    as_released(
        old,
        """CREATE TABLE Cautions AS SELECT 'mine' AS whose;
        CREATE INDEX by_whose ON cautions (whose);
        CREATE VIEW ranks AS SELECT whose FROM cautions;
        CREATE VIEW siblings_by_age AS SELECT * FROM estimates;
        INSERT INTO bh_data.indicator_values
        SELECT 'mine', reported_area, 2000, 'nmr', 77 FROM bh_state.area_names""",
    )
    old.status()
    for name in ("`cautions`", "`ranks`", "`siblings_by_age`", "`nmr`"):
        assert name in caplog.text
    old.exclude("registered_deaths", reason="the fit of children is enough here")
    old.refresh()
    assert list(old.sql("FROM ranks, cautions").iloc[0]) == ["mine", "mine"]
    assert list(old.table("ranks").columns) == ["whose"]
    assert len(old.sql("FROM siblings_by_age")) == len(old.sql("FROM estimates"))
    assert set(old.sql("FROM area_indicators WHERE year = 2000").nmr.dropna()) == {77}
    ours = old.sql("FROM bh_main.ranks ORDER BY ALL")
    old.export(tmp_path / "out.parquet", table="ranks", version=2)
    assert len(ours) == len(pd.read_parquet(tmp_path / "out.parquet")) > 0
    old.sql("INSERT INTO cautions VALUES ('too'); DROP VIEW ranks", write=True)
    assert old.sql("FROM ranks ORDER BY ALL").equals(ours)
    assert len(old.sql("FROM cautions")) == 2


def test_a_users_tables_keep_every_name_that_format_3_adds(tmp_path, caplog, quick):
    old = thawed("format2.duckdb", tmp_path)
    added = {r.name for r in catalog.results() if r.is_published} - migration.RELEASED_NAMES[2]
    as_released(old, ";".join(f"CREATE TABLE {n} AS SELECT source FROM sources" for n in added))
    sources = [source["source"] for source in old.status().sources]
    assert all(f"`bh_main.{name}`" in caplog.text for name in added)
    old.drop("registered_deaths")
    old.refresh()
    old.export(tmp_path / "out.duckdb")
    for name in added:
        assert sorted(old.sql(f"FROM {name}").source) == sorted(sources), name
    assert set(Warehouse(tmp_path / "out.duckdb").sql("FROM caution_history").version) == {1}


def test_a_users_views_are_defined_again_for_clients_that_remember_their_columns(tmp_path):
    old, lost = thawed("format2.duckdb", tmp_path), tmp_path / "lost.csv"
    lost.write_text("source\nx\n")
    as_released(
        old,
        f"""CREATE VIEW broken AS FROM exclusions JOIN '{lost}' USING (source);
        CREATE VIEW "My view" AS FROM exclusions; CREATE VIEW onward AS FROM "My view";
        COMMENT ON VIEW onward IS 'it''s mine'; COMMENT ON COLUMN onward.area IS 'where'""",
    )
    lost.unlink()
    old.status()
    columns = as_released(old, "FROM duckdb_columns() WHERE table_name = 'onward'")
    assert list(columns.column_name) == EXCLUSIONS.names and "where" in set(columns.comment)
    views = as_released(old, "FROM duckdb_views() WHERE NOT internal").set_index("view_name")
    assert views.comment["onward"] == "it's mine" and "broken" in views.index


def test_the_last_version_says_what_format_1_did_not_compute(old, tmp_path):
    with pytest.raises(BrasshouseError, match=r"from format 1.*not kept for it: ranks"):
        old.export(tmp_path / "out.csv", table="ranks", version=1)


def test_an_earlier_version_has_its_estimates_and_observations_alone(old, tmp_path, caplog):
    as_released(
        old,
        "; ".join(
            f"INSERT INTO {table} SELECT * REPLACE (2 AS version) FROM {table}"
            for table in ("versions", "estimate_history", "observation_history")
        ),
    )
    old.export(tmp_path / "out.duckdb", version=1)
    assert "not kept for it" in caplog.text and "life_tables" in caplog.text
    out = Warehouse(tmp_path / "out.duckdb")
    assert out.sql("FROM estimates ORDER BY ALL").equals(old.sql("FROM estimates ORDER BY ALL"))
    assert out.sql("FROM life_tables").empty and not out.sql("FROM observations").empty
    assert len(out.status().sources) == len(old.status().sources)


def test_tables_that_are_ahead_of_the_version_are_not_taken_for_its_own(old):
    as_released(old, "UPDATE observations SET value = value + 1")  # as `refresh --no-fit` may
    assert not old.sql("FROM progress", version=1).empty
    with pytest.raises(BrasshouseError, match="not kept"):
        old.sql("FROM brass_results", version=1)


def test_thin_cells_of_an_old_export_are_withheld_when_it_is_shared_again(tmp_path):
    export = thawed("format1.export.duckdb", tmp_path)
    export.export(tmp_path / "out.parquet", table="brass_results")
    shown = pd.read_parquet(tmp_path / "out.parquet").query("sex == 'both'")
    assert export.sql("FROM brass_results").note.str.contains("too thin").any()
    assert len(shown) and not shown.note.str.contains("too thin").any()


def test_an_old_file_that_cannot_be_written_is_read_as_it_is(tmp_path, monkeypatch):
    export = thawed("format1.export.duckdb", tmp_path)
    before = export.path.read_bytes()
    monkeypatch.setattr(store, "_is_writable", lambda _: False)
    assert "basis" in export.sql("FROM estimates")
    assert export.path.read_bytes() == before and list(tmp_path.iterdir()) == [export.path]


@on_unix
def test_a_kill_or_a_full_disk_leaves_format_1_whole(old, tmp_path):
    before = old.path.read_bytes()
    killed_at("brasshouse.warehouse.storage.file_format", "record", "status", old.path)
    assert old.path.read_bytes() == before
    outcome = run("status", old.path, preexec_fn=disk_full_at(500_000))
    assert (outcome.code, "Is the disk full" in outcome.err) == (2, True)
    assert old.path.read_bytes() == before and list(tmp_path.iterdir()) == [old.path]
    assert old.sql("FROM mine").n[0] == 7
    assert len(list(tmp_path.glob("*.bak"))) == 1
