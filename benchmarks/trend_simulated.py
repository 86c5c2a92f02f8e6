"""Accuracy and coverage of the fitted child mortality on simulated countries.

    python benchmarks/trend_simulated.py [FIRST_SEED]

Every area counts, in each year that its data span. Seeds from 1000 to 1100 served for tuning.
"""

import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd
from trend_countries import COUNTRIES

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import simulate


def scored(name, scenario, seed):
    country = simulate(scenario, seed)
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "simulated.duckdb")
        country.load_into(warehouse, Path(folder))
        converged = warehouse.refresh().converged
        rows = warehouse.sql("FROM estimates")
    rows = rows.merge(country.truth.rename(columns={"value": "truth"}))
    error = 100 * (rows.value / rows.truth - 1)
    held = 100.0 * rows.truth.between(rows.lower, rows.upper)
    return rows.assign(country=name, converged=converged, error=error.abs(), bias=error, held=held)


def main(first_seed=1):
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    rows = pd.concat(
        scored(name, scenario, first_seed + index)
        for index, (name, scenario) in enumerate(COUNTRIES.items())
    )
    figures = ["error", "bias", "held"]
    by_country = rows.groupby(["extrapolated", "indicator", "sex", "country"])[figures].mean()
    main_figures = by_country.loc[False, "u5mr", "both"].loc[list(COUNTRIES)]
    print("u5mr in the years with data, in percent", main_figures.round(1), sep="\n")
    print("\nMean of the countries", by_country.groupby(level=[0, 1, 2]).mean().round(1), sep="\n")
    error, _, held = main_figures.mean()
    print(f"\nmean error {error:.1f}% ({'meets' if error <= 5 else 'MISSES'} 5%)")
    print(f"coverage {held:.1f}% ({'meets' if 90 <= held <= 98 else 'MISSES'} 90-98%)")
    print(f"every fit converged: {rows.converged.all()}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
