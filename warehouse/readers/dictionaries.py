"""The files that say where each column of a fixed-width file stands: Stata's DCT and the DDI."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.table import column_names, require_at_most

Labels = Mapping[object, str]

MAX_BYTES = 256 * 2**20
MAX_LINE = 1_000_000  # characters in one row of the data
MAX_DECIMALS = 20

_TYPE = r"(?:(?P<type>str\d*|byte|int|long|float|double)\s+)?"
# long v005 1: 37-44
_INFIX = re.compile(
    rf"\s*{_TYPE}(?P<name>[^\W\d][\w$]*)\s+(?:(?P<line>\d{{1,18}})\s*:\s*)?"
    r"(?P<first>\d{1,18})(?:\s*-\s*(?P<last>\d{1,18}))?(?!\S)"
)
# _column(37) long v005 %8f "weight"
_INFILE = re.compile(
    rf"\s*_column\(\s*(?P<first>\d{{1,18}})\s*\)\s*{_TYPE}(?P<name>\w+)\s*(?::\s*\w+\s*)?"
    r"%(?P<width>\d{1,18})(?:\.(?P<decimals>\d{1,18}))?(?P<format>\w)"
)
_QUOTED = r"""(?:`"(.*?)"'|"([^"\n]*)")"""


@dataclass(frozen=True)
class Field:
    """One column, at the positions start <= i < stop of each line, counted from zero."""

    start: int
    stop: int
    text: bool = False
    decimals: int = 0  # implied, unless the value has its own decimal point


@dataclass(frozen=True)
class Dictionary:
    fields: Mapping[str, Field]
    labels: Mapping[str, Labels] = field(default_factory=dict)
    data_name: str | None = None  # the data file that it names
    padded: bool = False  # whether every line must reach the end of the last field
    descriptions: Mapping[str, str] = field(default_factory=dict)  # column: its variable label


def beside(path: Path, names: Iterable[str]) -> Path | None:
    """The first of these files that stands in the same folder, in any letter case."""
    present = {other.name.lower(): other for other in sorted(path.parent.iterdir())}
    return next((present[name.lower()] for name in names if name.lower() in present), None)


def decode(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _content(path: Path) -> bytes:
    require_at_most(path, MAX_BYTES, "a dictionary", "Is it the data under another name?")
    return path.read_bytes()


def _checked(path: Path, fields: Mapping[str, Field]) -> dict[str, Field]:
    """The fields under names that a table can have, if each has a possible position."""
    for name, place in fields.items():
        if not (0 <= place.start < place.stop <= MAX_LINE and 0 <= place.decimals <= MAX_DECIMALS):
            raise BrasshouseError(f"{path.name} gives the column {name[:80]!r} no usable position.")
    return dict(zip(column_names(path.name, fields), fields.values(), strict=True))


def read_dct(path: Path) -> Dictionary:
    """A Stata dictionary, with the value labels of the do-file beside it."""
    head, _, body = decode(_content(path)).partition("{")
    fields: dict[str, Field] = {}
    for line in body.splitlines():
        infix = _INFIX.match(line)
        if re.match(r"\s*_(newline|lines?\((?!1\)))", line) or (
            infix and int(infix["line"] or 1) > 1
        ):
            raise BrasshouseError(
                f"{path.name} spreads each record over several lines, which cannot be read. "
                "Load the Stata or SPSS edition of the file."
            )
        if infix:
            first, last = int(infix["first"]), int(infix["last"] or infix["first"])
            fields[infix["name"]] = Field(first - 1, last, (infix["type"] or "").startswith("str"))
        elif infile := _INFILE.match(line):
            start = int(infile["first"]) - 1
            fields[infile["name"]] = Field(
                start,
                start + int(infile["width"]),
                infile["format"].lower() == "s",
                int(infile["decimals"] or 0),
            )
    if not fields:
        raise BrasshouseError(f"{path.name} is not a Stata dictionary: it places no column.")
    if "}" not in body:
        raise BrasshouseError(f"{path.name} is cut short: its list of columns does not end.")
    fields = _checked(path, fields)
    script = beside(path, [f"{path.stem}.do"])
    commands = decode(_content(script)) if script else ""
    labels = _do_file_labels(commands)
    described = re.findall(rf"(?i)\blabel\s+var(?:iable)?\s+(\w+)\s+{_QUOTED}", commands)
    descriptions = {name.lower(): compound or plain for name, compound, plain in described}
    named = re.search(r'using\s+(?:"([^"]+)"|(\S+))', head)
    return Dictionary(
        fields,
        {name: labels[name.lower()] for name in fields if name.lower() in labels},
        _without_folder(named[1] or named[2]) if named else None,
        descriptions={name: descriptions.get(name.lower(), "") for name in fields},
    )


def _do_file_labels(script: str) -> dict[str, Labels]:
    """The labels of each column, by its name in lower case."""
    pair = rf"[\s/]*(-?\d{{1,18}})\s+{_QUOTED}"
    sets: dict[str, dict[object, str]] = {}
    for definition in re.finditer(rf"(?i)\blabel\s+def(?:ine)?\s+(\w+)((?:{pair})+)", script):
        labels = sets.setdefault(definition[1], {})
        for code, compound, plain in re.findall(pair, definition[2]):
            labels[int(code)] = compound or plain
    attached = re.findall(r"(?i)\blabel\s+val(?:ues)?\s+(\w+)\s+(\w+)", script)
    return {column.lower(): sets[name] for column, name in attached if name in sets}


def read_ddi(path: Path) -> Dictionary:
    """A DDI codebook, as IPUMS sends with each extract."""
    try:
        root = ElementTree.fromstring(_content(path))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise BrasshouseError(f"{path.name} is not a readable DDI codebook: {error}.") from None
    if root.find(".//{*}fileStrc[@type='hierarchical']") is not None:
        raise BrasshouseError(
            f"{path.name} describes a hierarchical extract, with households and persons on "
            "separate lines. Ask IPUMS for the rectangular one."
        )
    variables = {var.get("name") or var.get("ID", ""): var for var in root.iterfind(".//{*}var")}
    if not variables:
        raise BrasshouseError(f"{path.name} is not a DDI codebook: it describes no variable.")
    try:
        fields = {name: place for name, var in variables.items() if (place := _ddi_field(var))}
    except (KeyError, ValueError):
        raise BrasshouseError(f"{path.name} gives a column no usable position.") from None
    return Dictionary(
        _checked(path, fields),
        {name: labels for name, var in variables.items() if (labels := _ddi_labels(var))},
        _without_folder(root.findtext(".//{*}fileName", "").strip()) or None,
        padded=True,
        descriptions={name: var.findtext("{*}labl", "") for name, var in variables.items()},
    )


def _ddi_field(var: ElementTree.Element) -> Field | None:
    location = var.find("{*}location[@StartPos]")
    if location is None:
        return None
    start = int(location.attrib["StartPos"]) - 1
    stop = int(location.get("EndPos") or start + int(location.attrib["width"]))
    return Field(start, stop, _is_text(var), int(var.get("dcml") or 0))


def _ddi_labels(var: ElementTree.Element) -> Labels:
    labels: dict[object, str] = {}
    for category in var.iterfind("{*}catgry"):
        code, label = (category.findtext(tag, "").strip() for tag in ("{*}catValu", "{*}labl"))
        if label:
            is_number = code.isdecimal() and len(code) < 19 and not _is_text(var)
            labels[int(code) if is_number else code] = label
    return labels


def _is_text(var: ElementTree.Element) -> bool:
    return var.find("{*}varFormat[@type='character']") is not None


def _without_folder(path: str) -> str:
    return re.split(r"[\\/]", path)[-1]
