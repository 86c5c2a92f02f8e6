"""Load ready-made rates, of the kind `observations`."""

from collections.abc import Iterable, Sequence

from brasshouse.sql.schema import literal
from brasshouse.sql.tables.inputs import RATES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import dimensions, times
from brasshouse.warehouse.loading.columns.area_columns import read_area
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.mapping import filtered_columns
from brasshouse.warehouse.loading.columns.sheet import REAL, TEXT, Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.nesting import dividers
from brasshouse.warehouse.loading.nesting.rates import keep_central_figures
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.headings import plain_heading
from brasshouse.warehouse.parsing.indicators import (
    INDICATORS,
    PER_THOUSAND,
    Indicator,
    indicator_named,
)
from brasshouse.warehouse.parsing.labels import Unreadable, is_unknown
from brasshouse.warehouse.parsing.languages import mentions, terms
from brasshouse.warehouse.parsing.meanings import denominator
from brasshouse.warehouse.parsing.text import code, words
from brasshouse.warehouse.storage.database import Connection, records

_SOURCE_TYPES = {name: terms(f"sources.{name}") for name in ("census", "survey", "registry")}
_FIGURES = ("value", "se", "lower", "upper")
# The columns that say what a figure is about.
_FIGURE = "reported_area, origin, series, indicator, sex, time"
_INTERVAL_WIDTH = 2 * 1.96  # in standard errors
# No population has been found to lose more of its children than this, per 100; and before this
# year, none lost so few per 1,000.
_HIGHEST_PERCENTAGE, _FIRST_LOW_YEAR = 60, 1915
OTHER_INDICATOR = "an indicator that is not estimated here"


def load_rates(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = read_rates(upload, sheets)
    rows.enter(found, upload, expected=[OTHER_INDICATOR])
    found.con.execute(
        f"INSERT INTO {RATES.path} BY NAME SELECT ? AS source, * EXCLUDE (_file, lower, upper) "
        f"RENAME (time AS year) FROM ({found.used})",
        [upload.source],
    )


def read_rates(upload: Upload, sheets: Sequence[Sheet], texts: Sequence[str] = ()) -> rows.Rows:
    """One row for each figure that is about everybody, in the unit of its indicator."""
    files = [_typed(sheet, upload.source) for sheet in sheets]
    for typed in files:
        typed.columns |= {name: read_text(typed.sheet, name) for name in texts}
    unread = dividers.carry_unread(files)
    found, sheet = rows.stored(files), sheets[0]
    con = found.con
    chosen = filtered_columns(sheet.layout, sheet.recipe)
    keep_central_figures(sheet, TABLE, _FIGURE, unread, chosen)
    con.execute(f"""
        UPDATE {TABLE} SET _aside = 'a copy of an earlier row' WHERE rowid IN (
            SELECT rowid FROM {TABLE} WHERE _aside IS NULL
            QUALIFY row_number() OVER (
                PARTITION BY {_FIGURE}, value, se ORDER BY _file, _row) > 1)""")
    _check_values(con)
    if sheet.recipe.may_be_percent and sheet.recipe.scale is None:
        _check_percentages(sheet)
    return found


def _typed(sheet: Sheet, source: str) -> Typed:
    indicator, named_sex, named_unit = _indicator(sheet)
    when = times.rate_time(sheet)
    unit = f"coalesce({named_unit}, {_unit(sheet)})"
    per_thousand = f"({indicator}) IN ({', '.join(map(literal, PER_THOUSAND))})"
    scale = sheet.recipe.scale or f"if({per_thousand}, 1000 / coalesce({unit}, 1000), 1)"
    sex = dimensions.read_sex(sheet, is_table=True).columns["sex"]
    columns = {
        **read_area(sheet).columns,
        "origin": f"coalesce({read_text(sheet, 'source')}, {literal(source)})",
        "source_type": read_source_type(sheet),
        "series": read_text(sheet, "series"),
        "indicator": indicator,
        "sex": f"coalesce({named_sex}, ({sex})::VARCHAR, 'both')",
        **when.columns,
        **_figures(sheet, str(scale)),
        "_unit": unit,
    }
    asides = [
        *when.asides,
        (f"({columns['value']}) IS NULL", "no value"),
        (f"({columns['indicator']}) IS NULL", "no indicator"),
        (f"({columns['reported_area']}) = ''", "no area"),
    ]
    return Typed(sheet, columns, asides)


def _figures(sheet: Sheet, scale: str) -> dict[str, str]:
    """The standard error may also follow from that of the logit, or from a 95% interval."""
    given = read_figures(sheet, [name for name in (*_FIGURES, "logit_se") if name in sheet.ours])
    figures = {name: f"({given.get(name, 'NULL')})::DOUBLE * {scale}" for name in _FIGURES}
    value, se, lower, upper = figures.values()
    from_logit = f"({given.get('logit_se', 'NULL')})::DOUBLE * {value} * (1 - {value} / 1000)"
    return figures | {
        "se": f"coalesce({se}, {from_logit}, ({upper} - {lower}) / {_INTERVAL_WIDTH})"
    }


def read_text(sheet: Sheet, ours: str) -> str:
    if ours not in sheet.ours:
        return "NULL::VARCHAR"
    label = dimensions.read_label(sheet, ours, sheet.ours[ours], is_table=False)
    return f"({label.columns[ours]})::VARCHAR"


def _indicator(sheet: Sheet) -> tuple[str, str, str]:
    """SQL for a row's indicator, and for the sex and the denominator that its name may give."""

    def parse(text: str) -> Indicator | None:
        if (named := indicator_named(text)) or is_unknown(text):
            return named
        raise _not_one_of("indicator", text, INDICATORS)

    cells = Cells.of(sheet, sheet.ours["indicator"][:1])
    texts = cells.texts("indicator")
    are_others = [not indicator_named(text) for text in texts]
    if sheet.recipe.skips_other_indicators and not all(are_others):
        sheet.filters.append((cells.where(are_others), OTHER_INDICATOR))
        texts = ["" if is_other else x for x, is_other in zip(texts, are_others, strict=True)]
    found = cells.parse(texts, parse)
    return (
        cells.expression([named and named.name for named in found], TEXT),
        cells.expression([named and named.sex for named in found], TEXT),
        cells.expression([named and named.per for named in found], REAL),
    )


def _unit(sheet: Sheet) -> str:
    """SQL for the denominator that a column of units gives, or else the heading of the values."""
    for heading in sheet.layout.unread:
        if heading in sheet.theirs and mentions(plain_heading(heading), "words.unit"):
            cells = Cells.of(sheet, [sheet.theirs[heading]])
            if any(found := list(map(denominator, cells.texts(heading)))):
                sheet.layout.columns["unit"] = (heading,)
                return cells.expression(found, REAL)
    said = denominator(sheet.ours["value"][0].heading or "") or denominator(
        " ".join(sheet.layout.title)
    )
    return f"{said or 'NULL'}::DOUBLE"


def read_source_type(sheet: Sheet) -> str:
    if "source_type" not in sheet.ours:
        return "NULL::VARCHAR"

    def parse(text: str) -> str | None:
        found = next((name for name, names in _SOURCE_TYPES.items() if words(text) in names), None)
        if found or is_unknown(text):
            return found
        raise _not_one_of("source_type", text, _SOURCE_TYPES)

    cells = Cells.of(sheet, sheet.ours["source_type"][:1])
    return cells.expression(cells.parse(cells.texts("source_type"), parse), TEXT)


def _not_one_of(ours: str, text: str, choices: Iterable[str]) -> Unreadable:
    return Unreadable(
        f"is not one of {', '.join(choices)}. Say which it is with --set "
        f"'recode.{ours}.{code(text)}=NAME', or leave it out with --set skip.{ours}=VALUE"
    )


def _check_percentages(sheet: Sheet) -> None:
    """Where a publisher uses both units and the file names neither, low rates could be either."""
    unstated = "_aside IS NULL AND _unit IS NULL AND indicator IN ('u5mr', 'imr', 'nmr')"
    query = (
        f"SELECT max(value), min(time) FILTER (indicator = 'u5mr') FROM {TABLE} WHERE {unstated}"
    )
    highest, earliest = sheet.con.execute(query).fetchall()[0]
    if highest is None or highest > _HIGHEST_PERCENTAGE:
        return
    doubt = f"{sheet.name} does not say if its rates, up to {highest:g}, are per 100 or 1,000"
    if not earliest or earliest >= _FIRST_LOW_YEAR:
        raise BrasshouseError(
            f"{doubt}, and this publisher uses both. Use --set scale=10 if they are per 100, and "
            "--set scale=1 if they are per 1,000."
        )
    sheet.con.execute(
        f"UPDATE {TABLE} SET {', '.join(f'{x} = 10 * {x}' for x in _FIGURES)} WHERE {unstated}"
    )
    sheet.report.warnings.append(
        f"{doubt}. They were read per 100, since none was so low in {earliest:.0f}."
    )


def _check_values(con: Connection) -> None:
    """A rate in the wrong unit would pass for an extreme one."""
    used = f"FROM {TABLE} WHERE _aside IS NULL"
    highest = """CASE WHEN indicator LIKE '%completeness' THEN 3
        WHEN indicator = 'life_expectancy' THEN 120 WHEN indicator LIKE '%deaths' THEN 1e9
        WHEN indicator = 'standardised_rate' THEN 1e5 ELSE 1000 END"""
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
