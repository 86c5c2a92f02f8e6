"""Load a national census from CSV, beside bare DuckDB, pandas and R's data.table.

    python benchmarks/load_census.py
    python benchmarks/load_census.py --rows 20 80 --forms basic --no-peers

Each figure is that of a whole process, from its start to the closed file. The peers only read the
file and make one table of women by area and age. The forms are in census_files.py.
"""

import argparse
import compileall
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Cost, against, brasshouse, python, run

BARE = """
import duckdb, sys
with duckdb.connect(sys.argv[2]) as con:
    con.execute("SET enable_progress_bar = false")
    con.execute("CREATE TABLE persons AS FROM read_csv(?)", [sys.argv[1]])
"""
GROUP_BY = """
import duckdb, sys
duckdb.execute("SET enable_progress_bar = false")
duckdb.execute(
    "SELECT area, age // 5, sum(weight), sum(weight * ceb), sum(weight * cd) FROM read_csv(?) "
    "WHERE sex = 2 AND age BETWEEN 15 AND 49 GROUP BY ALL", [sys.argv[1]]
).fetchall()
"""
PANDAS = """
import pandas, sys
d = pandas.read_csv(sys.argv[1])
w = d[(d.sex == 2) & d.age.between(15, 49)]
w[["ceb", "cd"]].assign(n=1).mul(w.weight, axis=0).groupby([w.area, w.age // 5]).sum()
"""
DATA_TABLE = """
library(data.table); setDTthreads(0); d <- fread(commandArgs(TRUE)[1])
w <- d[sex == 2 & age >= 15 & age < 50,
       .(sum(weight), sum(weight * ceb), sum(weight * cd)), by = .(area, age %/% 5)]
"""
# Opens the file for each question, as a user's first question would.
VIEWS = """
import duckdb, sys, time
for view in ("women_by_age", "women_by_parity", "population_by_age"):
    for area in ("1200", "P7", "Country"):
        start = time.perf_counter()
        with duckdb.connect(sys.argv[1], read_only=True) as con:
            assert con.execute(f"FROM {view} WHERE area = ?", [area]).fetchall()
        print(time.perf_counter() - start)
"""


def has_data_table() -> bool:
    probe = ["Rscript", "-e", "library(data.table)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(probe, capture_output=True).returncode
    )


def report(name: str, cost: Cost, bare: Cost, most_times: float, most_memory: float) -> None:
    print(f"  {name:20} {cost}")
    ratio = against(cost.seconds / bare.seconds, most_times, "x")
    print(f"    against bare       {ratio}; in CPU time {cost.cpu / bare.cpu:.2f}x")
    print(f"    peak memory        {against(cost.peak, most_memory, ' GiB')}", flush=True)


def measure(folder: Path, scratch: Path, rows: int, form: str, peers: bool, refresh: bool) -> None:
    written = run(sys.executable, "census_files.py", folder, rows, form)
    file, areas = map(Path, written.output.splitlines())
    print(f"\n{rows:,} rows, {form}, {file.stat().st_size / 1e6:,.0f} MB", flush=True)
    bare = python(BARE, file, scratch / "bare.duckdb")
    print(f"  bare CREATE TABLE AS {bare}", flush=True)
    if peers:
        print(f"  DuckDB's GROUP BY    {python(GROUP_BY, file)}")
        print(f"  pandas               {python(PANDAS, file)}")
        found = run("Rscript", "-e", DATA_TABLE, file) if has_data_table() else "not installed"
        print(f"  R data.table         {found}", flush=True)

    census = (file, "--kind", "census", "--date", "2016-09-24")
    database = scratch / "census.duckdb"
    load = brasshouse("load", database, *census)
    report("load", load, bare, 1.5 if form == "basic" else 2, 2 if rows <= 20_000_000 else 4)
    if form == "basic":  # households must be held until their last member has been read
        counts = brasshouse("load", scratch / "counts.duckdb", *census, "--no-rows")
        report("load --no-rows", counts, bare, 0.7, 1)
    brasshouse("load", database, areas, "--kind", "areas")
    slowest = max(map(float, python(VIEWS, database).output.split()))
    print(f"  slowest view of one area {against(slowest, 1, ' s')}", flush=True)
    if refresh:
        methods = brasshouse("refresh", database, "--no-fit")
        print(f"  refresh --no-fit     {methods}, {against(methods.seconds, 15, ' s')}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=float, nargs="+", default=[20], help="in millions")
    parser.add_argument("--forms", nargs="+", default=["basic", "households"], help="or assets")
    parser.add_argument("--no-peers", action="store_true", help="leave out GROUP BY, pandas and R")
    parser.add_argument("--no-refresh", action="store_true")
    parser.add_argument("--folder", type=Path, help="keep the invented files here, for reuse")
    options = parser.parse_args()
    for folder in ("app", "warehouse", "sql", "udfs", "estimation"):  # as installing would
        compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=1)
    for form in options.forms:
        for millions in options.rows:
            with tempfile.TemporaryDirectory(dir=options.folder) as name:
                scratch = Path(name).resolve()
                folder = options.folder.resolve() if options.folder else scratch
                rows = round(millions * 1e6)
                measure(folder, scratch, rows, form, not options.no_peers, not options.no_refresh)


if __name__ == "__main__":
    main()
