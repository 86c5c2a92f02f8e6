"""Completeness, 45q15 and life expectancy against simulated truth, through a whole refresh.

    python benchmarks/registry_accuracy.py [--countries N] [--seed FIRST]

Every country has adult completeness from 0.5 to 1, censuses of unequal coverage, and deaths of
unknown age and sex. The closed countries are the test; the others show what breaks the methods.
"""

import argparse
import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Census, Scenario, simulate

FIRST, LAST = 1990, 2010  # of the registry
CASES = {
    "closed": {},
    "migration, not loaded": {"migration": 0.01},
    "migration, loaded": {"migration": 0.01, "with_migrants": True},
    "age heaping": {"age_heaping": 0.3},
    "age exaggeration": {"age_exaggeration": 0.15},
}


def country(number, **changes):
    """Three kinds of country in turn, each with its own pattern of census coverage."""
    coverage, u5mr, fertility, population, missing_age = [
        ((0.96, 1.0, 0.98), 85, 4.5, 800_000, 0.05),
        ((1.0, 0.94, 0.99), 35, 2.6, 2_000_000, 0.15),
        ((0.92, 0.97, 1.0), 140, 6.0, 400_000, 0.1),
    ][number % 3]
    years = (FIRST + 0.5, 2000.5, LAST + 0.5)
    scenario = Scenario(
        provinces=8, regions=0, population=population, u5mr=u5mr, fertility=fertility,
        censuses=tuple(Census(y, coverage=k) for y, k in zip(years, coverage, strict=True)),
        surveys=(), coverage_spread=0.01, registry=(FIRST, LAST), completeness=(0.5, 1.0),
        missing_age=missing_age, missing_sex=0.03, with_outlines=False,
    )  # fmt: skip
    return replace(scenario, **changes)


def score(scenario, seed):
    """One row per estimate of a province. The last province's registry is withheld."""
    world = simulate(scenario, seed)
    deaths, withheld = world.datasets["registered_deaths"], world.provinces[-1]
    kept = deaths.content[deaths.content["area"] != withheld]
    world.datasets["registered_deaths"] = replace(deaths, content=kept)
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "country.duckdb")
        world.load_into(warehouse, Path(folder))
        converged = warehouse.refresh().converged
        estimates = warehouse.sql(
            """FROM estimates WHERE indicator NOT IN ('u5mr', 'imr', 'nmr') AND year BETWEEN ? AND ?
            AND (sex = 'both') = (indicator = 'child_completeness')""",
            [FIRST - 15, LAST],
        )
    rows = estimates[estimates["area"].isin(world.provinces)].merge(
        world.truth.rename(columns={"value": "truth"})
    )
    rows.loc[rows["area"] == withheld, "indicator"] += ", no registry"
    rows.loc[(rows["area"] != withheld) & (rows["year"] < FIRST), "indicator"] += ", earlier years"
    return rows.assign(
        error=100 * (rows["value"] / rows["truth"] - 1),
        held=100 * rows["truth"].between(rows["lower"], rows["upper"]),
        width=100 * (rows["upper"] - rows["lower"]) / rows["value"],
        converged=converged,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--countries", type=int, default=3, help="closed; a third as many others")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    rows = pd.concat(
        score(country(number, **changes), options.seed + number).assign(case=case)
        for case, changes in CASES.items()
        for number in range(max(options.countries // 3, 1) if changes else options.countries)
    )
    shown = (rows["case"] == "closed") | rows["indicator"].str.fullmatch(r"adult_\w+")
    groups = rows[shown].groupby(["case", "indicator"])
    table = groups.agg(
        estimates=("error", "size"),
        bias=("error", "mean"),
        mean_error=("error", lambda error: error.abs().mean()),
        worst=("error", lambda error: error.abs().max()),
        truth_held=("held", "mean"),
        interval_width=("width", "mean"),
    )
    print("Per cent. Targets when closed: mean error at most 5, truth held at least 90.")
    print(table.loc[list(CASES)].round(1).to_string())
    print("Every fit converged." if rows["converged"].all() else "Some fit did not converge.")


if __name__ == "__main__":
    main()
