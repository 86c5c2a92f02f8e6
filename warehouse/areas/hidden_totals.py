"""Finds a table's total that is listed as one more area, which would count everyone twice."""

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.women import TOTAL, WOMEN_COUNTS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, records

TOLERANCE = 0.005
# Among fewer areas than this, one may equal the rest by chance.
CERTAIN_FROM = 5

_SUSPECTS = f"""
    WITH counts AS (
        SELECT source, reported_area, count FROM {POPULATION.path}
        UNION ALL SELECT source, reported_area, count FROM {EVENTS.path} WHERE kind <> 'migrants'
        UNION ALL SELECT source, reported_area, women FROM {WOMEN_COUNTS.path} WHERE dimension = $2
    ), leaves AS (
        SELECT source, reported_area, declared, sum(count) AS own
        FROM counts JOIN sources USING (source)
        JOIN {AREA_NAMES.path} USING (reported_area) JOIN areas a USING (area)
        WHERE source IN $1 AND NOT microdata AND NOT EXISTS (FROM areas WHERE parent = a.area)
        GROUP BY ALL
    )
    SELECT source, reported_area AS area, count(*) OVER file - 1 AS others
    FROM leaves WINDOW file AS (PARTITION BY source)
    QUALIFY NOT declared AND others > 1 AND abs(sum(own) OVER file - 2 * own) < $3 * own
    ORDER BY ALL
"""


def check(con: Connection, sources: list[str]) -> list[str]:
    """Refuse where it is all but certain; otherwise give a warning."""
    warnings = []
    for suspect in records(con, _SUSPECTS, sources, TOTAL, TOLERANCE):
        message = (
            "In {source}, the area {area!r} equals the other {others} added up, so it looks like "
            "their total, which would count everyone twice. Call it 'national' in the file, or "
            "first load an areas file that makes it their parent (or lists it as an area like "
            "the rest, if it is one).".format(**suspect)
        )
        if suspect["others"] >= CERTAIN_FROM:
            raise BrasshouseError(message)
        warnings.append(message)
    return warnings
