"""Where MAP's timing comes from, and how well each kind does against simulated truth."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.timing.compact import AGES
from brasshouse.estimation.timing.from_tables import from_means, from_mothers
from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Census, Scenario, Survey, simulate
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.methods.map_tables import Effects, read_effects, read_timing
from brasshouse.warehouse.storage.settings import MAP_REGIONS

pytestmark = pytest.mark.slow


def invented(seed, **choices):
    bare = {"with_outlines": False, "with_population": False, "with_indicators": False}
    return simulate(Scenario(provinces=1, regions=0, registry=None, **bare, **choices), seed)


def error(country, years, rates):
    truth = country.truth.query("indicator == 'u5mr' and sex == 'both'")
    truth = truth[truth["area"] == country.provinces[0]]
    return np.abs(np.log(rates / np.interp(years, truth["year"] + 0.5, truth["value"]))).mean()


def test_auto_beats_every_region_where_mortality_falls_by_1_to_6_percent(call):
    errors = []
    for percent in range(1, 7):
        census = Census(2000.5, women=15_000)
        country = invented(percent, decline=percent / 100, censuses=(census,), surveys=())
        table = country.datasets["census_2000"].content.rename(columns={"age": "age_group"})
        rows = pd.concat([table.assign(cell=region) for region in ("auto", *MAP_REGIONS)])
        results = call("map_rates(m, cell, NULL, NULL, NULL)", rows).groupby("cell")
        errors.append(
            {r: error(country, 2000.5 - m["years_before"], m["u5mr"]) for r, m in results}
        )

    mean = pd.DataFrame(errors).mean()
    assert mean["auto"] < 0.08
    assert mean["auto"] < mean.drop("auto").min()


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surveyed")
    censuses = Census(1985.5, women=15_000), Census(2000.5, women=15_000)
    country = invented(7, censuses=censuses, surveys=(Survey(2003.5, women=6000),))
    warehouse = Warehouse(folder / "surveyed.duckdb")
    country.load_into(warehouse, folder)
    warehouse.refresh(no_fit=True)
    return country, warehouse


def timings(warehouse):
    rows = warehouse.sql("SELECT source, concat_ws(' ', timing, taken_from) FROM map_timing")
    return dict(rows.to_numpy())


def test_a_survey_times_the_sources_near_it_until_it_is_excluded(surveyed):
    country, warehouse = surveyed
    own = "histories dhs_2003"
    assert timings(warehouse) == {"census_1985": "fitted", "census_2000": own, "dhs_2003": own}
    query = """FROM observations WHERE source = 'census_2000' AND method = 'map' AND area = ?
               AND sex = 'both' ORDER BY year"""
    timed = warehouse.sql(query, country.provinces)
    assert error(country, timed["year"], timed["value"]) < 0.08

    warehouse.exclude("dhs_2003", reason="displaced births")
    warehouse.refresh(no_fit=True)
    assert timings(warehouse) == {"census_1985": "fitted", "census_2000": "fitted", "dhs_2003": own}
    assert (warehouse.sql(query, country.provinces)["value"] != timed["value"]).all()


def test_tables_serve_age_groups_nearly_as_they_serve_single_women(shared):
    persons = pd.read_csv(shared / "data/census-sample/persons.csv.gz")
    women = persons[(persons["sex"] == 2) & persons["age"].between(15, 49)].astype(int)
    age, group = women["age"].to_numpy(), women["age"].to_numpy() // 5 * 5
    cell, middle = np.zeros(len(age), int), np.arange(25) + 0.5
    tables = read_timing(shared / "data/mac-map-tables", "ASIA")
    for table, name in zip(tables, ("ceb", "cd"), strict=True):
        number = women[name].to_numpy()
        exact = from_mothers(table, 1, cell, (age, age + 1), number, number * 1.0)
        banded = from_mothers(table, 1, cell, (group, group + 5), number, number * 1.0)
        tabled = from_means(table, women.groupby(group)[name].mean().to_numpy()[None])
        np.testing.assert_allclose(banded @ middle, exact @ middle, atol=0.35)
        np.testing.assert_allclose(tabled @ middle, exact @ middle, atol=0.35)


@pytest.fixture
def folder(tmp_path):
    """Small tables: the first child came last year, and later ones two years before that."""
    for stem, number in (("birth_timing", "ceb"), ("death_timing", "cd")):
        rows = pd.DataFrame(np.eye(25)[[0, 2]]).add_prefix("t_")
        rows = rows.assign(region="ASIA", age="15-49", **{number: [1, 2]})
        rows.to_csv(tmp_path / f"{stem}.csv", index=False)
    (tmp_path / "mac_country_effects.csv").write_text("age,country,effect\n20-24,KHM,0.1\n")
    return tmp_path


def test_short_tables_are_filled_in(folder):
    births, _ = read_timing(folder, "ASIA")
    assert births.argmax(-1).tolist() == [[0] + [2] * 39] * len(AGES)
    assert read_effects(folder, "KHM") == Effects(mac=[0, 0.1, 0, 0, 0, 0, 0])
    assert read_effects(folder, "IRN") == Effects()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ASIA", "LATC", "no rows for the region ASIA"),
        ("15-49", "15-44", "no row for mothers aged 45"),
        ("t_24", "t24", "lacks the columns t_24"),
        ("1.0", "100", "must hold shares"),
        ("1.0", "all", "not a number in the column t_0"),
        ("ASIA", '"ASIA,\n', "cannot be read|not a number"),
    ],
)
def test_a_damaged_table_is_refused_with_its_cause(folder, old, new, message):
    file = folder / "death_timing.csv"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(BrasshouseError, match=message):
        read_timing(folder, "ASIA")


def test_a_table_by_age_takes_the_tables_and_a_lost_folder_is_named(warehouse, survey, folder):
    warehouse.load(survey.rename(columns={"age_group": "age"}), kind="sbh", source="s", date=2000.5)
    warehouse.config("child.map_tables", folder)
    warehouse.config("child.map_region", "ASIA")
    warehouse.refresh(no_fit=True)
    rows = warehouse.sql("FROM observations WHERE method = 'map' ORDER BY years_before")
    assert timings(warehouse) == {"s": "tables ASIA"}
    assert rows["value"][2] > 0
    assert set(rows["note"].drop([0, 2])) == {"no births in this year"}

    (folder / "birth_timing.csv").unlink()
    with pytest.raises(BrasshouseError, match=r"has no birth_timing\.csv"):
        warehouse.refresh(no_fit=True, force=True)
