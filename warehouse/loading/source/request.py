"""What a load is asked to do, and what it reports."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brasshouse.warehouse import notebook
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import listed

if TYPE_CHECKING:
    import datetime as dt

    import ibis
    import pandas as pd

# A Path has turned the two slashes into one. A single letter before the colon is a Windows drive.
_URL = re.compile(r"([A-Za-z][A-Za-z0-9+]+):[/\\]{1,2}")


@dataclass(frozen=True)
class Url:
    """The address of a database. It may hold a password, so printing it shows the scheme alone."""

    scheme: str
    text: str = field(repr=False)


def url_in(given: object) -> Url | None:
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
    found = _URL.match(text)
    if found is None or os.path.exists(text):  # noqa: PTH110, since Path raises on a long name
        return None
    return Url(found[1].lower(), f"{found[1].lower()}://{text[found.end() :]}")


def inputs_of(given: Any) -> list[Path] | Url | pd.DataFrame | ibis.Table:
    """What `load` was given: paths, the URL of a database, a DataFrame or an ibis table."""
    if isinstance(given, str | os.PathLike):
        given = [given]
    if not isinstance(given, Sequence):
        return given
    urls = [url for url in map(url_in, given) if url]
    if urls and len(given) > 1:
        raise BrasshouseError("A database's URL must be the only thing that one load reads.")
    return urls[0] if urls else [Path(file).expanduser() for file in given]


@dataclass(frozen=True, kw_only=True)
class LoadRequest:
    """Several files are one source each, unless `source` names them together."""

    files: list[Path] | Url | pd.DataFrame | ibis.Table
    kind: str
    source: str | None = None
    date: str | float | dt.date | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, object] = field(default_factory=dict)
    by: Sequence[str] = ()
    spec: str | Path | Mapping[str, Any] | None = None
    replace: bool = False
    table: str | None = None  # the table to read in the database at a URL
    no_rows: bool = False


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
    # Of a table: each `dimension`, what it was `taken_for`, and its first `members`.
    dimensions: list[dict[str, str]] = field(default_factory=list)
    totals: list[dict[str, Any]] = field(default_factory=list)  # by date or year, and by sex
    totals_checked: int = 0  # the printed totals that were compared with their parts
    totals_missed: int = 0  # those of them that differ by more than rounding

    def describe(self, dimension: str, taken_for: str, members: Sequence[str]) -> None:
        row = {"dimension": dimension, "taken_for": taken_for, "members": listed(members, 4)}
        self.dimensions += [row] * (row not in self.dimensions)

    def _repr_html_(self) -> str:
        return notebook.of_load(self)
