"""Read the people or events of a load, as records or as a table of counts."""

from collections.abc import Sequence

from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed, type_people
from brasshouse.warehouse.loading.source.kinds import CHILDREN
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.counts import RECORDS_PER_CELL, read_counts
from brasshouse.warehouse.loading.tables.rows import TABLE, Rows
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.storage.database import column


def read_people(sheets: Sequence[Sheet]) -> tuple[Rows, list[float]]:
    """The rows, and the reference times among them if they are a census's."""
    files = [type_people(sheet, is_table=sheet.layout.is_table) for sheet in sheets]
    rows.require_same_columns(files)
    if sheets[0].layout.is_table:
        found = read_counts(files)
        is_census = "time" in files[0].columns
        query = f"SELECT DISTINCT time FROM {TABLE} WHERE _aside IS NULL ORDER BY 1"
        return found, column(found.con, query) if is_census else []
    for typed in files:
        _refuse_uncounted_table(typed)
    return rows.streamed(files), sorted({year for typed in files for year in typed.years})


def _refuse_uncounted_table(typed: Typed) -> None:
    """Refuse what looks like a table whose column of counts was not recognised.

    Such a file has a row for every combination of its labels; or it has age groups, few rows for
    each combination, and a column of numbers that nothing reads.
    """
    sheet, columns = typed.sheet, typed.columns
    if {"count", "weight", *CHILDREN} & {*columns}:
        return
    sheet.report.notes.append("There is no column of counts, so each row counts as one.")
    if sheet.layout.table.large:
        return
    keys = [
        n for n in ("reported_area", "sex", "age", "time", "start_date", "cause") if n in columns
    ]
    grid = " * ".join(f"count(DISTINCT hash({name}))::DOUBLE" for name in keys)
    grouped = "bool_or(age_end - age > 1)" if "age" in columns else "min(end_date - start_date) > 1"
    bounds = "bool_and(age % 5 = 0 OR age = 1) OR count(*) > 30" if "age" in columns else "false"
    selected = ", ".join([typed.selected, *sheet.raw.sums])
    used, cells, possible, is_grouped, has_bounds = sheet.con.execute(
        f"""SELECT {sheet.raw.count}, count(DISTINCT hash({", ".join(keys)})), {grid}, {grouped},
            {bounds}
        FROM ({sheet.select(selected, typed.is_used)})"""
    ).fetchall()[0]
    numbers = [name for name in sheet.layout.unread if _may_be_counts(sheet.layout.sample, name)]
    is_grid = used == cells >= max(0.8 * possible, 4 if numbers else 12)
    if (is_grid and (is_grouped or has_bounds)) or (
        numbers and is_grouped and 1 < used <= RECORDS_PER_CELL * cells
    ):
        advice = "; or, if each row is one person, use --set count=1"
        advice += ". If each column is an area, use --map area=header" * (len(numbers) > 1)
        raise sheet.layout.missing("count", advice, among=numbers[::-1])


def _may_be_counts(sample: Sample, name: str) -> bool:
    """Numbers, but not those that number the rows."""
    texts = sample.distinct(name)
    if not texts or not all(map(possible_marks, texts)):
        return False
    whole = sorted(int(text) for text in texts if text.isdecimal() and len(text) < 20)
    return len(whole) < len(sample.texts(name)[:5000]) or whole[-1] - whole[0] >= len(whole)
