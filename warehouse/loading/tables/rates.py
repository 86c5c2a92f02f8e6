"""Load ready-made rates, of the kind `observations`."""

from collections.abc import Sequence

from brasshouse.sql.schema import literal
from brasshouse.sql.tables.inputs import RATES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import dimensions, times
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.sheet import TEXT, Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.labels import INDICATORS, Unreadable, indicator_named, is_unknown
from brasshouse.warehouse.parsing.text import code, vocabulary, words
from brasshouse.warehouse.storage.database import Connection, records

_SOURCE_TYPES = {
    "census": vocabulary("census, censuses, censo, recensement"),
    "survey": vocabulary("survey, surveys, dhs, mics, encuesta, enquête"),
    "registry": vocabulary("registry, register, vr, crvs, vital registration, registro"),
}
_FIGURES = ("value", "se", "lower", "upper")
_RATE = "reported_area, origin, series, indicator, sex, time, value, se"


def load_rates(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = read_rates(upload, sheets)
    rows.enter(found, upload)
    found.con.execute(
        f"INSERT INTO {RATES.path} BY NAME SELECT ? AS source, * EXCLUDE (_file, lower, upper) "
        f"RENAME (time AS year) FROM ({found.used})",
        [upload.source],
    )


def read_rates(upload: Upload, sheets: Sequence[Sheet]) -> rows.Rows:
    found = rows.stored([_typed(sheet, upload.source) for sheet in sheets])
    con = found.con
    con.execute(f"""
        UPDATE {TABLE} SET _aside = 'a copy of an earlier row' WHERE rowid IN (
            SELECT rowid FROM {TABLE} WHERE _aside IS NULL
            QUALIFY row_number() OVER (PARTITION BY {_RATE} ORDER BY _file, _row) > 1)""")
    _check_values(con)
    return found


def _typed(sheet: Sheet, source: str) -> Typed:
    when = times.rate_time(sheet)
    figures = read_figures(sheet, [name for name in _FIGURES if name in sheet.ours])
    scale = sheet.recipe.scale or 1
    sex = dimensions.read_sex(sheet, is_table=True).columns["sex"]
    columns = {
        **dimensions.read_area(sheet).columns,
        "origin": f"coalesce({_text(sheet, 'source')}, {literal(source)})",
        "source_type": _chosen(sheet, "source_type"),
        "series": _text(sheet, "series"),
        "indicator": _chosen(sheet, "indicator"),
        "sex": f"coalesce({sex}::VARCHAR, 'both')",
        **when.columns,
        **{name: f"({figures.get(name, 'NULL')})::DOUBLE * {scale}" for name in _FIGURES},
    }
    asides = [
        *when.asides,
        (f"({columns['value']}) IS NULL", "no value"),
        (f"({columns['indicator']}) IS NULL", "no indicator"),
        (f"({columns['reported_area']}) = ''", "no area"),
    ]
    return Typed(sheet, columns, asides)


def _text(sheet: Sheet, ours: str) -> str:
    if ours not in sheet.ours:
        return "NULL::VARCHAR"
    label = dimensions.read_label(sheet, ours, sheet.ours[ours], is_table=False)
    return f"({label.columns[ours]})::VARCHAR"


def _chosen(sheet: Sheet, ours: str) -> str:
    """One of the indicators, or of the types of source, by any of its usual names."""
    if ours not in sheet.ours:
        return "NULL::VARCHAR"

    def parse(text: str) -> str | None:
        types = (name for name, names in _SOURCE_TYPES.items() if words(text) in names)
        chosen = indicator_named(text) if ours == "indicator" else next(types, None)
        if chosen or is_unknown(text):
            return chosen
        choices = list(INDICATORS if ours == "indicator" else _SOURCE_TYPES)
        raise Unreadable(
            f"is not one of {', '.join(choices)}. Say which it is, as in --set "
            f"'recode.{ours}.{code(text)}={choices[0]}', or leave it out with skip.{ours}=..."
        )

    cells = Cells.of(sheet, sheet.ours[ours][:1])
    return cells.expression(cells.parse(cells.texts(ours), parse), TEXT)


def _check_values(con: Connection) -> None:
    """A rate in the wrong unit would pass for an extreme one."""
    used = f"FROM {TABLE} WHERE _aside IS NULL"
    highest = """CASE WHEN indicator LIKE '%completeness' THEN 3
        WHEN indicator = 'life_expectancy' THEN 120 WHEN indicator LIKE '%deaths' THEN 1e9
        ELSE 1000 END"""
    for row in records(
        con, f"{used} AND (value < 0 OR se < 0 OR value > {highest}) ORDER BY _file, _row LIMIT 1"
    ):
        name = "se" if (row["se"] or 0) < 0 else "value"
        raise BrasshouseError(
            f"{row['_file']}, row {row['_row']}: the {name} {row[name]:g} is impossible for "
            f"{row['indicator']}. Mortality is per 1,000, and completeness a fraction; --set "
            "scale=N multiplies a file's values."
        )
    for row in records(
        con,
        f"""SELECT _file, indicator, origin, min(_row) AS row, max(value) AS value {used}
        AND {highest} = 1000 GROUP BY ALL HAVING max(value) BETWEEN 1e-9 AND 0.999 ORDER BY ALL""",
    ):
        raise BrasshouseError(
            "{_file}, from row {row}: no {indicator} of {origin} is above {value:g}, but rates are "
            "read per 1,000. If these are probabilities, use --set scale=1000.".format(**row)
        )
