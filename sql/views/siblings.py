"""The totals of sibling histories, rolled up to every area."""

import ibis
from ibis import _

from brasshouse.sql.columns import AGE, AGE_GROUP, AREA, SOURCE
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import DATA, Column, View
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.histories import CLUSTER
from brasshouse.sql.tables.siblings import (
    DEATHS,
    EXPOSURE,
    PERIOD,
    PERIODS,
    REPORTED_SIBLINGS,
    RESPONDENTS,
    SEPARATE_PERIODS,
    SIBLING_RESPONDENTS,
    SIBLING_SEX,
    SQUARED_WEIGHTS,
    WOMEN,
)

_OF_SIBLINGS = ("deaths", "exposure", "squared_weights")
_CELL = ("source", "area", "sex", "period")


def _periods_holding(period: ibis.Column) -> ibis.Column:
    """The period itself, and any longer one that it is part of."""
    holders = {
        label: [other for other, (start, end) in PERIODS.items() if start <= recent < end]
        for label, (recent, _distant) in SEPARATE_PERIODS.items()
    }
    return period.cases(*((label, ibis.array(others)) for label, others in holders.items()))


def _siblings_by_cluster() -> ibis.Table:
    zero = ibis.literal(0).cast("float64")
    siblings = REPORTED_SIBLINGS.unbound()
    siblings = siblings.mutate(period=_periods_holding(siblings.period).unnest())
    siblings = siblings.mutate(sex=ibis.array(["both", siblings.sex]).unnest(), women=zero)
    # The respondents' ages are the standard for both sexes and for every period.
    women = SIBLING_RESPONDENTS.unbound().mutate(period=ibis.array(list(PERIODS)).unnest())
    women = women.mutate(sex=ibis.array(["both", "female", "male"]).unnest())
    women = women.mutate(**dict.fromkeys(_OF_SIBLINGS, zero)).select(siblings.columns)

    rollup = ROLLUP.unbound().select("source", "reported_area", "area")
    rows = siblings.union(women).join(rollup, ["source", "reported_area"])
    return rows.group_by(*_CELL, "cluster", "age").aggregate(
        **{name: rows[name].sum() for name in (*_OF_SIBLINGS, "women")}
    )


def _siblings_by_age() -> ibis.Table:
    by_cluster = _siblings_by_cluster().filter(_.age.notnull())
    rows = by_cluster.group_by(*_CELL, "age").aggregate(
        deaths=_.deaths.sum(), exposure=_.exposure.sum()
    )
    rollup = ROLLUP.unbound().select("source", "reported_area", "area")
    women = SIBLING_RESPONDENTS.unbound().join(rollup, ["source", "reported_area"])
    women = women.group_by("source", "area").aggregate(respondents=_.records.sum())
    return rows.join(women, ["source", "area"]).mutate(
        age_group=_.age.cast("string") + "-" + (_.age + 4).cast("string"),
        mx=1000 * _.deaths / _.exposure.nullif(0),
        respondents=_.respondents.cast("int64"),
    )


SIBLINGS_BY_CLUSTER = View(
    name="siblings_by_cluster",
    schema=DATA,
    about="One row per source, area, sex, period, cluster and age group: what `sibling_rates` "
    "takes.",
    columns=(
        *(SOURCE, AREA, SIBLING_SEX, PERIOD, CLUSTER, AGE),
        *(DEATHS, EXPOSURE, SQUARED_WEIGHTS, WOMEN),
    ),
    build=_siblings_by_cluster,
)

SIBLINGS_BY_AGE = View(
    name="siblings_by_age",
    about="One row per source, area, sex, period and age group: the deaths and years lived of the "
    "respondents' brothers and sisters.",
    rests_on=cells("respondents", by="source"),
    columns=(
        *(SOURCE, AREA, SIBLING_SEX, PERIOD),
        AGE_GROUP.means("Age group of the siblings, 15-19 to 45-49."),
        DEATHS,
        EXPOSURE,
        Column("mx", "DOUBLE", "Deaths per 1,000 years lived."),
        RESPONDENTS,
    ),
    build=_siblings_by_age,
)

VIEWS = (SIBLINGS_BY_CLUSTER, SIBLINGS_BY_AGE)
