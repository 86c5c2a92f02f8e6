"""The trend model on the under-five rates that UN IGME used for 52 countries.

    python benchmarks/trend_igme.py [estimates] [validation]

`estimates` compares with IGME's own in 1990-2014; `validation` is `brasshouse validate`. All the
countries are fitted together. The errors were learned from half of them, by learn_errors.py.
"""

import logging
import sys
import tempfile
from pathlib import Path

import learn_errors
import pandas as pd

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.estimates import stages
from brasshouse.warehouse.estimates.model import validation
from brasshouse.warehouse.estimates.refresh import prepared

SHARED = Path(__file__).resolve().parents[2] / "shared"


def halves(rows):
    learned, others = learn_errors.halves(rows)
    return {"all": rows, "learned from": learned, "the others": others}


def verdict(met):
    return "meets" if met else "MISSES"


def estimates(warehouse):
    report = warehouse.refresh()
    ours = warehouse.sql("FROM estimates WHERE indicator = 'u5mr' AND year BETWEEN 1990 AND 2014")
    theirs = pd.read_csv(SHARED / "expected/igme_estimates.csv")
    print(f"Distance from IGME's estimates, 1990-2014 (converged: {report.converged})")
    for name, rows in halves(ours.merge(theirs, on=["area", "year"])).items():
        distance = (rows.value_x / rows.value_y - 1).abs()
        median, near = distance.median(), (distance <= 0.1).mean()
        print(
            f"  {name:13} median {median:.1%} ({verdict(median <= 0.033)} 3.3%), "
            f"within 10%: {near:.1%} ({verdict(near >= 0.85)} 85%)"
        )


def held_out(warehouse):
    with prepared(warehouse.path, reuse=False, save=False) as (job, _):
        stages.run(job, fit=False)
        predictions = validation.predictions(job)
    print("Each country's newest census or survey, held out")
    for name, rows in halves(predictions).items():
        model, loess = validation.summary(rows).itertuples()
        gain = 1 - model.median_error / loess.median_error
        print(
            f"  {name:13} {model.points} points, median error {model.median_error:.1%} against "
            f"LOESS's {loess.median_error:.1%}: gain {gain:.0%} ({verdict(gain >= 0.1)} 10%); mean "
            f"{model.mean_error:.1%} against {loess.mean_error:.1%}; coverage {model.coverage:.1%} "
            f"({verdict(0.9 <= model.coverage <= 0.98)} 90-98%) against {loess.coverage:.1%}; "
            f"the trend alone {model.trend_error:.1%}"
        )


def main(parts):
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "igme.duckdb")
        warehouse.load(SHARED / "data/igme/observations.csv", kind="observations")
        for part in parts:
            {"estimates": estimates, "validation": held_out}[part](warehouse)


if __name__ == "__main__":
    main(sys.argv[1:] or ["estimates", "validation"])
