"""Counts are the same however they are made. DuckDB and SQLite stand in for the larger engines."""

import contextlib
import importlib.util
import sqlite3
import sys

import duckdb
import ibis
import pandas as pd
import pytest
import records
from records import CENSUS, assert_same, loaded

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.loading.engines import from_database, from_file, mothers_only
from brasshouse.warehouse.loading.engines.connect import Address
from brasshouse.warehouse.loading.source.request import url_in
from brasshouse.warehouse.readers import delimited

pytestmark = pytest.mark.slow


@pytest.fixture
def as_large(monkeypatch):
    """CSV files of over 64 KB are read as those of millions of rows are."""
    monkeypatch.setattr(delimited, "LARGE_BYTES", 2**16)


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="file.csv"):
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save


def in_database(frame):
    return ibis.duckdb.connect(threads=1).create_table("people", frame)


def test_a_large_file_is_counted_as_it_is_read(as_large, saved, monkeypatch):
    monkeypatch.setattr(from_file, "stream", None)  # which would hold every row for a while
    people = records.plain_census().astype({"ceb": object})
    people.loc[5990, "ceb"] = "not stated"  # beyond the rows from which types are guessed
    path = saved(people)
    counted = loaded(path, no_rows=True, **CENSUS)
    assert_same(counted, loaded(path, **CENSUS))
    assert list(counted.report.preview[0])[-1] == "rows"
    assert "needs the file again" in " ".join(counted.report.notes)


def test_no_rows_derives_households_and_leaves_no_name_or_household_in_the_file(files, warehouse):
    path, expected = files["census"]
    assert_same(loaded(path, no_rows=True, **CENSUS), expected)
    warehouse.load(path, no_rows=True, **CENSUS)
    assert warehouse.sql("SELECT raw_table FROM sources").raw_table.isna().all()
    assert [file.name for file in warehouse.path.parent.iterdir()] == [warehouse.path.name]
    assert b"Respondent" not in warehouse.path.read_bytes()
    warehouse.drop("census")
    assert warehouse.sql("FROM women_by_age").empty


def test_a_large_and_a_small_file_are_one_source(as_large, saved):
    deaths = records.deaths()
    is_late = deaths.date_of_death > "2020"
    paths = [saved(deaths[~is_late], "early.csv"), saved(deaths[is_late], "late.csv")]
    assert_same(loaded(paths, kind="deaths", no_rows=True), loaded(paths, kind="deaths"))


def test_a_code_that_the_first_rows_mistake_loses_no_mother(saved, monkeypatch):
    """The first rows are made to suggest that 2 is male."""
    wrong = mothers_only.NoMothers({"sex": [2]})
    monkeypatch.setattr(from_database, "no_mothers", lambda _: wrong)
    people = records.plain_census(1500)
    assert_same(loaded(in_database(people), **CENSUS), loaded(saved(people), **CENSUS))


@pytest.mark.parametrize("by", ["residence", "Urban_Rural"])
def test_everybody_is_counted_in_a_subgroup_that_was_asked_for(saved, by):
    people = records.plain_census(600).rename(columns={"residence": "urban_rural"})
    arguments = CENSUS | {"by": [by]}
    counted = loaded(in_database(people), **arguments)
    assert set(counted.tables["subgroup_counts"].level) == {"urban", "rural"}
    assert_same(counted, loaded(saved(people), **arguments))


def test_two_censuses_in_text_columns_with_filters_and_codes(saved):
    people = pd.concat(
        [records.census(1200).assign(year=2000), records.census(1200, 2).assign(year=2010)]
    )
    people = people.drop(columns="cluster").fillna({"weight": 999})
    texts = pd.read_csv(path := saved(people), dtype=str)
    arguments = {"kind": "census", "set": {"skip.religion": "b", "unknown.weight": "999"}}
    counted = loaded(in_database(texts), **arguments)
    assert_same(counted, loaded(path, **arguments))
    assert counted.report.sources == ["test_2000", "test_2010"]


def test_dates_written_as_text_or_in_parts(saved):
    deaths = records.deaths(1500)
    written = deaths.assign(
        **{n: deaths[n].dt.strftime("%m/%d/%Y") for n in deaths.filter(like="date")}
    )
    assert_same(loaded(in_database(written), kind="deaths"), loaded(saved(written), kind="deaths"))
    died = deaths.date_of_death.dt
    births = deaths[["area", "sex"]].assign(year=died.year, month=died.month, day=died.day)
    arguments = {"kind": "births", "set": {"skip.year": "2018"}}
    assert_same(loaded(in_database(births), **arguments), loaded(saved(births), **arguments))


def test_ages_from_dates_of_birth_and_with_decimals(saved):
    people = records.plain_census(600).drop(columns=["cluster", "education", "residence"])
    years = people.age.astype(float).clip(upper=140) + people.index % 365 / 365
    born = pd.Timestamp("2016-09-24") - pd.to_timedelta((years * 365.25).round(), "D")
    for ages in ({"dob": born}, {"Age (years)": years.round(3)}):
        given = people.drop(columns="age").assign(**ages)
        assert_same(loaded(ibis.memtable(given), **CENSUS), loaded(saved(given), **CENSUS))


def test_columns_that_change_the_meaning_are_found_without_fetching_rows(saved):
    deaths = pd.DataFrame(
        {
            "year": 2010,
            "sex": "F",
            "age": [3, 20, 78, 3, 11, 64, 0, 0],
            "tipo_edad": ["meses", "dias", "años", "años", "meses", "años", "dias", "dias"],
            "outcome": ["death"] * 6 + ["stillbirth"] * 2,
            "fexp": [1.25, 2.5, 1, 1, 1, 1, 1, 1],
        }
    )
    counted = loaded(in_database(deaths), kind="deaths")
    assert_same(counted, loaded(saved(deaths), kind="deaths"))
    assert counted.tables["events"].groupby("age")["count"].sum()[0] == 4.75


def test_a_table_of_counts_has_its_totals_set_aside_as_in_a_file(saved):
    ages = {"0-14": 400, "15-64": 500, "65+": 100, "Total": 1000}
    rows = [
        (area, "both", age, kind, count * share)
        for area in ("North", "South")
        for age, count in ages.items()
        for kind, share in (("citizens", 3), ("others", 1), ("Total", 4))
    ]
    table = pd.DataFrame(rows, columns=["area", "sex", "age", "citizenship", "population"])
    arguments = {"kind": "population", "date": "2016-09-24"}
    expected = loaded(saved(table), **arguments)
    assert expected.tables["population"]["count"].sum() == 8000
    assert_same(loaded(in_database(table), **arguments), expected)
    assert_same(loaded(saved(table), no_rows=True, **arguments), expected)


def test_a_table_whose_counts_have_an_unknown_heading_is_not_taken_for_records():
    rows = [
        (a, s, f"{x}-{x + 4}", 900 - 7 * x) for a in "AB" for s in "MF" for x in range(0, 80, 5)
    ]
    table = pd.DataFrame(rows, columns=["area", "sex", "age", "enumerated_2016"])
    with pytest.raises(BrasshouseError, match="count"):
        loaded(in_database(table), kind="population", date="2016-09-24")


def test_a_bad_value_is_named_with_its_column_and_number_of_rows():
    people = records.plain_census(400).astype({"sex": str})
    people.loc[:2, "sex"] = "maybe"
    with pytest.raises(
        BrasshouseError, match=r"people in DuckDB, column 'sex': 'maybe'.* 2 more rows"
    ):
        loaded(in_database(people), **CENSUS)


def test_the_same_table_is_not_loaded_twice(warehouse):
    deaths = records.deaths(300)
    warehouse.load(in_database(deaths), kind="deaths")
    with pytest.raises(BrasshouseError, match="already loaded, as 'people'"):
        warehouse.load(in_database(deaths[::-1]), kind="deaths", source="again")


def test_embedded_databases_by_url_are_left_unchanged(files, tmp_path):
    path, expected = files["deaths"]
    with duckdb.connect(tmp_path / "a.duckdb") as con:
        con.execute("CREATE TABLE deaths AS FROM read_csv(?)", [str(path)])
    with contextlib.closing(sqlite3.connect(tmp_path / "a.sqlite")) as con:
        pd.read_csv(path).to_sql("deaths", con, index=False)
    for scheme in ("duckdb", "sqlite"):
        before = (file := tmp_path / f"a.{scheme}").read_bytes()
        assert_same(loaded(f"{scheme}://{file}", table="deaths", kind="deaths"), expected)
        assert file.read_bytes() == before


def test_what_cannot_be_counted_is_refused(files, tmp_path):
    path = files["deaths"][0]
    for given, arguments, cause in (
        (path, {"kind": "dhs", "no_rows": True}, "A survey cannot be reduced to counts"),
        (path, {"kind": "deaths", "table": "x"}, "--table names a table in the database"),
        (f"sqlite://{tmp_path}/absent", {"kind": "deaths", "table": "x"}, "does not exist"),
        ("nosuch://", {"kind": "deaths"}, "not that of a database"),
        (ibis.table({"age": "int"}), {"kind": "deaths"}, "belongs to no database"),
        (in_database(records.deaths(9)).limit(0), {"kind": "deaths"}, "but no rows"),
    ):
        with pytest.raises(BrasshouseError, match=cause):
            loaded(given, **arguments)


@pytest.mark.parametrize(
    ("url", "module", "extra"),
    [("postgres://", "psycopg", "postgres"), ("pyspark://", "pyspark", "spark")],
)
def test_a_missing_driver_is_named_with_its_install_line(monkeypatch, url, module, extra):
    def never(*_, **__):
        raise AssertionError("nothing may be connected to")

    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr("brasshouse.warehouse.loading.engines.connect.urlsplit", never)
    monkeypatch.setitem(sys.modules, "pyspark.sql", None)
    with pytest.raises(BrasshouseError, match=rf'needs {module}.*pip install "\.\[{extra}\]"'):
        loaded(url, table="x", kind="deaths")


@pytest.mark.parametrize(
    ("text", "password", "rest"),
    [
        ("ana:p%40ss@host:5432/db", "p%40ss", "host:5432/db"),
        ("ana:p@s/s?w#d@host/db?sslmode=require", "p@s/s?w#d", "host/db?sslmode=require"),
        ("ana:1234@host/db?application_name=a@b", "1234", "host/db?application_name=a@b"),
        ("host:5432/db?user=ana&password=p@ss", "p@ss", "host:5432/db?user=ana&password=p@ss"),
    ],
)
def test_a_password_is_found_wherever_it_stands(text, password, rest):
    url = url_in(f"postgres://{text}")
    address = Address.of(url)
    assert address.rest == rest
    assert password in address.secrets
    assert password not in f"{url!r} {address!r}"
