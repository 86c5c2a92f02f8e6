"""What changed between two versions."""

from dataclasses import dataclass

import pandas as pd

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.warehouse import notebook
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, records, scalar
from brasshouse.warehouse.versions import provenance

MOVES_SHOWN = 15

# An areas file loaded since a version may have given an area a new code.
HISTORY = f"""(
    SELECT coalesce(n.area, h.area) AS area, h.* EXCLUDE (area)
    FROM estimate_history h LEFT JOIN {AREA_NAMES.path} n ON n.reported_area = h.area)"""
_PAIRS = f"""
    WITH history AS {HISTORY}
    SELECT area, indicator, sex, year, o.value AS old, n.value AS new,
        100 * (n.value - o.value) / nullif(o.value, 0) AS percent,
        n.value NOT BETWEEN o.lower AND o.upper AS outside_old_interval,
        n.extrapolated
    FROM (FROM history WHERE version = $1) o
    FULL JOIN (FROM history WHERE version = $2) n USING (area, indicator, sex, year)
"""


@dataclass(frozen=True)
class Diff:
    old: int
    new: int
    changes: list[str]  # to sources, exclusions and settings
    moves: pd.DataFrame  # per area, indicator and sex, the year that moved most; largest first
    added: int  # estimates in the new version alone
    removed: int

    def _repr_html_(self) -> str:
        counts = {"from": self.old, "to": self.new, "added": self.added, "removed": self.removed}
        moves = self.moves.head(MOVES_SHOWN).to_dict("records")
        return (
            notebook.table("Versions compared, and estimates added or removed", [counts])
            + notebook.bullets("What changed", self.changes)
            + (
                notebook.table("The largest moves", moves)
                or notebook.sentence("No estimate moved.")
            )
        )


def diff(con: Connection, old: int | None, new: int | None) -> Diff:
    latest = scalar(con, "SELECT coalesce(max(version), 0) FROM versions")
    if latest < 2:
        raise BrasshouseError(f"There are not yet two versions to compare: there are {latest}.")
    new = latest if new is None else new
    old = new - 1 if old is None else old
    for number in (old, new):
        provenance.require_version(con, number)
    moves = con.execute(
        f"""FROM ({_PAIRS}) WHERE percent <> 0
        QUALIFY row_number() OVER (
            PARTITION BY area, indicator, sex ORDER BY extrapolated, abs(percent) DESC, year) = 1
        ORDER BY extrapolated, abs(percent) DESC, area, indicator, sex""",
        [old, new],
    ).df()
    (counts,) = records(
        con,
        f"SELECT count(*) - count(old) AS added, count(*) - count(new) AS removed FROM ({_PAIRS})",
        old,
        new,
    )
    changes = provenance.changes(provenance.of_version(con, old), provenance.of_version(con, new))
    return Diff(old, new, changes, moves, **counts)
