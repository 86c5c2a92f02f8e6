"""What a load is asked to do, and what it reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import datetime as dt

    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class LoadRequest:
    """Several files are one source each, unless `source` names them together."""

    files: list[Path] | pd.DataFrame
    kind: str
    source: str | None = None
    date: str | float | dt.date | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, object] = field(default_factory=dict)
    by: Sequence[str] = ()
    spec: str | Path | Mapping[str, Any] | None = None
    replace: bool = False


@dataclass
class LoadReport:
    """What was read, and how. Rows read = rows used + rows set aside."""

    sources: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rows_read: int = 0
    rows_used: int = 0
    rows_set_aside: int = 0
    columns: dict[str, str] = field(default_factory=dict)  # ours: the file's
    preview: list[dict[str, Any]] = field(default_factory=list)  # the first rows, as understood
    quality: list[dict[str, Any]] = field(default_factory=list)  # each check, at its worst
