"""Narrow judgements on Mexico beside what is published, and the cost of changing a group."""

import logging
import tempfile
import time
from pathlib import Path

import pandas as pd
from adult_real import load_mexico

from brasshouse.warehouse import Warehouse

COLUMNS = ["area", "indicator", "sex", "year", "value", "lower", "upper"]
STATED = [
    ("Oaxaca", "adult_completeness", "both", 2010, 0.9, 0.899, 0.901),
    ("national", "adult_completeness", "both", 2015, 0.95, 0.948, 0.952),
    ("Chiapas", "u5mr", "both", 2015, 22, 21.5, 22.5),
    ("Sonora", "life_expectancy", "male", 2012, 70, 69.9, 70.1),
]
SOUTH = pd.DataFrame({"name": "South", "area": ["Chiapas", "Guerrero", "Oaxaca"]})


def refresh(warehouse, what):
    start = time.process_time()
    report = warehouse.refresh()
    print(f"{what}: {time.process_time() - start:.0f} s CPU, fits reused: {report.reused_fits}")


if __name__ == "__main__":
    logging.getLogger("brasshouse").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "mexico.duckdb")
        load_mexico(warehouse)
        stated = pd.DataFrame(STATED, columns=COLUMNS).assign(reason="Invented for this check")
        warehouse.load(stated, kind="judgements")
        refresh(warehouse, "With the judgements")
        print(warehouse.sql("SELECT * EXCLUDE (reason, source) FROM judgements").to_string())
        warehouse.load(SOUTH, kind="groups")
        refresh(warehouse, "After adding a group")
