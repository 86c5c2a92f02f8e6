"""CSV text that a spreadsheet will not run as formulas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _as_text(cell: object) -> object:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
    return cell.tolist() if hasattr(cell, "tolist") else cell  # NumPy would shorten a long list


def to_csv(frame: pd.DataFrame, *, header: bool = True) -> str:
    """Text that starts like a formula gains an apostrophe; numbers are left alone."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, frame.iloc[:, position].map(_as_text))
    names = [_as_text(str(name)) for name in frame.columns]
    return str(safe.to_csv(index=False, header=header and names, lineterminator="\n"))


def rows_to_csv(names: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As `to_csv`, for rows of texts, numbers and truth values."""
    text = io.StringIO()
    safe = ([_as_text(v) if isinstance(v, str) else v for v in row] for row in (names, *rows))
    csv.writer(text, lineterminator="\n").writerows(safe)
    return text.getvalue()
