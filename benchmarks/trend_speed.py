"""The time of a full refresh, from the command line, with no earlier fit to reuse.

python benchmarks/trend_speed.py             31 provinces, five sources and a registry
python benchmarks/trend_speed.py 400 6000    so many districts, with three censuses and a registry
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import measure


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


def timed(districts):
    with tempfile.TemporaryDirectory() as folder:
        measure.python(
            f"import sys, trend_speed; trend_speed.build(sys.argv[1], {districts})", folder
        )
        path = Path(folder) / "timed.duckdb"
        cost = measure.brasshouse("refresh", path)
        answer = measure.brasshouse(
            "sql", path, "SELECT diagnostics FROM versions", "--format", "json"
        )
    fits = json.loads(answer.output)[0]["diagnostics"]
    fits = (json.loads(fits) if isinstance(fits, str) else fits).values()
    target = {0: 15, 400: 300}.get(districts)
    verdict = measure.against(cost.seconds, target, " s") if target else ""
    print(f"{districts or 31:4} areas {cost}   {verdict}", flush=True)
    for fit in fits:
        print(
            f"     R-hat {fit['r_hat']:.4f}, ESS {fit['ess']:.0f}, {fit['divergences']} divergences"
        )


if __name__ == "__main__":
    for count in sys.argv[1:] or [0]:
        timed(int(count))
