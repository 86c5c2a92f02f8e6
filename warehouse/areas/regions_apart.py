"""A survey's regions with weights of their own, which cannot be added to its other regions."""

from brasshouse.sql.tables.areas import AREA_LEAVES, AREA_NAMES, COVERAGE, ROLLUP
from brasshouse.sql.tables.histories import REGIONS_APART
from brasshouse.warehouse.storage.database import Connection, column

_OUTSIDE = f"""
    WITH apart AS (
        SELECT source, area FROM {REGIONS_APART.path} JOIN {AREA_NAMES.path} USING (reported_area)
    ), outside AS (
        SELECT leaf FROM apart JOIN {AREA_LEAVES.path} USING (area)
        EXCEPT SELECT leaf FROM {COVERAGE.path} ANTI JOIN apart USING (source, area)
        JOIN areas USING (area) JOIN {AREA_LEAVES.path} USING (area)
        WHERE finest AND parent NOTNULL
    )
    SELECT area FROM {AREA_LEAVES.path} GROUP BY area HAVING bool_and(leaf IN (FROM outside))"""


def outside_the_nation(con: Connection) -> set[str]:
    """The areas that consist of such regions, where no other source counts them in the country."""
    return set(column(con, _OUTSIDE))


def leave_out_of_totals(con: Connection) -> None:
    """Take each such region out of every total that also has a region with national weights.

    A source that lacks only areas outside the nation covers the nation in full.
    """
    if not column(con, f"FROM {REGIONS_APART.path} LIMIT 1"):
        return
    con.execute(f"""
        DELETE FROM {ROLLUP.path} own USING {REGIONS_APART.path} apart
        WHERE (own.source, own.reported_area) = (apart.source, apart.reported_area)
            AND (own.source, own.area) IN (
                SELECT (source, area) FROM {ROLLUP.path}
                ANTI JOIN {REGIONS_APART.path} USING (source, reported_area)
            );
        UPDATE {COVERAGE.path} whole SET complete = true
        WHERE NOT complete AND area NOT IN ({_OUTSIDE}) AND NOT EXISTS (
            SELECT leaf FROM {AREA_LEAVES.path} WHERE area = whole.area AND leaf NOT IN ({_OUTSIDE})
            EXCEPT SELECT leaf FROM {COVERAGE.path} part JOIN {AREA_LEAVES.path} USING (area)
            WHERE finest AND part.source = whole.source
                AND part.year IS NOT DISTINCT FROM whole.year)""")
