"""The one pass over a census's person rows.

It is plain ibis with nothing of DuckDB's in it, so it can run wherever a larger census lives.
Everything else is computed from its result.
"""

from collections.abc import Sequence

import ibis
from ibis import _

FIRST_AGE, END_AGE = 15, 50
COUNTS = tuple(f"{count}{sex}" for count in ("ceb", "cd", "cs") for sex in ("", "_male", "_female"))
FACTOR = "women_factor"
# Where rows were counted before they came to us, each row stands for many. These columns then hold
# the sum of their weights and of their squared weights, or their number if they have no weights.
WEIGHTS, SQUARES = "_weights", "_squares"
_EVERYONE = ("reported_area", "sex", "age", "age_end")


def level_column(position: int) -> str:
    """Subgroups go by position, since a user's column may be named like one of ours."""
    return f"level_{position}"


def count_persons(persons: ibis.Table, dimensions: Sequence[str] = ()) -> ibis.Table:
    """One row per area, sex and age, and among women of 15-49 per subgroup and set of answers.

    `persons` needs `reported_area` and `age`. Without `sex` they are all women. A row stands for
    `count` people in the sample, each of `weight`. No column changes its type, since grouping by
    codes is twice as fast as grouping by text.
    """
    given = persons.columns
    mother = persons.age.between(FIRST_AGE, END_AGE - 1)
    if "sex" in given:
        mother &= persons.sex == "female"
    asked = {
        name: name
        for name in given
        if name in (*COUNTS, "ever_married", "women", "cluster") or name.startswith(FACTOR)
    }
    asked |= {level_column(i): name for i, name in enumerate(dimensions)}
    everyone = [name for name in _EVERYONE if name in given]
    weight = (persons.weight if "weight" in given else ibis.literal(1)).cast("float64")
    people = weight * persons["count"] if "count" in given else weight
    squares = people * weight
    if WEIGHTS in given:
        people, squares = people * persons[WEIGHTS], squares * persons[SQUARES]

    rows = persons.select(
        *everyone,
        **{name: persons[column] for name, column in asked.items()},
        mother=mother,
        weight=people,
        squares=squares,
    )
    if asked:
        rows = rows.mutate(**{name: ibis.cases((rows.mother, rows[name])) for name in asked})
    counted = rows.group_by(*everyone, *asked).aggregate(
        weight=_.weight.sum(), squares=_.squares.sum()
    )
    defaults = {"sex": ibis.literal("female"), "age_end": counted.age + 1}
    absent = {name: value for name, value in defaults.items() if name not in given}
    return counted.mutate(**absent) if absent else counted


def without_answers(persons: ibis.Table) -> ibis.Table:
    """All that `count_ages` needs of the persons."""
    needed = (*_EVERYONE, "weight", "count", WEIGHTS, SQUARES)
    return persons.select([name for name in needed if name in persons.columns])


def count_ages(counted: ibis.Table) -> ibis.Table:
    """One row per area, sex and age, from the result of `count_persons`."""
    return counted.group_by(*_EVERYONE).aggregate(
        count=_.weight.sum(), count_squares=_.squares.sum()
    )
