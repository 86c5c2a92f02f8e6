"""Kills, Ctrl-C, a full disk and other programs, with real processes."""

import contextlib
import shutil
import signal
import sys
import time

import duckdb
import pytest
from processes import disk_full_at, holding, killed_at, run, start
from small_country import load_census

from brasshouse.warehouse import BusyError, Warehouse
from brasshouse.warehouse.estimates import stages
from brasshouse.warehouse.storage import store

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and limits"),
]


@pytest.fixture(scope="module")
def original(first_version, tmp_path_factory):
    """Version 1, and a setting that it does not yet reflect."""
    warehouse = Warehouse(shutil.copy(first_version, tmp_path_factory.mktemp("faults")))
    warehouse.config("ddm.ggb_ages", "20-64")
    return warehouse


@pytest.fixture
def stale(original, tmp_path):
    return Warehouse(shutil.copy(original.path, tmp_path / "copy.duckdb"))


@pytest.fixture(scope="module")
def load_persons(tmp_path_factory):
    """The arguments that load a census large enough to be caught halfway."""
    path = tmp_path_factory.mktemp("persons") / "persons.csv"
    duckdb.sql("""
        SELECT if(i % 3 = 0, 'North', 'South') AS area, 2 AS sex, 15 + i % 35 AS age,
            (i % 35) // 7 + (i % 11 = 0)::INT AS ceb, (i % 11 = 0)::INT AS cd, hash(i) AS serial
        FROM range(600000) t(i)
    """).write_csv(str(path))
    return path, "--kind", "census", "--date", "2020-07-01"


def contents(warehouse):
    with contextlib.closing(warehouse.connect()) as con:
        tables = con.execute("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
        return {
            name: con.execute(f'SELECT sum(hash(t)) FROM {schema}."{name}" t').fetchone()
            for schema, name in tables
        }


@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_load_leaves_no_trace(stale, original, load_persons, stop):
    load = start("load", stale.path, *load_persons)
    load.wait_for("Reading")
    time.sleep(0.2)
    load.process.send_signal(getattr(signal, stop))
    outcome = load.finish()
    assert outcome.code == (130 if stop == "SIGINT" else -signal.SIGKILL)
    assert "Traceback" not in outcome.err
    assert contents(stale) == contents(original)
    stale.load(load_persons[0], kind="census", date=2020.5)
    assert stale.status().sources[-1]["rows_read"] == 600_000


def test_ctrl_c_during_a_fit_publishes_nothing(stale, original):
    refresh = start("refresh", stale.path, "--force")
    refresh.wait_for("Fitting")
    refresh.process.send_signal(signal.SIGINT)
    outcome = refresh.finish()
    assert (outcome.code, "Traceback" in outcome.err) == (130, False)
    assert contents(stale) == contents(original)


@pytest.mark.parametrize(
    ("module", "function", "version"),
    [("brasshouse.warehouse.estimates.refresh", "_publish", 1),
     ("brasshouse.warehouse.estimates.refresh", "_compute_and_publish", 2)],
)  # fmt: skip
def test_a_stopped_refresh_publishes_all_or_nothing(
    stale, original, quick, module, function, version
):
    """It is killed when it has written every table, just before the commit and just after."""
    killed_at(module, function, "refresh", stale.path, quick=True)
    assert stale.status().version == version
    if version == 1:
        assert contents(stale) == contents(original)
    assert stale.refresh().changed == (version == 1)
    assert list(stale.sql("FROM versions ORDER BY version").version) == [1, 2]
    for table in ("estimates", "progress"):
        query = f"FROM {table} ORDER BY ALL"
        assert stale.sql(query, version=2).equals(stale.sql(query))


def test_a_full_disk_during_a_load_keeps_the_last_good_state(stale, original, load_persons):
    outcome = run("load", stale.path, *load_persons, preexec_fn=disk_full_at(50_000))
    assert (outcome.code, "Traceback" in outcome.err) == (2, False)
    assert "disk" in outcome.err
    assert contents(stale) == contents(original)


def test_a_full_disk_during_a_refresh_keeps_the_last_good_state(stale, original):
    outcome = run("refresh", stale.path, "--no-fit", preexec_fn=disk_full_at(2_000))
    assert (outcome.code, "Traceback" in outcome.err) == (2, False)
    assert "disk" in outcome.err
    assert contents(stale) == contents(original)
    assert stale.refresh(no_fit=True).changed


def test_two_refreshes_at_once_publish_one_version(stale):
    outcomes = [r.finish() for r in [start("refresh", stale.path, quick=True) for _ in "12"]]
    assert [outcome.code for outcome in outcomes] == [0, 0]
    assert sum("Published version 2" in outcome.out for outcome in outcomes) == 1
    assert stale.status().version == 2


def test_a_fit_holds_no_lock_and_outlasts_a_busy_file(stale, monkeypatch):
    load_census(stale, 2010)
    monkeypatch.setattr(store, "WAIT_SECONDS", 0.2)
    run_stages = stages.run
    with contextlib.ExitStack() as others, monkeypatch.context() as patch:

        def run_beside_a_writer(job, *, fit):
            others.enter_context(holding(stale.path, read_only=False))
            run_stages(job, fit=fit)

        patch.setattr(stages, "run", run_beside_a_writer)
        with pytest.raises(BusyError, match=r"still open in another program.*fits are saved"):
            stale.refresh()
    report = stale.refresh()
    assert report.version == 2
    assert report.reused_fits
    assert not store.pending_folder(stale.path).exists()
