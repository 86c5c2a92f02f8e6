import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.logits import expit
from brasshouse.estimation.trend import child
from brasshouse.estimation.model.covariates import COMMON_PATH, regressors
from brasshouse.estimation.model.space import closeness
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


def test_covariates_are_linear_between_known_years_and_keep_their_distance_beyond():
    known = np.full((3, 9), np.nan)
    known[0, [2, 6]], known[1, [2, 6]] = (1, 3), (3, 9)
    common, distance = np.moveaxis(regressors(known), -1, 0) * 3  # their sd
    assert common[0] / COMMON_PATH + 4 == pytest.approx(np.arange(9))
    assert distance[1] == pytest.approx([1, 1, 1, 1.5, 2, 2.5, 3, 3, 3])
    assert distance[2] == pytest.approx(0)


def test_a_constant_covariate_has_no_effect():
    assert not regressors(np.ones((2, 5))).any()


def dense_closeness(lineages, borders):
    return closeness(lineages, borders) @ np.eye(len(lineages))


def test_borders_make_areas_alike_and_siblings_stand_in_for_them():
    lineages = [["a", "north", "all"], ["b", "north", "all"], ["c", "south", "all"]]
    by_parent = dense_closeness(lineages, [])
    by_border = dense_closeness([[name, "all"] for name in "abc"], [("a", "c"), ("c", "b")])
    assert by_parent[0, 1] > by_parent[0, 2]
    assert by_border[0, 2] > by_border[0, 1]


def test_infant_and_under_five_rates_convert_both_ways():
    u5mr = np.array([0.005, 0.05, 0.3])
    share = expit(child.usual_infant_share(u5mr, "west"))
    assert (np.diff(share) < 0).all()
    assert child.under_five_from_infant(u5mr * share, "west") == pytest.approx(u5mr, rel=1e-4)
