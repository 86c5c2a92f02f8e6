"""A census that asked only some women about their children gives the parities of all women."""

import numpy as np
import pandas as pd
import pytest

AGES = range(17, 50, 5)


def census(sampled, *, singles):
    """In each area, one woman in so many had the long form. `singles` says who of them answer."""
    rows = [
        (area, age, married, born, born // 3, copy % every == 0)
        for area, (every, more) in sampled.items()
        for age in AGES
        for married, born in [(False, 0)] * (5 - age // 10) + [(False, 1), (True, age // 8 + more)]
        for copy in range(12)
    ]
    women = pd.DataFrame(rows, columns=["area", "age", "ever_married", "ceb", "cd", "long_form"])
    everyone = women.groupby("age").ceb.mean()
    answers = {
        "on the long form": women.long_form,
        "mothers": women.long_form & (women.ever_married | (women.ceb > 0)),
        "all": women.long_form | ~women.ever_married,
    }[singles]
    women[["ceb", "cd"]] = women[["ceb", "cd"]].where(answers)
    return women.drop(columns="long_form"), everyone


def parities(bench):
    women = bench.women().query("area == 'national' and dimension == 'total' and sex == 'both'")
    return women.ceb / women.women


@pytest.mark.slow
@pytest.mark.parametrize("singles", ["on the long form", "mothers", "all"])
def test_parities_are_those_of_all_women(bench, singles):
    women, expected = census({"City": (4, 0), "Village": (1, 2)}, singles=singles)
    report = bench.load(women, "census", date="2010-06-12")
    np.testing.assert_allclose(parities(bench), expected)
    assert any("long form" in said for said in report.warnings)


def test_where_every_married_woman_answers_the_single_ones_stay_childless(bench):
    women, expected = census({"City": (1, 0)}, singles="mothers")
    report = bench.load(women, "census", date="2010-06-12")
    np.testing.assert_allclose(parities(bench), expected)
    assert not any("long form" in said for said in report.warnings)
