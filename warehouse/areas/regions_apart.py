"""A survey's regions with weights of their own, which cannot be added to its other regions."""

from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.histories import REGIONS_APART
from brasshouse.warehouse.storage.database import Connection


def leave_out_of_totals(con: Connection) -> None:
    """Take each such region out of every total that also has a region with national weights."""
    con.execute(f"""
        DELETE FROM {ROLLUP.path} own USING {REGIONS_APART.path} apart
        WHERE (own.source, own.reported_area) = (apart.source, apart.reported_area)
            AND (own.source, own.area) IN (
                SELECT (source, area) FROM {ROLLUP.path}
                ANTI JOIN {REGIONS_APART.path} USING (source, reported_area)
            )""")
