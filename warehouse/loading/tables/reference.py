"""Load somebody else's estimates, of the kind `reference`."""

from collections.abc import Sequence

from brasshouse.sql.tables.inputs import REFERENCE_VALUES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rates, rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.storage.database import Connection, records


def load_reference(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = rates.read_rates(upload, sheets)
    _refuse_two_values_a_year(found.con)
    rows.enter(found, upload, expected=[rates.OTHER_INDICATOR])
    found.con.execute(
        f"""INSERT INTO {REFERENCE_VALUES.path} BY NAME
        SELECT ? AS source, reported_area, origin AS publisher, indicator, sex,
            floor(time) AS year, any_value(value) AS value, min(lower) AS lower, max(upper) AS upper
        FROM ({found.used}) GROUP BY reported_area, origin, indicator, sex, floor(time)
        ORDER BY ALL""",
        [upload.source],
    )


def _refuse_two_values_a_year(con: Connection) -> None:
    for row in records(
        con,
        f"""SELECT origin, reported_area, indicator, floor(time)::INTEGER AS year,
            min(_file) AS file, min(_row) AS one, max(_row) AS other
        FROM {TABLE} WHERE _aside IS NULL
        GROUP BY origin, reported_area, indicator, sex, floor(time)
        HAVING min(value) < max(value) ORDER BY one LIMIT 1""",
    ):
        raise BrasshouseError(
            "{file}, rows {one} and {other} give two values of {indicator} for {reported_area} in "
            "{year}, both from {origin}. A reference has one estimate a year. Name the column that "
            "tells the publishers apart with --map source=COLUMN, or keep one row with --set "
            "keep.COLUMN=VALUE.".format(**row)
        )
