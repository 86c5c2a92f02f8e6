"""What is shared, and is not modelled, does not depend on any withheld respondent's answers."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from brasshouse.sql import catalog
from brasshouse.sql.columns import AGE, AGE_END, AREA, COUNT, SEX, YEAR
from brasshouse.sql.disclosure import MODEL, cells, quoting
from brasshouse.sql.schema import Column, Table
from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.sharing.results import results

pytestmark = pytest.mark.slow

# Dale is the smallest that can cover for the others.
SIZES = {"Ash": 60_000, "Birch": 45_000, "Dale": 30_000, "Elm": 900, "Fen": 130}
DATES = {"c2000": 2000.0, "c2003": 2003.0}
# The tables by single ages or parities, with the number of columns that identify a row.
FINER = {"population_by_age": 6, "women_by_parity": 7, "parity_risk": 4}
UNMODELLED = [
    relation
    for relation in catalog.results()
    if any(s.kind and not s.columns for s in relation.rests_on)
    and getattr(relation, "writer", "") not in ("fit", "archive")
]


def persons(rng):
    area = np.repeat(list(SIZES), list(SIZES.values()))
    age = np.minimum(rng.exponential(32, len(area)).astype(int), 88)
    sex = rng.choice(["male", "female"], len(area))
    born = rng.poisson(np.maximum(age - 14, 0) / 9)
    asked = (sex == "female") & (age >= 15) & (age < 50)
    answers = pd.DataFrame({"ceb": born, "cd": rng.binomial(born, 0.12)}).where(
        pd.Series(asked), axis=0
    )
    return answers.assign(area=area, age=age, sex=sex)


def deaths(people, rng):
    risk = 0.012 + 0.08 * (people.age == 0) + 0.00008 * np.exp(0.085 * people.age)
    years = [people[rng.random(len(people)) < risk].assign(year=y) for y in (2000, 2001, 2002)]
    return pd.concat(years, ignore_index=True)[["area", "sex", "age", "year"]]


def load(warehouse, source, rows, **options):
    kind = {"kind": "census", "date": DATES[source]} if source in DATES else {"kind": "deaths"}
    warehouse.load(rows, source=source, **kind, **options)


@pytest.fixture(scope="module")
def records():
    rng = np.random.default_rng(3)
    first = persons(rng)
    return {"c2000": first, "c2003": persons(rng), "registry": deaths(first, rng)}


@pytest.fixture(scope="module")
def unfitted(records, tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("districts") / "unfitted.duckdb")
    for source, rows in records.items():
        load(warehouse, source, rows)
    warehouse.config("draws", 100)
    warehouse.config("years", "1999-2003")
    warehouse.refresh(no_fit=True)
    return warehouse


@pytest.fixture(scope="module")
def country(unfitted):
    warehouse = Warehouse(shutil.copy(unfitted.path, unfitted.path.with_name("country.duckdb")))
    warehouse.refresh()
    return warehouse


def shared_tables(warehouse, names=None):
    names = names or [r.name for r in catalog.results() if r.is_published and r.kept]
    with results(warehouse.path, shared=True, tables=names) as found:
        return {name: found.con.sql(f"FROM {name} ORDER BY ALL").df() for name in names}


@pytest.fixture(scope="module")
def shown(country):
    return shared_tables(country)


def withheld(country, shown, table, keys):
    rows = country.sql(f"FROM {table} ORDER BY ALL").merge(
        shown[table][keys], how="left", indicator=True
    )
    return rows[rows["_merge"] == "left_only"]


def exchange_answers(country, shown, census, rng):
    """Within each age group, the withheld women of all areas exchange their answers at random."""
    keys = ["source", "area", "sex", "dimension", "level", "age_group"]
    hidden = withheld(country, shown, "women_by_age", keys).query("source == 'c2003'")
    census = census.copy()
    for group, areas in hidden.groupby("age_group").area:
        ages = census.age.between(*map(int, group.split("-")))
        women = census.index[ages & census.area.isin(areas) & (census.sex == "female")]
        census.loc[women, "area"] = rng.permutation(census.area[women].to_numpy())
    return census


def move_a_death(registry, rng):
    """From one withheld cell of infants to another, of the same sex and year."""
    infants = registry[(registry.age == 0) & registry.area.isin(["Elm", "Fen"])]
    infants = infants[infants.groupby(["sex", "year"]).age.transform("size") < 5]
    moved = rng.choice(infants.index[infants.area == "Elm"])
    return registry.assign(area=registry.area.mask(registry.index == moved, "Fen"))


def test_changing_withheld_answers_changes_nothing_shared(unfitted, records, tmp_path):
    """The totals that contain a respondent are shown, so each change is one that keeps them."""
    names, rng = [relation.name for relation in UNMODELLED], np.random.default_rng(1)
    before, census, registry = shared_tables(unfitted, names), records["c2003"], records["registry"]
    census = exchange_answers(unfitted, before, census, rng)
    other = Warehouse(shutil.copy(unfitted.path, tmp_path))
    load(other, "c2003", census, replace=True)
    load(other, "registry", move_a_death(registry, rng), replace=True)
    other.refresh(no_fit=True)
    for table in ("women_by_age", "deaths_by_age", "observations", "quality"):
        query = f"FROM {table} ORDER BY ALL"
        assert not other.sql(query).equals(unfitted.sql(query)), table
    for name, rows in shared_tables(other, names).items():
        if name in FINER:  # which of their cells cover for the withheld women may change
            keys = list(rows.columns[: FINER[name]])
            both = rows[keys].merge(before[name][keys])
            rows, before[name] = both.merge(rows), both.merge(before[name])
            assert len(rows) > 50
        pd.testing.assert_frame_equal(rows, before[name], obj=name)


def test_a_rate_and_its_error_give_no_withheld_count(country, shown):
    def deaths_behind(rows):
        rows = rows.query("method == 'registry' and indicator == 'imr'")
        return rows.assign(deaths=(rows.value / rows.se) ** 2)

    assert deaths_behind(country.sql("FROM observations")).deaths.round().eq(1).any()
    for table in ("observations", "observation_history"):
        rates = deaths_behind(shown[table]).astype({"year": int})
        assert rates.deaths.min() > 4.5 and {"Ash", "national"} <= set(rates.area)
        infants = shown["deaths_by_age"].query("age == 0")[["area", "sex", "year"]]
        assert len(rates.merge(infants)) == (rates.sex != "both").sum()


def test_no_table_shows_a_count_of_a_few_people(country, shown):
    counts = {
        "corrected_deaths": ["reported", "population"],
        "intercensal_counts": ["first_count", "second_count"],
        "population_by_age": ["count"],
        "deaths_by_age": ["count"],
    }
    for table, columns in counts.items():
        assert country.sql(f"FROM {table}")[columns].min().max() < 5, table
        assert shown[table][columns].min().min() >= 5, table
        assert "Ash" in set(shown[table].area), table


def test_single_ages_and_their_group_leave_no_small_count_between_them(shown):
    keys = ["area", "sex", "year", "age"]
    singles = shown["deaths_by_age"].query("age >= 5")
    singles = singles.assign(age=singles.age // 5 * 5).groupby(keys)["count"].sum()
    rest = (shown["corrected_deaths"].set_index(keys).reported - singles).dropna()
    assert (rest > 0).any() and not rest.between(0, 5, inclusive="neither").any()


def test_what_is_shared_is_rounded_unless_it_is_modelled(country, shown):
    rates = shown["brass_results"][["u5mr", "u5mr_se", "proportion_dead", "parity"]].stack()
    assert len(rates) and all(float(f"{rate:.4g}") == rate for rate in rates.dropna())
    exact = country.sql("FROM brass_results WHERE area = 'national' ORDER BY ALL")
    rounded = shown["brass_results"].query("area == 'national'")
    np.testing.assert_allclose(rounded.u5mr, exact.u5mr, rtol=0.003)
    np.testing.assert_allclose(rounded.year, exact.year, atol=0.005)
    assert shown["estimates"].equals(country.sql("FROM estimates ORDER BY ALL"))


def test_sentences_about_a_withheld_area_keep_their_words_alone(country, tmp_path):
    copy = Warehouse(shutil.copy(country.path, tmp_path))
    copy.exclude("c2003", area="Fen", reason="In 2003, 6 of 13 children (46.2%) at 45-49 died.")
    copy.exclude("c2000", area="Ash", reason="It has 13 children from Fen.")
    copy.refresh(no_fit=True)
    copy.export(tmp_path / "out.duckdb")
    out = Warehouse(tmp_path / "out.duckdb")
    assert set(out.sql("FROM exclusions").reason) == {
        "In 2003, [withheld] of [withheld] children ([withheld]%) at 45-49 died.",
        "It has [withheld] children from Fen.",
    }
    tables = out.sql("SELECT schema_name || '.' || table_name AS name FROM duckdb_tables()").name
    for table in tables:
        texts = out.sql(f"SELECT DISTINCT t::VARCHAR AS text FROM {table} t").text
        assert not re.search(r"13 children", " ".join(texts)), table
    assert len(out.sql("FROM cautions")) == len(country.sql("FROM cautions"))


def test_rows_that_divide_a_cell_are_covered_within_it(country, monkeypatch, tmp_path):
    cause = Column("cause", "VARCHAR", "")
    table = Table(
        name="by_cause",
        about="",
        writer="load",
        rests_on=cells("deaths", by="sex year age cause", count="count"),
        columns=(AREA, SEX, YEAR, AGE, AGE_END, cause, COUNT),
    )
    copy = Warehouse(shutil.copy(country.path, tmp_path))
    copy.sql(
        """CREATE TABLE by_cause AS
        SELECT area, 'male' AS sex, 2001 AS year, 0 AS age, 1 AS age_end, cause, count
        FROM (VALUES ('Ash', 'a', 2), ('Ash', 'b', 9), ('Ash', 'c', 70), ('Fen', 'c', 30))
            t(area, cause, count)""",
        write=True,
    )
    monkeypatch.setattr(catalog, "results", lambda every=catalog.results: (*every(), table))
    assert list(shared_tables(copy, ["by_cause"])["by_cause"]["count"]) == [70]


def test_a_message_for_translation_gives_no_more_than_its_text(country, monkeypatch, tmp_path):
    table = Table(
        name="said",
        about="",
        writer="load",
        rests_on=MODEL + quoting("message"),
        columns=(AREA, Column("message", "JSON", "")),
    )
    message = json.dumps(
        {"template": "{ratio:.2f} in {year}", "fields": {"ratio": 4 / 3, "year": 2001}}
    )
    copy = Warehouse(shutil.copy(country.path, tmp_path))
    copy.sql(
        "CREATE TABLE said AS SELECT unnest(['Ash', 'Fen']) AS area, ? AS message",
        [message],
        write=True,
    )
    monkeypatch.setattr(catalog, "results", lambda every=catalog.results: (*every(), table))
    ash, fen = shared_tables(copy, ["said"])["said"].message
    assert json.loads(ash)["fields"] == {"ratio": 1.333, "year": 2001} and pd.isna(fen)
