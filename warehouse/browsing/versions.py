"""The versions, and two of them side by side."""

import json
from functools import lru_cache

import pandas as pd

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.warehouse.browsing.snapshot import Snapshot, with_footing
from brasshouse.warehouse.versions import provenance
from brasshouse.warehouse.versions.diff import Diff, diff

# An areas file loaded since a version may have given an area a new code.
_HISTORY = f"""(
    SELECT h.* REPLACE (coalesce(n.area, h.area) AS area)
    FROM estimate_history h LEFT JOIN {AREA_NAMES.path} n ON n.reported_area = h.area)"""


def listing(snapshot: Snapshot) -> pd.DataFrame:
    return snapshot.frame("""
        SELECT version, time, note,
            json_array_length(sources) AS sources, converged,
            array_to_string(warnings, ' ') AS warnings
        FROM versions ORDER BY version DESC""")


def fitted_with(snapshot: Snapshot) -> dict[str, str]:
    """The settings of the current version, which later changes do not touch."""
    recorded = snapshot.column("SELECT settings FROM versions ORDER BY version DESC LIMIT 1")
    return dict(json.loads(recorded[0])) if recorded else snapshot.settings


def record(snapshot: Snapshot, version: int) -> provenance.Provenance:
    """The sources, exclusions and settings that went into a version."""
    with snapshot.con.cursor() as cursor:
        return provenance.of_version(cursor, version)


def model_terms(snapshot: Snapshot) -> pd.DataFrame:
    """Empty for a version of an earlier release."""
    return snapshot.frame("FROM model_terms")


@lru_cache(maxsize=2)
def compare(snapshot: Snapshot, old: int, new: int) -> Diff:
    with snapshot.con.cursor() as cursor:
        return diff(cursor, old, new)


def areas(snapshot: Snapshot, old: int, new: int) -> dict[str, str]:
    """An area that has since been dropped goes by its code."""
    query = f"SELECT DISTINCT area FROM {_HISTORY} WHERE version IN ? ORDER BY area"
    known = snapshot.areas(query, [old, new])
    return known | {code: code for code in snapshot.column(query, [old, new]) if code not in known}


def curves(snapshot: Snapshot, area: str, old: int, new: int) -> pd.DataFrame:
    return snapshot.frame(
        f"""{with_footing(f"(FROM {_HISTORY} WHERE area = $1 AND version IN $2)", "points")}
        ORDER BY list_position($2, version), indicator, sex, year""",
        area, [old, new],
    )  # fmt: skip
