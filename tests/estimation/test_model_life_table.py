"""The log-quadratic model and empirical completeness, against other people's results."""

import numpy as np
import pandas as pd
import pytest
from stable_population import Land, people_and_deaths

from brasshouse.estimation import empirical, log_quadratic
from brasshouse.estimation.life_table import AGES, adult_hazard, life_table
from brasshouse.estimation.logits import expit, logit


def test_the_log_quadratic_model_reproduces_the_recomputed_tables(shared):
    cases = pd.read_csv(shared / "expected/log_quadratic.csv").query("fit == 'wilmoth_2012'")
    assert len(cases) == 20
    for _, case in cases.iterrows():
        under_five, given = np.array(case["5q0"]), case["given"].split()[1]
        if given != "k":
            to_age = {"45q15": 60, "35q15": 50}[given]
            k = log_quadratic.solve_k(under_five, case[given], case["sex"], to_age)
            assert k == pytest.approx(case["k"], abs=0.01)
        rates = log_quadratic.death_rates(under_five, case["k"], case["sex"])
        expected = case[[f"m{age}" for age in AGES]].to_numpy(float)
        assert np.delete(rates, 1) == pytest.approx(np.delete(expected, 1), rel=0.001)
        assert rates[1] == pytest.approx(expected[1], rel=0.01)
        table = life_table(np.array(case["1q0"]), under_five, log_quadratic.closed_at(rates, 85))
        assert table.ex[0] == pytest.approx(case["e0"], abs=0.1)


@pytest.mark.parametrize("model", [1, 2])
@pytest.mark.parametrize("sex", ["both", "male", "female"])
def test_empirical_completeness_reproduces_adair_and_lopez(shared, model, sex):
    effects = pd.read_csv(shared / "data/completeness/country_effects.csv")
    rows = pd.read_csv(shared / "data/completeness/country_years.csv.gz")
    rows = rows.merge(effects.query(f"model == {model} and sex == '{sex}'"))
    child = rows["child_completeness"] * (1 if model == 1 else np.nan)
    predicted = empirical.completeness(
        rows["cdr"], rows["share_65"], rows["5q0"], child, rows["year"], sex
    )
    assert len(rows) > 1500
    with_effect = expit(logit(predicted) + rows["effect"])
    assert with_effect == pytest.approx(rows[f"predicted_{model}"].to_numpy(), abs=0.001)


def test_the_life_table_of_a_stable_population():
    people, deaths = people_and_deaths(AGES[:-2])
    table = life_table(np.array(Land.imr / 1000), np.array(Land.u5mr / 1000), deaths / people)
    assert table.ex[0] == pytest.approx(Land.life_expectancy, abs=0.1)
    assert 1000 * (1 - table.lx[13] / table.lx[4]) == pytest.approx(Land.adult_mortality, rel=0.01)
    assert table.lx[13] / table.lx[4] == pytest.approx(np.exp(-adult_hazard(deaths / people)))
