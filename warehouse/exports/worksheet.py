"""One sheet of a workbook. Numbers keep every digit but show few, and text is never a formula."""

import datetime as dt
import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

CELL_LENGTH = 32_767
TOO_LONG = "(too long for a cell: export this table as .csv)"
NARROWEST, WIDEST = 8, 80
SAMPLED_ROWS = 3_000  # enough to judge the widths and the decimals

Rows = Sequence[Sequence[Any]]


def add_sheet(book: Any, name: str, header: Sequence[str], rows: Rows) -> None:
    sheet = book.add_worksheet(name[:31])
    style = cache(lambda **properties: book.add_format({"valign": "top", **properties}))
    sample = rows[:: len(rows) // SAMPLED_ROWS + 1]
    indicator = header.index("indicator") if "indicator" in header else None
    patterns = _number_patterns(header, sample, indicator)
    is_prose = (
        len(rows) <= SAMPLED_ROWS
    )  # rows of wrapped text are tall, and slow to scroll through
    for position, title in enumerate(header):
        sheet.set_column(position, position, _width(title, [row[position] for row in sample]))
        sheet.write_string(0, position, title, style(bold=True, bg_color="#E8ECF1", bottom=1))
    sheet.freeze_panes(1, 2 if header[1:2] == ["area_name"] else 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    sheet.repeat_rows(0)
    numbers = {key: style(num_format=pattern) for key, pattern in patterns.items()}
    plain, wrapped, fraction = style(), style(text_wrap=True), style(num_format="0.000")
    for number, row in enumerate(rows, start=1):
        unit = None if indicator is None else row[indicator]
        for position, value in enumerate(row):
            if value is None:
                continue
            if isinstance(value, bool):
                sheet.write_boolean(number, position, value, plain)
            elif isinstance(value, int):
                sheet.write_number(number, position, value, plain)
            elif isinstance(value, float) and math.isfinite(value):
                sheet.write_number(number, position, value, numbers.get((position, unit), fraction))
            elif isinstance(value, dt.date):
                clock = " hh:mm" if isinstance(value, dt.datetime) else ""
                sheet.write_datetime(
                    number, position, value, style(num_format=f"yyyy-mm-dd{clock}")
                )
            else:
                text = _text(value)
                wraps = is_prose and WIDEST < len(text) < 8 * WIDEST
                sheet.write_string(number, position, text, wrapped if wraps else plain)


def _text(value: object) -> str:
    is_words = isinstance(value, list) and all(isinstance(item, str) for item in value)
    text = "; ".join(value) if isinstance(value, list) and is_words else str(value)
    return text if len(text) <= CELL_LENGTH else TOO_LONG


def _number_patterns(
    header: Sequence[str], rows: Rows, indicator: int | None
) -> dict[tuple[int, str | None], str]:
    """For each column and indicator, the decimals that show about three digits of a usual value."""
    sizes: dict[tuple[int, str | None], list[float]] = defaultdict(list)
    for row in rows:
        for position, value in enumerate(row):
            if isinstance(value, float) and math.isfinite(value):
                sizes[position, None if indicator is None else row[indicator]].append(abs(value))
    return {key: _pattern(header[key[0]], values) for key, values in sizes.items()}


def _pattern(title: str, sizes: list[float]) -> str:
    if title == "year":
        return "0.0"
    usual = statistics.median([size for size in sizes if size] or [1])
    if usual >= 500 or all(size.is_integer() for size in sizes):
        return "#,##0"
    if title.startswith("p_"):  # a probability
        return "0.00"
    decimals = 1 if usual >= 5 else 2 if usual >= 1.5 else min(2 - math.floor(math.log10(usual)), 6)
    return "#,##0." + "0" * (3 if 0.1 <= usual < 1.5 else decimals)


def _width(title: str, values: Sequence[Any]) -> int:
    lengths = (
        len(f"{value:,.0f}") + 4 if isinstance(value, float) else min(len(_text(value)), WIDEST)
        for value in values
        if value is not None
    )
    return max(NARROWEST, len(title) + 4, max(lengths, default=0) + 2)  # the filter's arrow takes 4
