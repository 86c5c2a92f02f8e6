"""Regions with weights of their own, and a spec's rules for a survey's variables."""

import pandas as pd
import pyreadstat
import pytest
from survey_files import dhs_women

from brasshouse.warehouse.errors import BrasshouseError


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
