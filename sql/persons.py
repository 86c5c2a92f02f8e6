"""The one pass over a census's person rows.

It is plain ibis with nothing of DuckDB's in it, so it can run wherever a larger census lives.
Everything else is computed from its result.
"""

from collections.abc import Sequence

import ibis
from ibis import _

FIRST_AGE, END_AGE = 15, 50
ANSWERS = (
    *(f"{count}{sex}" for count in ("ceb", "cd", "cs") for sex in ("", "_male", "_female")),
    "ever_married",
)
FACTOR = "women_factor"


def level_column(position: int) -> str:
    """Subgroups go by position, since a user's column may be named like one of ours."""
    return f"level_{position}"


def count_persons(persons: ibis.Table, dimensions: Sequence[str]) -> ibis.Table:
    """One row per area, sex and age, and among women of 15-49 per subgroup and set of answers.

    `persons` needs `reported_area` and `age`. Without `sex` they are all women. A row stands for
    `count` people in the sample, each of `weight`.
    """
    given = persons.columns
    sex = persons.sex if "sex" in given else ibis.literal("female")
    mother = (sex == "female") & persons.age.between(FIRST_AGE, END_AGE - 1)
    asked = {
        name: persons[name]
        for name in given
        if name in (*ANSWERS, "women", "cluster") or name.startswith(FACTOR)
    }
    levels = {level_column(i): persons[name].cast("string") for i, name in enumerate(dimensions)}
    weight = persons.weight.cast("float64") if "weight" in given else ibis.literal(1.0)
    count = persons["count"] if "count" in given else ibis.literal(1)
    rows = persons.select(
        "reported_area",
        "age",
        sex=sex,
        age_end=persons.age_end if "age_end" in given else persons.age + 1,
        **{name: mother.ifelse(value, ibis.null()) for name, value in (asked | levels).items()},
        weight=weight * count,
        squares=weight * weight * count,
    )
    keys = [name for name in rows.columns if name not in ("weight", "squares")]
    return rows.group_by(keys).aggregate(weight=_.weight.sum(), squares=_.squares.sum())


def count_ages(counted: ibis.Table) -> ibis.Table:
    """One row per area, sex and age, from the result of `count_persons`."""
    return counted.group_by("reported_area", "sex", "age", "age_end").aggregate(
        count=_.weight.sum(), count_squares=_.squares.sum()
    )
