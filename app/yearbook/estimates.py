"""A table for each indicator and sex, with the areas down and the years across."""

import string
from collections.abc import Mapping

import pandas as pd

from brasshouse.app import caution_texts, tables, words
from brasshouse.app.language import _
from brasshouse.app.yearbook.book import HEADING, LINE, QUIET, TINT, Book, Sheet, number_format
from brasshouse.warehouse.browsing import cautions, estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot

_SINGLE_YEARS, _MOST_EARLIER = 10, 6
_HEADINGS = 50  # points
_FIRST_YEAR_COLUMN = 2


def letters(snapshot: Snapshot) -> dict[str, str]:
    """The letter that marks each kind of caution, throughout the volume."""
    return dict(zip(cautions.codes(snapshot), string.ascii_letters, strict=False))


def printed_years(published: list[int], last: int) -> list[int]:
    """The last ten years with data, up to six round years before them, and the last projected."""
    recent = [year for year in published if last - _SINGLE_YEARS < year <= last]
    earlier = [year for year in published if year <= last - _SINGLE_YEARS]
    for step in (1, 5, 10, 20, 50):
        if len(chosen := [year for year in earlier if year % step == 0]) <= _MOST_EARLIER:
            break
    return sorted({*chosen, *recent, published[-1]})


def write(book: Book, snapshot: Snapshot, areas: Mapping[str, str]) -> None:
    fitted, marks = estimates.series(snapshot, fitted=True), letters(snapshot)
    for indicator, measure in words.MEASURES.items():
        for sex in fitted["sex"][fitted["indicator"] == indicator]:
            years = printed_years(*estimates.years(snapshot, indicator, sex))
            rows = estimates.of_all_areas(snapshot, indicator, sex)
            rows = rows[rows["area"].isin(areas) & rows["year"].isin(years)]
            if rows.empty:
                continue
            years, names = sorted(set(rows["year"])), [areas[area] for area in set(rows["area"])]
            figure = max(len(measure.text(rows["upper"].max())) - 0.5, 4.5)
            signs = max(2.5, 0.75 * (1 + rows["codes"].map(len).max()))
            widths = [min(max(16, *map(len, names)) - 1, 36), 11, *[figure, signs] * len(years)]
            title = _(
                "{measure}, {sex}, by area and year",
                measure=measure.name, sex=words.SEXES[sex].lower(),
            )  # fmt: skip
            sheet = book.table(title, "", widths, landscape=True)
            sheet.paragraph(
                _("{unit}. The bounds are those of the 95% interval.", unit=measure.unit),
                font_color=QUIET,
            )
            _heading(sheet, years)
            _body(sheet, snapshot, areas, rows, years, measure, marks)
            _footnotes(sheet, rows, marks, is_whole=len(rows) == len(names) * len(years))
            sheet.notes(words.beyond_complete(indicator, rows["value"]))


def _heading(sheet: Sheet, years: list[int]) -> None:
    for column in range(len(sheet.widths)):
        sheet.text(column, "" if column else _("Area"), **HEADING)
    for place, year in enumerate(years):
        look = sheet.book.style(**HEADING, align="right")
        sheet.cells.write_number(sheet.row, _FIRST_YEAR_COLUMN + 2 * place, year, look)
    sheet.cells.repeat_rows(0, sheet.row)
    sheet.row += 1
    sheet.cells.freeze_panes(sheet.row, _FIRST_YEAR_COLUMN)


def _body(
    sheet: Sheet,
    snapshot: Snapshot,
    areas: Mapping[str, str],
    rows: pd.DataFrame,
    years: list[int],
    measure: words.Measure,
    marks: Mapping[str, str],
) -> None:
    """Three rows for each area, which no page divides. The marks have columns of their own."""
    book, cells, pattern = sheet.book, sheet.cells, number_format(measure.format)
    figures = {(row.area, row.year): row for row in rows.itertuples()}
    known, breaks = set(rows["area"]), []
    deepest = max(snapshot.depths[area] for area in known)
    on_a_page = int((sheet.landscape_height() - _HEADINGS) // (3 * LINE - 4))
    top = min(snapshot.depths[area] for area in areas)
    small = {"font_size": 8, "font_color": QUIET}
    labels = _("Estimate"), _("Lower bound"), _("Upper bound")
    bound = book.style(**small, num_format=pattern)
    mark = book.style(bg_color=TINT, font_size=7)
    for count, area in enumerate(area for area in areas if area in known):
        first, depth = sheet.row, snapshot.depths[area] - top
        if count and count % on_a_page == 0:
            breaks.append(first)
        shaded = {"bg_color": TINT, "bold": depth == 0 or snapshot.depths[area] < deepest}
        sheet.text(0, areas[area], **shaded, align="left", indent=max(depth - 1, 0))
        for line, label in enumerate(labels):
            cells.write_string(first + line, 1, label, book.style(**(small if line else shaded)))
            cells.set_row(first + line, LINE - 2 if line else LINE)
        estimate = book.style(**shaded, num_format=pattern, align="right")
        for place, year in enumerate(years):
            column, signs = _FIRST_YEAR_COLUMN + 2 * place, ""
            if row := figures.get((area, year)):
                cells.write_number(first, column, row.value, estimate)
                cells.write_number(first + 1, column, row.lower, bound)
                cells.write_number(first + 2, column, row.upper, bound)
                signs = tables.FOOTING_MARKS[row.footing] + "".join(marks[c] for c in row.codes)
            else:
                cells.write_string(first, column, "…", estimate)
            cells.write(first, column + 1, signs, mark)
        sheet.row += len(labels)
    cells.set_h_pagebreaks(breaks)


def _footnotes(
    sheet: Sheet, rows: pd.DataFrame, marks: Mapping[str, str], *, is_whole: bool
) -> None:
    footings, codes = set(rows["footing"]), {code for codes in rows["codes"] for code in codes}
    notes = [
        f"{tables.FOOTING_MARKS[footing]}  {why}"
        for footing, why in words.WHY_UNMEASURED.items()
        if footing in footings
    ]
    notes += [] if is_whole else [f"…  {_('No estimate')}."]
    notes += [f"{mark}  {caution_texts.meaning(c)}" for c, mark in marks.items() if c in codes]
    if codes:
        notes.append(
            _("The sheet “{name}” explains the letters for each area.", name=_("Cautions"))
        )
    sheet.row += 1
    sheet.notes(notes)
