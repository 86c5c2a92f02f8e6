"""Kills each command that writes at random moments, and looks for harm and for leftovers.

After each kill, every table must be as it was before the command or as the whole command leaves
it, and the command must then run to its end. Once a source is gone, no file may hold its names.
After `status`, nothing may be left beside the warehouse, beside an export or among the temporary
files, but for DuckDB's log, finished fits and the backup of an upgrade.
The processes start with their imports done, so that every kill falls within the work. Unix only.
"""

import argparse
import contextlib
import logging
import lzma
import multiprocessing.util
import os
import random
import shutil
import sys
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

import duckdb

from brasshouse.warehouse import BrasshouseError, Warehouse

RELEASED = Path(__file__).parents[1] / "tests/released"
PRELOADED = [
    "brasshouse.warehouse.loading.load", "brasshouse.warehouse.estimates.stages",
    "brasshouse.warehouse.quality.settle", "brasshouse.sql.respondents",
    "brasshouse.warehouse.exports.export",
]  # fmt: skip
CLOCKS = ("time", "loaded_at")
MARK = "ZQXJKV-respondent"


def load(path, inputs):
    Warehouse(path).load(inputs / "second.csv", kind="census", date=2012.5)


def replace(path, inputs):
    Warehouse(path).load(
        inputs / "second.csv", kind="census", date=2010.5, source="named", replace=True
    )


def refresh(path, _):
    Warehouse(path).refresh()


def drop(path, _):
    if "named" in [source["source"] for source in Warehouse(path).status().sources]:
        Warehouse(path).drop("named")


def upgrade_1(path, _):
    Warehouse(path).status()


def upgrade_2(path, _):
    Warehouse(path).status()


def dry_run(path, inputs):
    new = Warehouse(path.with_name("new.duckdb"))
    new.load(inputs / "named.zip", kind="census", date=2010.5, dry_run=True)


def export(path, _):
    Warehouse(path).export(path.parent / "out" / "export.duckdb")


def write_persons(path, rows, name):
    with duckdb.connect() as con:
        con.sql(f"""
            SELECT {name} AS name, if(i % 3 = 0, 'North', 'South') AS area, 2 AS sex,
                15 + i % 35 AS age,
                (i % 35) // 7 + (i % 11 = 0)::INT AS ceb, (i % 11 = 0)::INT AS cd
            FROM range({rows}) t(i)""").write_csv(str(path))


def prepare(folder, rows):
    """Returns the file that each command starts from."""
    write_persons(folder / "named.csv", rows, f"'{MARK}'")
    write_persons(folder / "second.csv", rows + 1, "'nobody'")
    with zipfile.ZipFile(folder / "named.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.write(folder / "named.csv", "named.csv")
    warehouse = Warehouse(folder / "start.duckdb")
    warehouse.load(folder / "named.csv", kind="census", date=2010.5)
    with duckdb.connect(warehouse.path) as con:  # compression would hide the names from a search
        (raw,) = con.execute("SELECT raw_table FROM sources").fetchone()
        con.execute(f"CREATE TABLE bh_raw.{raw}_1 (name VARCHAR USING COMPRESSION uncompressed)")
        con.execute(f"INSERT INTO bh_raw.{raw}_1 VALUES (?)", [MARK])
    warehouse.sql("CREATE TABLE mine AS SELECT 7 AS n; CREATE VIEW seen AS FROM mine", write=True)
    warehouse.config("draws", 200)
    warehouse.refresh()
    warehouse.config("ddm.ggb_ages", "20-64")  # a new version, without the wait for a new fit
    assert MARK.encode() in warehouse.path.read_bytes(), "the search would prove nothing"
    starts = dict.fromkeys((load, replace, refresh, drop, dry_run, export), warehouse.path)
    for number, upgrade in enumerate((upgrade_1, upgrade_2), 1):
        starts[upgrade] = old = folder / f"format{number}.duckdb"
        old.write_bytes(lzma.decompress((RELEASED / f"{old.name}.xz").read_bytes()))
    return starts


def contents(path):
    """A digest of each table, read by DuckDB alone. Sums may differ in their last bits."""
    with duckdb.connect(path, read_only=True) as con:
        tables = con.execute(f"""
            SELECT schema_name || '.' || table_name, string_agg(CASE
                WHEN column_name IN {CLOCKS} THEN '0'
                WHEN data_type = 'DOUBLE' THEN '"' || column_name || '"::FLOAT'
                ELSE '"' || column_name || '"' END, ', ' ORDER BY column_index)
            FROM duckdb_columns() SEMI JOIN duckdb_tables() USING (table_oid) GROUP BY ALL
        """).fetchall()
        return {
            name: con.execute(f"SELECT sum(hash({columns})) FROM {name}").fetchall()
            for name, columns in tables
        }


def work(command, path, inputs, started):
    logging.disable()
    started.set()
    command(path, inputs)


def run(processes, command, path, inputs, kill_after=None):
    """Returns the seconds that it ran, and whether it was killed."""
    started = processes.Event()
    process = processes.Process(target=work, args=(command, path, inputs, started))
    process.start()
    started.wait()
    start = time.perf_counter()
    process.join(kill_after)
    process.kill()
    process.join()
    assert process.exitcode in (0, -9), f"{command.__name__} failed"
    return time.perf_counter() - start, process.exitcode == -9


def placed(original, folder):
    (folder / "out").mkdir(parents=True)
    return Path(shutil.copy(original, folder / "w.duckdb"))


def leftovers(path):
    """What should not be there once the next command has run."""
    with contextlib.suppress(BrasshouseError):
        Warehouse(path.with_name("none.duckdb")).status()  # it would upgrade the real one
    found = [*path.parent.iterdir(), *(path.parent / "out").iterdir()]
    found += Path(tempfile.gettempdir()).glob("*brasshouse*")
    expected = {"w.duckdb", "w.duckdb.wal", "w.duckdb.pending", "out", "export.duckdb"}
    backups = sorted(path.parent.glob("*.bak"))
    return [file.name for file in found if file.name not in expected and file not in backups[:1]]


def trial(processes, command, original, inputs, states, kill_after):
    with tempfile.TemporaryDirectory(dir=inputs) as name:
        path = placed(original, Path(name))
        if not run(processes, command, path, inputs, kill_after)[1]:
            return None
        found = contents(path)
        outcome = next((state for state, tables in states.items() if tables == found), "TORN")
        if left := leftovers(path):
            return f"LEFT {left}"
        for written in (path.parent / "out").iterdir():
            Warehouse(written).status()  # raises unless the export is whole
        if outcome == "before":
            command(path, inputs)
            outcome = outcome if contents(path) == states["after"] else "NOT FINISHED AFTERWARDS"
            if left := leftovers(path):
                return f"LEFT AFTERWARDS {left}"
        files = [file for file in path.parent.rglob("*") if file.is_file()]
        if command in (drop, replace) and any(MARK.encode() in f.read_bytes() for f in files):
            return "NOT ERASED"
        return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--rows", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.disable()
    rng, harmed = random.Random(options.seed), 0
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(PRELOADED)
    multiprocessing.util.get_temp_dir()  # its own files must outlast the folder below
    with tempfile.TemporaryDirectory() as name:
        inputs = Path(name)
        (inputs / "temporary").mkdir()
        os.environ["TMPDIR"] = tempfile.tempdir = str(inputs / "temporary")
        starts = prepare(inputs, options.rows)
        for command, original in starts.items():
            whole = placed(original, inputs / command.__name__)
            seconds, _ = run(processes, command, whole, inputs)
            states, outcomes = {"before": contents(original), "after": contents(whole)}, Counter()
            assert (states["before"] == states["after"]) == (command in (dry_run, export))
            while outcomes.total() < options.kills / len(starts):
                moment = seconds * rng.betavariate(2, 1)  # the writing comes late
                if outcome := trial(processes, command, original, inputs, states, moment):
                    outcomes[outcome] += 1
                    seconds *= 1.02
                else:  # it ended first: follow the machine's speed, which other jobs change
                    seconds = 0.9 * seconds + 0.1 * moment / 2
            harmed += outcomes.total() - outcomes["before"] - outcomes["after"]
            print(f"{command.__name__:9} {seconds:4.1f} s  {dict(outcomes)}", flush=True)
    print(f"{harmed} kills did harm.")
    sys.exit(harmed > 0)


if __name__ == "__main__":
    main()
