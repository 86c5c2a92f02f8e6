"""The size of a warehouse after one version and after two, and the time of a query on it.

python benchmarks/sizes.py          Mexico, from ../shared
python benchmarks/sizes.py 400      so many invented districts, with three censuses and a registry
"""

import statistics
import sys
import tempfile
from pathlib import Path

import measure

MEXICO = Path(__file__).resolve().parents[2] / "shared/data/mexico"
LOADS = [
    ("census_2010.csv", "sbh", "--date", "2010-06-12"),
    ("census_2020.csv", "sbh", "--date", "2020-03-15"),
    ("population.csv", "population"),
    ("deaths_by_registration.csv.gz", "deaths"),
    ("births.csv", "births"),
]
QUERY = "FROM estimates WHERE indicator = 'u5mr' AND year = 2015"


def main(districts=0):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "timed.duckdb"
        if districts:
            build = f"import sys, trend_speed; trend_speed.build(sys.argv[1], {districts})"
            measure.python(build, folder)
        else:
            for file, kind, *options in LOADS:
                measure.brasshouse("load", path, MEXICO / file, "--kind", kind, *options)
        for version, target in enumerate([500] if districts else [50, 80], 1):
            measure.brasshouse("config", path, "seed", version)  # so that no fitted table is shared
            cost = measure.brasshouse("refresh", path)
            size = measure.against(path.stat().st_size / 1e6, target, " MB")
            print(f"version {version}: {size}; its refresh took {cost}", flush=True)
        seconds = [measure.brasshouse("sql", path, QUERY).cpu for _ in range(7)]
        print(f"sql on estimates: {statistics.median(seconds):.2f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
