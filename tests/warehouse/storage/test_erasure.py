"""`drop` and `--replace` leave no byte of a respondent in any file."""

import contextlib
import os
import re
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from processes import killed_at
from released.frozen import thawed
from small_country import load_census

from brasshouse.warehouse import BrasshouseError, BusyError, Warehouse
from brasshouse.warehouse.storage import erasure

pytestmark = pytest.mark.slow

# Random letters, since DuckDB would compress a common stem out of the search's sight.
NAMES = ["".join(row) for row in np.random.default_rng(1).choice(list("bcdfghjklm"), (300, 24))]


def respondents(names=NAMES):
    rows = np.arange(len(names))
    return pd.DataFrame(
        {"name": names, "sex": "female", "age": 15 + rows % 35, "ceb": rows % 35 // 7, "cd": 0}
    )


def load_respondents(warehouse, names=NAMES, **options):
    warehouse.load(respondents(names), kind="census", source="named", date=2010.5, **options)


def files_with_names(folder):
    def found(file):
        return set(re.findall(rb"(?=([b-m]{24}))", file.read_bytes())) & {n.encode() for n in NAMES}

    return sorted(file.name for file in folder.rglob("*") if file.is_file() and found(file))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("erasure") / "original.duckdb")
    load_census(warehouse, 2000)
    load_respondents(warehouse)
    with duckdb.connect(warehouse.path) as con:
        plant_names(con)
    return warehouse.path.read_bytes()


def plant_names(con, source="named"):
    """Put the names among the source's raw rows uncompressed, so that the search can find them."""
    (raw,) = con.execute("SELECT raw_table FROM sources WHERE source = ?", [source]).fetchone()
    con.execute(f"CREATE TABLE bh_raw.{raw}_1 (name VARCHAR USING COMPRESSION uncompressed)")
    con.execute(f"INSERT INTO bh_raw.{raw}_1 SELECT unnest(?)", [NAMES])


@pytest.fixture
def named(original, warehouse, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv(
        "TMPDIR", str(tmp_path)
    )  # or another test's command clears what a kill leaves
    warehouse.path.write_bytes(original)
    assert files_with_names(tmp_path) == [warehouse.path.name]
    return warehouse


def sources(warehouse):
    return [source["source"] for source in warehouse.status().sources]


def test_drop_erases_and_keeps_everything_else(named, tmp_path):
    named.sql(
        """CREATE TABLE mine (id INT PRIMARY KEY); INSERT INTO mine VALUES (7);
        CREATE MACRO twice(n) AS 2 * n; CREATE VIEW doubled AS SELECT twice(id) AS n FROM mine;
        COMMENT ON VIEW doubled IS 'kept'""",
        write=True,
    )
    named.path.chmod(0o640)
    before = named.sql("FROM women_by_age WHERE source = 'c2000' ORDER BY ALL")
    named.drop("named")
    assert files_with_names(tmp_path) == []
    assert list(tmp_path.iterdir()) == [named.path]
    assert named.sql("FROM women_by_age WHERE source = 'c2000' ORDER BY ALL").equals(before)
    assert named.sql("FROM doubled").n[0] == 14
    assert named.sql("FROM duckdb_views() WHERE view_name = 'doubled'").comment[0] == "kept"
    tags = named.sql("SELECT tags FROM duckdb_databases() WHERE path NOTNULL").tags[0]
    assert tags["storage_version"].startswith("v1.4.0")
    assert sys.platform == "win32" or named.path.stat().st_mode & 0o777 == 0o640


def test_replace_erases_what_it_replaces_but_only_if_it_succeeds(named, original, tmp_path):
    with pytest.raises(BrasshouseError):
        named.load(respondents()[["name"]], kind="census", source="named", date=2010, replace=True)
    assert named.path.read_bytes() == original
    load_respondents(named, [name.upper() for name in NAMES], replace=True)
    assert files_with_names(tmp_path) == []
    assert sources(named) == ["c2000", "named"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals")
def test_a_killed_drop_changes_nothing_and_its_copies_go_with_the_next(named, original, tmp_path):
    killed_at("brasshouse.warehouse.quality.settle", "settle", "drop", named.path, "named")
    assert named.path.read_bytes() == original
    assert len(files_with_names(tmp_path)) == 2
    named.drop("named")
    assert files_with_names(tmp_path) == []


def test_the_backup_of_an_upgrade_loses_the_source_too_and_nothing_else(tmp_path):
    warehouse = thawed("format1.duckdb", tmp_path)
    with duckdb.connect(warehouse.path) as con:
        (source,) = con.execute("SELECT source FROM sources WHERE kind = 'census'").fetchone()
        plant_names(con, source)
    others = [name for name in sources(warehouse) if name != source]
    assert len(files_with_names(tmp_path)) == 2
    warehouse.drop(source)
    assert files_with_names(tmp_path) == []
    (backup,) = tmp_path.glob("*.bak")
    assert sources(Warehouse(backup)) == others == sources(warehouse)


@pytest.mark.skipif(sys.platform == "win32", reason="links need special rights")
def test_a_link_to_the_warehouse_erases_the_warehouse(named, tmp_path):
    (tmp_path / "link.duckdb").symlink_to(named.path)
    Warehouse(tmp_path / "link.duckdb").drop("named")
    assert files_with_names(tmp_path) == []
    assert (tmp_path / "link.duckdb").is_symlink()


def test_a_connection_that_would_outlive_the_file_stops_the_erasure(named):
    with (
        contextlib.closing(duckdb.connect(named.path)),
        pytest.raises(BusyError, match="nothing has been erased"),
    ):
        load_respondents(named, NAMES[:200], replace=True)
    assert named.status().sources[-1]["rows_read"] == len(NAMES)


def test_on_windows_a_passing_reader_is_waited_out_but_a_writers_work_is_kept(
    tmp_path, monkeypatch
):
    old, clean, replace = tmp_path / "old", tmp_path / "clean", Path.replace

    def erase_while(*others):
        def replace_unless_open(*paths):
            if other := next(waiting, None):
                other()
                raise PermissionError
            replace(*paths)

        waiting = iter(others)
        old.write_text("old"), clean.write_text("clean")
        monkeypatch.setattr(Path, "replace", replace_unless_open)
        erasure._replace_when_free(old, clean)

    erase_while(old.read_text, old.read_text)
    assert old.read_text() == "clean"
    with pytest.raises(BusyError):
        erase_while(lambda: os.utime(old, (0, 0)))
    assert old.read_text() == "old"
