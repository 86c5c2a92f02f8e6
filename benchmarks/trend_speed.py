"""The time of a full refresh, from the command line, with no earlier fit to reuse.

python benchmarks/trend_speed.py             31 provinces, five sources and a registry
python benchmarks/trend_speed.py 100 400     so many districts, each with three censuses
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
        Scenario(districts, districts // 13, censuses=censuses, surveys=(), registry=None)
        if districts
        else Scenario(provinces=31, regions=5)
    )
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
    verdict = measure.against(cost.seconds, 300 if districts else 60, " s")
    print(
        f"{districts or 31:4} areas {cost}   {verdict}"
        f"   R-hat {max(fit['r_hat'] for fit in fits):.4f} (at most 1.01)"
        f"   ESS {min(fit['ess'] for fit in fits):.0f} (at least 400)"
        f"   divergences {sum(fit['divergences'] for fit in fits)}",
        flush=True,
    )


if __name__ == "__main__":
    for count in sys.argv[1:] or [0]:
        timed(int(count))
