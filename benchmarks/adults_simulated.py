"""45q15 and under-five mortality in simulated countries without a registry, against the truth.

    python benchmarks/adults_simulated.py [COUNTRIES] [SCENARIO ...]

Each has three provinces, and censuses in 2000 and 2010 that ask about children and parents. The
figures are those of 1990 to 2008, for men and women apart (45q15) or together (children).
"""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Census, Epidemic, Scenario, simulate

SCENARIOS = {
    "orphanhood": ({}, None),
    "fostered": ({"fostered": 0.1}, None),
    "no-orphanhood": ({"orphanhood": False}, None),
    "hiv": ({"fostered": 0.1}, Epidemic()),
    "hiv-alone": ({"orphanhood": False}, Epidemic()),
    "hiv-undeclared": ({"orphanhood": False}, Epidemic(declared=False)),
}
_SCORED = """SELECT area, indicator, sex, year, value AS estimate, lower, upper FROM estimates
    WHERE year BETWEEN 1990 AND 2008 AND indicator = if(sex = 'both', 'u5mr', 'adult_mortality')"""


def scored(name, seed):
    asked, epidemic = SCENARIOS[name]
    rng = np.random.default_rng(seed)
    scenario = Scenario(
        provinces=3,
        regions=0,
        adult_risk=(1.0, 0.7, 1.4, 0.85, 1.2)[seed % 5],
        censuses=tuple(Census(year, **{"orphanhood": True} | asked) for year in (2000.5, 2010.5)),
        surveys=(),
        registry=None,
        with_indicators=False,
        with_outlines=False,
        epidemic=epidemic and replace(epidemic, incidence=rng.uniform(0.012, 0.035)),
    )
    country = simulate(scenario, seed)
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "country.duckdb")
        country.load_into(warehouse, Path(folder))
        warehouse.refresh()
        return warehouse.sql(_SCORED).merge(country.truth).assign(seed=seed)


if __name__ == "__main__":
    logging.disable()
    for name in sys.argv[2:] or SCENARIOS:
        rows = pd.concat(scored(name, seed) for seed in range(int((sys.argv[1:] or [5])[0])))
        for indicator, own in rows.groupby("indicator"):
            error = own.estimate / own.value - 1
            held = own.value.between(own.lower, own.upper).mean()
            print(
                f"{name:15}{indicator:16} median error {error.abs().median():.1%}, bias "
                f"{error.median():+.1%}, held {held:.0%}, "
                f"width {((own.upper - own.lower) / own.estimate).median():.0%}; by country "
                + " ".join(f"{each:+.0%}" for each in error.groupby(own.seed).median()),
                flush=True,
            )
