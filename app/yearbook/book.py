"""A workbook that is set up for printing: numbered sheets, running text and tables of text."""

import locale
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlsxwriter

from brasshouse.app import language
from brasshouse.app.blocks import Table
from brasshouse.app.language import _

QUIET, TINT = "#5B6B7A", "#E8ECF1"
HEADING = {"bold": True, "bg_color": TINT, "top": 1, "bottom": 1, "text_wrap": True}
LINE = 12.5  # points

_A4 = 9
_PRINTED = 770, 500  # points within the margins, in landscape
_POINTS_PER_DIGIT = 5.25
_BASE = {"font_name": "Arial", "font_size": 9, "valign": "top"}
_LONGEST_NAME, _LONGEST_FOOTER = 31, 110


@dataclass(frozen=True)
class Entry:
    """A line of the table of contents."""

    label: str
    title: str
    sheet: str


class Book:
    def __init__(self, path: Path, title: str, footer: str) -> None:
        options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
        # Widths are counted in the digits of the default font, so it must be one that all have.
        default = {"default_format_properties": {"font_name": "Arial", "font_size": 10}}
        self._workbook = xlsxwriter.Workbook(path, options | default)
        self._workbook.set_properties({"title": title, "comments": footer})
        self._footer = re.sub(r"[\x00-\x1f]", " ", footer)[-_LONGEST_FOOTER:].replace("&", "&&")
        self._styles: dict[object, Any] = {}
        self.entries: list[Entry] = []
        self._tables = 0

    def style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self._workbook.add_format(_BASE | properties)
        return self._styles[key]

    def sheet(self, name: str, widths: Sequence[float], *, landscape: bool = False) -> "Sheet":
        """A sheet that prints one page wide, on A4."""
        safe = re.sub(r"[\x00-\x1f\[\]:*?/\\]", " ", name).replace("'", "’")
        cells = self._workbook.add_worksheet(safe[:_LONGEST_NAME].strip())
        for column, width in enumerate(widths):
            cells.set_column(column, column, width)
        cells.set_landscape() if landscape else cells.set_portrait()
        cells.set_paper(_A4)
        cells.fit_to_pages(1, 0)
        cells.set_margins(left=0.5, right=0.5, top=0.55, bottom=0.7)
        cells.set_footer(f'&L&"Arial"&8 {self._footer}&R&"Arial"&8 &P')
        cells.hide_gridlines(2)
        return Sheet(self, cells, widths)

    def table(self, title: str, name: str, widths: Sequence[float], *, landscape: bool) -> "Sheet":
        """The sheet of the next numbered table. On its tab, `name` follows the number."""
        self._tables += 1
        label = _("Table {number}", number=self._tables)
        sheet = self.sheet(f"{label} {name}", widths, landscape=landscape)
        self.entries.append(Entry(label, title, sheet.cells.name))
        sheet.title(f"{label}. {title}")
        return sheet

    def annex(self, title: str, widths: Sequence[float]) -> "Sheet":
        sheet = self.sheet(title, widths, landscape=True)
        self.entries.append(Entry("", title, sheet.cells.name))
        sheet.title(title)
        return sheet

    def close(self) -> None:
        try:
            self._workbook.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise OSError(str(error)) from error


@dataclass
class Sheet:
    """A sheet that is written from the top down. Text is never taken for a formula."""

    book: Book
    cells: Any
    widths: Sequence[float]
    row: int = 0

    def text(self, column: int, text: str, **style: object) -> None:
        self.cells.write_string(self.row, column, text, self.book.style(**style))

    def paragraph(self, text: str, size: float = 9, **style: object) -> None:
        """Text across the page. Merged cells do not grow to fit, so the height is set."""
        look = self.book.style(text_wrap=True, font_size=size, **style)
        self.cells.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", look)
        self.cells.write_string(self.row, 0, text, look)
        lines = math.ceil(len(text) * size / 10 / sum(self.widths))
        self.cells.set_row(self.row, min(max(lines, 1) * LINE * size / 9 + 2, 409))
        self.row += 1

    def landscape_height(self) -> float:
        """The points of rows that a page holds, once it has been shrunk to the columns."""
        width, height = _PRINTED
        return height * max(sum(_POINTS_PER_DIGIT * (w + 0.7) for w in self.widths) / width, 1)

    def title(self, text: str, size: float = 12) -> None:
        self.paragraph(text, size, bold=True)

    def notes(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.paragraph(text, 8, font_color=QUIET)

    def text_table(self, table: Table) -> None:
        if table.rows.empty:
            return
        self.row += 1
        if table.title:
            self.title(table.title, 10)
        self._line(list(table.rows), **HEADING)
        for line in table.rows.itertuples(index=False):
            self._line(line, text_wrap=True, bottom=1, bottom_color=TINT)
        self.notes(filter(None, [table.note]))

    def _line(self, texts: Sequence[str], **style: object) -> None:
        """A row of a table, whose last cell takes any columns that are left."""
        last, widths = len(texts) - 1, list(self.widths[: len(texts)])
        if len(texts) < len(self.widths):
            look = self.book.style(**style)
            self.cells.merge_range(self.row, last, self.row, len(self.widths) - 1, "", look)
            widths[last] = sum(self.widths[last:])
        for column, text in enumerate(texts):
            self.text(column, text, **style)
        lines = max(math.ceil(len(text) / width) for text, width in zip(texts, widths, strict=True))
        self.cells.set_row(self.row, min(max(lines, 1) * LINE + 3, 409))
        self.row += 1


def number_format(spec: str) -> str:
    """A spreadsheet's pattern for one of Python's, such as `,.1f` or `.0%`.

    It names the language, whose decimal sign LibreOffice then uses. Excel uses the computer's.
    """
    decimals = int(spec[-2])
    pattern = ("#,##0" if "," in spec else "0") + ("." + "0" * decimals) * bool(decimals)
    if spec.endswith("%"):
        pattern += "%" if language.current().percent == "%" else "\\ %"
    return _language_tag() + pattern


def _language_tag() -> str:
    chosen = language.current()
    if chosen.code == language.ENGLISH:
        return ""
    name = f"{chosen.code}_{chosen.locale.territory or chosen.code.upper()}"
    codes = [code for code, known in locale.windows_locale.items() if known == name]
    return f"[$-{max(codes):X}]" if codes else ""
