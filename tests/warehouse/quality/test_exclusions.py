import contextlib

import numpy as np
import pandas as pd
import pytest
from small_country import load_areas, load_census, load_people, pairs

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.estimates.job.areas import complete_from_by_area
from brasshouse.warehouse.estimates.refresh import prepared
from brasshouse.warehouse.estimates.registry.inputs import read_registry
from brasshouse.warehouse.storage import store
from brasshouse.warehouse.versions import provenance

pytestmark = pytest.mark.slow


def load_deaths(warehouse, areas=("North", "South")):
    rows = [
        (area, year, sex, age, 100 + 7 * position)
        for position, area in enumerate(areas)
        for year in range(2010, 2020)
        for sex in ("male", "female")
        for age in ("0", "1-14", "15-59", "60+")
    ]
    table = pd.DataFrame(rows, columns=["area", "year", "sex", "age", "count"])
    return warehouse.load(table, kind="deaths", source="deaths")


def excluded(warehouse):
    query = "SELECT source, coalesce(area, ''), coalesce(years, ''), reason FROM exclusions"
    return sorted(warehouse.sql(query).itertuples(index=False, name=None))


@contextlib.contextmanager
def job_of(warehouse):
    with prepared(warehouse.path, reuse=False) as (job, _):
        yield job


def test_a_registrys_excluded_years_are_absent_from_what_the_fit_reads(warehouse):
    load_deaths(warehouse)
    warehouse.exclude("deaths", reason="strike", years="2012-2013")
    warehouse.exclude("deaths", reason="fire", area="south", years=2017)
    with job_of(warehouse) as job:
        registry = read_registry(job.con)
    assert list(registry.years) == [2010, 2011, *range(2014, 2020)]
    totals = pd.DataFrame(registry.annual.sum(axis=(1, 3)), registry.tree.areas, registry.years)
    assert totals[2016].to_dict() == pytest.approx({"North": 800, "South": 856, "national": 1656})
    assert totals[2017]["North"] == pytest.approx(800)
    assert np.isnan(totals[2017][["South", "national"]]).all()
    assert pairs(warehouse, "SELECT status, reason FROM sources") == {
        "partly excluded": "2012-2013: strike; South in 2017: fire"
    }


@pytest.mark.usefixtures("on_disk")
def test_observations_are_excluded_by_the_year_to_which_they_refer(warehouse):
    load_census(warehouse, 2000)
    rates = pd.DataFrame({"year": [1990.5, 1991.0, 1992.9, 1993.0], "value": 80.0})
    warehouse.load(rates.assign(indicator="u5mr", area="North"), kind="observations", source="r")
    warehouse.exclude("r", reason="war", years=(1991, 1992))
    warehouse.exclude("c2000", reason="recall", years="1980-1992", area="North")
    warehouse.refresh(no_fit=True)
    assert pairs(warehouse, "SELECT year, used FROM observations WHERE source = 'r'") == {
        1990.5: True, 1991.0: False, 1992.9: False, 1993.0: True,
    }  # fmt: skip
    early = "SELECT area, count_if(used) > 0 FROM observations WHERE source = 'c2000' AND year"
    assert pairs(warehouse, f"{early} BETWEEN 1980 AND 1992.99 GROUP BY ALL") == {
        "North": False, "South": True, "national": False,
    }  # fmt: skip
    assert pairs(warehouse, f"{early} >= 1993 GROUP BY ALL")["North"]


def test_periods_are_joined_split_and_recorded(warehouse):
    load_deaths(warehouse)
    with store.reading(warehouse.path) as con:
        before = provenance.current(con)
    warehouse.exclude("deaths", reason="strike", years="2012-2016")
    warehouse.include("deaths", years=2014)
    assert excluded(warehouse) == [("deaths", "", "2012-2013, 2015-2016", "strike")]
    with store.reading(warehouse.path) as con:
        assert provenance.changes(before, provenance.current(con)) == [
            "source deaths was excluded in 2012-2013, 2015-2016: strike"
        ]
    warehouse.exclude("deaths", reason="fire", years="2015-2017")
    assert excluded(warehouse)[0][3] == "strike (2012-2013); fire (2015-2017)"
    for years, cause in [
        (2019, "not excluded in 2019"),
        (2030, "run from 2010 up to 2019"),
        ("2016-2012", "cannot be"),
        ("15", "cannot be"),
    ]:
        with pytest.raises(BrasshouseError, match=cause):
            warehouse.include("deaths", years=years)


def test_including_a_source_leaves_its_narrower_exclusions(warehouse, caplog):
    load_deaths(warehouse)
    warehouse.exclude("deaths", reason="fire", area="South")
    warehouse.exclude("deaths", reason="strike", years=2012)
    warehouse.exclude("deaths", reason="trial")
    with pytest.raises(BrasshouseError, match="in every year"):
        warehouse.include("deaths", years=2012)
    warehouse.include("deaths")
    south = ("deaths", "South", "", "fire")
    assert excluded(warehouse) == [("deaths", "", "2012", "strike"), south]
    assert "deaths in South" in caplog.text
    warehouse.include("deaths")
    assert excluded(warehouse) == [south]
    warehouse.include("deaths")
    assert excluded(warehouse) == []


def test_years_choose_among_the_dates_of_a_population_and_of_indicators(warehouse):
    people = pd.DataFrame({"year": [2000, 2010], "sex": "male", "age": "0+", "count": [50, 60]})
    warehouse.load(people, kind="population", source="people")
    warehouse.exclude("people", reason="short", years=2010)
    assert excluded(warehouse) == [("people_2010", "", "", "short")]
    warehouse.include("people", years=2010)
    assert excluded(warehouse) == []
    income = pd.DataFrame({"year": [2000, 2010], "income": [5.0, 6.0]})
    warehouse.load(income, kind="indicators", source="income")
    warehouse.exclude("income", reason="rebased", years=2010)
    assert pairs(warehouse, "SELECT year, value FROM indicators") == {2000: 5}


@pytest.mark.parametrize("when", ["before", "while", "by an earlier release"])
def test_an_exclusion_stays_with_its_rows_when_a_match_is_undone(warehouse, when):
    load_deaths(warehouse, ("Oax", "Puebla"))
    load_people(warehouse, "p", {"Oaxaca": 90_000, "Puebla": 70_000})
    if when == "before":
        warehouse.exclude("deaths", reason="fire", area="Oax")
    if when == "by an earlier release":
        with store.writing(warehouse.path) as con:
            con.execute("INSERT INTO exclusions VALUES ('deaths', 'Oax', 'fire', false, NULL)")
    load_areas(warehouse, "area,aliases\nOaxaca,Oax\nnational,\n", "matches")
    if when == "while":
        warehouse.exclude("deaths", reason="fire", area="Oaxaca")
    assert excluded(warehouse) == [("deaths", "Oaxaca", "", "fire")]
    warehouse.drop("matches")
    assert excluded(warehouse) == [("deaths", "Oax", "", "fire")]


def test_an_area_has_its_own_year_of_complete_registration(warehouse):
    load_areas(warehouse, "area,name,parent\nX,Land,\nN,North,X\nS,South,X\nP,Port,S\n")
    warehouse.config("registry.complete", 2005, area="Land")
    assert warehouse.config("registry.complete", "no", area="south") == "no"
    assert warehouse.config("registry.complete") == "2005"
    assert [warehouse.config("registry.complete", area=area) for area in "NP"] == ["2005", "no"]
    with job_of(warehouse) as job:
        assert complete_from_by_area(job.con, job.settings) == {"S": "no"}
    assert warehouse.config("registry.complete", "inherit", area="S") == "2005"
    assert "registry.complete in S" not in warehouse.config()
    for key, value, area, cause in [
        ("seed", 3, "S", "whole warehouse"),
        ("registry.complete", "soon", "S", "cannot be"),
        ("registry.complete", 2000, "Sout", "Did you mean 'South'"),
    ]:
        with pytest.raises(BrasshouseError, match=cause):
            warehouse.config(key, value, area=area)
