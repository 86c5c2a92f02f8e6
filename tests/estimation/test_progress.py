import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.surface import Surface
from brasshouse.warehouse.estimates.answers.correlations import correlations
from brasshouse.warehouse.estimates.answers.progress import reductions


def test_progress_reproduces_the_published_figures_for_sistan(shared):
    trend = pd.read_csv(shared / "expected/sistan_u5mr.csv")
    surface = Surface(["Sistan"], trend.year.to_numpy(), trend[["value"]].to_numpy()[None])
    rows = reductions(surface, "u5mr").set_index(["from_year", "to_year"])
    assert round(rows.reduction[1962, 2015]) == 93
    assert round(rows.reduction[1990, 2015]) == 80
    assert round(rows.arr[[end - start == 1 for start, end in rows.index]].median()) == 5
    assert (rows.p_mdg4 == 1).all()
    assert "p_sdg" not in rows  # the trend ends in 2015


def test_progress_is_computed_draw_by_draw():
    years = np.arange(1990, 2031)
    levels, rates = np.array([400, 100, 150, 300]), np.array([0.02, 0.04, 0.05, 0.07])
    draws = levels * np.exp(-np.outer(years - 1990, rates))
    rows = reductions(Surface(["a"], years, draws[None]), "u5mr")
    decade = rows.set_index(["from_year", "to_year"]).loc[2000, 2010]
    assert decade.arr == pytest.approx(4.5)
    assert (decade.arr_lower, decade.arr_upper) == pytest.approx((2.15, 6.85))
    assert decade.p_mdg4 == 0.5  # it takes 4.39% a year
    assert decade.p_sdg == 0.75  # 180, 20, 20 and 18 in 2030


def test_correlations_need_three_years_and_some_change():
    years = np.arange(2000, 2010)
    surface = Surface(["a"], years, np.tile(100.0 - np.arange(10) ** 2, (3, 1)).T[None])
    loaded = pd.DataFrame(
        [("rises", 2000 + i, float(i)) for i in (0, 4, 9)]
        + [("flat", 2000 + i, 1.0) for i in (0, 4, 9)]
        + [("brief", year, float(year)) for year in (1990, 2004, 2009)],
        columns=["indicator", "year", "value"],
    ).assign(area="a")
    (row,) = correlations(surface, loaded).itertuples()
    assert row.loaded_indicator == "rises"
    assert row.correlation == pytest.approx(np.corrcoef([0, 4, 9], [100, 84, 19])[0, 1])
