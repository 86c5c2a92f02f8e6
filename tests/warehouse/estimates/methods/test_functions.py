"""The methods as a user calls them in SQL."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.child.families import FAMILIES
from brasshouse.estimation.child.loess import smoother
from brasshouse.warehouse.storage import settings

MAC = "mac(m, NULL, NULL, NULL)"
MAP = "map_rates(m, NULL, NULL, NULL, NULL)"


def test_a_un_family_by_hand(call, survey):
    """Palloni and Heligman's South Asian coefficients at 25-29, and that standard for girls."""
    row = call("brass(m, 'female', 'south_asian', 29, NULL)", survey).iloc[2]
    r1, r2 = 0.18 / 1.2, 1.2 / 2.5
    q3 = 0.08 * (1.0899 + 0.0299 * r1 - 0.2887 * r2 + 0.0024 * 29)
    alpha = np.log(q3 / (1 - q3)) / 2 + 0.9527

    assert row["nq0"] == pytest.approx(q3)
    assert row["years_before"] == pytest.approx(1.8631 + 2.8767 * r1 + 3.5848 * r2)
    assert row["u5mr"] == pytest.approx(1000 / (1 + np.exp(-2 * (alpha - 0.9027))))
    assert row["imr"] == pytest.approx(1000 / (1 + np.exp(-2 * (alpha - 1.1379))))


def test_the_nine_families_differ_but_not_by_much(call, survey):
    assert set(FAMILIES) == set(settings.FAMILIES)
    rows = pd.concat([survey.assign(cell=family) for family in FAMILIES])
    rates = call("brass(m, NULL, cell, NULL, NULL)", rows).pivot(
        index="cell", columns="age_group", values="u5mr"
    )
    assert rates["30-34"].nunique() == 9
    np.testing.assert_allclose(rates.loc[:, "25-29":] / rates.loc["west", "25-29":], 1, atol=0.16)


def test_mac_for_one_sex_takes_the_parity_of_both(call, survey):
    sons = survey.assign(ceb=survey["ceb"] / 2, cd=survey["cd"] / 2)
    by_sex = call("mac(m, 'male', NULL, NULL)", sons)
    np.testing.assert_allclose(by_sex["u5mr"], call(MAC, survey)["u5mr"])


def test_a_cell_does_not_depend_on_its_neighbours_in_the_batch_or_on_row_order(call, survey):
    regions = ["NAME", "auto", "ASIA", "auto", "SAWC"]
    cells = [survey.assign(cell=i, cd=survey["cd"] / (i + 1)) for i in range(len(regions))]
    expression = f"map_rates(m, {regions}[cell + 1], NULL, NULL, NULL)"
    together = call(expression, pd.concat(cells).sample(frac=1, random_state=1))
    alone = pd.concat([call(expression, cell) for cell in cells])
    np.testing.assert_allclose(together[["u5mr", "se"]], alone[["u5mr", "se"]])


def test_the_smoother_is_that_of_r():
    """predict(loess(y ~ x, weights = w, span = 0.5, surface = "direct"), at) in R 4.2."""
    x = np.r_[np.arange(25) + 0.5, 3.4, 5.9, 8.4, 11.4, 14.6, 18.0]
    weights = np.r_[np.full(25, 1 / 25), np.full(6, 1 / 6)]
    y = 50 + 3 * x + 10 * np.sin(x)
    curve = smoother(x[None], weights[None], np.array([0.5, 6.5, 12.5, 24.5]))[0] @ y
    np.testing.assert_allclose(curve, [61.6835, 69.3895, 83.8501, 118.0753], atol=1e-3)


def test_combined_weighs_the_methods_equally_and_leaves_out_the_teenagers(call, survey):
    mac, map_ = call(MAC, survey)[1:], call(MAP, survey)
    points = pd.concat([mac.assign(weight=1 / 6), map_.assign(weight=1 / 25)])
    x, weights, y = points[["years_before", "weight", "u5mr"]].to_numpy().T
    expected = smoother(x[None], weights[None], map_["years_before"].to_numpy())[0] @ y
    np.testing.assert_allclose(call(f"combined_rates({MAC}, {MAP})", survey)["u5mr"], expected)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("brass(m, NULL, 'western', NULL, NULL)", "family must be one of west, north"),
        ("brass(m, 'boys', NULL, NULL, NULL)", "sex must be one of both"),
        ("brass([('50-54', 1, 1, 1, 1)], NULL, NULL, NULL, NULL)", "age_group must be one of"),
        ("mac([('15-19', 9, 1, 2, 1)], NULL, NULL, NULL)", "nor cd above ceb"),
        ("mac(m, NULL, [0.1], NULL)", "effects must hold 7 numbers"),
        ("map_rates(m, 'EURO', NULL, NULL, NULL)", "region must be one of auto, ASIA"),
        ("map_rates(m, NULL, ([1], [1], NULL), NULL, NULL)", "births must hold 175 numbers"),
        (f"combined_rates({MAP}, {MAC})", "takes the 7 rows of mac"),
        ("brass_trend([('25-29', 1, 1), ('25-29', 2, 2)])", "one point per age group"),
    ],
)
def test_a_wrong_argument_is_named(call, survey, expression, message):
    with pytest.raises(duckdb.Error, match=message):
        call(expression, survey)
