"""The time of a full refresh, from the command line, with no earlier fit to reuse.

python benchmarks/trend_speed.py             31 provinces, five sources and a registry
python benchmarks/trend_speed.py 400 6000    so many districts, with three censuses and a registry
"""

import json
import sys
import tempfile
from pathlib import Path

import measure


def build(folder, districts):
    from brasshouse.warehouse import Warehouse
    from brasshouse.warehouse.demo.simulate import Census, Scenario, simulate

    censuses = tuple(Census(year, women=2000) for year in (2000.5, 2010.5, 2020.5))
    scenario = (
        Scenario(
            districts, districts // 13, censuses=censuses, surveys=(), registry=(2010, 2021),
            population=max(20_000_000, 30_000 * districts),
        )
        if districts
        else Scenario(provinces=31, regions=5)
    )  # fmt: skip
    simulate(scenario, 1).load_into(Warehouse(Path(folder) / "timed.duckdb"), Path(folder))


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
