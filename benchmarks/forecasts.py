"""`brasshouse validate` on real data, with and without `--before`.

    python benchmarks/forecasts.py [africa] [igme] [italy] [mexico]

The African provinces are fitted together, each under its country, and so are IGME's countries.
"""

import logging
import sys
import tempfile
from pathlib import Path

import pandas as pd

from brasshouse.warehouse import Warehouse

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def africa(warehouse):
    rows = pd.read_csv(DATA / "africa/provinces_u5mr.csv").query("region != 'total'")
    ends = (rows.end + 1).clip(upper=rows.survey + 0.5)  # a survey sees part of its last period
    rates = pd.DataFrame(
        {
            "area": rows.area + " " + rows.region,
            "source": rows.area + " DHS " + rows.survey.astype(str),
            "source_type": "survey",
            "series": "direct",
            "indicator": "u5mr",
            "year": (rows.start + ends) / 2,
            "value": rows.u5mr,
            "se": rows.logit_se * rows.u5mr * (1 - rows.u5mr / 1000),
        }
    )
    parents = dict.fromkeys(rows.area, "national") | dict(zip(rates.area, rows.area, strict=True))
    areas = pd.DataFrame([("national", None), *parents.items()], columns=["area", "parent"])
    for kind, table in {"areas": areas, "observations": rates}.items():
        table.to_csv(file := warehouse.path.with_name(f"{kind}.csv"), index=False)
        warehouse.load(file, kind=kind)
    return [None, 2008]


def igme(warehouse):
    warehouse.load(DATA / "igme/observations.csv", kind="observations")
    return [2005]


def italy(warehouse):
    for kind in ("deaths", "population"):
        warehouse.load(DATA / f"italy/{kind}.csv", kind=kind)
    return [1998]


def mexico(warehouse):
    for date in ("2010-06-12", "2020-03-15"):
        warehouse.load(DATA / f"mexico/census_{date[:4]}.csv", kind="sbh", date=date)
    warehouse.load(DATA / "mexico/deaths_by_registration.csv.gz", kind="deaths")
    for kind in ("population", "births"):
        warehouse.load(DATA / f"mexico/{kind}.csv", kind=kind)
    return [2012]


CASES = {case.__name__: case for case in (africa, igme, italy, mexico)}


def main(names):
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            warehouse = Warehouse(Path(folder) / f"{name}.duckdb")
            for before in CASES[name](warehouse):
                print(name, f"--before {before}" if before else "with the newest surveys held out")
                print(warehouse.validate(before=before).round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
