"""No shared row rests on fewer than five respondents, and no subtraction gives one."""

import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
from small_country import load_areas, load_census

from brasshouse.sql import catalog
from brasshouse.sql.disclosure import cells
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.querying import sandbox
from brasshouse.warehouse.sharing.results import results

pytestmark = pytest.mark.slow

PARENTS = {
    "East": "national", "West": "national", "Coast": "East", "Hills": "East", "Islet": "East",
    "Plain": "West", "Lakes": "West",
}  # fmt: skip
SIZES = {"Coast": 1500, "Hills": 500, "Plain": 900, "Lakes": 120}
CELL = ["area", "dimension", "level", "age_group"]


def census():
    """Islet has one woman, with 13 births and 6 dead. Few women went to college."""
    rng = np.random.default_rng(1)
    size = sum(SIZES.values())
    age = rng.integers(15, 50, size)
    born = rng.poisson((age - 14) / 9)
    women = pd.DataFrame(
        {
            "area": np.repeat(list(SIZES), list(SIZES.values())),
            "age": age,
            "school": rng.choice(["a", "b", "college", None], size, p=[0.55, 0.4, 0.045, 0.005]),
            "ceb": born,
            "cd": rng.binomial(born, 0.1),
        }
    )
    women.loc[size] = ["Islet", 47, "a", 13, 6]
    return women.assign(sex="female")


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("cells") / "country.duckdb")
    lines = [f"{area},{parent}" for area, parent in PARENTS.items()]
    load_areas(warehouse, "\n".join(["area,parent", "national,", *lines]))
    warehouse.load(census(), kind="census", source="census", date=2000.5, by="school")
    warehouse.config("draws", 100)
    warehouse.config("years", "1990-2000")
    warehouse.refresh()
    return warehouse


@pytest.fixture(scope="module")
def shared_tables(country):
    with results(country.path, shared=True) as found:
        published = [relation.name for relation in catalog.results() if relation.is_published]
        return {name: found.con.sql(f"FROM {name}").df() for name in published}


@pytest.fixture
def copy(country, tmp_path):
    return Warehouse(shutil.copy(country.path, tmp_path / "copy.duckdb"))


def exported(warehouse, folder, table, **options):
    warehouse.export(folder / "out.parquet", table=table, **options)
    return pd.read_parquet(folder / "out.parquet")


def sums(found, keys):
    """Every total with its parts: over areas, over the levels of a dimension and over parities."""
    for cell in found:
        own = dict(zip(keys, cell, strict=True))
        within = [
            tuple((own | {"area": a}).values()) for a, p in PARENTS.items() if p == own["area"]
        ]
        yield cell, [part for part in within if part in found]
    by_level, by_parity = {}, {}
    for cell in found:
        if cell[1] != "total":
            by_level.setdefault((cell[0], "total", "total", *cell[3:]), []).append(cell)
        if cell[4] is not None:
            by_parity.setdefault((*cell[:4], None), []).append(cell)
    yield from (*by_level.items(), *by_parity.items())


def test_no_subtraction_leaves_a_few_women(country, shared_tables):
    def women(by_age, by_parity):
        rows = pd.concat([by_age.assign(parity=None), by_parity.astype({"parity": object})])
        return {tuple(row[:-1]): row[-1] for row in rows[[*CELL, "parity", "women"]].to_numpy()}

    truth = women(country.sql("FROM women_by_age"), country.sql("FROM women_by_parity"))
    known = women(shared_tables["women_by_age"], shared_tables["women_by_parity"])
    assert min(truth.values()) == 1 and min(known.values()) >= 5
    equations = [(total, parts) for total, parts in sums(truth, [*CELL, "parity"]) if parts]
    recovered = True
    while recovered:  # whatever one subtraction gives is used in the next
        recovered = False
        for total, parts in equations:
            unknown = [part for part in parts if part not in known]
            exact = truth[total] == sum(truth[part] for part in parts)
            if total in known:
                rest = known[total] - sum(known.get(part, 0) for part in parts)
                assert not 0 < rest < 5 or not unknown, (total, unknown)
                if exact and len(unknown) == 1:
                    known[unknown[0]], recovered = rest, True
            elif exact and not unknown:
                known[total], recovered = truth[total], True
    assert min(known.values()) >= 5


def test_the_lone_woman_is_in_no_table_but_her_area_keeps_its_estimates(country, shared_tables):
    assert (country.sql("FROM women_by_age WHERE area = 'Islet'").ceb == 13).all()
    with_islet = {
        name for name, rows in shared_tables.items() if "Islet" in set(rows.get("area", []))
    }
    assert not any("source" in shared_tables[name] for name in with_islet - {"source_influence"})
    assert shared_tables["estimates"].equals(country.sql("FROM estimates"))
    assert "estimates" in with_islet


def test_what_is_not_needed_to_protect_anyone_stays(shared_tables):
    totals = shared_tables["women_by_age"].query("dimension == 'total'")
    assert totals.groupby("area").size().to_dict() == dict.fromkeys(
        ["Coast", "East", "Lakes", "Plain", "West", "national"], 7
    )  # Hills covers Islet
    for table in ("observations", "brass_results", "trends", "quality"):
        assert set(shared_tables[table].area) == set(totals.area), table


def test_women_of_unknown_area_are_covered_too(warehouse, tmp_path):
    women = census().query("area != 'Islet'")
    women.loc[women.index[0], "area"] = None
    warehouse.load(women, kind="census", source="census", date=2000.5)
    assert set(exported(warehouse, tmp_path, "women_by_age").area) == {*SIZES, "national"} - {
        "Lakes"
    }


def test_a_woman_with_a_large_weight_is_one_respondent(warehouse, tmp_path):
    persons = pd.concat([census(), census().assign(sex="male", ceb=None, cd=None)])
    persons = pd.concat([persons, persons.assign(age=persons.age % 15, ceb=None, cd=None)])
    warehouse.load(persons.assign(weight=250), kind="census", source="census", date=2000.5)
    assert "Islet" not in set(exported(warehouse, tmp_path, "women_by_age").area)
    people = exported(warehouse, tmp_path, "population_by_age")
    assert "Islet" not in set(people.area) and people["count"].min() >= 5 * 250


@pytest.mark.parametrize("weight", [1, 20])
def test_small_counts_of_death_records_are_withheld(warehouse, tmp_path, weight):
    counts = {("A", 70): 40, ("B", 70): 30, ("C", 70): 20, ("A", 20): 9, ("B", 20): 7, ("C", 20): 1}
    rows = [(area, "male", age, 2010) for (area, age), n in counts.items() for _ in range(n)]
    deaths = pd.DataFrame(rows, columns=["area", "sex", "age", "year"])
    warehouse.load(deaths.assign(weight=weight), kind="deaths", source="deaths")
    shown = exported(warehouse, tmp_path, "deaths_by_age")
    assert sorted(shown["count"] / weight) == [9, 17, 20, 30, 40, 90]


def test_every_way_of_sharing_withholds_and_says_so(country, tmp_path, caplog):
    country.export(tmp_path / "out.duckdb")
    assert "fewer than 5 respondents" in caplog.text
    with duckdb.connect(tmp_path / "out.duckdb", read_only=True) as con:
        for table in ("observations", "observation_history", "brass_results", "quality"):
            areas = {area for (area,) in con.sql(f"SELECT area FROM {table}").fetchall()}
            assert "Coast" in areas and "Islet" not in areas
        assert not con.sql("FROM bh_state.kept_parts").fetchall()
    assert "fewer than 5" in Warehouse(tmp_path / "out.duckdb").status().notes[0]
    country.export(tmp_path / "out.xlsx", table="brass_results")
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="calamine")
    assert "Islet" not in set(sheets["brass_results"].area)
    assert sheets["about"].description.str.contains("fewer than 5").any()
    query = "SELECT count(*) AS n FROM women_by_age WHERE area = 'Islet'"
    assert sandbox.run(country.path, query, shared=True).rows.n[0] == 0


def test_results_stay_guarded_after_their_source_is_gone(copy, tmp_path):
    copy.drop("census")
    load_census(copy, 2010, ("Coast", "Islet"))
    for options in ({}, {"version": 1}):
        areas = set(exported(copy, tmp_path, "brass_results", **options).area)
        assert "Coast" in areas and "Islet" not in areas


def test_the_minimum_is_a_setting_that_makes_no_version_stale(copy, tmp_path):
    copy.config("sharing.min_cell", 0)
    assert not copy.status().stale and not copy.refresh().changed
    assert "Islet" in set(exported(copy, tmp_path, "women_by_age").area)
    copy.config("sharing.min_cell", 150)
    assert exported(copy, tmp_path, "women_by_age", version=1).women.min() >= 150


def test_every_published_table_says_what_it_rests_on_but_the_rows_set_aside():
    published = [relation for relation in catalog.results() if relation.is_published]
    assert [relation.name for relation in published if not relation.rests_on] == ["set_aside"]
    for relation in published:
        for statement in relation.rests_on:
            assert {*statement.by, *statement.columns} <= set(relation.names), relation.name


def test_a_table_or_a_row_that_does_not_say_is_private(country, monkeypatch, tmp_path):
    said = {"trends": (), "brass_results": cells("women", by="source", where="area = 'West'")}
    every = [replace(r, rests_on=said[r.name]) if r.name in said else r for r in catalog.results()]
    monkeypatch.setattr(catalog, "results", lambda: every)
    with pytest.raises(BrasshouseError, match="does not write it"):
        country.export(tmp_path / "out.csv", table="trends")
    with results(country.path, shared=True, tables=list(said)) as found:
        assert found.con.sql("FROM trends").fetchall() == []
        assert found.con.sql("SELECT DISTINCT area FROM brass_results").fetchall() == [("West",)]
