"""Show that Stata, SPSS and fixed-width censuses stream: memory must not grow with the file.

python benchmarks/stream_census.py
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import brasshouse, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=float, nargs="+", default=[5, 20], help="in millions")
    parser.add_argument("--formats", nargs="+", default=["dta", "sav", "dat"])
    options = parser.parse_args()
    for suffix in options.formats:
        for millions in options.rows:
            with tempfile.TemporaryDirectory() as folder:
                rows = round(millions * 1e6)
                written = run(sys.executable, "census_files.py", folder, rows, "basic", suffix)
                file, database = written.output.splitlines()[0], Path(folder) / "census.duckdb"
                cost = brasshouse("load", database, file, "--kind", "census", "--date", "2016.7")
                print(f".{suffix} {rows:12,} rows {cost}", flush=True)


if __name__ == "__main__":
    main()
