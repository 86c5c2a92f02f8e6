"""Invented records with the faults that real ones have, and a way to compare two loads of them."""

import dataclasses
import functools

import duckdb
import numpy as np
import pandas as pd

from brasshouse.sql import catalog
from brasshouse.warehouse.loading.load import load
from brasshouse.warehouse.loading.source.request import LoadRequest, inputs_of
from brasshouse.warehouse.storage.database import create_schema

FIRST_HOUSEHOLD = 70_001_000
CENSUS = {"kind": "census", "date": "2016-09-24", "by": ["religion"]}


def census(size=6000, seed=1):
    """Persons with names, in households. A few have no weight, no age, or impossible answers."""
    random = np.random.default_rng(seed)
    home = np.arange(size) // 4
    standing, chance = random.random(size)[home], random.random(size)

    def owned():
        return pd.Series(random.random(size)[home] < standing, dtype="Int64").mask(chance > 0.7)

    people = pd.DataFrame(
        {
            "full_name": [f"Respondent{number:05}" for number in range(size)],
            "household": FIRST_HOUSEHOLD + home % (size // 8),
            "area": np.where(home < size // 8, "North 'A'", "Sud\\Est"),
            "cluster": home // 50,
            "residence": np.where(standing > 0.5, "Urban", "Rural"),
            "sex": random.integers(1, 3, size),
            "age": pd.Series(random.integers(0, 80, size), dtype="Int64"),
            "education": random.choice(["none", "primary", "secondary", None], size),
            "religion": random.choice(["a", "b"], size),
            "weight": random.uniform(0.5, 2, size).round(6),
            "asset_car": owned(),
            "asset_fridge": owned(),
            "asset_radio": owned(),
        }
    )
    asked = (people.sex == 2) & (people.age >= 12)
    born = random.binomial((people.age.clip(14, 49).astype(int) - 14) // 3, 0.5)
    people["ceb"] = pd.Series(born, dtype="Int64").where(asked)
    people["cd"] = pd.Series(random.binomial(born, 0.1), dtype="Int64").where(asked)
    people.loc[::97, "cd"] = people.ceb + 1
    people.loc[1::211, "weight"] = None
    people.loc[2::307, "weight"] = -1
    people.loc[3::199, "age"] = None
    people.loc[4::401, "age"] = 250
    return people


def plain_census(size=6000):
    people = census(size)
    return people.drop(columns=["household", *people.filter(like="asset_")])


def deaths(size=3000, seed=2):
    """Certificates from January 2018 to the middle of April 2020, a fifth of them of infants."""
    random = np.random.default_rng(seed)
    died = pd.Timestamp("2018-01-01") + pd.to_timedelta(random.integers(0, 835, size), "D")
    days = np.where(
        random.random(size) < 0.2, random.integers(0, 400, size), random.integers(0, 30_000, size)
    )
    records = pd.DataFrame(
        {
            "full_name": [f"Respondent{number:05}" for number in range(size)],
            "area": random.choice(["North", "South"], size),
            "sex": random.choice(["M", "F", None], size, p=[0.5, 0.48, 0.02]),
            "date_of_death": died,
            "date_of_birth": died - pd.to_timedelta(days, "D"),
        }
    )
    records.loc[::301, "date_of_death"] = None
    records.loc[1::301, "date_of_birth"] = None
    records.loc[2::301, "date_of_birth"] = pd.Timestamp("2020-06-01")
    records.loc[3, ["date_of_death", "date_of_birth"]] = pd.to_datetime(
        ["2019-02-28", "2000-02-29"]
    )
    return records


@dataclasses.dataclass
class Loaded:
    report: object
    tables: dict
    raw_tables: int


@functools.cache
def _empty_warehouse():
    con = duckdb.connect(config={"threads": 1})
    create_schema(con)
    return con


def loaded(given, **arguments):
    """All that a load writes, but for the list of sources."""
    con = _empty_warehouse()
    con.begin()
    try:
        report = load(con, LoadRequest(files=inputs_of(given), source="test", **arguments))
        tables = {
            table.name: con.execute(f"FROM {table.path} ORDER BY ALL").df()
            for table in catalog.tables("load")
            if table.name != "sources"
        }
        query = "SELECT count(*) FROM duckdb_tables() WHERE schema_name = 'bh_raw'"
        return Loaded(report, tables, con.execute(query).fetchone()[0])
    finally:
        con.rollback()


def assert_same(counted, from_file):
    assert sum(map(len, from_file.tables.values())) > 0
    for name, table in from_file.tables.items():
        pd.testing.assert_frame_equal(counted.tables[name], table, rtol=1e-9, obj=name)
    for figure in ("sources", "rows_read", "rows_used", "rows_set_aside"):
        assert getattr(counted.report, figure) == getattr(from_file.report, figure)
    assert len(counted.report.warnings) == len(from_file.report.warnings)
    assert from_file.report.columns.items() <= counted.report.columns.items()
    assert (counted.raw_tables, from_file.raw_tables > 0) == (0, True)
