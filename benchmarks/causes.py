"""Causes of death and excess deaths on Mexico's registry, from ../shared/data/causes.

python benchmarks/causes.py accuracy         the excess against WHO's, and thinned registries
python benchmarks/causes.py borrowing        the shares of states cut to the size of districts
python benchmarks/causes.py speed [AREAS]    two million records, with and without their causes
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import against, brasshouse

from brasshouse.estimation.causes.classification import Category
from brasshouse.estimation.causes.shares import of_every_area
from brasshouse.estimation.registry.tree import WeightedTree
from brasshouse.warehouse import Warehouse

DATA = Path(__file__).resolve().parents[2] / "shared/data/causes"
WHO_EXCESS = 626_217  # in 2020-21 (Msemburi et al. 2023, Nature 613:130)
KEPT = (0.6, 0.95)  # the range of the shares of their deaths that the states keep
RECORDS = 2_000_000


def read(name):
    return pd.read_csv(DATA / f"mexico_{name}.csv.gz")


def refreshed(path, deaths):
    warehouse = Warehouse(path)
    warehouse.load(DATA / "mexico_population.csv.gz", kind="population")
    warehouse.load(deaths, kind="deaths", source="registry")
    warehouse.refresh()
    return warehouse


def say_excess(label, warehouse):
    total = warehouse.sql(
        "FROM excess_deaths WHERE area = 'national' AND sex = 'both' AND year >= 2020"
    )[["excess", "lower", "upper"]].sum()
    print(
        f"{label}: excess in 2020-21 {total.excess:,.0f} ({total.lower:,.0f} to "
        f"{total.upper:,.0f}), {total.excess / WHO_EXCESS - 1:+.1%} from WHO's",
        flush=True,
    )


def accuracy(folder):
    deaths, rng = read("groups_by_state"), np.random.default_rng(1)
    whole = refreshed(folder / "whole.duckdb", deaths)
    say_excess("As registered", whole)
    whole.config("excess.years", "2015-2019")
    whole.refresh()
    rows = whole.sql("FROM excess_deaths WHERE area <> 'national' AND sex = 'both'")
    print(f"2015-19: {((rows.lower <= 0) & (rows.upper >= 0)).mean():.1%} of intervals hold zero")

    states = deaths["area"].unique()
    kept = deaths["area"].map(dict(zip(states, rng.uniform(*KEPT, len(states)), strict=True)))
    counts = rng.binomial(rng.poisson(deaths["count"] % 1) + deaths["count"].astype(int), kept)
    thinned = refreshed(folder / "thinned.duckdb", deaths.assign(count=counts))
    say_excess("Thinned", thinned)
    query = "FROM cause_estimates WHERE area <> 'national' AND sex <> 'both' AND basis = 'data'"
    rows = thinned.sql(query).merge(
        whole.sql(query), on=["area", "cause", "sex", "year"], suffixes=("", "_whole")
    )
    shares = [
        rows[name] / rows.groupby(["area", "sex", "year"])[name].transform("sum")
        for name in ("deaths", "deaths_whole")
    ]
    print(
        f"Thinned: deaths by cause are {(rows.deaths / rows.deaths_whole - 1).abs().median():.1%} "
        f"off at the median, and their shares {(shares[0] / shares[1] - 1).abs().median():.1%}; "
        f"{rows.deaths_whole.between(rows.lower, rows.upper).mean():.1%} of intervals hold them, "
        f"and reach {((rows.upper - rows.lower) / rows.deaths).median() / 2:.0%} each way"
    )


def borrowing(_):
    """Each cause's share of the deaths in a sample of each state, against that in the whole."""
    rows, rng = read("groups_by_state").query("year < 2020"), np.random.default_rng(1)
    rows["age"] = rows["age"].str.extract(r"(\d+)")[0].astype(int).clip(upper=85)
    keys = [rows[name].factorize(sort=True)[0] for name in ("area", "sex", "year", "age", "cause")]
    whole = np.zeros([key.max() + 1 for key in keys])
    np.add.at(whole, tuple(keys), rows["count"])
    states = list(range(len(whole)))
    tree = WeightedTree([*map(str, states), ""], [*[[]] * len(states), states], {}, {}, {}, [])
    categories = [Category(str(cause)) for cause in range(whole.shape[-1])]
    true = whole.sum(axis=3)
    for share in (0.1, 0.01):
        sample = rng.poisson(share * whole)
        found = of_every_area(tree, np.r_[sample, [sample.sum(axis=0)]], categories)
        by_age, parent = whole.sum(axis=-1, keepdims=True), found[len(states)]
        estimated = np.array([(found[state].shares * by_age[state]).sum(2) for state in states])
        variance = [found[s].variance + found[s].borrowed ** 2 * parent.variance for s in states]
        noise = np.sqrt(variance) * rng.standard_normal((400, *true.shape))
        draws = estimated * np.exp(noise - np.array(variance) / 2)
        draws *= (true.sum(axis=-1) / draws.sum(axis=-1))[..., None]
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
        held = (lower <= true) & (true <= upper)
        errors = [np.abs(each / true - 1).mean() for each in (estimated, sample.sum(3) / share)]
        print(
            f"{share:.0%} of the deaths: borrowed shares are {errors[0]:.1%} off, and plain counts "
            f"{errors[1]:.1%}; {held.mean():.1%} of intervals hold the whole state's figure"
        )


def write_records(folder, areas):
    """Mexico's deaths of 2021 and 2022, dealt out to areas of unequal size and to two years."""
    deaths, rng = read("icd10"), np.random.default_rng(1)
    sizes = rng.lognormal(0, 0.8, areas)
    names, sizes = np.array([f"Area {number}" for number in range(areas)]), sizes / sizes.sum()
    records = deaths.sample(RECORDS, replace=True, weights="count", random_state=1)
    records = records.drop(columns="count").assign(area=rng.choice(names, RECORDS, p=sizes))
    records.to_csv(folder / "with.csv", index=False)
    records.drop(columns="cause").to_csv(folder / "without.csv", index=False)
    people = read("population").query("year == 2021").groupby(["sex", "age"])["count"].sum()
    by_area = pd.concat({n: (people * s).round() for n, s in zip(names, sizes, strict=True)})
    by_area.rename_axis(["area", "sex", "age"]).to_csv(folder / "people.csv")


def speed(folder, areas="32"):
    write_records(folder, int(areas))
    seconds = {}
    for name in ("without", "with"):
        path = folder / f"{name}.duckdb"
        people = folder / "people.csv"
        brasshouse("load", path, people, "--kind", "population", "--date", "2021-07-01")
        load = brasshouse("load", path, folder / f"{name}.csv", "--kind", "deaths")
        refresh = brasshouse("refresh", path)
        seconds[name] = refresh.cpu
        size = path.stat().st_size / 1e6
        print(f"{name:>7} causes: load {load}; refresh {refresh}; {size:.0f} MB", flush=True)
    print(f"The causes add {against(seconds['with'] / seconds['without'] - 1, 0.5)} of a refresh")
    for table in ("deaths_by_cause", "cause_estimates"):
        print(f"{table}: {Warehouse(path).sql(f'SELECT count(*) FROM {table}').iloc[0, 0]:,} rows")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {"accuracy": accuracy, "borrowing": borrowing, "speed": speed}
        parts[sys.argv[1]](Path(scratch), *sys.argv[2:])
