"""From one row per birth to the small tables that the direct method and MAP read."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from brasshouse.estimation import direct
from brasshouse.sql.tables.histories import (
    HISTORY_TIMING,
    REPORTED_COHORTS,
    TOTALS,
    WINDOW_STARTS,
    WINDOW_YEARS,
)
from brasshouse.sql.tables.women import TOTAL
from brasshouse.warehouse.loading.surveys.weights import APART
from brasshouse.warehouse.storage.database import Connection, insert

# Beyond this many clusters, an area's are pooled into groups, at least MIN_GROUPS of them.
MAX_CLUSTERS, MIN_GROUPS = 3000, 30
VARIED_WEIGHTS = 5


def tabulate_births(
    con: Connection, source: str, births: pd.DataFrame, dimensions: Sequence[str]
) -> None:
    children = _with_ages_at_death(births.assign(cluster=serial_clusters(births)))
    insert(con, HISTORY_TIMING, _timing(children[~children[APART]]).assign(source=source))
    for cohorts in _cohorts(children, dimensions):
        sources = pa.repeat(source, len(cohorts))
        insert(con, REPORTED_COHORTS, cohorts.append_column("source", sources))


def cluster_digests(families: pd.DataFrame) -> list[str]:
    """Return digests by which each cluster is recognised in any file of the same survey.

    One covers its number, month, and children born and dead. Where weights vary, a second covers
    its number, month and weight, since two files may disagree on a few children.
    """
    clusters = families.groupby("cluster", dropna=False)
    months = clusters["interview"].min()
    marks = [
        clusters["ceb"].sum().astype(int).astype(str) + clusters["cd"].sum().map(" {:.0f}".format)
    ]
    weights = clusters["weight"].max().map("{:.4f}".format)
    if weights.nunique() >= VARIED_WEIGHTS:
        marks.append(weights)
    return [
        hashlib.sha256(f"{cluster} {month:.0f} {value}".encode()).hexdigest()[:16]
        for mark in marks
        for cluster, month, value in zip(months.index, months, mark, strict=True)
    ]


def serial_clusters(births: pd.DataFrame) -> pd.Series:
    """Number the clusters. In a very large survey, each area's are pooled into groups.

    The groups estimate the same variance as the clusters do, from far fewer rows (Wolter 2007,
    Introduction to Variance Estimation, chapter 2).
    """
    serial = births.groupby("cluster").ngroup()
    if serial.max() >= MAX_CLUSTERS:
        areas = births["reported_area"]
        groups = max(MIN_GROUPS, MAX_CLUSTERS // areas.nunique())
        within = serial.groupby(areas).rank(method="dense") % groups
        serial = births.groupby("reported_area").ngroup() * groups + within
    return serial.astype("Int32")


def _with_ages_at_death(births: pd.DataFrame) -> pd.DataFrame:
    """A death at an unknown age becomes one row per possible age, each with its `share`."""
    births = births.reset_index(drop=True).assign(share=1.0)
    dead = births[births["dead"]]
    unknown = dead.index[dead["age_at_death"].isna()]
    chances = direct.likely_ages_at_death(
        *(dead[name].to_numpy(np.float64) for name in ("born_before", "age_at_death", "weight"))
    )
    child, segment = np.nonzero(chances)
    spread = births.loc[unknown[child]].assign(
        age_at_death=direct.SEGMENT_BOUNDS[segment].astype(float), share=chances[child, segment]
    )
    return pd.concat([births.drop(unknown), spread], ignore_index=True)


def _timing(children: pd.DataFrame) -> pd.DataFrame:
    born_before, age_at_death = children["born_before"], children["age_at_death"]
    rows = pd.DataFrame(
        {
            "age": children["age"],
            "born_years_before": born_before // 12,
            "died_years_before": direct.years_since_death(born_before, age_at_death),
            "count": children["weight"] * children["share"],
            "records": children["share"],
        }
    ).dropna(subset="age")
    keys = ["age", "born_years_before", "died_years_before"]
    return rows.groupby(keys, dropna=False, as_index=False).sum().round({"records": 0})


def _cohorts(children: pd.DataFrame, dimensions: Sequence[str]) -> Iterator[pa.Table]:
    """Yield, for each five-year window, the deaths and exposure by cluster, sex and subgroup."""
    divisions = [_cells(children, dimension) for dimension in (TOTAL, *dimensions)]
    born_before, age_at_death, weight, share = (
        children[name].to_numpy(np.float64)
        for name in ("born_before", "age_at_death", "weight", "share")
    )
    for start in WINDOW_STARTS:
        recent, distant = 12 * start, 12 * (start + WINDOW_YEARS)
        rows = (recent < born_before) & (born_before <= distant + direct.SEGMENT_BOUNDS[-1])
        deaths, exposure = direct.segment_counts(
            born_before[rows], age_at_death[rows], recent, distant
        )
        totals = np.hstack([deaths, exposure, weight[rows, None] * exposure])
        totals *= (share * weight)[rows, None]
        table = pa.concat_tables(_summed(cells, cell[rows], totals) for cells, cell in divisions)
        yield table.append_column("window_start", [np.full(len(table), start)])


def _cells(children: pd.DataFrame, dimension: str) -> tuple[pa.Table, np.ndarray]:
    """The combinations of area, cluster, sex and level, and the number of each child's."""
    level = TOTAL if dimension == TOTAL else children[dimension]
    keys = children[["reported_area", "cluster", "sex"]].assign(dimension=dimension, level=level)
    grouped = keys.groupby([*keys.columns], dropna=False)
    cells = grouped.size().index.to_frame(index=False).astype({"sex": "str", "level": "str"})
    return pa.Table.from_pandas(cells, preserve_index=False), grouped.ngroup().to_numpy()


def _summed(cells: pa.Table, cell: np.ndarray, totals: np.ndarray) -> pa.Table:
    """Add up the children of each cell, leaving out empty cells and those of unknown level."""
    sums = np.stack([np.bincount(cell, column, len(cells)) for column in totals.T], axis=1)
    for total, values in zip(TOTALS, np.hsplit(sums.astype(float), len(TOTALS)), strict=True):
        lists = pa.FixedSizeListArray.from_arrays(values.ravel(), direct.SEGMENTS)
        cells = cells.append_column(total.name, lists)
    return cells.filter(sums.any(axis=1)).filter(pc.field("level").is_valid())
