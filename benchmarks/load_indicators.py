"""Load a table of 352 rows with more and more indicators, and read them beside the estimates.

python benchmarks/load_indicators.py [COLUMNS ...]
"""

import random
import sys
import tempfile
from pathlib import Path

from measure import brasshouse


def write(path: Path, columns: int) -> None:
    rng = random.Random(1)
    rows = [["area", "year", *(f"indicator_{number}" for number in range(columns))]] + [
        [f"A{area}", str(year), *(f"{100 * rng.random():.2f}" for _ in range(columns))]
        for area in range(32)
        for year in range(2010, 2021)
    ]
    path.write_text("".join(",".join(row) + "\n" for row in rows))


if __name__ == "__main__":
    for columns in map(int, sys.argv[1:] or (50, 200, 1000)):
        with tempfile.TemporaryDirectory() as folder:
            file, database = Path(folder) / "indicators.csv", Path(folder) / "a.duckdb"
            write(file, columns)
            load = brasshouse("load", database, file, "--kind", "indicators")
            query = brasshouse("sql", database, "FROM area_indicators", "--format", "csv")
            print(f"{columns:5} columns: load {load}; query {query}", flush=True)
