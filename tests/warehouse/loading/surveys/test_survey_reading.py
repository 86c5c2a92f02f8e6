"""Calendars, ever-married samples, labels, gaps and repeated surveys."""

import numpy as np
import pandas as pd
import pytest
from survey_files import MICS_LABELS, REGIONS, dhs_births, dhs_women, mics, spss, stata

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.surveys import calendars
from brasshouse.warehouse.loading.surveys.repeats import repeated_surveys

pytestmark = pytest.mark.slow


def month(year, number, since=1900):
    return 12 * (year - since) + number


def named(rows):
    return rows.assign(v024=rows.v024.map(REGIONS))


def national(rows):
    return rows.query("area == 'national' and dimension == 'total' and sex == 'both'")


@pytest.mark.parametrize(
    ("code", "stated", "interview", "gregorian"),
    [
        ("ET4", 1992, month(1992, 8), month(2000, 4)),
        ("ET7", 2008, month(2008, 7), month(2016, 3)),
        ("ET7", 2011, month(2011, 9), month(2019, 5)),
        ("ET7", 2016, month(2016, 3), month(2016, 3)),
        ("ET6", 2003, month(2011, 3), month(2011, 3)),
        ("NP3", 52, month(52, 12, since=0), month(1996, 3)),
        ("NP7", 2073, month(2073, 6), month(2016, 9)),
        ("NP7", 2016, month(2016, 9), month(2016, 9)),
        ("", None, month(2076, 4), month(2019, 7)),
        ("AF7", 1394, month(1394, 7, since=1300), month(2015, 10)),
        ("AF7", 2015, month(2015, 10), month(2015, 10)),
        ("", 1401, month(1401, 9, since=1300), month(2022, 12)),
        ("", 1389, month(1389, 9), month(2010, 12)),
        ("", 2562, month(2562, 8), month(2019, 8)),
        ("KE2", 93, month(1993, 5), month(1993, 5)),
    ],
)
def test_the_calendar_is_told_by_country_and_year(code, stated, interview, gregorian):
    calendar = calendars.calendar_of(calendars.Clues(interview, stated, code))
    assert interview + calendars.shift_of(calendar, interview) == gregorian


@pytest.mark.parametrize(
    ("code", "year", "shift"), [("ET7", 2008, 92), ("NP7", 2072, -681), ("AF7", 1394, 255)]
)
def test_dates_are_shifted_and_rates_are_not(bench, clean, code, year, shift):
    births = named(dhs_births(dhs_women())).assign(v000=code, v007=year)
    births[["v008", "v011", "b3"]] -= shift
    report = bench.load(births)
    assert any(f"{shift:+} months" in note for note in report.notes)
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)


def test_a_calendar_can_be_named(bench):
    births = dhs_births(dhs_women()).drop(columns=["v000", "v007"])
    births[["v008", "v011", "b3"]] -= 255
    with pytest.raises(BrasshouseError, match="one of gregorian, ethiopian, nepali"):
        bench.load(births, set={"calendar": "julian"})
    bench.load(births, set={"calendar": "Afghan"})
    assert int(bench.sql("FROM sources").year[0]) == 2015


def test_an_unknown_calendar_needs_a_date(bench):
    births = dhs_births(dhs_women()).drop(columns="v007")
    births[["v008", "v011", "b3"]] += 3000
    with pytest.raises(BrasshouseError, match="calendar=NAME"):
        bench.load(births)
    bench.load(births, date="2015-08-01")
    assert bench.sql("SELECT date::VARCHAR AS date FROM sources").date[0] == "2015-08-01"


def ever_married():
    """Without two thirds of the childless, and with the factors that bring them back."""
    women = named(dhs_women())
    sampled = (women.v201 > 0) | (women.index % 3 == 0)
    factors = {"t": [], "r": ["v024"], "u": ["v025"], "e": ["v106"], "w": ["v190"]}
    for letter, columns in factors.items():
        cells = [women.v012 // 5, *(women[name] for name in columns)]
        everyone = women.v005.groupby(cells).transform("sum")
        women[f"awfact{letter}"] = (
            100 * everyone / (women.v005 * sampled).groupby(cells).transform("sum")
        )
    return women[sampled].assign(v020=1)


def test_each_factor_restores_the_women_of_its_own_subgroups(whole, clean):
    whole.load(ever_married())
    chosen = "(dimension == 'total' or area == 'national') and level != 'higher'"
    found, expected = (
        rows.query(chosen).reset_index(drop=True) for rows in (whole.women(), clean.women)
    )
    pd.testing.assert_frame_equal(found, expected)
    pd.testing.assert_frame_equal(whole.rates(), clean.rates)


def test_an_ever_married_sample_without_factors_gives_direct_rates_only(bench):
    women = ever_married()
    report = bench.load(women.drop(columns=women.filter(like="awfact").columns))
    assert "ever-married women only" in report.warnings[0]
    assert bench.handed is None
    assert len(bench.rates())


def test_mics_women_who_never_married_and_were_not_asked_are_childless(whole, tmp_path, clean):
    wm = mics(dhs_women())[0].drop(columns="CM1")
    wm["MSTATUS"] = np.where(wm.CEB == 0, 3, 1)
    wm.loc[wm.CEB == 0, ["CEB", "CSURV", "CDEAD"]] = np.nan
    whole.load(spss(wm, tmp_path / "wm.sav", MICS_LABELS), "mics")
    pd.testing.assert_frame_equal(whole.women(), clean.women)


def test_histories_cut_short_serve_the_indirect_methods_only(bench, clean):
    women = named(dhs_women())
    report = bench.load(women.drop(columns=women.filter(regex="_0[3-9]").columns))
    assert "no direct rates" in report.warnings[0]
    assert bench.rates().empty
    pd.testing.assert_frame_equal(bench.handed, clean.handed, check_like=True)


@pytest.mark.parametrize(
    ("labels", "areas", "warning"),
    [
        ({}, {"1", "2", "3"}, "no label"),
        ({1: "Hills", 2: "Plain"}, {"Hills", "Plain", "3"}, "recode.area.3=NAME"),
        ({1: "Hills", 2: "hills", 3: "Plain"}, {"Hills (1)", "hills (2)", "Plain"}, "same label"),
    ],
)
def test_regions_with_bad_labels_stay_apart(bench, tmp_path, labels, areas, warning):
    bad = {"v025": {1: "urban", 2: "urban"}} | ({"v024": labels} if labels else {})
    report = bench.load(stata(dhs_births(dhs_women()), tmp_path / "births.dta", bad))
    assert warning in report.warnings[0]
    rates = bench.rates()
    assert set(rates.area) == areas | {"national"}
    assert set(rates.level[rates.dimension == "residence"]) == {"urban", "rural"}


def test_rows_without_a_region_count_for_the_nation_only(bench, clean):
    births = named(dhs_births(dhs_women()))
    report = bench.load(births.assign(v024=births.v024.replace("Hills", "missing")))
    assert "have no region" in report.warnings[0]
    expected = clean.rates.query("area != 'Hills'").reset_index(drop=True)
    pd.testing.assert_frame_equal(bench.rates(), expected)


def test_regions_are_renamed_by_code_or_label(bench, tmp_path):
    recodes = {"recode.area.1": "North", "recode.area.plain": "North"}
    bench.load(stata(dhs_births(dhs_women()), tmp_path / "births.dta"), set=recodes)
    assert set(bench.rates().area) == {"North", "São Lago", "national"}


def test_labels_overrule_the_usual_codes_of_residence(bench, tmp_path, clean):
    births = dhs_births(dhs_women())
    labels = {"v024": REGIONS, "v025": {1: "Rural", 2: "Urban"}}
    bench.load(stata(births.assign(v025=3 - births.v025), tmp_path / "births.dta", labels))
    pd.testing.assert_frame_equal(bench.rates(), clean.rates)


def test_any_variable_of_the_mother_or_the_child_is_a_subgroup(bench, clean):
    women = named(dhs_women())
    bench.load(women.assign(S101=women.v025), by=["zone", "b4"], map={"zone": "s101"})
    rates, expected = bench.rates().query("sex == 'both'"), clean.rates
    zone, sons = (rates.query(f"dimension == '{name}' and level == '1'") for name in ("zone", "b4"))
    np.testing.assert_allclose(
        zone.value, expected.query("level == 'urban' and sex == 'both'").value
    )
    np.testing.assert_allclose(
        sons.value, expected.query("level == 'total' and sex == 'male'").value
    )
    assert set(bench.handed.zone) == {"1", "2"}


def test_a_filter_sets_rows_aside(bench, tmp_path, clean):
    report = bench.load(
        stata(dhs_births(dhs_women()), tmp_path / "births.dta"), set={"keep.v024": "Hills"}
    )
    assert report.rows_set_aside == (dhs_births(dhs_women()).v024 != 1).sum()
    found, expected = (rows.query("area == 'Hills'").value for rows in (bench.rates(), clean.rates))
    np.testing.assert_allclose(found, expected)


def test_deaths_without_an_age_still_count(bench, clean):
    births = named(dhs_births(dhs_women()))
    births.loc[births.index[births.b5 == 0][::3], "b7"] = 999
    assert "spread over the ages" in bench.load(births).warnings[0]
    chosen = "indicator == 'u5mr' and age_group == '0-9'"
    found, expected = (national(rows).query(chosen).value for rows in (bench.rates(), clean.rates))
    np.testing.assert_allclose(found, expected, rtol=0.05)


def test_a_bad_birth_in_a_womans_row_is_named_and_she_is_kept(bench):
    women = named(dhs_women())
    row = women.index[women.v201 > 1][0]
    women.loc[row, "b3_02"] = 1500
    report = bench.load(women)
    assert f"after the interview; the first is in row {row + 1} of" in report.warnings[0]
    assert report.rows_set_aside == 0


def test_the_timing_holds_every_birth_and_death(clean):
    births = dhs_births(dhs_women())
    recent = births[(births.v008 - births.b3 < 12) & (births.v012 == 30)]
    timing = clean.timing
    found = timing.query("age == 30 and born_years_before == 0")["count"].sum()
    assert found == pytest.approx(recent.v005.sum() / 1e6)
    assert timing.records.sum() == len(births)
    assert timing.records[timing.died_years_before.notna()].sum() == (births.b5 == 0).sum()
    assert not (timing.died_years_before > timing.born_years_before).any()


def test_copies_of_a_survey_give_way_to_the_fullest_whatever_the_order(bench):
    women = dhs_women()
    births = dhs_births(women)
    bench.load(mics(women)[0], "mics", source="a summary")
    bench.load(births[births.v024 == 1], source="b region")
    bench.load(births.drop(index=births.index[::40]), source="c births")
    report = bench.load(women, source="d women")
    bench.load(dhs_births(dhs_women(seed=2)), source="e other")
    assert "c births is the same survey as d women" in report.warnings[-1]
    assert set(repeated_surveys(bench.con)) == {"a summary", "b region", "c births"}
    bench.sql("INSERT INTO exclusions (source, reason) VALUES ('d women', 'doubtful')")
    assert set(repeated_surveys(bench.con)) == {"a summary", "b region"}


def test_self_weighting_surveys_of_the_same_months_are_told_apart(bench):
    for source, seed in (("one", 1), ("two", 2)):
        bench.load(dhs_births(dhs_women(seed)).assign(v005=1_000_000), source=source)
    bench.load(dhs_births(dhs_women(2)).assign(v005=1_000_000)[::-1], source="two again")
    assert list(repeated_surveys(bench.con)) == ["two again"]
