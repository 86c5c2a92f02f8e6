"""How far real life tables depart from the log-quadratic model, for `estimation/model/priors.py`.

    python benchmarks/learn_schedules.py

The tables are those of the Human Mortality Database and of WPP 2019, without the countries on
which the model is scored. Sizes are standard deviations, in which the heavy tails count for little.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from brasshouse.estimation import log_quadratic

TABLES = Path(__file__).resolve().parents[2] / "shared/data/life-tables"
SCORED = ("AUS", "BRA", "DEU", "ITA", "MEX", "SWE", "ZAF")
AGES = np.arange(5, 85, 5)


def spread(values):
    """The standard deviation of the normal distribution with the same central 80%."""
    return np.subtract(*np.nanquantile(values, [0.9, 0.1])) / 2.563


def departures(tables, sex):
    """For each table: the adults' k, the level of the old, and the rest of each log rate."""
    tables = tables[tables.sex == sex].set_index(["area", "year"])
    model = log_quadratic.death_rates(tables["5q0"].to_numpy(), 0, sex)[:, 2:18]
    logs = np.log(tables[[f"m{age}" for age in AGES]].to_numpy().clip(1e-5) / model)
    shapes = np.c_[log_quadratic.COEFFICIENTS[sex][2:18, 3], np.interp(AGES, [40, 65], [0, 1])]
    levels = np.linalg.lstsq(shapes, logs.T)[0].T
    return pd.DataFrame(np.c_[levels, logs - levels @ shapes.T], tables.index, ["k", "old", *AGES])


def described(name, rows):
    by_country = rows.groupby("area").mean()
    later = rows.rename(lambda year: year - 15, level="year")
    change = (later - rows).dropna()
    for part, columns in {
        "k": ["k"], "old": ["old"], "5-39": list(AGES[:7]), "40-84": list(AGES[7:]), "80": [80],
    }.items():  # fmt: skip
        print(
            f"  {name:10} {part:6} mean {np.median(rows[columns]):+.2f}, between countries "
            f"{spread(by_country[columns]):.3f}, change in 15 years {spread(change[columns]):.3f}"
        )


for file in ("hmd", "wpp2019"):
    tables = pd.read_csv(TABLES / f"{file}.csv")
    tables = tables[~tables.area.str.startswith(SCORED)]
    tables = tables.assign(year=tables.period.str[:4].astype(int)).query("year >= 1950")
    men, women = (departures(tables, sex) for sex in ("male", "female"))
    print(file)
    described("both sexes", (men + women) / 2)
    described("men - women", men - women)
