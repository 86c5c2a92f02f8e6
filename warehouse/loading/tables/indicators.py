"""Load covariates and other health indicators."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from brasshouse.sql.schema import literal
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import dimensions, times
from brasshouse.warehouse.loading.columns.area_columns import read_area
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.mapping import filtered_columns
from brasshouse.warehouse.loading.columns.sheet import TEXT, Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.nesting import dividers
from brasshouse.warehouse.loading.nesting.rates import keep_central_figures
from brasshouse.warehouse.loading.source.kinds import PLACE_COLUMNS
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.labels import is_unknown
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.numbers import possible_marks, proven_marks
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.readers.table import ASIDE, ROW, cell_text
from brasshouse.warehouse.storage.database import column, records

# Each indicator is a column of the view `area_indicators`.
MAX_INDICATORS = 1000
# A query takes time for every column that it has, so the columns are read this many at a time.
_BATCH = 16
_FIGURES = pa.list_(pa.float64())


def load_indicators(upload: Upload, sheets: Sequence[Sheet]) -> None:
    files = [_typed(sheet) for sheet in sheets]
    read = {slot.heading for slots in sheets[0].ours.values() for slot in slots}
    unread = {
        c: heading for c, heading in dividers.carry_unread(files).items() if heading not in read
    }
    found = rows.stored(files)
    con = found.con
    chosen = filtered_columns(sheets[0].layout, sheets[0].recipe)
    keep_central_figures(sheets[0], TABLE, "reported_area, year, indicators", unread, chosen)
    values = f"""(SELECT _file, _row, reported_area, year, unnest(indicators) AS indicator,
        unnest(figures) AS value FROM {TABLE} WHERE _aside IS NULL) WHERE value IS NOT NULL"""
    for row in records(
        con,
        f"""SELECT reported_area, year, indicator, min(_file) AS file, min(_row) AS one,
            max(_row) AS other FROM {values} GROUP BY ALL HAVING min(value) < max(value)
        ORDER BY one LIMIT 1""",
    ):
        raise BrasshouseError(
            "{file}, rows {one} and {other} give {indicator} two values for {reported_area} in "
            "{year}. Keep one, as with --set keep.COLUMN=VALUE.".format(**row)
        )
    names = column(con, f"SELECT DISTINCT indicator FROM {values} ORDER BY 1")
    if len(names) > MAX_INDICATORS:
        raise BrasshouseError(
            f"{upload.file_name} has {len(names):,} indicators, more than the limit of "
            f"{MAX_INDICATORS:,}. Keep those that you need."
        )
    long = f"SELECT DISTINCT reported_area, year, indicator, value FROM {values} ORDER BY ALL"
    rows.enter(replace(found, used=long), upload)
    con.execute(
        f"INSERT INTO {INDICATOR_VALUES.path} BY NAME SELECT ? AS source, * FROM ({long})",
        [upload.source],
    )
    found.report.notes.append(f"Indicators: {listed(names, 30)}.")


def _typed(sheet: Sheet) -> Typed:
    """Each row has a list of indicators, and a list of their figures."""
    when = times.rate_time(sheet)
    if "indicator" in sheet.ours and "value" in sheet.ours:
        label = dimensions.read_label(sheet, "indicator", sheet.ours["indicator"], is_table=False)
        names = [label.columns["indicator"]]
        figures = f"[{read_figures(sheet, ['value'])['value']}]::DOUBLE[]"
    elif sheet.layout.across:
        raise sheet.layout.missing("indicator", ", or give its name with --set indicator=NAME")
    else:
        own, figures = _own_figures(sheet)
        names = [literal(name) for name in own]
    scale = sheet.recipe.scale or 1
    columns = {
        **read_area(sheet).columns,
        "year": f"floor({when.columns['time']})::INTEGER",
        "indicators": f"[{', '.join(f'({name})::VARCHAR' for name in names)}]",
        "figures": f"[figure * {scale} FOR figure IN {figures}]",
    }
    asides = [
        *when.asides,
        (f"list_count({columns['figures']}) = 0", "no value"),
        (f"list_count({columns['indicators']}) = 0", "no indicator"),
        (f"({columns['reported_area']}) = ''", "no area"),
    ]
    return Typed(sheet, columns, asides)


def _own_figures(sheet: Sheet) -> tuple[list[str], str]:
    """The names of all other columns that hold numbers, and SQL for a row's list of them."""
    layout = sheet.layout
    cells = sheet.con.sql(sheet.select("*", sheet.is_data)).to_arrow_table().sort_by(ROW)
    own = {
        ours: tidy(ours)
        for ours in sheet.ours
        if ours not in (*layout.kind.columns, *PLACE_COLUMNS)
    }
    ignored = {ours for ours, theirs in sheet.recipe.map.items() if not theirs}
    skipped = []
    for name in (
        *layout.columns.get("value", ()),
        *layout.columns.get("indicator", ()),
        *layout.unread,
    ):
        if name not in ignored and _has_numbers(name, cells[sheet.theirs[name].sql]):
            sheet.ours[f"column {name}"] = (sheet.theirs[name],)
            own[f"column {name}"] = name
        else:
            skipped.append(name)
    if not own:
        raise BrasshouseError(
            f"{sheet.name} has no column of numbers beside its area and year. Its columns are: "
            f"{listed(layout.table.columns, 60)}."
        )
    if skipped:
        sheet.report.warnings.append(f"{sheet.name}: no indicator was read from {listed(skipped)}.")
    slots = [slot for ours in own for slot in sheet.ours[ours] if slot.type == TEXT]
    marks = proven_marks({text for slot in slots for text in _texts(cells[slot.sql])})
    decimal = sheet.recipe.decimal or (min(marks) if len(marks) == 1 else None)
    figures = []
    for start in range(0, len(own), _BATCH):
        batch = list(own)[start : start + _BATCH]
        wanted = {slot.sql for ours in batch for slot in sheet.ours[ours]}
        sheet.con.register("_batch", cells.select([ROW, ASIDE, *wanted]))
        recipe = replace(sheet.recipe, decimal=decimal)
        part = replace(sheet, query="FROM _batch", filters=[], recipe=recipe)
        selected = ", ".join(f"({sql})::DOUBLE" for sql in read_figures(part, batch).values())
        figures += sheet.con.sql(f"{part.select(selected)} ORDER BY {ROW}").to_arrow_table().columns
    lists = pa.array(zip(*(column.to_pylist() for column in figures), strict=True), _FIGURES)
    return list(own.values()), sheet.lookup(ROW, cells[ROW], lists, "DOUBLE[]")


def _texts(values: pa.ChunkedArray) -> list[str]:
    return [text for text in map(cell_text, values.unique().to_pylist()) if not is_unknown(text)]


def _has_numbers(name: str, values: pa.ChunkedArray) -> bool:
    if name.startswith(("column ", "Unnamed: ")) or name == "...1":  # row numbers, from R or pandas
        return False
    texts = _texts(values)
    return bool(texts) and (not pa.types.is_string(values.type) or any(map(possible_marks, texts)))
