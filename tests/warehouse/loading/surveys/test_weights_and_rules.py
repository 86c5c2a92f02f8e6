"""Regions with weights of their own, and a spec's rules for a survey's variables."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from survey_files import dhs_women

from brasshouse.warehouse.areas import geography
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.job.areas import read_weighted_tree
from brasshouse.warehouse.estimates.job.job import Job

ROOT = "national"


def with_own_weights(name):
    women = dhs_women()
    apart = women.v024 == 3
    return women.assign(**{name: 2 * women.v005 * apart, "v005": women.v005 * ~apart})


def rates_of(bench, area, source="survey"):
    rates = bench.rates(source)
    return rates.loc[rates.area == area, ["value", "se"]].reset_index(drop=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sv005", "s901"])
def test_a_region_with_its_own_weights_is_estimated_outside_the_nation(bench, tmp_path, name):
    bench.load(dhs_women())
    region = rates_of(bench, "3")
    bench.load(dhs_women().query("v024 < 3"), replace=True)
    nation = rates_of(bench, "national")

    label = {"s901": "sample weight for the special regions"} if name == "s901" else None
    pyreadstat.write_dta(with_own_weights(name), path := tmp_path / "a.dta", column_labels=label)
    report = bench.load(path, replace=True)
    assert report.rows_set_aside == 0
    assert any(f"where {name} gives the weights" in said for said in report.warnings)
    pd.testing.assert_frame_equal(rates_of(bench, "3"), region)
    pd.testing.assert_frame_equal(rates_of(bench, "national"), nation)


def test_a_region_without_weights_is_named_and_the_advice_works(bench):
    report = bench.load(with_own_weights("w"))
    assert any("No row of 3" in said and "region_weight=" in said for said in report.warnings)
    report = bench.load(with_own_weights("w"), replace=True, map={"region_weight": "w"})
    assert report.rows_set_aside == 0


@pytest.mark.parametrize("rule", ["unknown.age_at_deth", "recode.v42.1", "keep.v42", "skip.v42"])
def test_a_rule_for_a_variable_that_is_not_there_is_refused(bench, rule):
    with pytest.raises(BrasshouseError, match=rule.split(".")[1]):
        bench.load(dhs_women(), set={rule: "3"})


@pytest.mark.parametrize("name", ["age_at_death", "b7", "B7"])
def test_a_rule_reaches_every_birth_in_a_womans_row(bench, name):
    women = dhs_women()
    report = bench.load(women, set={f"unknown.{name}": "14"})
    ageless = (women.filter(like="b7_") == 14).sum(axis=None)
    assert any(said.startswith(f"{ageless} of ") for said in report.warnings)


def test_keeping_a_value_of_a_blank_variable_keeps_nothing(bench):
    with pytest.raises(BrasshouseError, match=r"left out by keep\.v135"):
        bench.load(dhs_women().assign(v135=float("nan")), set={"keep.v135": "1"})


def test_a_corrupted_month_of_birth_is_an_unknown_one(bench):
    women = dhs_women()
    women.loc[women.b3_01.first_valid_index(), "b3_01"] = 1e306
    assert any("date of birth is unknown" in said for said in bench.load(women).warnings)


@pytest.mark.parametrize("parent", ["national", "Beyond"])
def test_a_declared_region_with_its_own_weights_has_no_share_in_the_nation(bench, parent):
    def nation():
        geography.rebuild(bench.con)
        tree = read_weighted_tree(Job(bench.con, {}), np.array([2010]))
        return {tree.areas[part] for part in tree.parts[tree.areas.index(ROOT)]}

    def census(areas, **options):
        people = pd.DataFrame({"area": areas, "sex": "female", "age": "0+"})
        people["count"] = [5000, 7000, 3100][: len(areas)]
        bench.load(people, "population", "census", date="2010-07-01", **options)

    bench.load(with_own_weights("sv005"))
    bench.load(pd.DataFrame({"area": [*"123"], "parent": [ROOT, ROOT, parent]}), "areas", "areas")
    assert nation() == {"1", "2"}
    census(["1", "2"])
    assert nation() == {"1", "2"}
    assert bench.sql("FROM bh_state.coverage WHERE area = ?", ROOT).complete.all()
    census(["1", "2", "3"], replace=True)
    assert nation() == {"1", "2", "3" if parent == ROOT else parent}


def test_an_area_may_be_joined_from_several_variables(bench, tmp_path):
    women = dhs_women()
    bench.load(women.assign(v024=10 * women.v024 + women.v025))
    expected = rates_of(bench, "21")
    labels = {"v024": {1: "North", 2: "South", 3: "East"}, "v025": {1: "urban", 2: "rural"}}
    pyreadstat.write_dta(women, path := tmp_path / "a.dta", variable_value_labels=labels)
    report = bench.load(path, replace=True, map={"area": "V024+v025"})
    assert report.columns["area"] == "v024+v025"
    assert len(expected)
    pd.testing.assert_frame_equal(rates_of(bench, "South-urban"), expected)
    with pytest.raises(BrasshouseError, match="no column 'v052'"):
        bench.load(path, replace=True, map={"area": "v024+v052"})
