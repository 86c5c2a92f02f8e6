"""Load a national census from PostgreSQL and from Spark, beside the engine's own GROUP BY.

    python benchmarks/load_database.py
    python benchmarks/load_database.py --engines postgres --rows 2 4 --form households

It starts its own server on loopback, and Spark in local mode over Parquet. The engine's GROUP BY is
by the same columns, and its result is fetched. The narrow one is by area, sex and age alone. Times
leave out the start of Python, of the server and of Spark.
"""

import argparse
import contextlib
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import census_files
import duckdb
import ibis
from measure import against

from brasshouse.warehouse import Warehouse

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from postgres_server import Server

TYPES = {"residence": "text", "weight": "double precision"}


@contextlib.contextmanager
def postgres(folder: Path):
    """Gives a function that stores a CSV file, and returns what to load and a way to run SQL."""
    server = Server.start()

    def store(file: Path, columns: tuple[str, ...]):
        server.copy("census", ", ".join(f"{n} {TYPES.get(n, 'integer')}" for n in columns), file)
        return ibis.postgres.from_connection(con).table("census"), lambda q: con.execute(
            q
        ).fetchall()

    try:
        with server.connect() as con:
            yield store
    finally:
        server.stop()


@contextlib.contextmanager
def spark(folder: Path):
    from pyspark.sql import SparkSession

    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    settings = {
        "spark.master": "local[*]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "4g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.warehouse.dir": str(folder / "spark"),
    }
    session = SparkSession.builder.config(map=settings).getOrCreate()
    session.sparkContext.setLogLevel("ERROR")

    def store(file: Path, columns: tuple[str, ...]):
        duckdb.read_csv(str(file)).write_parquet(parquet := str(folder / f"{file.stem}.parquet"))
        session.read.parquet(parquet).createOrReplaceTempView("census")
        return ibis.pyspark.connect(session).table("census"), lambda q: session.sql(q).toArrow()

    try:
        yield store
    finally:
        session.stop()


def timed(action):
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def measure(store, folder: Path, rows: int, form: str) -> None:
    columns = census_files.FORMS[form]
    table, run = store(census_files.write(folder, rows, form), columns)
    keys = ", ".join(name for name in columns if name not in ("weight", "household"))
    narrow = "SELECT area, sex, age, sum(weight), sum(weight * ceb) FROM census GROUP BY 1, 2, 3"
    run(narrow)  # which brings the table into the cache
    small, _ = timed(lambda: run(narrow))
    own, groups = timed(lambda: len(run(f"SELECT {keys}, sum(weight) FROM census GROUP BY {keys}")))
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        warehouse, cpu = Warehouse(Path(scratch) / "census.duckdb"), time.process_time()
        load, report = timed(lambda: warehouse.load(table, kind="census", date="2016-09-24"))
    assert report.rows_used == rows
    sent = re.search(r"sent ([\d,]+) counts", " ".join(report.notes))[1]
    print(f"  {rows:,} rows: GROUP BY {own:.1f} s for {groups:,} groups, narrow {small:.1f} s")
    print(f"    load {load:.1f} s for {sent} counts, {time.process_time() - cpu:.1f} s of CPU here")
    print(f"    {against(load / own, 2, 'x')}; {load / small:.1f}x the narrow one", flush=True)


def main() -> None:
    engines = {"postgres": postgres, "spark": spark}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--engines", nargs="+", choices=engines, default=list(engines))
    parser.add_argument("--rows", type=float, nargs="+", default=[10], help="in millions")
    parser.add_argument("--form", choices=census_files.FORMS, default="basic")
    parser.add_argument("--districts", type=int, default=census_files.DISTRICTS)
    options = parser.parse_args()
    census_files.DISTRICTS = options.districts
    with tempfile.TemporaryDirectory() as folder:
        for name in options.engines:
            print(f"{name}, {options.form}, {options.districts} districts", flush=True)
            with engines[name](Path(folder)) as store:
                for millions in options.rows:
                    measure(store, Path(folder), round(millions * 1e6), options.form)


if __name__ == "__main__":
    main()
