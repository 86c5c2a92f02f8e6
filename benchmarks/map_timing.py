"""MAP with built-in timing against MAP with the published tables, for each region.

    python benchmarks/map_timing.py

The figure is the mean absolute difference over the 25 years, for the nation. The target is 5% on
the model survey and the census sample. Mexico, with low fertility and only a table by age, shows
how far the model carries beyond them.
"""

import tempfile
from pathlib import Path

import pandas as pd
from measure import against

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.storage.settings import MAP_REGIONS

DATA = Path(__file__).resolve().parents[2] / "shared/data"
TARGETS = ["dhs_model", "census_sample"]
MAP = """
SELECT source, years_before, value FROM observations
WHERE method = 'map' AND area = 'national' AND sex = 'both' AND dimension = 'total'
"""


def warehouses(folder: Path) -> list[Warehouse]:
    """One for each, since they are different countries."""
    loads = {
        "dhs_model": ("dhs-model/ZZIR62DT.ZIP", {"kind": "dhs"}),
        "census_sample": (
            "census-sample/persons.csv.gz",
            {"kind": "census", "date": 1998.2, "map": {"weight": "svy_wt"}},
        ),
        "mexico_2010": ("mexico/census_2010.csv", {"kind": "sbh", "date": "2010-06-12"}),
    }
    made = [Warehouse(folder / f"{source}.duckdb") for source in loads]
    for warehouse, (source, (file, options)) in zip(made, loads.items(), strict=True):
        warehouse.load(DATA / file, source=source, **options)
        warehouse.config("child.parity_limits", "off")
    return made


def rates(warehouse: Warehouse, tables: Path | str) -> pd.Series:
    warehouse.config("child.map_tables", tables)
    warehouse.refresh(no_fit=True)
    return warehouse.sql(MAP).set_index(["source", "years_before"])["value"]


def gaps(warehouse: Warehouse, region: str) -> pd.Series:
    warehouse.config("child.map_region", region)
    return (rates(warehouse, "") / rates(warehouse, DATA / "mac-map-tables") - 1).abs()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        loaded = warehouses(Path(folder))
        by_year = pd.DataFrame(
            {region: pd.concat([gaps(w, region) for w in loaded]) for region in MAP_REGIONS}
        )
    means = by_year.groupby("source").mean()
    print("Mean difference, %", (100 * means).round(1).to_string(), sep="\n")
    print("\nWorst year, %", (100 * by_year.groupby("source").max()).round(1).to_string(), sep="\n")
    worst = means.loc[TARGETS].max(axis=None)
    print("\nWorst mean on the two data sets:", against(100 * worst, 5, "%"))


if __name__ == "__main__":
    main()
