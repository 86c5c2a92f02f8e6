"""The Brass method and its linear trend as SQL functions."""

import numpy as np
import pyarrow as pa

from brasshouse.estimation.brass import ON_TREND, brass, linear_trend
from brasshouse.estimation.child.families import AGES
from brasshouse.estimation.child.flags import Flag, cohort_flags
from brasshouse.estimation.child.sampling import propagate, standard_error
from brasshouse.estimation.child.summary import AGE_GROUPS, GROUPS
from brasshouse.estimation.logits import logit
from brasshouse.udfs.adapter import Function
from brasshouse.udfs.mothers import (
    MOTHERS,
    age_groups,
    flatten,
    labels,
    noted,
    numbers,
    texts,
    to_covariance,
    to_mothers,
    to_rows,
)


def _brass(
    lists: pa.Array, sex: pa.Array, family: pa.Array, mean_age: pa.Array, covariance: pa.Array
) -> pa.Array:
    mothers = to_mothers(lists)
    choices = texts(family, "west"), texts(sex, "both"), mean_age.fill_null(27).to_numpy()
    result = brass(mothers.parity, mothers.proportion_dead, *choices)
    errors = propagate(
        lambda parity, dead: logit(brass(parity, dead, *choices).nq0),
        mothers,
        to_covariance(covariance, mothers),
    )
    fields = {
        "age_group": labels(AGE_GROUPS, len(lists)),
        "parity": mothers.parity,
        "proportion_dead": mothers.proportion_dead,
        "multiplier": result.multiplier,
        "n": labels(AGES, len(lists)),
        "nq0": result.nq0,
        "years_before": result.years_before,
        "u5mr": 1000 * result.q5,
        "imr": 1000 * result.q1,
        "u5mr_se": 1000 * standard_error(result.q5, errors),
        "imr_se": 1000 * standard_error(result.q1, errors),
        **noted(cohort_flags(mothers, result.q5, result.years_before), result.q5.shape),
    }
    return to_rows(fields, GROUPS)


def _brass_trend(points: pa.Array) -> pa.Array:
    cell, rows = flatten(points)
    place = cell * GROUPS + age_groups(rows)
    if np.bincount(place).max(initial=0) > 1:
        raise ValueError("brass_trend takes one point per age group, but a list repeats one")
    year, u5mr = np.full((2, len(points), GROUPS), np.nan)
    year.flat[place], u5mr.flat[place] = numbers(rows, "year"), numbers(rows, "u5mr")

    fitted, slope = linear_trend(year, u5mr)
    flags = [
        Flag(np.isnan(slope), "no line: fewer than two of the groups aged 25-44 have a figure"),
        Flag(np.isnan(year), "this age group has no date"),
        Flag(fitted <= 0, "the line has fallen to zero by this date"),
        Flag(
            np.isnan(year + u5mr)[:, ON_TREND].any(1, keepdims=True),
            "the line lacks some of the groups aged 25-44",
        ),
    ]
    fields = {
        "age_group": labels(AGE_GROUPS, len(points)),
        "year": year,
        "u5mr": u5mr,
        "fitted": np.where(fitted > 0, fitted, np.nan),
        "slope": np.broadcast_to(slope, year.shape),
        "note": noted(flags, year.shape)["note"],
    }
    return to_rows(fields, GROUPS)


BRASS = Function(
    name="brass",
    parameters={
        "mothers": MOTHERS,
        "sex": "VARCHAR",
        "family": "VARCHAR",
        "mean_age": "DOUBLE",
        "covariance": "DOUBLE[]",
    },
    returns="STRUCT(age_group VARCHAR, parity DOUBLE, proportion_dead DOUBLE, multiplier DOUBLE, "
    "n INTEGER, nq0 DOUBLE, years_before DOUBLE, u5mr DOUBLE, imr DOUBLE, u5mr_se DOUBLE, "
    "imr_se DOUBLE, usable BOOLEAN, note VARCHAR)[]",
    about="Each step of the Brass method for the seven age groups of mothers. Null arguments mean "
    "both sexes, the West family, a mean age of 27 and errors from the counts.",
    call=_brass,
)

BRASS_TREND = Function(
    name="brass_trend",
    parameters={"points": "STRUCT(age_group VARCHAR, year DOUBLE, u5mr DOUBLE)[]"},
    returns="STRUCT(age_group VARCHAR, year DOUBLE, u5mr DOUBLE, fitted DOUBLE, slope DOUBLE, "
    "note VARCHAR)[]",
    about="The least-squares line through the Brass figures of mothers aged 25-44, read off at "
    "all seven dates.",
    call=_brass_trend,
)
