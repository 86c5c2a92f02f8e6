from itertools import pairwise

import numpy as np
import pytest

from brasshouse.estimation.model import space
from brasshouse.estimation.model.covariates import COMMON_PATH, far_out, regressors
from brasshouse.estimation.model.space import closeness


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


def test_a_lost_decimal_point_is_far_out_and_a_rich_capital_is_not():
    income = np.outer([300, 350, 420, 500, 560, 640, 700, 820, 1500], [1, 1.3, 1.7])
    assert not far_out(income).any()
    income[3, 1] *= 100
    assert np.argwhere(far_out(income)).tolist() == [[3, 1]]


def test_many_areas_get_the_patterns_that_the_exact_method_finds(monkeypatch):
    names = [f"a{index:03}" for index in range(150)]
    chain = space.closeness([[name, name[:3], "all"] for name in names], [*pairwise(names)])
    exact = space.patterns(chain, 14)
    monkeypatch.setattr(space, "MOST_EXACT", 10)
    iterated = space.patterns(chain, 14)
    assert iterated @ iterated.T == pytest.approx(exact @ exact.T, abs=1e-3)
