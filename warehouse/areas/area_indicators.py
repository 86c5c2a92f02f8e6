"""Keeps `area_indicators` in step with the indicators that are loaded."""

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.sql.views.indicators import area_indicators
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, column, records


def define_area_indicators(con: Connection) -> None:
    names = column(con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1")
    view = area_indicators(names)
    meanings = column(
        con,
        "SELECT comment FROM duckdb_columns() WHERE database_name = current_database() "
        "AND schema_name = 'main' AND table_name = ? ORDER BY column_index",
        view.name,
    )
    if meanings != [described.meaning for described in view.columns]:  # compiling it is slow
        con.execute(";".join(view.statements()))


def refuse_conflicts(con: Connection) -> None:
    conflicts = records(
        con,
        f"""SELECT indicator, area, year, min(value) AS low, max(value) AS high,
            string_agg(DISTINCT source, ' and ' ORDER BY source) AS sources
        FROM {INDICATOR_VALUES.path} JOIN {AREA_NAMES.path} USING (reported_area)
        GROUP BY ALL HAVING low < high ORDER BY ALL LIMIT 1""",
    )
    if conflicts:
        raise BrasshouseError(
            "The indicator {indicator!r} has two values for {area} in {year}: {low:g} and "
            "{high:g}, in {sources}. Rename one, or load the new file in place of the old with "
            "--source and --replace.".format(**conflicts[0])
        )
