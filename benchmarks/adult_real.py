"""Life expectancy of real countries, with default settings, against other people's figures.

python benchmarks/adult_real.py [italy] [mexico] [brazil]
"""

import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd
from trend_real import SHARED, load_mexico

from brasshouse.warehouse import Warehouse


def load_italy(warehouse):
    for kind in ("deaths", "population"):
        warehouse.load(SHARED / f"data/italy/{kind}.csv", kind=kind)


def load_brazil(warehouse):
    folder = SHARED / "data/brazil"
    for kind in ("areas", "population", "deaths", "births", "indicators"):
        warehouse.load(folder / f"{kind}.csv", kind=kind)
    warehouse.load(folder / "neighbours.csv", kind="areas")
    warehouse.load(folder / "u5mr_atlas.csv", kind="observations")
    warehouse.config("covariates", "schooling,income")


def compared(warehouse, expected, indicator="life_expectancy"):
    """Our estimates beside the expected ones, with the `gap` and whether theirs is `held`."""
    theirs = pd.read_csv(SHARED / "expected" / expected, dtype={"area": str})
    theirs = theirs.rename(columns={"value": "theirs"})
    rows = warehouse.sql("FROM estimates WHERE indicator = ?", [indicator])
    rows = rows.merge(theirs.drop(columns=["lower", "upper"], errors="ignore"))
    return rows.assign(
        gap=rows.value - rows.theirs,
        held=rows.theirs.between(rows.lower, rows.upper),
        width=rows.upper - rows.lower,
    )


def described(rows):
    return (
        f"{rows.gap.mean():+.2f} years on average, {rows.gap.abs().mean():.2f} apart, "
        f"{rows.gap.abs().max():.2f} at worst; held {rows.held.mean():.0%} in intervals "
        f"{rows.width.mean():.1f} wide"
    )


def italy(warehouse):
    load_italy(warehouse)
    warehouse.refresh()
    rows = compared(warehouse, "italy.csv").query("1980 <= year <= 2008")
    yield f"against its plain life tables (within 0.3): {described(rows)}"


def mexico(warehouse):
    load_mexico(warehouse)
    warehouse.refresh()
    rows = compared(warehouse, "mexico.csv").query("sex == 'both' and 1998 <= year <= 2021")
    nation = rows[rows.made_by.str.startswith("WPP")]
    yield f"the nation against WPP (within 1.5): {described(nation)}"
    yield f"the states against CONAPO: {described(rows[rows.area != 'national'])}"
    men = compared(warehouse, "mexico.csv", "adult_mortality").query("sex == 'male'")
    men = men[men.made_by.str.startswith("WPP") & (men.year >= 2019)].sort_values("year")
    yield "men's 45q15, and WPP's: " + ", ".join(
        f"{row.year} {row.value:.0f} ({row.theirs:.0f})" for row in men.itertuples()
    )


def brazil(warehouse):
    load_brazil(warehouse)
    warehouse.refresh()
    rows = compared(warehouse, "brazil_life_expectancy.csv")
    for year, states in rows[rows.area.str.fullmatch(r"\d\d")].groupby("year"):
        yield f"the states against the Atlas in {year}: {described(states)}"


if __name__ == "__main__":
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    parts = {part.__name__: part for part in (italy, mexico, brazil)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            for line in parts[name](Warehouse(Path(folder) / "real.duckdb")):
                print(f"{name}: {line}", flush=True)
