"""PC-Axis and JSON-stat files, which state their dimensions. Each figure becomes a row."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from brasshouse.warehouse.parsing.languages import languages
from brasshouse.warehouse.parsing.meanings import multiplier
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.readers.encoding import as_utf8
from brasshouse.warehouse.readers.table import (
    FileTable,
    ReadOptions,
    cell_text,
    column_names,
    damaged,
    require_at_most,
)

MAX_BYTES = 2**28  # the file is read in memory
_PX_START = re.compile(rb'(\xef\xbb\xbf)?\s*[A-Z][-A-Z]+(\[\w+\])?\s*=\s*("|\w+;)')
_PX_STATEMENT = re.compile(
    r'\s*([-A-Z0-9]+)(?:\[([-\w]+)\])?(?:\(((?:"[^"]*"|[^")])*)\))?\s*=((?:"[^"]*"|[^";])*);'
)
_PX_TITLE = ("TITLE", "CONTENTS", "UNITS")


@dataclass(frozen=True)
class _Dimension:
    name: str
    labels: list[str]
    codes: Sequence[str] = ()
    role: str | None = None  # the heading that it would have in a file of ours
    total: str | None = None

    def members(self) -> list[str]:
        """Labels that are alike are told apart by their codes."""
        uses = Counter(self.labels)
        codes = self.codes if len(self.codes) == len(self.labels) else range(len(self.labels))
        return [
            "Total" if label == self.total else f"{code} {label}" if uses[label] > 1 else label
            for code, label in zip(codes, self.labels, strict=True)
        ]


def _table(
    path: Path,
    form: str,
    title: list[str],
    dimensions: Sequence[_Dimension],
    figures: Mapping[int, str] | Sequence[str],
) -> FileTable:
    """The figures run through the dimensions, the last fastest, or are keyed by that position."""
    sizes = [len(dimension.labels) for dimension in dimensions]
    if not isinstance(figures, Mapping):
        if len(figures) != math.prod(sizes):
            said = f"it holds {len(figures):,} figures, but its variables call for"
            raise ValueError(f"{said} {math.prod(sizes):,}")
        figures = dict(enumerate(figures))
    places = np.unravel_index(np.array(list(figures), np.int64), sizes)
    arrays = [pa.array(d.members()).take(at) for d, at in zip(dimensions, places, strict=True)]
    names = column_names(path.name, [*(dimension.name for dimension in dimensions), "value"])
    table = pa.table([*arrays, pa.array(list(figures.values()), pa.string())], names=names)
    return FileTable(
        name=path.name,
        columns=names,
        batches=lambda columns: [table.select(list(columns))],
        title=[tidy(line) for line in title if line],
        descriptions={n: d.role for n, d in zip(names, dimensions, strict=False) if d.role},
        notes=[f"{path.name} is {form}; a row is one figure."],
    )


def is_pc_axis(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(_PX_START.match(file.read(200))) or path.suffix.lower() == ".px"


def open_pc_axis(path: Path, options: ReadOptions, folder: Path) -> FileTable:
    require_at_most(path, MAX_BYTES, "PC-Axis", "Download fewer years or areas at a time.")
    with path.open("rb") as file:
        stated = re.search(rb'CODEPAGE\s*=\s*"([-\w]+)"', file.read(2**16))
    encoding = options.encoding or (stated[1].decode() if stated else None)
    copy, _ = as_utf8(path, encoding, folder, otherwise="cp1252")
    try:
        return _pc_axis(path, copy.read_text(encoding="utf-8-sig", errors="replace"))
    except (ValueError, LookupError) as error:
        raise damaged(path, "PC-Axis", error) from None


def _pc_axis(path: Path, text: str) -> FileTable:
    """A file in several languages is read in the first for whose words there is a file."""
    said: dict[tuple[str, str | None, str], list[str]] = {}
    at = 0
    while not re.match(r"\s*DATA\s*=", text[at : at + 200]):
        if not (found := _PX_STATEMENT.match(text, at)):
            raise ValueError("it is cut short or garbled before its figures")
        said[found[1], found[2], "|".join(_texts(found[3] or ""))] = _texts(found[4]) or [found[4]]
        at = found.end()
    offered = [*said.get(("LANGUAGE", None, ""), [""]), *said.get(("LANGUAGES", None, ""), [])]
    chosen = next((code for code in offered if code in languages()), None)
    language = chosen if any(key[:2] == ("VALUES", chosen) for key in said) else None

    def get(keyword: str, variable: str = "") -> list[str]:
        return said.get((keyword, language, variable), [])

    def dimension(name: str) -> _Dimension:
        labels = get("VALUES", name) or get("CODES", name)
        if not labels:
            raise ValueError(f"it lists no values of {name}")
        labels = [_with_unit(label, " ".join(get("UNITS", label))) for label in labels]
        role = "time" if get("TIMEVAL", name) else "area" if get("MAP", name) else None
        return _Dimension(name, labels, get("CODES", name), role, "".join(get("ELIMINATION", name)))

    stub, heading = ([dimension(name) for name in get(part)] for part in ("STUB", "HEADING"))
    data = text[at:].partition("=")[2].rstrip("\x1a \r\n\t")
    cells = [cell.strip('"').strip() for cell in re.findall(r'"[^"]*"|[^\s,;"]+', data)]
    cells = [re.sub(r"^\d+\.\d{3}$", r"\g<0>0", cell) for cell in cells]  # the point is a decimal
    figures: Mapping[int, str] | list[str] = cells
    if any(keyword == "KEYS" for keyword, *_ in said):
        names = said["STUB", None, ""]  # rows start with the VALUES or the CODES, as KEYS says
        keys = [said[said["KEYS", None, name][0].strip(), None, name] for name in names]
        figures = _keyed(cells, keys, math.prod(len(each.labels) for each in heading))
    has_own_units = any(key[0] == "UNITS" and key[2] for key in said)
    title = [" ".join(get(key)) for key in _PX_TITLE if key != "UNITS" or not has_own_units]
    title += [" ".join(text) for key, text in said.items() if key[:2] == ("REFPERIOD", language)]
    table = _table(path, "PC-Axis", title, [*stub, *heading], figures)
    if not data.endswith(";"):
        raise ValueError("it is cut short: its figures do not end with a semicolon")
    return table


def _texts(value: str) -> list[str]:
    """Quoted pieces with no comma between them are one text."""
    items = re.findall(r'(?:"[^"]*"\s*)+', value)
    return ["".join(re.findall(r'"([^"]*)"', item)).strip() for item in items]


def _keyed(cells: list[str], keys: list[list[str]], width: int) -> dict[int, str]:
    """Each row starts with its labels. The format leaves out the rows that are all zero."""
    step, sizes = len(keys) + width, [len(labels) for labels in keys]
    if len(cells) % step:
        raise ValueError(f"its rows do not all have {len(keys)} labels and {width} figures")
    figures: dict[int, str] = {}
    for start in range(0, len(cells), step):
        place = [labels.index(cells[start + at]) for at, labels in enumerate(keys)]
        first = int(np.ravel_multi_index(place, sizes)) * width
        figures |= dict(enumerate(cells[start + len(keys) : start + step], start=first))
    return figures


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if multiplier(unit) else label


def json_stat(path: Path, document: Any) -> FileTable | None:
    """Nothing if the document is another kind of JSON. Version 1 holds its datasets by name."""
    found = [document, *document.values()] if isinstance(document, dict) else []
    datasets = [
        each for each in found if isinstance(each, dict) and {"dimension", "value"} <= {*each}
    ]
    if not datasets:
        return None
    try:
        if len(datasets) > 1:
            raise ValueError("it holds several datasets, which must be saved one to a file")
        dataset, values = datasets[0], datasets[0]["value"]
        about = dataset if "id" in dataset else dataset["dimension"]
        roles = {name: role for role, names in about.get("role", {}).items() for name in names}
        dimensions = [_categories(n, dataset["dimension"][n], roles.get(n)) for n in about["id"]]
        if [len(dimension.labels) for dimension in dimensions] != about["size"]:
            raise ValueError("its sizes are not those of its dimensions")
        figures: Mapping[int, str] | list[str] = list(map(cell_text, values))
        if isinstance(values, dict):
            figures = {int(at): cell_text(values[at]) for at in sorted(values, key=int)}
        return _table(path, "JSON-stat", [str(dataset.get("label", ""))], dimensions, figures)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise damaged(path, "JSON-stat", error) from None


def _categories(name: str, dimension: dict[str, Any], role: str | None) -> _Dimension:
    """A category's position is in the index, and never in the order of the keys."""
    category = dimension["category"]
    labels, units = category.get("label", {}), category.get("unit", {})
    index = category.get("index", list(labels))
    codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index

    def label(code: str) -> str:
        unit = units.get(code, {})
        power = {3: "thousands", 6: "millions"}.get(unit.get("multiplier"), "")
        text = power or f"{unit.get('label', '')} {unit.get('base', '')}".strip()
        return _with_unit(tidy(str(labels.get(code, code))), text)

    heading = {"geo": "area", "time": "time", "metric": "measure"}.get(role or "")
    return _Dimension(str(dimension.get("label") or name), list(map(label, codes)), codes, heading)
