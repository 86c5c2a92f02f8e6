"""Real, complete registries with a known share of their deaths hidden, beside a small rival model.

    python benchmarks/trials.py [--country NAME ...] [--design NAME ...] [--seed N]

The damage, the scores and the rival are those of `../shared/trials`. Figures are years of life
expectancy in the areas. Seeds 1 and 1001-1003 were looked at while the model was built.
"""

import argparse
import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd

from brasshouse.warehouse import Warehouse

SHARED = Path(__file__).resolve().parents[2] / "shared"
YEARS = {"australia": (1921, 1961), "sweden": (1971, 2001), "bavaria": (2001, 2017)}
DESIGNS = ("yearly", "censuses", "small", "patchy", "rough")


def outside_modules():
    sys.path.append(str(SHARED / "trials"))
    import sketch
    import truth

    return truth, sketch


def scores(country, design, seed, rival=False):
    """The row of life expectancy in the trial's table of scores."""
    truth, sketch = outside_modules()
    table = pd.read_csv(SHARED / f"data/registries/{country}.csv.gz")
    trial = truth.damage(truth.Registry.of(table, *YEARS[country]), design, seed)
    if rival:
        return truth.score(trial, sketch.estimate(trial)).loc["life_expectancy"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        warehouse = Warehouse(folder / "trial.duckdb")
        for file, _, kind in truth.write(trial, folder):
            warehouse.load(folder / file, kind=kind)
        for borders in SHARED.glob(f"data/registries/{country}_neighbours.csv"):
            warehouse.load(borders, kind="areas")
        if trial.complete:
            warehouse.config("registry.complete", str(trial.given.years[0]))
        warehouse.refresh()
        return truth.score(trial, warehouse.sql("FROM estimates")).loc["life_expectancy"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--country", nargs="+", choices=YEARS, default=list(YEARS))
    parser.add_argument("--design", nargs="+", choices=DESIGNS, default=DESIGNS)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    for design in options.design:
        for country in options.country:
            ours = scores(country, design, options.seed)
            line = (
                f"{design:9}{country:10} error {ours.error:.2f}, bias {ours.bias:+.2f}, holds "
                f"{ours.cover:.0%}, half-width {ours.width:.2f}"
            )
            if design in ("patchy", "rough"):
                line += (
                    f"; the rival's error {scores(country, design, options.seed, True).error:.2f}"
                )
            print(line, flush=True)


if __name__ == "__main__":
    main()
