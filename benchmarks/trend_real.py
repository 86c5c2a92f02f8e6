"""Under-five mortality of real countries, with default settings, against other people's figures.

python benchmarks/trend_real.py [mexico] [italy] [long_series] [lone_census] [influence]
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from learn_errors import census_errors, halves

from brasshouse.estimation.model import fit
from brasshouse.estimation.model.assembly import Data
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.child_mortality import ChildMortality
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.registry.tree import WeightedTree
from brasshouse.warehouse import Warehouse

SHARED = Path(__file__).resolve().parents[2] / "shared"
NATIONAL = "area == 'national' and indicator == 'u5mr' and sex == 'both'"


def load_mexico(warehouse):
    folder = SHARED / "data/mexico"
    warehouse.load(folder / "census_2010.csv", kind="sbh", date="2010-06-12")
    warehouse.load(folder / "census_2020.csv", kind="sbh", date="2020-03-15")
    warehouse.load(folder / "deaths_by_registration.csv.gz", kind="deaths")
    for kind in ("population", "births"):
        warehouse.load(folder / f"{kind}.csv", kind=kind)


def compared(warehouse, expected, first, last):
    """Our distance from the expected figures, and whether our interval holds them, by year."""
    warehouse.refresh()
    theirs = pd.read_csv(SHARED / "expected" / expected).query(NATIONAL).groupby("year").value
    ours = warehouse.sql("FROM estimates").query(NATIONAL).set_index("year").sort_index()
    ours, theirs = ours.loc[first:last], theirs.first().loc[first:last]
    return (ours.value / theirs - 1).abs(), theirs.between(ours.lower, ours.upper)


def mexico(warehouse):
    load_mexico(warehouse)
    distance, held = compared(warehouse, "mexico.csv", 2000, 2019)
    return (
        f"{distance.mean():.1%} from IGME (at most 10%); within 5% or held in "
        f"{((distance <= 0.05) | held).mean():.0%} of years (at least 80%)"
    )


def italy(warehouse):
    for kind in ("deaths", "population"):
        warehouse.load(SHARED / f"data/italy/{kind}.csv", kind=kind)
    distance, _ = compared(warehouse, "italy.csv", 1978, 2008)
    return f"{distance.mean():.1%} on average (at most 3%), and {distance.max():.1%} at worst"


def long_series(warehouse):
    warehouse.load(SHARED / "data/italy/u5mr.csv", kind="observations")
    distance, _ = compared(warehouse, "italy.csv", 1872, 2008)
    return (
        f"within 8% in {(distance <= 0.08).mean():.0%} of years (at least 95%), and "
        f"{distance.max():.1%} at worst"
    )


def lone_interval(year, observed):
    """From four ready-made figures, for mothers aged 25-44, that fall by 3% a year."""
    back, years = np.array([4.0, 1.3, -1.3, -4.0]), np.arange(int(year) - 7, int(year) + 8)
    labels = {"source": "census", "series": "indirect", "method": "census indirect"}
    rows = pd.DataFrame({"year": year - back, "value": observed / 1000 * np.exp(0.03 * back)})
    rows = rows.assign(
        **labels, programme="census", kind="census", area=0, sex=2, se=np.nan, recall=8 + back,
        span=2.7, hidden=False, is_infant=False, is_registered=False,
    )  # fmt: skip
    data = Data(lone_area(years), None, None, [ChildMortality(rows)])
    posterior = fit.posterior(data, fit.search(data, 1), 400, 1, mcmc=False, say=print)
    ((_, outcome),) = posterior.drawing().outcomes()
    by_year = Indicators(outcome).summaries["u5mr"][:, -1]
    return [np.interp(year, years + 0.5, each) for each in by_year]


def lone_area(years):
    """A country of one area, whose people nobody has counted."""
    nobody, far = np.zeros((1, 2, len(years)), bool), np.full(len(years), 100)
    return Country(
        WeightedTree(["national"], [[]], {}, {}, {}, []), [0], years,
        np.ones((1, 2, 19, len(years))), nobody, nobody, far, far, np.zeros((1, 0)),
        np.zeros((1, len(years), 0, 2)), "west", [], np.zeros((1, len(years))),
    )  # fmt: skip


def lone_census(_):
    censuses = halves(census_errors())[1]
    bounds = np.array([lone_interval(*row) for row in censuses[["year", "observed"]].to_numpy()])
    held = {
        name: censuses[name].between(bounds[:, 1], bounds[:, 2])[censuses[name].notna()]
        for name in ("igme", "direct")
    }
    figures = [f"{name} for {each.mean():.0%} of {len(each)}" for name, each in held.items()]
    return f"the interval holds {' and '.join(figures)} censuses not learned from (88-97%)"


def influence(warehouse):
    """`source_influence` against a real refit, in the years of the registry."""
    load_mexico(warehouse)
    warehouse.refresh()
    lines = []
    for source in ("census_2010", "census_2020", "deaths_by_registration"):
        exact = pd.DataFrame(warehouse.whatif(without=[source])).rename(columns={"value": "exact"})
        rows = warehouse.sql(
            "FROM source_influence WHERE source = ? AND indicator = 'u5mr'", [source]
        )
        rows = rows.merge(exact[exact.sex == "both"]).query("2000 <= year <= 2019")
        moved, missed = ((rows[key] / rows.exact - 1).abs().mean() for key in ("value", "without"))
        lines.append(f"without {source} it moves {moved:.1%}, foreseen within {missed:.1%}")
    return "; ".join(lines)


if __name__ == "__main__":
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    parts = {part.__name__: part for part in (mexico, italy, long_series, lone_census, influence)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            print(f"{name}: {parts[name](Warehouse(Path(folder) / 'real.duckdb'))}", flush=True)
