"""Time Stata, SPSS and fixed-width censuses, and show that memory does not grow with the file.

python benchmarks/stream_census.py [--rows 5 20] [--against CHECKOUT]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import against, brasshouse, python, run

# Runs the command line of the package that lies in the folder named first.
_OTHER = (
    "import sys; sys.path.insert(0, sys.argv.pop(1)); from brasshouse.app.cli import main; main()"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=float, nargs="+", default=[5, 20], help="in millions")
    parser.add_argument("--formats", nargs="+", default=["dta", "sav", "dat"])
    parser.add_argument("--against", type=Path, help="a checkout of an earlier commit")
    options = parser.parse_args()
    for suffix in options.formats:
        for millions in options.rows:
            with tempfile.TemporaryDirectory() as folder:
                rows = round(millions * 1e6)
                written = run(sys.executable, "census_files.py", folder, rows, "basic", suffix)
                file = [written.output.splitlines()[0], "--kind", "census", "--date", "2016.7"]
                cost = brasshouse("load", Path(folder) / "census.duckdb", *file)
                print(f".{suffix} {rows:12,} rows {cost}", flush=True)
                if options.against:
                    (Path(folder) / "brasshouse").symlink_to(options.against.resolve())
                    before = python(_OTHER, folder, "load", Path(folder) / "other.duckdb", *file)
                    ratio = against(cost.seconds / before.seconds, 0.5)
                    print(f"{'the earlier commit':>22} {before}  ratio {ratio}", flush=True)


if __name__ == "__main__":
    main()
