"""A page for each area, with its life table for each sex in the last year with data."""

from collections.abc import Iterator, Mapping

import pandas as pd

from brasshouse.app import life_table, words
from brasshouse.app.language import _
from brasshouse.app.yearbook.book import HEADING, LINE, QUIET, Book, Sheet, number_format
from brasshouse.warehouse.browsing import life_tables
from brasshouse.warehouse.browsing.snapshot import Snapshot

Column = tuple[str, str, str]  # its name in `life_tables`, its heading and its format


def write(book: Book, snapshot: Snapshot, areas: Mapping[str, str]) -> None:
    years = life_tables.latest_years(snapshot)
    by_year = {year: life_tables.of_year(snapshot, year) for year in set(years.values())}
    for area in (area for area in areas if area in years):
        rows = by_year[years[area]]
        rows = rows[rows["area"] == area]
        columns = list(_columns(rows))
        title = life_table.title(snapshot, area, years[area])
        sheet = book.table(title, areas[area], [7, *[9] * max(len(columns), 8)], landscape=False)
        sheet.cells.fit_to_pages(1, 1)
        for sex, own in rows.groupby("sex"):
            sheet.title(words.SEXES[sex], 10)
            _table(sheet, own, columns)
            sheet.row += 1
        bounds = [_("The bounds are those of the 95% interval.")]
        has_bounds = life_table.has(rows, "ex_lower")
        sheet.notes([life_table.key(rows), *bounds * has_bounds, *life_table.notes(snapshot, rows)])


def _columns(rows: pd.DataFrame) -> Iterator[Column]:
    for function in life_table.FUNCTIONS:
        name = function.column
        headings = {name: function.symbol}
        if name in life_table.WITH_INTERVALS:
            headings |= {f"{name}_lower": _("Lower bound"), f"{name}_upper": _("Upper bound")}
        for column, heading in headings.items():
            if life_table.has(rows, column):
                yield column, heading, function.format


def _table(sheet: Sheet, rows: pd.DataFrame, columns: list[Column]) -> None:
    sheet.text(0, _("Age"), **HEADING)
    sheet.cells.set_row(sheet.row, 2 * LINE)
    sheet.cells.write_column(sheet.row + 1, 0, rows["ages"], sheet.book.style())
    for place, (name, heading, spec) in enumerate(columns, start=1):
        sheet.text(place, heading, **HEADING, align="right")
        colour = QUIET if name.endswith(("_lower", "_upper")) else "black"
        look = sheet.book.style(num_format=number_format(spec), font_color=colour)
        values = [None if pd.isna(value) else value for value in rows[name].tolist()]
        sheet.cells.write_column(sheet.row + 1, place, values, look)
    for line in range(1, len(rows) + 1):
        sheet.cells.set_row(sheet.row + line, LINE)
    sheet.row += len(rows) + 1
