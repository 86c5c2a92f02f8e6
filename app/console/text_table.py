"""Rows as aligned text. No row or text is ever cut, so that a pipe gets all of it."""

import math
import textwrap
from collections.abc import Sequence
from numbers import Number

from brasshouse.app.console.terminal import plain

DECIMALS = 4
LIST_ITEMS = 6


def text_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Numbers are aligned right, with the same decimals down a column; None is left blank."""
    columns = [_column(name, [row[i] for row in rows]) for i, name in enumerate(header)]
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def paragraph(text: str, first: str = "") -> str:
    return textwrap.fill(
        plain(text),
        100,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _column(name: str, values: Sequence[object]) -> list[str]:
    from rich.cells import cell_len

    decimals = max((_decimals(v) for v in values if isinstance(v, float)), default=0)
    cells = [plain(_cell(value, decimals)).replace("\n", "\\n") for value in (name, *values)]
    widths = [cell_len(cell) for cell in cells]
    width = max(widths)
    right = any(isinstance(v, Number) and not isinstance(v, bool) for v in values)
    padded = [
        " " * (width - own) + cell if right else cell + " " * (width - own)
        for cell, own in zip(cells, widths, strict=True)
    ]
    return [padded[0], "-" * width, *padded[1:]]


def _decimals(value: float) -> int:
    return len(f"{value:.{DECIMALS}f}".partition(".")[2].rstrip("0"))


def _cell(value: object, decimals: int) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        tiny = math.isfinite(value) and 0 < abs(value) < 10 ** (1 - DECIMALS)
        return f"{value:.2g}" if tiny else f"{value:.{decimals}f}"
    if isinstance(value, list):
        long = len(value) > LIST_ITEMS + 2 and isinstance(value[0], float)
        shown = [_nested(item) for item in (value[:LIST_ITEMS] if long else value)]
        return f"[{', '.join(shown)}{f', ... {len(value)} in all' if long else ''}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_nested(item)}" for key, item in value.items()) + "}"
    return str(value)


def _nested(value: object) -> str:
    decimals = _decimals(value) if isinstance(value, float) else 0
    return "null" if value is None else _cell(value, decimals)
