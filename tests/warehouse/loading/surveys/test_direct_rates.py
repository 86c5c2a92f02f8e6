"""The direct rates as published: against simulated truth, and where the data are thin."""

import numpy as np
import pytest
from survey_files import dhs_births, dhs_women

from brasshouse.warehouse.demo.simulate import Scenario, Survey, simulate
from brasshouse.warehouse.loading.surveys import totals

pytestmark = pytest.mark.slow


def test_rates_recover_simulated_truth_within_their_errors(bench, tmp_path):
    survey = Survey(2016.4, women=5000)
    country = simulate(Scenario(provinces=4, regions=0, censuses=(), surveys=(survey,)), seed=1)
    bench.load(country.datasets["dhs_2016"].write(tmp_path, "dhs").file)
    rates = bench.rates().query("dimension == 'total' and age_group in ('0-4', '5-9', '10-14')")
    truth = country.truth.groupby(["area", "indicator", "sex"])
    root = next(iter(set(country.truth.area) - set(country.provinces)))

    def true(row):
        series = truth.get_group((row.area.replace("national", root), row.indicator, row.sex))
        return np.interp(row.year, series.year + 0.5, series.value)

    rates = rates.assign(true=rates.apply(true, axis="columns"))
    provinces = rates.query("area != 'national' and sex != 'both'")
    scores = (provinces.value - provinces.true) / provinces.se
    assert np.mean(np.abs(scores) < 1.96) > 0.88
    assert 0.7 < scores.std() < 1.3
    nation = rates.query("area == 'national' and sex == 'both' and indicator == 'u5mr'")
    assert abs((nation.value - nation.true).sum()) < 3 * np.linalg.norm(nation.se)


def test_thin_cells_are_flagged_or_null_with_a_reason(bench, clean):
    births = dhs_births(dhs_women())
    births = births[(births.v024 != 3) | (births.v012 < 22)]
    births.loc[births.v024 == 2, ["b5", "b7"]] = 1, np.nan
    bench.load(births)
    rates = bench.rates().set_index(["area", "age_group", "level", "sex", "indicator"])
    assert len(rates) == len(clean.rates)
    assert bench.sql("FROM direct_results WHERE NOT isfinite(value + se + at_risk)").empty
    assert rates.note[~rates.used].notna().all()
    assert (rates.value.isna() == rates.se.isna()).all()
    assert (rates.se.dropna() > 0).all()

    empty = rates.loc["3", "20-24", "total", "both", "nmr"]
    assert np.isnan(empty.value)
    assert (empty.used, empty.note) == (False, "no births in this window")
    deathless = rates.loc["2", "0-4", "total", "both", "u5mr"]
    assert (deathless.value, deathless.used) == (0, True)
    assert deathless.note.startswith("no deaths")
    few = rates.loc["1", "0-4", "higher", "male", "nmr"]
    assert few.note.startswith("too thin")
    assert not few.used


def test_the_ten_year_window_is_not_fitted_beside_its_halves(clean):
    rates = clean.rates.query("area == 'national' and level == 'total'")
    assert not rates.used[rates.age_group == "0-9"].any()
    assert rates.used[rates.age_group.isin(["0-4", "5-9"])].all()


def test_a_survey_without_clusters_takes_its_errors_from_the_counts(bench, clean):
    report = bench.load(dhs_births(dhs_women()).drop(columns=["v001", "v021"]))
    assert any("No clusters" in warning for warning in report.warnings)
    chosen = "area == 'national' and level == 'total'"
    found, expected = bench.rates().query(chosen), clean.rates.query(chosen)
    np.testing.assert_allclose(found.value, expected.value)
    assert np.mean(found.se.to_numpy() / expected.se.to_numpy()) == pytest.approx(1, abs=0.15)


def test_pooling_many_clusters_keeps_the_rates_and_their_errors(bench, monkeypatch):
    births = dhs_births(dhs_women())
    births["v021"] = births.groupby("caseid").ngroup()
    bench.load(births)
    monkeypatch.setattr(totals, "MAX_CLUSTERS", 100)
    bench.load(births[::-1], source="pooled")
    chosen = "level == 'total'"
    whole, pooled = bench.rates().query(chosen), bench.rates("pooled").query(chosen)
    assert bench.sql("FROM direct_results WHERE source = 'pooled'").clusters.max() == 99
    np.testing.assert_allclose(pooled.value, whole.value)
    assert np.mean(pooled.se / whole.se) == pytest.approx(1, abs=0.05)


def test_the_sql_function_takes_unweighted_counts(bench):
    nmr, imr, _ = bench.sql("""
        SELECT unnest(direct_rates([{deaths: [30], exposure: [1000], squared_weights: NULL}]),
                      recursive := true)
    """).itertuples()
    assert (nmr.value, nmr.se) == pytest.approx((30, 1000 * np.sqrt(0.03 * 0.97 / 1000)))
    assert np.isnan(imr.value)
