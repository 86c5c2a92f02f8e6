"""Accuracy and coverage of `subgroup_estimates` and `ranks` on simulated countries.

    python benchmarks/answers_simulated.py [COUNTRIES [FIRST_SEED]]

The countries take turns: one survey; three surveys while the gaps narrow; a census of persons
beside a survey; and a census alone. The gaps differ between provinces.
Only figures whose basis is `data` count, in every area.
"""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Census, Scenario, Survey, simulate

_PLAIN = Scenario(
    provinces=8, regions=0, u5mr=110, registry=None, censuses=(Census(2010.5, form="count"),),
    with_outlines=False, with_indicators=False, inequality_spread=0.3,
)  # fmt: skip
COUNTRIES = [
    replace(_PLAIN, surveys=(Survey(2015.5, 1200),), inequality_change=0.015),
    replace(
        _PLAIN, inequality_change=-0.025,
        surveys=(Survey(2000.5), Survey(2008.5, bias=0.9), Survey(2018.5, forgetting=0.005)),
    ),
    replace(_PLAIN, censuses=(Census(2020.5, form="persons"),), surveys=(Survey(2010.5),)),
    replace(
        _PLAIN, censuses=(Census(2010.5, 10000, form="persons", bias_spread=0.05),), surveys=(),
        inequality_change=0.02,
    ),
]  # fmt: skip


def published(country):
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "simulated.duckdb")
        country.load_into(warehouse, Path(folder))
        warehouse.refresh()
        return (
            warehouse.sql("FROM subgroup_estimates WHERE basis = 'data'"),
            warehouse.sql(
                """SELECT ranks.* FROM ranks JOIN estimates USING (area, indicator, sex, year)
                WHERE indicator = 'u5mr' AND sex = 'both' AND basis = 'data'"""
            ),
        )


def scored_subgroups(rows, country):
    of_area = country.truth.query("indicator == 'u5mr' and sex == 'both'")
    rows = rows.merge(country.true_ratios().rename(columns={"ratio": "truth"}))
    rows = rows.merge(of_area.rename(columns={"value": "area_truth"}))
    return rows.assign(
        error=100 * (rows.ratio / rows.truth - 1).abs(),
        ratio_held=100 * rows.truth.between(rows.ratio_lower, rows.ratio_upper),
        rate_held=100 * (rows.truth * rows.area_truth).between(rows.lower, rows.upper),
    )


def scored_ranks(rows, country):
    truth = country.truth[country.truth.area.isin(country.provinces)]
    places = truth.groupby(["indicator", "sex", "year"]).value.rank(ascending=False)
    rows = rows.merge(truth.assign(truth=places))
    return rows.assign(held=100 * rows.truth.between(rows.lower, rows.upper))


def main(count=8, first_seed=1):
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    subgroups, ranks = [], []
    for number in range(count):
        country = simulate(COUNTRIES[number % len(COUNTRIES)], first_seed + number)
        of_subgroups, of_ranks = published(country)
        subgroups.append(scored_subgroups(of_subgroups, country).assign(kind=number % 4))
        ranks.append(scored_ranks(of_ranks, country))
    rows, figures = pd.concat(subgroups), ["error", "ratio_held", "rate_held"]
    print("In percent. Targets: ratios within 10, and intervals that hold the truth in about 95.")
    print(rows.groupby(["kind", "dimension"])[figures].mean().round(1))
    print(rows[figures].mean().round(1).to_string())
    print(f"ranks held {pd.concat(ranks).held.mean():.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
