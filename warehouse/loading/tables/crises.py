"""Load wars, famines, disasters and epidemics, of the kind `crises`."""

from collections.abc import Sequence

from brasshouse.sql.tables.inputs import CRISES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import dimensions, times
from brasshouse.warehouse.loading.columns.area_columns import read_area
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.headings import EXCESS_DEATHS
from brasshouse.warehouse.parsing.labels import parse_yes_no
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import vocabulary, words
from brasshouse.warehouse.storage.database import Connection, column, records

_FLAG_HEADINGS = vocabulary("crisis, is crisis, in crisis, crisis year")
_NO_CRISIS = "a year without a crisis"
# A condition on a row, and what is wrong if it holds.
_FAULTS = {
    "last_year < first_year": "it ends in {last_year}, before it starts in {first_year}",
    "under_five_deaths > total_deaths": "it has more deaths under five than at all ages",
    "least(under_five_deaths, total_deaths) < 0": "its number of excess deaths is negative",
}


def load_crises(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = rows.stored([_typed(sheet) for sheet in sheets])
    con = found.con
    _refuse_faults(con)
    rows.enter(found, upload, expected=[_NO_CRISIS])
    con.execute(
        f"INSERT INTO {CRISES.path} BY NAME "
        f"SELECT ? AS source, * EXCLUDE (_file) FROM ({found.used}) ORDER BY ALL",
        [upload.source],
    )
    spans = column(
        con,
        f"""SELECT format('{{}} in {{}} ({{}})', name, reported_area,
            if(min(first_year) = max(last_year), min(first_year)::VARCHAR,
                min(first_year) || ' to ' || max(last_year)))
        FROM ({found.used}) GROUP BY name, reported_area ORDER BY 1""",
    )
    found.report.notes.append(f"Crises: {listed(spans)}.")


def _typed(sheet: Sheet) -> Typed:
    _leave_out_other_years(sheet)
    first, last, asides = times.first_and_last_year(sheet)
    deaths = [name for name in EXCESS_DEATHS if name in sheet.ours]
    figures = read_figures(sheet, deaths, counts=deaths)
    name = dimensions.read_label(sheet, "name", sheet.ours["name"], is_table=False).columns["name"]
    columns = {
        **read_area(sheet).columns,
        "name": f"coalesce(({name})::VARCHAR, 'unnamed crisis')",
        "first_year": first,
        "last_year": last,
        **{
            ours: f"({figures.get(ours, 'NULL')})::DOUBLE * {sheet.recipe.scale or 1}"
            for ours in EXCESS_DEATHS
        },
    }
    return Typed(sheet, columns, [*asides, (f"({columns['reported_area']}) = ''", "no area")])


def _leave_out_other_years(sheet: Sheet) -> None:
    """A file may list the years around a crisis too, with a column that says which are which."""
    for heading, slot in sheet.theirs.items():
        if words(heading) in _FLAG_HEADINGS and heading in sheet.layout.unread:
            cells = Cells.of(sheet, [slot])
            answers = cells.parse(cells.written(), parse_yes_no)
            sheet.filters.append((cells.where([not answer for answer in answers]), _NO_CRISIS))
            sheet.layout.columns["is_crisis"] = (heading,)


def _refuse_faults(con: Connection) -> None:
    used = f"FROM {TABLE} WHERE _aside IS NULL"
    for condition, fault in _FAULTS.items():
        for row in records(con, f"{used} AND {condition} ORDER BY _file, _row LIMIT 1"):
            raise BrasshouseError(
                f"{row['_file']}, row {row['_row']}: {row['name']} cannot be right, since "
                f"{fault.format(**row)}."
            )
    for row in records(
        con,
        f"""SELECT a._file, a._row AS one, b._row AS other, name, reported_area
        FROM ({used}) a JOIN ({used}) b USING (reported_area, name)
        WHERE (a._file, a._row) < (b._file, b._row)
            AND a.first_year <= b.last_year AND b.first_year <= a.last_year ORDER BY ALL LIMIT 1""",
    ):
        raise BrasshouseError(
            "{_file}, rows {one} and {other} both give {name} in {reported_area} in the same year, "
            "so its deaths would be counted twice. Give it one row.".format(**row)
        )
