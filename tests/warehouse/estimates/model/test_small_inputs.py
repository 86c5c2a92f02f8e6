import json

import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.model import fit
from brasshouse.warehouse import BrasshouseError, Warehouse

pytestmark = pytest.mark.slow


def series(source, end, level=100.0, area="national", name="direct", **columns):
    """Five figures that fall by 3% a year through `level` in 2000."""
    year = end - np.arange(2.5, 25, 5)
    value = level * np.exp(-0.03 * (year - 2000))
    table = pd.DataFrame({"year": year, "value": value, "se": 0.06 * value})
    labels = {"area": area, "source": source, "source_type": "survey", "series": name}
    return table.assign(**labels, indicator="u5mr").assign(**columns)


def loaded(warehouse, *tables):
    warehouse.load(pd.concat(tables, ignore_index=True), kind="observations", source="rates")
    return warehouse


def in_2000(warehouse, indicator="u5mr"):
    rows = warehouse.sql(
        "FROM estimates WHERE year = 2000 AND indicator = ? AND sex = 'both'", [indicator]
    )
    return rows.assign(width=np.log(rows.upper / rows.lower)).set_index("area")


def test_a_lone_census_of_a_lone_area_fits(warehouse):
    table = pd.DataFrame(
        {
            "age": range(15, 50, 5),
            "women": 10_000,
            "ceb": [2000, 14000, 28000, 40000, 49000, 55000, 58000],
            "cd": [150, 1200, 2700, 4300, 5900, 7300, 8600],
        }
    )
    warehouse.load(table, kind="sbh", source="census", date="2005-01-01")
    assert warehouse.refresh().converged
    taken = warehouse.sql("SELECT DISTINCT method, indicator FROM observations WHERE used")
    observed = warehouse.sql(
        "SELECT avg(value) FROM observations WHERE used AND year::INT IN (2000, 2001)"
    )
    assert taken.to_numpy().tolist() == [["combined", "u5mr"]]
    assert in_2000(warehouse).value.item() == pytest.approx(observed.iloc[0, 0], rel=0.05)
    assert 0.6 < in_2000(warehouse).width.item() < 0.9  # real censuses err by about 17%
    assert set(warehouse.sql("FROM estimates WHERE indicator = 'u5mr'").sex) == {"both"}


def test_the_same_inputs_in_any_order_give_the_same_numbers(tmp_path):
    rows = pd.concat([series("a", 2005), series("b", 2012, 110)])
    one, other = (
        loaded(Warehouse(tmp_path / name), table)
        for name, table in [("one.duckdb", rows), ("other.duckdb", rows[::-1])]
    )
    one.refresh()
    other.refresh()
    query = "SELECT value, lower, upper FROM estimates ORDER BY indicator, year"
    assert one.sql(query).equals(other.sql(query))


def test_a_survey_counts_once_however_many_series_read_it(tmp_path):
    def width(name, tables):
        warehouse = loaded(Warehouse(tmp_path / name), *tables)
        warehouse.refresh()
        return in_2000(warehouse).width.item()

    once = width("once.duckdb", [series("a", 2010)])
    reread = width("reread.duckdb", [series("a", 2010, name=f"direct {i}") for i in range(4)])
    four = width("four.duckdb", [series(f"survey {i}", 2010) for i in range(4)])
    assert reread > 0.85 * once
    assert four < 0.7 * once


def test_of_two_sources_that_disagree_neither_is_dropped_and_the_interval_is_wide(warehouse):
    report = loaded(warehouse, series("a", 2010, 60), series("b", 2011, 150)).refresh()
    estimate = in_2000(warehouse).iloc[0]
    assert estimate.lower < 75 < 120 < estimate.upper
    assert warehouse.sql("FROM observations").used.all()
    assert any("Far from the fitted trend" in warning for warning in report.warnings)


@pytest.mark.parametrize(("level", "expected"), [(108, 0), (130, 1)])
def test_sources_that_disagree_mildly_in_every_area_are_named(warehouse, level, expected):
    tables = [
        series(source, 2010, value, area)
        for area in "ABCD"
        for source, value in [("old", 100), ("new", level)]
    ]
    warnings = loaded(warehouse, *tables).refresh().warnings
    named = [text for text in warnings if "sources disagree" in text]
    assert len(named) == expected
    assert all("new is 30% above old in" in text for text in named)


def test_one_wild_series_does_not_drag_a_lone_area(warehouse):
    sound = [series(name, end) for name, end in [("a", 2002), ("b", 2008), ("c", 2014)]]
    loaded(warehouse, *sound, series("wild", 2010, 35, se=0.5)).refresh()
    assert in_2000(warehouse).value.item() == pytest.approx(98.5, rel=0.03)
    assert set(warehouse.sql("FROM observations WHERE NOT used").source) == {"wild"}


def test_without_weights_the_whole_admits_not_knowing_them(warehouse):
    parts = [series("a", 2010, level, area) for area, level in [("low", 40), ("high", 160)]]
    report = loaded(warehouse, *parts).refresh()
    whole = in_2000(warehouse).loc["national"]
    assert whole.lower < 60 < whole.value < 135 < whole.upper
    assert any("sizes" in warning and "population" in warning for warning in report.warnings)


def test_infant_rates_alone_fit_and_years_can_be_set(warehouse):
    loaded(warehouse, series("a", 2010, 60, indicator="imr")).config("years", "1995-2004")
    warehouse.refresh()
    assert in_2000(warehouse, "imr").value.item() == pytest.approx(59, rel=0.05)
    assert set(warehouse.sql("FROM estimates").year) == set(range(1995, 2005))
    assert warehouse.sql("FROM progress").p_sdg.isna().all()


def test_a_thin_infant_rate_does_not_lower_the_infants_share(warehouse):
    thin = series("thin", 2010, indicator="imr", value=40.0, se=80.0)
    assert loaded(warehouse, series("a", 2010), thin).refresh().converged
    assert 0.6 < in_2000(warehouse, "imr").value.item() / in_2000(warehouse).value.item() < 0.8


def test_a_poor_fit_is_reported_loudly(warehouse, monkeypatch):
    monkeypatch.setattr(fit, "MOST_ITERATIONS", 0)
    report = loaded(warehouse, series("a", 2010)).refresh()
    assert not report.converged
    assert any(warning.startswith("POOR FIT") for warning in report.warnings)
    assert not json.loads(warehouse.sql("FROM versions").diagnostics[0])["u5mr"]["converged"]
    assert "not_converged" in set(warehouse.sql("FROM cautions").code)


def test_a_covariate_that_is_not_loaded_is_refused(warehouse):
    schooling = pd.DataFrame({"year": [2000], "schooling": [5.0]})
    loaded(warehouse, series("a", 2010)).load(schooling, kind="indicators", source="covariates")
    warehouse.config("covariates", "schoolling")
    with pytest.raises(BrasshouseError, match=r"'schoolling'.*'schooling'"):
        warehouse.refresh()


def test_validate_scores_the_newest_survey_without_having_seen_it(warehouse):
    registry = series("registry", 2020, source_type="registry", name="vr")
    loaded(warehouse, series("a", 2005), series("b", 2010), series("new", 2016, 200), registry)
    scores = warehouse.validate().set_index("model")
    assert scores.points.tolist() == [1, 1]
    assert scores.bias.tolist() == pytest.approx([-0.5, -0.5], abs=0.03)
    assert scores.coverage["brasshouse"] == 0
    assert warehouse.sql("FROM versions").empty


def test_validate_needs_two_sources(warehouse):
    with pytest.raises(BrasshouseError, match="nothing to validate"):
        loaded(warehouse, series("a", 2010)).validate()


def test_excluded_and_unfittable_rates_say_why(warehouse):
    tables = [series("a", 2010), series("b", 2012), series("c", 2012, value=1000.0)]
    loaded(warehouse, *tables).exclude("b", reason="bad fieldwork")
    warehouse.refresh(no_fit=True)
    notes = warehouse.sql("SELECT DISTINCT source, note FROM observations WHERE NOT used")
    assert dict(notes.to_numpy()) == {
        "b": "excluded: bad fieldwork",
        "c": "a rate of 1,000 per 1,000 or more cannot be fitted",
    }


def test_the_demo_takes_one_method_of_each_source_at_its_finest_areas(demo):
    taken = demo.sql("""
        SELECT kind, list(DISTINCT method) AS methods, list(DISTINCT depth) AS depths
        FROM observations JOIN sources USING (source) JOIN areas USING (area)
        WHERE used AND indicator IN ('u5mr', 'imr') AND method <> 'registry' GROUP BY ALL
    """)
    for row in taken.itertuples():
        assert list(row.methods) == ["direct" if row.kind == "dhs" else "combined"]
        assert list(row.depths) == [2]
    assert len(taken) == 3
    assert demo.sql("FROM observations WHERE NOT used AND note IS NULL").empty
