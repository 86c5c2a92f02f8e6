"""A simulated country with HIV and no registry, from its censuses to the pages and the report."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from app_views import drawn, text_of

from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.demo.simulate import Census, Epidemic, Scenario, simulate

pytestmark = pytest.mark.slow

SHARE, REPORTED = 0.08, 0.7  # of women's deaths in pregnancy, and of all deaths in the census
YEARS = "year BETWEEN 1990 AND 2008 AND area = 'national'"


@pytest.fixture(scope="module")
def country():
    censuses = tuple(Census(year, orphanhood=True, fostered=0.1) for year in (2000.5, 2010.5))
    usual = {"provinces": 1, "regions": 0, "surveys": (), "with_indicators": False}
    scenario = Scenario(
        censuses=censuses,
        epidemic=Epidemic(spread=0),
        registry=(2009, 2009),
        completeness=(REPORTED, REPORTED),
        missing_age=0,
        missing_sex=0,
        **usual,
    )
    return simulate(scenario, 7)


@pytest.fixture(scope="module")
def fitted(country, tmp_path_factory):
    """Version 1 has censuses. Versions 2 to 4 add HIV, orphanhood and one year's deaths."""
    folder = tmp_path_factory.mktemp("epidemic")
    warehouse = Warehouse(folder / "country.duckdb")
    files = country.write(folder)

    def load(*kinds):
        for each in filter(lambda each: each.kind in kinds, files):
            warehouse.load(each.file, kind=each.kind, source=each.source, date=each.date)

    load("areas", "sbh", "population", "indicators")
    warehouse.config("draws", 200)
    warehouse.refresh()
    warehouse.config("hiv.prevalence", "hiv_prevalence")
    warehouse.refresh()
    load("orphanhood")
    warehouse.refresh()
    deaths = country.datasets["registered_deaths"].content
    warehouse.load(deaths.assign(pregnancy_related=SHARE * deaths.iloc[:, -1]), kind="deaths")
    warehouse.refresh()
    return warehouse


def estimates(warehouse, country, version, indicator):
    query = f"""SELECT area, indicator, sex, year, value AS estimate, lower, upper
        FROM estimate_history WHERE version = ? AND indicator = ? AND {YEARS} ORDER BY ALL"""
    return warehouse.sql(query, [version, indicator]).merge(country.truth)


def test_the_intervals_of_adult_mortality_hold_through_the_epidemic(fitted, country):
    ignored, expected, rows = (estimates(fitted, country, v, "adult_mortality") for v in (1, 2, 3))
    assert ignored.value.between(ignored.lower, ignored.upper).mean() < 0.8
    assert expected.value.between(expected.lower, expected.upper).mean() >= 0.9
    assert rows.value.max() > 1.8 * rows.value.min()
    assert rows.value.between(rows.lower, rows.upper).mean() >= 0.9
    assert (rows.estimate / rows.value - 1).abs().median() < 0.12


def test_mothers_reports_get_a_one_sided_error_and_a_caution(fitted, country):
    before, after = (estimates(fitted, country, v, "u5mr").query("year > 1998") for v in (1, 2))
    raised = np.log(after[["lower", "upper"]] / before[["lower", "upper"]]).mean()
    assert raised.upper > 0.04
    assert raised.lower > -0.02
    assert after.value.between(after.lower, after.upper).all()
    first = "SELECT min(first_year) FROM cautions WHERE code = 'hiv' AND indicator = 'u5mr'"
    prevalence = country.datasets["hiv_prevalence"].content
    assert fitted.sql(first).iloc[0, 0] == prevalence.year[prevalence.hiv_prevalence >= 5].min()


def test_the_empirical_completeness_is_not_used(fitted):
    rows = fitted.sql("SELECT used, note FROM observations WHERE method = 'empirical'")
    assert len(rows)
    assert not rows.used.any()
    assert rows.note.str.contains("AIDS").all()


def test_reported_deaths_in_pregnancy_are_corrected_for_those_missed(fitted, country):
    (found,) = fitted.sql("FROM maternal_results WHERE area = 'national'").itertuples()
    truth = country.truth.query("area == 'national' and year == 2009").set_index(
        ["indicator", "sex"]
    )
    births = truth.value["under_five_deaths", "both"] / truth.value["u5mr", "both"] * 1000
    ratio = 1e5 * found.deaths / truth.value["adult_completeness", "female"] / births
    assert found.share_of_deaths == pytest.approx(SHARE)
    assert found.lower < ratio < found.upper < 2 * found.lower
    assert found.completeness < 0.9


def test_the_pages_the_report_and_the_cookbook_show_them(fitted, tmp_path):
    assert "Survival of parents, by age" in text_of(drawn(fitted.path, "orphanhood"))
    assert "Pregnancy-related" in text_of(drawn(fitted.path, "maternal"))
    fitted.report(tmp_path / "report.html", lang="es")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "Supervivencia de los padres" in text
    assert "Relacionadas con el embarazo" in text
    cookbook = (Path(__file__).parents[3] / "docs/cookbook.md").read_text("utf-8")
    queries = re.findall(r"^```duckdb\n(.*?)^```", cookbook, re.M | re.S)
    assert [len(fitted.sql(query)) > 0 for query in queries] == [True] * 3


def test_a_prevalence_that_is_absent_or_no_per_cent_is_refused(fitted, tmp_path):
    warehouse = Warehouse(shutil.copy(fitted.path, tmp_path / "copy.duckdb"))
    warehouse.load(pd.DataFrame({"year": [2000], "infected": [125_000]}), kind="indicators")
    for name, message in {"hiv": "which is not loaded", "infected": "must be the per cent"}.items():
        warehouse.config("hiv.prevalence", name)
        with pytest.raises(BrasshouseError, match=message):
            warehouse.refresh()
    assert warehouse.status().version == 4
