"""People who are listed twice, and extracts that hold several censuses."""

import ibis
import pandas as pd
import pytest

from brasshouse.warehouse.loading.load import load
from brasshouse.warehouse.loading.source.request import LoadRequest

PERSONS = pd.DataFrame(
    {
        "COUNTRY": 901,
        "YEAR": 2009,
        "SAMPLE": 901200901,
        "PERWT": [1, 10, 100, 1000],
        "RESIDENT": [1, 1, 2, 3],
        "AGE": [5, 30, 40, 50],
        "SEX": [2, 1, 1, 1],
    }
)
IN_WORDS = ["Present resident", "Present resident", "Absent resident", "Visitor/non-resident"]


def totals(loader):
    query = "SELECT year(date), sum(count) FROM bh_data.population GROUP BY 1 ORDER BY 1"
    return dict(loader.rows(query))


@pytest.mark.parametrize(
    ("persons", "options", "total"),
    [
        (PERSONS, {}, 1011),
        (PERSONS.assign(RESIDENT=IN_WORDS), {}, 1011),
        (PERSONS.drop(columns="RESIDENT").assign(p04=IN_WORDS), {}, 1011),
        (PERSONS, {"set": {"skip.RESIDENT": "3"}}, 111),
        (PERSONS.assign(RESIDENT=[1, 1, 2, 2]), {}, 1111),
        (PERSONS.assign(RESIDENT=[1, 4, 3, 3]), {}, 1111),
    ],
    ids=["codes", "words", "any heading", "de jure", "no visitors", "none absent"],
)
def test_somebody_away_from_home_counts_once(loader, persons, options, total):
    loader(persons.to_csv(index=False), "census", **options)
    assert totals(loader) == {2009: total}


@pytest.mark.slow
def test_somebody_away_from_home_counts_once_where_no_rows_are_kept(loader):
    in_database = ibis.duckdb.connect().create_table("persons", PERSONS)
    for files in ([loader.write(PERSONS.to_csv(index=False))], in_database):
        load(loader.con, LoadRequest(files=files, kind="census", no_rows=True))
        assert totals(loader) == {2009: 1011}
        loader.clear()


def test_each_census_of_an_extract_is_judged_by_itself(loader):
    de_jure = PERSONS.assign(YEAR=1999, SAMPLE=901199901, RESIDENT=[1, 1, 2, 1])
    loader(pd.concat([de_jure, PERSONS], ignore_index=True), "census")
    assert totals(loader) == {1999: 1111, 2009: 1011}
    assert loader.rows("SELECT DISTINCT reported_area FROM bh_data.population") == [("national",)]


@pytest.mark.parametrize(
    ("other", "dropped", "advice"),
    [
        ({"COUNTRY": 902, "SAMPLE": 902200901}, [], "keep.COUNTRY=901"),
        ({"COUNTRY": 902, "SAMPLE": 902201101, "YEAR": 2011}, ["COUNTRY"], "keep.SAMPLE=901200901"),
        ({"SAMPLE": 901200902}, [], "keep.SAMPLE=901200901"),
        ({"SAMPLE": 901201901}, ["YEAR"], "keep.SAMPLE=901200901"),
    ],
)
def test_pooled_censuses_are_refused_with_advice_that_works(loader, other, dropped, advice):
    both = pd.concat([PERSONS, PERSONS.assign(**other)], ignore_index=True).drop(columns=dropped)
    dated = {"date": "2009-08-24"} if "YEAR" in dropped else {}
    assert f"--set {advice}" in loader.refusal(both, "census", **dated)
    loader(both, "census", set=dict([advice.split("=")]), **dated)
    assert totals(loader) == {2009: 1011}


def test_codes_that_two_censuses_share_are_pointed_out(loader):
    earlier = PERSONS.assign(YEAR=1999, SAMPLE=901199901, GEO1_XV1999=1)
    both = pd.concat([earlier, PERSONS.assign(GEO1_XV2009=1)], ignore_index=True)
    assert any("numbered anew" in said for said in loader(both, "census").warnings)
