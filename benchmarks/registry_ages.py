"""The evidence for the default age ranges of GGB and SEG.

    python benchmarks/registry_ages.py

Prints the mean error of each range, in per cent, over three simulated countries under each
disturbance. The error is that of completeness relative to the censuses as counted, which is the
error of a corrected death rate.
"""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from registry_accuracy import country

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import simulate

CASES = {
    "closed": {},
    "migration": {"migration": 0.01},
    "heaping": {"age_heaping": 0.3},
    "exaggeration": {"age_exaggeration": 0.15},
    "at death only": {},  # a tenth of the dead of 60 or more gain five years
}
GGB_AGES = ("5-59", "5-74", "5-84", "15-74", "30-69", "30-74", "30-79", "40-74", "50-84", "auto")
SEG_AGES = ("15-59", "25-64", "40-69", "45-74", "55-79", "auto")

COUNTS = "age, first_count, second_count, deaths, NULL, years"
METHODS = {
    "ggb": (GGB_AGES, f"1 / ggb({COUNTS}, $ages).slope"),
    "ggb_seg, by GGB's ages": (
        GGB_AGES,
        f"ggb_seg({COUNTS}, sex, $ages, '45-74').completeness"
        f" / sqrt(ggb({COUNTS}, $ages).k1_over_k2)",
    ),
    "seg": (SEG_AGES, f"seg({COUNTS}, sex, $ages).completeness"),
}
ERROR = """
    SELECT disturbance, 100 * avg(abs({completeness} / truth - 1)) AS error FROM (
        SELECT disturbance, sex, years, truth, list(age) AS age, list(deaths) AS deaths,
            list(first_count) AS first_count, list(second_count) AS second_count
        FROM counts GROUP BY disturbance, country, area, sex, first_date, years, truth
    ) GROUP BY disturbance
"""


def counts(scenario, seed, path):
    """The aligned counts of each province, beside the truth at the middle of the interval."""
    censuses = tuple(replace(census, form="count") for census in scenario.censuses)
    scenario = replace(scenario, censuses=censuses, provinces=16, coverage_spread=0)
    world = simulate(replace(scenario, with_indicators=False, with_births=False), seed)
    warehouse = Warehouse(path / "country.duckdb")
    world.load_into(warehouse, path)
    warehouse.refresh(no_fit=True)
    rows = warehouse.sql("SELECT *, year(first_date) + 5 AS year FROM intercensal_counts")
    rows = rows[rows["area"].isin(world.provinces)]
    rows = rows.merge(world.truth.query("indicator == 'adult_completeness'"))
    coverage = np.interp(rows["year"], *zip(*((c.year, c.coverage) for c in censuses), strict=True))
    return rows.assign(truth=rows["value"] / coverage, country=seed)


def exaggerated_at_death(rows):
    rows = rows.sort_values(["area", "sex", "first_date", "age"])
    moved = np.where(rows["age"].between(60, 80), 0.1 * rows["deaths"], 0)
    return rows.assign(deaths=rows["deaths"] - moved + np.roll(moved, 1))


def main():
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        pieces = []
        for case, changes in CASES.items():
            for number in range(3):
                path = Path(folder) / f"{case} {number}"
                rows = counts(country(number, **changes), 100 + number, path)
                rows = exaggerated_at_death(rows) if case == "at death only" else rows
                pieces.append(rows.assign(disturbance=case))
        with Warehouse(path / "country.duckdb").connect() as con:
            con.register("counts", pd.concat(pieces))
            for method, (ranges, completeness) in METHODS.items():
                query = ERROR.format(completeness=completeness)
                errors = {r: dict(con.execute(query, {"ages": r}).fetchall()) for r in ranges}
                table = pd.DataFrame(errors).T[list(CASES)]
                print(method, table.assign(mean=table.mean(axis=1)).round(1), "", sep="\n")


if __name__ == "__main__":
    main()
