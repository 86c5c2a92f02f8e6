import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from small_country import load_census

from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.storage import file_format, migration

TESTS = Path(__file__).parents[2]


def test_a_newer_format_is_refused_untouched(warehouse):
    load_census(warehouse, 2000)
    with duckdb.connect(warehouse.path) as con:
        file_format.record(con, "format", str(file_format.FORMAT + 1))
    before = warehouse.path.read_bytes()
    for command in (warehouse.status, warehouse.refresh, lambda: load_census(warehouse, 2010)):
        with pytest.raises(BrasshouseError, match="Upgrade brasshouse"):
            command()
    assert warehouse.path.read_bytes() == before


@pytest.fixture
def next_format(warehouse, monkeypatch):
    """Makes this release the one before a release whose migration is the SQL given."""
    load_census(warehouse, 2000)
    warehouse.sql("CREATE TABLE mine AS SELECT 7 AS n", write=True)

    def release(step):
        monkeypatch.setattr(migration, "migrate", lambda con, _: con.execute(step) and [])
        monkeypatch.setattr(file_format, "FORMAT", file_format.FORMAT + 1)

    return release


def test_an_older_format_is_migrated_after_a_backup(warehouse, next_format, monkeypatch):
    next_format("ALTER TABLE sources ADD COLUMN added INTEGER")
    assert "added" in warehouse.sql("FROM sources")
    assert warehouse.sql("FROM mine").n[0] == 7
    monkeypatch.undo()
    (backup,) = map(Warehouse, warehouse.path.parent.glob("*.bak"))
    assert "added" not in backup.sql("FROM sources")
    assert len(backup.sql("FROM women_by_age, mine")) > 0


def test_a_failed_migration_changes_nothing(warehouse, next_format, monkeypatch):
    next_format("DELETE FROM sources; FROM missing")
    with pytest.raises(duckdb.CatalogException):
        warehouse.status()
    monkeypatch.undo()
    assert len(warehouse.status().sources) == 1


@pytest.mark.parametrize("content", [b"", b"area,age\n1,2\n", None])
def test_a_file_that_is_no_warehouse_is_left_alone(warehouse, content):
    if content is None:
        duckdb.connect(warehouse.path).execute("CREATE TABLE theirs (n INT)").close()
    else:
        warehouse.path.write_bytes(content)
    before = warehouse.path.read_bytes()
    for command in (warehouse.status, warehouse.demo, lambda: load_census(warehouse, 2000)):
        with pytest.raises(BrasshouseError, match=r"not a|Could not open"):
            command()
    assert warehouse.path.read_bytes() == before


@pytest.mark.slow
def test_the_demo_never_replaces_a_users_work(demo_copy):
    demo_copy.sql("CREATE TABLE mine (n INT)", write=True)
    with pytest.raises(BrasshouseError, match="other than the demo"):
        demo_copy.demo()


@pytest.mark.slow
def test_plain_duckdb_reads_everything_in_a_format_for_old_clients(demo):
    subprocess.run([sys.executable, TESTS / "plain_client.py", demo.path], check=True)
    tags = demo.sql("SELECT tags FROM duckdb_databases() WHERE path IS NOT NULL").tags[0]
    assert tags["storage_version"].startswith("v1.4.0")
