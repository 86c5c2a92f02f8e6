"""Compare direct rates and their errors with the truth, over many simulated surveys."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Scenario, Survey, simulate
from brasshouse.warehouse.estimates.methods import direct
from brasshouse.warehouse.estimates.refresh import prepared

SCENARIO = Scenario(provinces=10, regions=0, censuses=(), surveys=(Survey(2016.4, women=3000),))
SEEDS = range(1, 7)
RATES = """
SELECT area, indicator, age_group, year, value, se FROM direct_results
WHERE (sex, dimension) = ('both', 'total') AND area <> 'national' AND age_group <> '0-9'
"""


def one_survey(seed: int, folder: Path) -> pd.DataFrame:
    country = simulate(SCENARIO, seed)
    warehouse = Warehouse(folder / f"{seed}.duckdb")
    warehouse.load(country.datasets["dhs_2016"].write(folder, f"dhs_{seed}").file, kind="dhs")
    with prepared(warehouse.path, reuse=False, save=False) as (job, _):
        direct.run(job)
        rates = job.con.execute(RATES).df()
    truth = country.truth[country.truth.sex == "both"].groupby(["area", "indicator"])
    series = (truth.get_group(key) for key in zip(rates.area, rates.indicator, strict=True))
    return rates.assign(
        true=[np.interp(y, s.year + 0.5, s.value) for y, s in zip(rates.year, series, strict=True)]
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rates = pd.concat(one_survey(seed, Path(folder)) for seed in SEEDS)
    rates = rates.assign(
        error=100 * (rates.value / rates.true - 1),
        covered=100 * ((rates.value - rates.true).abs() < 1.96 * rates.se),
    ).sort_values("year", ascending=False)
    table = rates.groupby(["indicator", "age_group"], sort=False).agg(
        bias=("error", "mean"), its_error=("error", "sem"), coverage_of_95=("covered", "mean")
    )
    print(f"{len(SEEDS)} surveys of {SCENARIO.provinces} provinces; all figures in percent")
    print(table.sort_index(level=0, sort_remaining=False).round(1).to_string())


if __name__ == "__main__":
    main()
