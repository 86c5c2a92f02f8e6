"""The totals of full birth histories, rolled up to every area."""

import ibis

from brasshouse.sql.columns import AREA, CHILD_SEX, DIMENSION, LEVEL, SOURCE
from brasshouse.sql.schema import DATA, View
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.histories import (
    CLUSTER,
    REPORTED_COHORTS,
    SEGMENTS,
    TOTALS,
    WINDOW,
    WINDOW_STARTS,
    WINDOW_YEARS,
)

# Label of each window, with the years before the interview that it runs between.
WINDOWS = {
    f"{recent}-{distant - 1}": (recent, distant)
    for recent, distant in [*((start, start + WINDOW_YEARS) for start in WINDOW_STARTS), (0, 10)]
}


def _windows_holding(start: ibis.Column) -> ibis.Column:
    """The labels of the windows that a five-year window is part of."""
    labels = [
        [label for label, (recent, distant) in WINDOWS.items() if recent <= first < distant]
        for first in WINDOW_STARTS
    ]
    return start.cases(*zip(WINDOW_STARTS, map(ibis.array, labels), strict=True))


def _cohorts_by_cluster() -> ibis.Table:
    rollup = ROLLUP.unbound().select("source", "reported_area", "area")
    cohorts = REPORTED_COHORTS.unbound().join(rollup, ["source", "reported_area"])
    cohorts = cohorts.mutate(age_group=_windows_holding(cohorts.window_start).unnest())
    cohorts = cohorts.mutate(sex=ibis.array(["both", cohorts.sex]).unnest())
    cohorts = cohorts.filter(cohorts.sex.notnull())
    keys = ["source", "area", "sex", "dimension", "level", "age_group", "cluster"]
    sums = cohorts.group_by(keys).aggregate(
        **{
            f"{total.name}_{segment}": cohorts[total.name][segment].sum()
            for total in TOTALS
            for segment in range(SEGMENTS)
        }
    )
    return sums.mutate(
        **{
            total.name: ibis.array([sums[f"{total.name}_{segment}"] for segment in range(SEGMENTS)])
            for total in TOTALS
        }
    )


COHORTS_BY_CLUSTER = View(
    name="cohorts_by_cluster",
    schema=DATA,
    about="One row per source, area, sex, subgroup, window and cluster: deaths and exposure in the "
    "age segments that break at 0, 1, 3, 6, 12, 24, 36, 48 and 60 months.",
    columns=(SOURCE, AREA, CHILD_SEX, DIMENSION, LEVEL, WINDOW, CLUSTER, *TOTALS),
    build=_cohorts_by_cluster,
)

VIEWS = (COHORTS_BY_CLUSTER,)
