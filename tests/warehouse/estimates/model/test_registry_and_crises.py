"""A registry's yearly rates beside surveys, with a known truth."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

YEARS = np.arange(1995, 2023)
FAMINE = 2004


def truth(year):
    """A fall of 4% a year that stalls in 2012, after the last survey."""
    return 100 * np.exp(-0.04 * (np.minimum(year, 2012.5) - 2000.5))


def registry(completeness=1.0, famine=1.0):
    value = completeness * truth(YEARS + 0.5) * np.where(YEARS == FAMINE, famine, 1)
    rows = pd.DataFrame({"year": YEARS + 0.5, "value": value, "se": 0.01 * value})
    return rows.assign(source="registry", source_type="registry", series="vr")


def survey(end, level=1.0, **columns):
    year = end - np.arange(2.5, 15, 5)
    rows = pd.DataFrame({"year": year, "value": level * truth(year), "se": 0.04 * truth(year)})
    labels = {"source": f"survey {end}", "source_type": "survey", "series": "direct"}
    return rows.assign(**labels | columns)


def fitted(warehouse, *tables, **settings):
    rates = pd.concat(tables).assign(indicator="u5mr")
    warehouse.load(rates, kind="observations", source="rates")
    for key, value in settings.items():
        warehouse.config(key.replace("_", "."), value)
    warehouse.refresh()
    rows = warehouse.sql("FROM estimates WHERE indicator = 'u5mr' AND sex = 'both' ORDER BY year")
    return rows.assign(truth=truth(rows.year + 0.5)).set_index("year")


def cautions(warehouse):
    rows = warehouse.sql("FROM cautions WHERE indicator = 'u5mr'")
    return {row.code: row for row in rows.itertuples()}


SURVEYS = [survey(2000), survey(2003), survey(2012)]


@pytest.fixture(scope="module")
def incomplete(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("incomplete") / "w.duckdb")
    return warehouse, fitted(warehouse, *SURVEYS, registry(0.6, famine=1.8))


def test_an_incomplete_registry_shows_a_stall_and_the_surveys_set_its_level(incomplete):
    rows = incomplete[1].loc[2008:2022]
    assert rows.value.to_numpy() == pytest.approx(rows.truth, rel=0.09)
    assert rows.value[2022] == pytest.approx(rows.value[2014], rel=0.07)


def test_a_spike_is_kept_in_its_own_year_and_named(incomplete):
    warehouse, rows = incomplete
    ratio = rows.value / rows.truth
    assert ratio[FAMINE] / ratio[2000] == pytest.approx(1.8, rel=0.04)
    assert ratio[[FAMINE - 1, FAMINE + 1]].tolist() == pytest.approx([ratio[2000]] * 2, rel=0.03)
    (caution,) = cautions(warehouse).values()
    assert (caution.code, caution.first_year, caution.last_year) == ("crisis", FAMINE, FAMINE)


def test_the_younger_ages_never_exceed_the_older_in_any_draw(incomplete):
    draws = incomplete[0].sql("FROM draws WHERE sex = 'both' ORDER BY year")
    nmr, imr, u5mr = (np.stack(draws.draws[draws.indicator == k]) for k in ("nmr", "imr", "u5mr"))
    assert (nmr <= imr).all()
    assert (imr <= u5mr).all()


def test_basis_is_data_only_near_the_figures_of_that_indicator(incomplete):
    warehouse, rows = incomplete
    assert rows.basis[[2000, 2022, 2025]].tolist() == ["data", "data", "model"]
    assert set(warehouse.sql("FROM estimates WHERE indicator = 'nmr'").basis) == {"model"}


def test_source_influence_foresees_the_fit_without_the_registry(incomplete):
    warehouse, rows = incomplete
    exact = fitted(Warehouse(warehouse.path.with_name("surveys.duckdb")), *SURVEYS).value
    without = warehouse.sql(
        "FROM source_influence WHERE source = 'registry' AND indicator = 'u5mr'"
    ).set_index("year")
    assert exact[2022] < 0.85 * rows.value[2022]
    assert without.without[[2000, 2022]].tolist() == pytest.approx(exact[[2000, 2022]], rel=0.05)


def test_a_complete_registry_overrules_a_census_that_is_far_too_low(warehouse):
    census = survey(2012, 0.6, source="census", source_type="census", series="indirect")
    rows = fitted(warehouse, census, registry()).loc[1995:2022]
    assert rows.value.to_numpy() == pytest.approx(rows.truth, rel=0.025)
    assert "sources_disagree" in cautions(warehouse)


def test_a_registry_declared_complete_has_a_narrow_interval_and_no_caution(warehouse):
    rows = fitted(warehouse, registry(), registry_complete="1995").loc[1995:2022]
    assert (rows.upper / rows.lower).max() < 1.1
    assert not cautions(warehouse)


def test_a_registry_declared_incomplete_is_corrected_upward(warehouse):
    rows = fitted(warehouse, registry(), registry_complete="no").loc[1995:2022]
    assert (rows.value > 1.1 * rows.truth).all()
    assert {"single_source", "large_correction"} <= set(cautions(warehouse))


def test_a_declared_crisis_is_left_out_of_the_trend_and_its_deaths_are_added_back(warehouse):
    children = pd.DataFrame({"date": ["2004-07-01"], "age": "0-4", "count": 500_000})
    warehouse.load(children, kind="population", source="children")
    crisis = {"name": ["Famine"], "year": FAMINE, "under_five_deaths": 10_000}
    warehouse.load(pd.DataFrame(crisis), kind="crises", source="crises")
    surveys = pd.concat([*SURVEYS, survey(2007)])
    # A tenth of 100,000 births is 87 per 1,000 among those who would have survived.
    rows = fitted(
        warehouse, surveys.assign(value=surveys.value + 87 / 5 * (surveys.year == 2004.5))
    )
    assert rows.value[FAMINE] == pytest.approx(rows.truth[FAMINE] + 87, rel=0.05)
    around = rows.loc[[FAMINE - 1, FAMINE + 1]]
    assert around.value.to_numpy() == pytest.approx(around.truth, rel=0.03)
    assert "Famine" in cautions(warehouse)["crisis"].text


def test_an_impossible_level_is_never_published_without_a_word(warehouse):
    fitted(warehouse, survey(2012).assign(value=908.0))
    assert {"implausible_level", "single_source"} <= set(cautions(warehouse))
