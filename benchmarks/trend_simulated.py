"""Accuracy and coverage of the estimates on simulated countries.

    python benchmarks/trend_simulated.py [FIRST_SEED]
    python benchmarks/trend_simulated.py [FIRST_SEED] --fault stall famine --countries 3

The first scores child mortality in the countries of trend_countries.py, for every area and each
year that its data span. The second scores the named faults of trend_faults.py, or `all`.
Seeds from 1000 to 1100 serve for tuning.
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path

import pandas as pd
from trend_countries import COUNTRIES
from trend_faults import FAULTS

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import simulate

BY_SEX = ("adult_mortality", "adult_completeness")  # these are scored for each sex


def scored(name, scenario, seed, keep=None):
    """The estimates beside the truth. A warehouse that `keep` already holds is only refreshed."""
    country = simulate(scenario, seed)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch)
        folder.mkdir(parents=True, exist_ok=True)
        warehouse = Warehouse(folder / f"{name}_{seed}.duckdb")
        if not warehouse.path.exists():
            country.load_into(warehouse, Path(scratch))
        converged = warehouse.refresh(force=True).converged
        rows = warehouse.sql("FROM estimates")
    rows = rows.merge(country.truth.rename(columns={"value": "truth"}))
    error = 100 * (rows.value / rows.truth - 1)
    return rows.assign(
        country=name,
        converged=converged,
        error=error.abs(),
        bias=error,
        held=100.0 * rows.truth.between(rows.lower, rows.upper),
        width=100 * (rows.upper - rows.lower) / rows.value,
    )


def score_countries(first_seed, keep):
    rows = pd.concat(
        scored(name, scenario, first_seed + index, keep)
        for index, (name, scenario) in enumerate(COUNTRIES.items())
    )
    figures = ["error", "bias", "held"]
    by_country = rows.groupby(["extrapolated", "indicator", "sex", "country"])[figures].mean()
    main_figures = by_country.loc[False, "u5mr", "both"].loc[list(COUNTRIES)]
    print("u5mr in the years with data, in percent", main_figures.round(1), sep="\n")
    means = by_country.groupby(level=[0, 1, 2]).mean().round(1)
    print("\nMean of the countries", means.to_string(), sep="\n")
    u5mr = rows.query("indicator == 'u5mr' and sex == 'both'").reset_index()
    last = u5mr.year.mask(u5mr.extrapolated).groupby(u5mr.country).transform("max")
    projected = u5mr[u5mr.year > last].groupby("country")[figures].mean().mean()
    print("\nu5mr after the last data:", projected.round(1).to_dict())
    error, _, held = main_figures.mean()
    print(f"\nmean error {error:.1f}% ({'meets' if error <= 5 else 'MISSES'} 5%)")
    print(f"coverage {held:.1f}% ({'meets' if 90 <= held <= 98 else 'MISSES'} 90-98%)")
    print(f"every fit converged: {rows.converged.all()}")


def score_fault(name, seeds, keep):
    scenario, figures = FAULTS[name]
    started = time.process_time()
    rows = pd.concat(scored(name, scenario, seed, keep) for seed in seeds)
    unconverged = "" if rows.converged.all() else "; some fit did not converge"
    print(f"{name} ({time.process_time() - started:.0f} CPU seconds{unconverged})")
    for indicator, first, last, target in figures:
        chosen = rows[(rows.indicator == indicator) & rows.year.between(first, last)]
        chosen = chosen[(chosen.sex != "both") == (indicator in BY_SEX)]
        label = f"  {indicator} {first}-{last}".ljust(32)
        if chosen.empty:
            print(label, "NOT PUBLISHED")
            continue
        error, bias, held, width = chosen[["error", "bias", "held", "width"]].mean()
        line = (
            f"{label} error {error:5.1f}  bias {bias:+5.1f}  held {held:3.0f}  width {width:3.0f}"
        )
        if target is not None:
            line += f"  {'meets' if error <= target else 'MISSES'} {target}%,"
            line += f" {'meets' if 90 <= held <= 98 else 'MISSES'} 90-98%"
        print(line, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first_seed", type=int, nargs="?", default=1)
    parser.add_argument("--fault", nargs="+", choices=["all", *FAULTS])
    parser.add_argument("--countries", type=int, default=1, help="seeds for each fault")
    parser.add_argument("--keep", help="a folder in which to keep and reuse the warehouses")
    options = parser.parse_args()
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    if not options.fault:
        score_countries(options.first_seed, options.keep)
        return
    print("In percent: mean error, bias, intervals that hold the truth, and their width.")
    seeds = range(options.first_seed, options.first_seed + options.countries)
    for name in FAULTS if "all" in options.fault else options.fault:
        score_fault(name, seeds, options.keep)


if __name__ == "__main__":
    main()
