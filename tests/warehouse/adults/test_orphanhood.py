"""Orphanhood: the method against its workbooks, and each form in which its data arrive."""

from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.childbearing import mean_age_at_births
from brasshouse.udfs.orphanhood import ORPHANHOOD
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.demo.simulate import Census, Scenario, simulate

SHARES = [0.98, 0.96, 0.94, 0.91, 0.87, 0.81, 0.73, 0.62, 0.49]
GROUPS = [f"{age}-{age + 4}" for age in range(5, 50, 5)]


def table(**columns):
    usual = {"area": "North", "date": 2010.5, "parent": "mother", "age": GROUPS, "alive": SHARES}
    return pd.DataFrame(usual | columns)


def results(warehouse, where="true"):
    warehouse.refresh(no_fit=True)
    return warehouse.sql(f"FROM orphanhood_results WHERE {where} ORDER BY source, area, to_age")


def people(count=20_000):
    """Half of the first area's people weigh three times as much, and have lost no parent."""
    rng = np.random.default_rng(1)
    age, heavy = rng.integers(0, 60, count), rng.random(count) < 0.5
    return pd.DataFrame(
        {
            "age": age,
            "sex": rng.integers(1, 3, count),
            "weight": np.where(heavy, 3, 1),
            "mother": heavy | (rng.random(count) > age / 60),
            "father": heavy | (rng.random(count) > age / 50),
            "knows": rng.random(count) < 0.95,
        }
    )


def shares_of(rows, parent):
    known = rows[rows.knows & rows.age.between(5, 49)]
    groups = known.age // 5
    return (known[parent] * known.weight).groupby(groups).sum() / known.weight.groupby(groups).sum()


@pytest.mark.parametrize("area", ["Iraq", "Kenya"])
def test_the_function_reproduces_the_workbooks_of_the_iussp(shared, area):
    given, standard, expected = (
        pd.read_csv(shared / f"{name}.csv").query("area == @area", local_dict={"area": area})
        for name in (
            "data/orphanhood/proportions",
            "data/orphanhood/standards",
            "expected/orphanhood",
        )
    )
    con, types = duckdb.connect(), list(ORPHANHOOD.parameters.values())
    con.create_function(
        "orphanhood",
        ORPHANHOOD.call,
        types,
        ORPHANHOOD.returns,
        type="arrow",
        null_handling="special",
    )
    found = con.execute(
        "SELECT unnest(orphanhood('mother', ?, ?, ?, ?), recursive := true)",
        [[*given.alive], given.mean_age.iloc[0], [*given.hiv_antenatal], [*standard.lx]],
    ).df()
    np.testing.assert_allclose(found.value / 1000, expected["45q15"], atol=0.001)
    if area == "Iraq":
        dates = given.date.iloc[0] - found.years_before
        np.testing.assert_allclose(dates, expected.date, atol=0.05)


def test_constant_mortality_is_read_rightly_from_both_parents(warehouse, tmp_path):
    census = Census(2010.5, women=20_000, orphanhood=True, parents_ages=True)
    scenario = Scenario(
        provinces=1, regions=0, censuses=(census,), surveys=(), registry=None, with_indicators=False
    )
    country = simulate(replace(scenario, decline=0, unevenness=0), 2)
    country.load_into(warehouse, tmp_path)
    warehouse.refresh(no_fit=True)
    found = warehouse.sql(
        """SELECT area, indicator, sex, floor(year) AS year, value AS observed FROM observations
        WHERE method = 'orphanhood' AND used"""
    ).merge(country.truth)
    errors = (found.observed / found.value - 1).groupby(found.sex).median()
    assert len(found) == 13
    assert errors.abs().max() < 0.12


def test_the_mean_age_at_births_falls_as_the_population_grows_faster():
    parities, ages = np.array([0.2, 1.4, 2.9, 4.2, 5.2, 5.8, 6.0]), np.arange(7) * 5
    stationary = mean_age_at_births(np.ones(7), parities)
    assert stationary == pytest.approx(2.25 * 2.9 / 1.4 + 23.95, abs=0.05)
    assert 1 < stationary - mean_age_at_births(np.exp(-0.03 * ages), parities) < 1.5
    assert np.isnan(mean_age_at_births(np.ones(7), 0 * parities))


def test_counts_add_up_to_the_country_and_each_respondent_is_fitted_once(warehouse, caplog):
    counts = [
        table(area=area, respondents=size, alive=np.round(size * np.array(SHARES) ** power))
        for area, size, power in [("North", 30_000, 1), ("South", 10_000, 2), ("Isle", 20, 1)]
    ]
    warehouse.load(pd.concat(counts), kind="orphanhood")
    national = results(warehouse, "area = 'national'")
    assert national.alive[8] == pytest.approx((3 * 0.49 + 0.49**2) / 4, abs=0.001)
    assert "assumed to be 27" in caplog.text
    used = "SELECT area, count(*) FROM observations WHERE used GROUP BY area ORDER BY area"
    assert warehouse.sql(used).to_numpy().tolist() == [["North", 7], ["South", 7]]
    warehouse.exclude("orphanhood", area="South", reason="Fieldwork failed")
    warehouse.refresh(no_fit=True)
    assert warehouse.sql(used).to_numpy().tolist() == [["North", 7]]


def test_each_inquiry_in_a_file_is_a_source_and_prevalence_corrects_it(warehouse):
    rounds = [table(source="Census", date=2000.5), table(source="Census"), table(source="Survey")]
    report = warehouse.load(pd.concat(rounds).assign(mean_age=27), kind="orphanhood")
    assert report.sources == ["Census_2000", "Census_2010", "Survey"]
    chosen = "source = 'Survey' AND area = 'North'"
    before = results(warehouse, chosen)
    warehouse.load(pd.DataFrame({"year": [1995, 2000], "hiv": [4, 20]}), kind="indicators")
    warehouse.config("hiv.prevalence", "hiv")
    after = results(warehouse, chosen)
    assert after.surviving[0] == pytest.approx(-0.3611 + 0.00125 * 27 + 1.2974 * 0.98 * 0.95)
    assert after.hiv_prevalence[6] == 0
    assert after.surviving[6] == before.surviving[6]


def test_impossible_tables_are_refused_and_nothing_is_lost(warehouse):
    warehouse.load(table(), kind="orphanhood", source="good")
    for rows, message in [
        (table(alive=[1.2, *SHARES[1:]]), "1.2, which is over 1"),
        (table(alive=100 * np.array(SHARES)), "scale=0.01"),
        (table(alive=120, respondents=100), "120 have a living mother, among 100"),
        (table(alive=1 - np.array(SHARES)), "not the orphans"),
        (table(parent="uncle"), "neither mother nor father"),
        (table(mean_age=270), "mean age at the births is 270"),
        (table(hiv_antenatal=7), "7% is 0.07"),
        (table(age=["5-14", *GROUPS[1:]]), "five-year groups"),
        (pd.concat([table(), table(alive=0.9)]), "both give the mothers"),
    ]:
        with pytest.raises(BrasshouseError, match=message):
            warehouse.load(rows, kind="orphanhood", source="good", replace=True)
    assert results(warehouse, "area = 'North'").alive.tolist() == pytest.approx(SHARES)


@pytest.mark.parametrize("no_rows", [False, True])
def test_an_ipums_extract_gives_the_weighted_shares(warehouse, tmp_path, no_rows):
    rows = people()
    extract = rows[["age", "sex", "weight"]].set_axis(["AGE", "SEX", "PERWT"], axis=1)
    for name, parent in {"MORTMOT": "mother", "MORTFAT": "father"}.items():
        extract[name] = np.where(rows.knows, 2 - rows[parent], 8)
    extract.assign(YEAR=2010).to_csv(tmp_path / "ipums.csv", index=False)
    warehouse.load(tmp_path / "ipums.csv", kind="census", no_rows=no_rows)
    found = results(warehouse)
    for parent in ("mother", "father"):
        np.testing.assert_allclose(found.alive[found.parent == parent], shares_of(rows, parent))


def test_codes_that_could_mean_either_are_not_guessed(warehouse):
    rows = people(2000)
    census = rows[["age", "sex"]].assign(
        mother_alive=rows.index % 3 + 1, father_alive=1 - rows.father
    )
    report = warehouse.load(census, kind="census", date="2010-06-01")
    assert "recode.mother_alive.3=yes" in " ".join(report.warnings)
    assert "If the codes are reversed" in " ".join(report.warnings)
    assert results(warehouse).empty


@pytest.mark.parametrize("kind", ["dhs", "orphanhood"])
def test_dhs_household_members_give_the_age_groups_that_were_fully_asked(warehouse, tmp_path, kind):
    rows = people()
    is_resident = rows.index % 10 > 0
    members = pd.DataFrame(
        {
            "hv001": rows.index // 100,
            "hv005": rows.weight * 10**6,
            "hv008": 12 * 115 + 6,
            "hv024": 1,
            "hv102": is_resident.astype(int),
            "hv105": rows.age,
            "hv111": rows.mother.astype(int).where(rows.knows, 8).where(rows.age < 18),
            "hv113": rows.father.astype(int).where(rows.knows, 8).where(rows.age < 18),
        }
    )
    members.to_stata(tmp_path / "ZZPR71FL.DTA", value_labels={"hv024": {1: "North"}})
    warehouse.load(tmp_path / "ZZPR71FL.DTA", kind=kind)
    found = results(warehouse, "area = 'North' AND parent = 'mother'")
    np.testing.assert_allclose(found.alive, shares_of(rows[is_resident], "mother")[:2])
    assert (found.year + found.years_before).tolist() == pytest.approx([2015.46] * 2, abs=0.01)
