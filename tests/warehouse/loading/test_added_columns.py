"""A column added to a clean table gives the right result, or a refusal that names it."""

import random

import pandas as pd
import pytest

from brasshouse.warehouse.errors import BrasshouseError

pytestmark = pytest.mark.slow

HEADINGS = ["panel", "milieu", "Dim2", "grupo", "category", "type", "q7"]
PARTS = [["Urban", "Rural"], ["K2", "K7", "K9"], ["1", "2", "3", "4"], ["Home", "Away"]]
TOTALS = ["Total", "All", "Ensemble", "_T", "", "K0", "Everybody", "99"]
WEIGHTS = ["weight", "wt", "fexp", "PERWT", "pondera", "Sample weight", "factor"]


def clean_table(rng):
    """Deaths by area, sex and age."""
    rows = [
        {"area": area, "year": 2010, "sex": sex, "age": age, "deaths": rng.randint(200, 5000)}
        for area in ["North", "South", "East"][: rng.randint(1, 3)]
        for sex in ("male", "female")
        for age in ("0-4", "5-64", "65+")
    ]
    return pd.DataFrame(rows)


def divided(table, rng):
    heading, labels = rng.choice(HEADINGS), rng.choice(PARTS)
    rows = []
    for row in table.to_dict("records"):
        cuts = [0, *sorted(rng.sample(range(1, row["deaths"]), len(labels) - 1)), row["deaths"]]
        rows += [
            row | {heading: x, "deaths": b - a}
            for x, a, b in zip(labels, cuts, cuts[1:], strict=False)
        ]
    return pd.DataFrame(rows), heading, table


def divided_with_a_total(table, rng):
    parts, heading, _ = divided(table, rng)
    return pd.concat([parts, table.assign(**{heading: rng.choice(TOTALS)})]), heading, table


def with_versions(table, rng):
    """Two counts of the same deaths, of which nobody can tell the right one."""
    heading = rng.choice([name for name in HEADINGS if name != "milieu"])
    again = table.assign(deaths=[round(n * rng.uniform(1.01, 1.04)) for n in table.deaths])
    return (
        pd.concat([table.assign(**{heading: "A"}), again.assign(**{heading: "B"})]),
        heading,
        None,
    )


def weighted(table, rng):
    heading, weights = rng.choice(WEIGHTS), [rng.randint(4, 120) / 4 for _ in table.index]
    return table.assign(**{heading: weights}), heading, table.assign(deaths=table.deaths * weights)


def with_a_column_of_totals(table, rng):
    wide = table.pivot_table("deaths", ["area", "year", "age"], "sex").astype(int).reset_index()
    heading = rng.choice(["Total", "Both sexes", "All", "T", "sum"])
    return wide.assign(**{heading: wide.male + wide.female}), heading, table


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "change", [divided, divided_with_a_total, with_versions, weighted, with_a_column_of_totals]
)
def test_the_result_is_right_or_the_column_is_named(loader, change, seed):
    rng = random.Random(f"{change.__name__} {seed}")
    changed, heading, truth = change(clean_table(rng), rng)
    changed = changed.sample(frac=1, random_state=seed)[rng.sample(list(changed), changed.shape[1])]
    try:
        loader(changed.to_csv(index=False), "deaths")
    except BrasshouseError as error:
        assert repr(heading) in str(error)
        assert change in (with_versions, weighted), "The refusal was needless."
    else:
        assert truth is not None
        truth = truth.assign(age=truth.age.str.extract(r"(\d+)")[0].astype(int))
        expected = truth.groupby(["area", "sex", "age"]).deaths.sum()
        assert loader.events("reported_area, sex, age") == [
            (*key, n) for key, n in expected.items()
        ]
