"""The time and peak memory of a full refresh, from the command line, with no fit to reuse.

python benchmarks/trend_speed.py             31 provinces, five sources and a registry
python benchmarks/trend_speed.py 400 6000    so many districts, with three censuses and a registry
python benchmarks/trend_speed.py 0 400 --against CHECKOUT    each beside an earlier commit
"""

import argparse
import json
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import measure

MOST_GIB = {400: 2}
# Makes Python import the package that lies in the folder named first.
_OTHER = "import sys; sys.path.insert(0, sys.argv.pop(1)); "
_BUILD = "import sys, trend_speed; trend_speed.build(sys.argv[1], int(sys.argv[2]))"
_COMMAND = "from brasshouse.app.cli import main; main()"


def build(folder, districts):
    from brasshouse.warehouse import Warehouse
    from brasshouse.warehouse.demo.scenario import MOST_PROVINCES
    from brasshouse.warehouse.demo.simulate import Census, Scenario, simulate

    scenario, drawn = Scenario(provinces=31, regions=5), min(districts, MOST_PROVINCES)
    if districts:
        censuses = tuple(Census(year, women=2000) for year in (2000.5, 2010.5, 2020.5))
        scenario = Scenario(
            drawn, drawn // 13, censuses=censuses, surveys=(), registry=(2010, 2021),
            population=20_000_000, with_outlines=drawn == districts,
        )  # fmt: skip
    country = simulate(scenario, 1)
    if districts > drawn:
        country = joined([simulate(scenario, seed) for seed in range(districts // drawn)])
    country.load_into(Warehouse(Path(folder) / "timed.duckdb"), Path(folder))


def joined(countries):
    """One country made of several, since the simulator has only so many names for places."""
    import pandas as pd

    def renamed(rows, number):
        places = rows[rows.columns.intersection(["area", "name", "parent", "neighbour"])]
        numbered = (places + f" {number}").mask(places.isin(["national", "Orlenia"]), places)
        return rows.assign(**numbered)

    datasets = {}
    for name, dataset in countries[0].datasets.items():
        parts = [renamed(each.datasets[name].content, at) for at, each in enumerate(countries)]
        rows = pd.concat(parts)
        datasets[name] = replace(
            dataset, content=rows.drop_duplicates() if name == "areas" else rows
        )
    return replace(countries[0], datasets=datasets)


def timed(districts, against):
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder) / "timed.duckdb", Path(folder) / "other.duckdb"
        if against:
            # The earlier commit loads the data, since it may not open a file of today's format.
            (Path(folder) / "brasshouse").symlink_to(against.resolve())
            measure.python(_OTHER + _BUILD, folder, folder, districts)
            shutil.copy(ours, theirs)
            measure.brasshouse("config", ours, "seed", 1)  # so that the upgrade is not timed
            measure.python(_OTHER + _COMMAND, folder, "config", theirs, "seed", 1)
        else:
            measure.python(_BUILD, folder, districts)
        cost = measure.brasshouse("refresh", ours)
        limit = MOST_GIB.get(districts)
        memory = f"  memory {measure.against(cost.peak, limit, ' GiB')}" if limit else ""
        print(f"{districts or 31:12} areas {cost}{memory}", flush=True)
        fit = measure.brasshouse("sql", ours, "SELECT converged FROM versions", "--format", "json")
        if not json.loads(fit.output)[0]["converged"]:
            print("The fit did not converge.")
        if against:
            before = measure.python(_OTHER + _COMMAND, folder, "refresh", theirs)
            ratio = measure.against(cost.seconds / before.seconds, 0.5)
            print(f"the earlier commit {before}  ratio {ratio}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("districts", type=int, nargs="*", default=[0], help="0 is 31 provinces")
    parser.add_argument("--against", type=Path, help="a checkout of an earlier commit")
    options = parser.parse_args()
    for districts in options.districts:
        timed(districts, options.against)


if __name__ == "__main__":
    main()
