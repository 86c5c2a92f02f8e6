"""Child mortality by subgroup and by parity, as single sources show it."""

import pandas as pd

from brasshouse.sql.tables.areas import EXCLUDED_AREAS
from brasshouse.warehouse.browsing.estimates import SAMPLING_BOUNDS
from brasshouse.warehouse.browsing.snapshot import Snapshot

AGES_ON_THE_LINE = ("25-29", "30-34", "35-39", "40-44")

DIMENSIONS = ["sex", "residence", "education", "household_education", "wealth"]
LEVELS = [
    "female", "male", "rural", "urban", "none", "no education", "primary", "secondary", "higher",
    "poorest", "poorer", "middle", "richer", "richest",
]  # fmt: skip


def _subgroups(table: str, known: str) -> str:
    """A table's subgroups, with the sex of the child standing as one more dimension."""
    return f"""(
        SELECT * REPLACE ('sex' AS dimension, sex AS level, 'both' AS sex) FROM {table}
        WHERE dimension = 'total' AND sex <> 'both' AND {known} NOTNULL
        UNION ALL FROM {table} WHERE dimension <> 'total' AND {known} NOTNULL)"""


_TRENDS, _DIRECT = _subgroups("trends", "u5mr"), _subgroups("direct_rates", "value")
_CELLS = f"""(
    SELECT source, area, sex, dimension FROM {_TRENDS}
    UNION SELECT source, area, sex, dimension FROM {_DIRECT}
    UNION SELECT source, area, 'both', NULL FROM parity_risk WHERE relative_risk NOTNULL)"""
_CELL = """WHERE source = $1 AND area = $2 AND sex = $3 AND dimension = $4
    ORDER BY list_position($5, lower(level)), try_cast(level AS DOUBLE), level, year"""


def areas(snapshot: Snapshot) -> dict[str, str]:
    return snapshot.areas(f"SELECT DISTINCT area FROM {_CELLS}")


def sources(snapshot: Snapshot, area: str) -> list[str]:
    """Those with the most subgroups first, and then the newest."""
    return snapshot.column(
        f"""SELECT source FROM {_CELLS} LEFT JOIN sources USING (source) WHERE area = ?
        GROUP BY source ORDER BY count(DISTINCT dimension) DESC, max(year) DESC, source""",
        area,
    )


def sexes(snapshot: Snapshot, source: str, area: str) -> list[str]:
    query = f"SELECT DISTINCT sex FROM {_CELLS} WHERE source = ? AND area = ? ORDER BY sex"
    return snapshot.column(query, source, area)


def dimensions(snapshot: Snapshot, source: str, area: str, sex: str) -> list[str]:
    return snapshot.column(
        f"""SELECT dimension FROM {_CELLS}
        WHERE source = $1 AND area = $2 AND sex = $3 AND dimension NOTNULL
        GROUP BY dimension ORDER BY list_position($4, dimension), dimension""",
        source, area, sex, DIMENSIONS,
    )  # fmt: skip


def trends(snapshot: Snapshot, source: str, area: str, sex: str, dimension: str) -> pd.DataFrame:
    return snapshot.frame(
        f"""SELECT source, area, sex, dimension, level, age_group, year, u5mr, fitted, slope, note
        FROM {_TRENDS} {_CELL}""",
        source, area, sex, dimension, LEVELS,
    )  # fmt: skip


def direct(snapshot: Snapshot, source: str, area: str, sex: str, dimension: str) -> pd.DataFrame:
    """A survey's rates for the ten years before it."""
    return snapshot.frame(
        f"""SELECT source, area, sex, dimension, level, year, value, se, {SAMPLING_BOUNDS}
        FROM {_DIRECT} {_CELL}""",
        source, area, sex, dimension, LEVELS,
    )  # fmt: skip


def parity_risk(snapshot: Snapshot, source: str, area: str) -> pd.DataFrame:
    return snapshot.frame(
        """FROM parity_risk WHERE source = ? AND area = ? AND relative_risk NOTNULL
        ORDER BY age_group, parity""",
        source, area,
    )  # fmt: skip


def exclusion(snapshot: Snapshot, source: str, area: str) -> str | None:
    query = f"SELECT reason FROM {EXCLUDED_AREAS.path} WHERE source = ? AND area = ?"
    return next(iter(snapshot.column(query, source, area)), None)
