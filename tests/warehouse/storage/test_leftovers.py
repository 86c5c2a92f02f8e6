"""What a killed command leaves is cleared by the next, and a read-only place is called so."""

import errno
import os
import sys
import tempfile
import zipfile
from pathlib import Path

import duckdb
import pytest
from command_line import call
from processes import killed_at
from released.frozen import thawed
from small_country import births_table, load_census

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.sharing.results import results
from brasshouse.warehouse.storage import holders, store, work_folders

pytestmark = pytest.mark.slow
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals")

SPILL = """SET memory_limit = '40MB'; SET threads = 1;
    CREATE TEMP TABLE big AS SELECT hash(i) AS a, hash(i, 1) AS b FROM range(4000000) t(i)"""


@pytest.fixture
def temporary(tmp_path_factory, monkeypatch):
    """The system's temporary folder, for this process and those that it starts."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@on_unix
def test_a_killed_dry_run_leaves_no_warehouse_and_its_census_goes(tmp_path, temporary):
    with zipfile.ZipFile(tmp_path / "census.zip", "w") as packed:
        packed.writestr("census.csv", births_table().to_csv(index=False))
    path = tmp_path / "new.duckdb"
    load = "load", path, tmp_path / "census.zip", "--kind", "sbh", "--date", "2000.5", "--dry-run"
    killed_at("brasshouse.warehouse.quality.settle", "settle", *load)
    assert [file.name for file in tmp_path.iterdir()] == ["census.zip"]
    assert list(temporary.rglob("*.duckdb"))
    assert call("status", path).code == 2
    assert list(temporary.iterdir()) == []


@on_unix
def test_a_killed_export_is_cleared_from_another_folder(published, tmp_path, temporary):
    (out := tmp_path / "out").mkdir()
    module = "brasshouse.warehouse.exports.export"
    killed_at(module, "_write_table", "export", published.path, out / "estimates.csv")
    assert [file.name for file in out.rglob("*.csv")] == ["draft.csv"]
    published.status()
    assert [*out.iterdir(), *temporary.iterdir()] == []


def test_a_folder_in_use_is_left_alone(tmp_path, temporary):
    (tmp_path / f"{work_folders.PREFIX}of-a-user").mkdir()
    (theirs := tmp_path / f"{work_folders.PREFIX}of-a-user" / "notes.txt").write_text("mine")
    with work_folders.within(tmp_path) as folder:
        (folder / "draft").write_text("half")
        work_folders.clear_abandoned(tmp_path)
        assert (folder / "draft").exists()
    assert list(tmp_path.iterdir()) == [theirs.parent] and theirs.exists()


@pytest.mark.parametrize("way", ["reading", "holding", "sharing"])
def test_duckdb_spills_into_a_work_folder(published, tmp_path, temporary, monkeypatch, way):
    monkeypatch.chdir(tmp_path)
    is_copy = way == "sharing"
    opened = results(published.path, version=1) if is_copy else getattr(store, way)(published.path)
    with opened as found:
        (found.con if is_copy else found).execute(SPILL)
        spilled = [*tmp_path.rglob("duckdb_temp*"), *temporary.rglob("duckdb_temp*")]
        assert spilled and all(work_folders.PREFIX in str(file) for file in spilled)
    assert [*tmp_path.iterdir(), *temporary.iterdir()] == [published.path]


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS])
def test_a_read_only_folder_is_called_so(published, tmp_path, temporary, monkeypatch, code):
    """Permissions do not bind the superuser who may run this, so the refusal is imitated."""
    old, mkdir = thawed("format2.export.duckdb", tmp_path), Path.mkdir

    def refuse(folder, *arguments, **options):
        if folder.parent == tmp_path:
            raise OSError(code, os.strerror(code))
        mkdir(folder, *arguments, **options)

    monkeypatch.setattr(Path, "mkdir", refuse)
    before = sorted(tmp_path.iterdir())
    for command in (
        lambda: load_census(published, 2010),
        lambda: load_census(type(published)(tmp_path / "new.duckdb"), 2010),
        lambda: published.refresh(force=True),
        lambda: published.config("seed", 2),
        lambda: published.drop("c2000"),
        lambda: published.export(tmp_path / "out.xlsx"),
        lambda: published.report(tmp_path / "out.html"),
    ):
        with pytest.raises(BrasshouseError, match=r"the folder .* is read-only") as refusal:
            command()
        assert "disk" not in str(refusal.value) and "Excel" not in str(refusal.value)
    assert published.status().version == old.status().version == 1
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    "words",
    [
        "Le processus ne peut pas accéder au fichier car ce fichier est utilisé par un autre.",
        "El proceso no tiene acceso al archivo porque está siendo utilizado por otro proceso.",
    ],
)
def test_a_held_file_is_waited_for_in_any_language(published, monkeypatch, caplog, words):
    connect = duckdb.connect
    refusals = [duckdb.IOException(f'IO Error: Cannot open file "{published.path}": {words}')] * 4

    def connect_when_free(*arguments, **options):
        if refusals:
            raise refusals.pop()
        return connect(*arguments, **options)

    monkeypatch.setattr(duckdb, "connect", connect_when_free)
    with monkeypatch.context() as patch, pytest.raises(BrasshouseError, match="no permission"):
        patch.setattr(holders, "is_permitted", lambda *_, **__: False)
        published.status()
    assert published.status().version == 1
    assert "is open in another program" in caplog.text
