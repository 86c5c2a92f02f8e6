"""How to read a file: a spec, with the load's own arguments laid over it."""

from __future__ import annotations

import datetime as dt
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.kinds import KINDS, PLACE_COLUMNS, Kind, kind_named
from brasshouse.warehouse.loading.source.request import LoadRequest
from brasshouse.warehouse.loading.source.specs import shipped_specs
from brasshouse.warehouse.parsing import calendars
from brasshouse.warehouse.parsing.dates import ORDERS, DateStyle, Moment, Period, parse_period
from brasshouse.warehouse.parsing.labels import Unreadable
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.parsing.text import code, plain, words
from brasshouse.warehouse.readers.table import ReadOptions, cell_text

Spec = dict[str, Any]

OPTIONS = (
    "encoding", "separator", "sheet", "member", "header_row", "calendar", "date_format", "decimal",
    "scale", "add_up", "confirm",
)  # fmt: skip
_SECTIONS = ("map", "set", "unknown", "recode", "keep", "skip", "age_units", "across")
# What a spec says of a publisher's files as a whole.
_ABOUT_THE_PUBLISHER = (
    "about", "recognise", "modelled_by", "code_and_label", "other_indicators", "may_be_percent",
    "reference_day", "split", "all_causes",
)  # fmt: skip
_KEYS = (*OPTIONS, *_SECTIONS, *_ABOUT_THE_PUBLISHER, "kind", "date", "by")
OTHER = "(other)"  # in a recode, every value that it does not list
_SEPARATORS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Codes and values are held as `key` gives them."""

    map: Mapping[str, tuple[str, ...]]  # ours: theirs, of which the first found is read
    optional: frozenset[str]  # mapped columns that the file need not have
    set: Mapping[str, str]
    by: tuple[str, ...]
    date: Moment | None
    unknown: Mapping[str, frozenset[str]]
    recode: Mapping[str, Mapping[str, str]]
    keep: Mapping[str, frozenset[str]]
    skip: Mapping[str, frozenset[str]]
    all_causes: frozenset[str]  # the codes that mean so wherever no cause has more deaths
    age_units: dict[str, str]
    options: ReadOptions
    calendar: str | None
    date_format: str | None
    decimal: str | None
    scale: float | None
    add_up: frozenset[str]  # the columns whose rows the user knows to be parts of a whole
    across: Mapping[str, Mapping[str, str]]  # ours: each heading that stands for a value of it
    optional_rules: frozenset[str]  # the columns in a publisher's rules, which a file may lack
    is_publisher: bool  # whether the spec describes a family of files, with all their columns
    confirm: str | None  # the kind that the user knows the counts to be of, whatever they look like
    modelled_by: str | None
    code_and_label: bool  # whether a cell may hold both, as in `F: Female`
    skips_other_indicators: bool
    may_be_percent: bool
    reference_day: tuple[int, int] | None  # the month and day that a census's bare year stands for
    split: str | None  # the mark that divides the first column into several
    written: Spec  # all of the above as the user gave it


def key(value: object) -> str:
    """The form in which a cell is compared with a spec's codes: 01, 1.0 and 1 are the same."""
    text = plain(code(cell_text(value)))
    return str(int(text)) if text.isdecimal() and len(text) < 20 else text


def kinds_of(spec: Spec, default: str) -> list[str]:
    return _list(spec.get("kind", default))


def candidate_specs(request: LoadRequest) -> dict[str, Spec]:
    """The specs that apply by themselves: those in the folder that --spec names, then ours."""
    if request.spec is None:
        return shipped_specs()
    if isinstance(request.spec, Mapping) or not Path(request.spec).expanduser().is_dir():
        return {}
    files = sorted(Path(request.spec).expanduser().glob("*.toml"))
    own = {file.name: _read_spec(file) for file in files}
    return {name: spec for name, spec in own.items() if spec.get("recognise")} | shipped_specs()


def recipe_for(request: LoadRequest) -> Recipe:
    kind, given = kind_named(request.kind), _read_spec(request.spec)
    if kind.name not in (kinds := kinds_of(given, kind.name)):
        raise BrasshouseError(
            f"The spec is for the kind {' or '.join(kinds)}, and not {kind.name}."
        )
    given = _for_kind(given, kind)
    spec = _merged(given, request)
    rules = [name for part in ("unknown", "recode", "keep", "skip") for name in given.get(part, ())]
    text = {name: cell_text(spec[name]) for name in OPTIONS if name in spec}
    is_survey = kind.is_survey  # whose calendar is that of their month codes
    calendar = text.get("calendar") if is_survey else _choice("calendar", text, calendars.NAMES)
    style = DateStyle(None if is_survey else calendar, _date_format(text.get("date_format")))
    if not all(isinstance(codes, Mapping) for codes in spec["recode"].values()):
        raise BrasshouseError("A recode names a column and a code, as in recode.COLUMN.CODE=VALUE.")
    if not all(isinstance(headings, Mapping) for headings in spec["across"].values()):
        raise BrasshouseError(
            "In a spec, across names a column: write [across.age] above its lines."
        )
    return Recipe(
        map={ours: tuple(filter(None, _list(theirs))) for ours, theirs in spec["map"].items()},
        optional=frozenset(o for o, theirs in spec["map"].items() if isinstance(theirs, list)),
        set={name: cell_text(value) for name, value in spec["set"].items()},
        by=tuple(dict.fromkeys(_list(spec.get("by", [])))),
        date=_past(_moment(spec["date"], style), kind) if "date" in spec else None,
        unknown=_codes(spec["unknown"]),
        recode={
            name: {key(old): cell_text(new) for old, new in codes.items()}
            for name, codes in spec["recode"].items()
        },
        keep=_codes(spec["keep"]),
        skip=_codes(spec["skip"]),
        all_causes=frozenset(map(key, _list(spec.get("all_causes", [])))),
        age_units={key(digit): str(unit) for digit, unit in spec["age_units"].items()},
        options=_read_options(text),
        calendar=calendar,
        date_format=style.form,
        decimal=_choice("decimal", text, {".": ".", ",": ",", "point": ".", "comma": ","}),
        scale=_positive("scale", text),
        add_up=_codes({"add_up": spec.get("add_up", [])})["add_up"],
        across={
            ours: {heading: cell_text(value) for heading, value in headings.items()}
            for ours, headings in spec["across"].items()
        },
        optional_rules=frozenset(rules if "recognise" in given else ()),
        is_publisher="recognise" in given,
        confirm=text.get("confirm"),
        modelled_by=cell_text(spec.get("modelled_by")) or None,
        code_and_label=spec.get("code_and_label") is True,
        skips_other_indicators=spec.get("other_indicators") == "skip",
        may_be_percent=spec.get("may_be_percent") is True,
        reference_day=_reference_day(spec.get("reference_day")),
        split=cell_text(spec.get("split")) or None,
        written={
            name: value
            for name, value in spec.items()
            if value and name not in _ABOUT_THE_PUBLISHER
        },
    )


def _for_kind(spec: Spec, kind: Kind) -> Spec:
    """A spec for several kinds, with this kind's own sections and without the others' columns."""
    own = spec.get(kind.name, {})
    general = {name: value for name, value in spec.items() if name not in KINDS}
    _check_keys(general)
    if not isinstance(own, Mapping):
        raise BrasshouseError(f"In a spec, {kind.name} heads sections such as [{kind.name}.map].")
    _check_keys(own)
    for name, value in own.items():
        general[name] = {**general.get(name, {}), **value} if name in _SECTIONS else value
    if "recognise" in spec:
        known = (*kind.columns, *PLACE_COLUMNS)
        every = {column for other in KINDS.values() for column in other.columns}
        for name in {"map", "set"} & {*general}:
            general[name] = {o: t for o, t in general[name].items() if o in known or o not in every}
    return general | ({"kind": kind.name} if "kind" in spec else {})


def _check_keys(spec: Mapping[str, Any]) -> None:
    for name, value in spec.items():
        if name not in _KEYS:
            raise BrasshouseError(f"A spec has no key {name!r}. {suggestion(name, _KEYS, 'keys')}")
        if name in _SECTIONS and not isinstance(value, Mapping):
            raise BrasshouseError(
                f"In a spec, {name} is a section: write [{name}] above its lines."
            )


def _reference_day(text: object) -> tuple[int, int] | None:
    if text is None:
        return None
    try:
        day = dt.date.fromisoformat(f"2001-{text}")
    except ValueError:
        raise BrasshouseError(
            f"reference_day must be a month and day, MM-DD, not {text!r}."
        ) from None
    return day.month, day.day


def _past(moment: Moment, kind: Kind) -> Moment:
    if moment.date > dt.date.today() and not kind.may_be_in_future:
        raise BrasshouseError(
            f"--date gives {moment.date}, which has not come yet. Correct it, or if it is in "
            "another calendar, convert it."
        )
    return moment


def _read_spec(given: str | Path | Mapping[str, Any] | None) -> Spec:
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    path, shipped = Path(given).expanduser(), shipped_specs()
    if not path.is_file():
        if (name := str(given).lower().removesuffix(".toml")) in shipped:
            return shipped[name]
        if path.is_dir():  # its specs apply to the files that they recognise
            return {}
        raise BrasshouseError(
            f"There is no spec file {given}. The built-in specs are {', '.join(shipped)}."
        )
    try:
        content = path.read_bytes()
        utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(content.decode("utf-16" if utf16 else "utf-8-sig"))
    except RecursionError:
        raise BrasshouseError(
            f"The spec {path.name} nests its lists too deeply to be read."
        ) from None
    except (ValueError, OSError) as error:
        raise BrasshouseError(f"The spec {path.name} is not TOML in UTF-8: {error}.") from None


def _merged(spec: Spec, request: LoadRequest) -> Spec:
    """`--set` reaches the spec's options by name, and its sections by dotted names."""
    merged = spec | {name: dict(spec.get(name, {})) for name in _SECTIONS}
    given = {**merged["set"], **request.set}
    merged["set"] = {}
    merged["map"] = {o: t for o, t in merged["map"].items() if o not in request.set} | {
        ours: theirs or "" for ours, theirs in request.map.items()
    }
    if "recognise" in spec and ("area" in request.map or "area" in request.set):
        for ours in {*PLACE_COLUMNS} - {*request.map}:  # they describe the spec's own area
            merged["map"].pop(ours, None)
    for name, value in given.items():
        section, _, rest = name.partition(".")
        if name in (*OPTIONS, "date"):
            merged[name] = value
        elif section == "recode" and "." in rest:
            column, _, old = rest.partition(".")
            merged["recode"][column] = {**merged["recode"].get(column, {}), old: value}
        elif section in _SECTIONS and rest:
            merged[section][rest] = value
        elif name in request.set or name not in request.map:
            merged["set"][name] = value
    if request.date is not None:
        merged["date"] = request.date
    merged["by"] = [*_list(merged.get("by", [])), *request.by]
    return merged


def _list(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple | set | frozenset) else [value]
    return [cell_text(item) for item in values]


def _codes(section: Mapping[str, object]) -> dict[str, frozenset[str]]:
    """A text stands for itself, and for each of its parts between commas."""
    return {
        name: frozenset(map(key, [v, *v.split(",")] if isinstance(v, str) else _list(v)))
        for name, v in section.items()
    }


def _choice(name: str, text: Mapping[str, str], choices: Mapping[str, str]) -> str | None:
    if name not in text:
        return None
    if chosen := choices.get(words(text[name]).replace(" ", "_") or text[name]):
        return chosen
    allowed = " or ".join(map(repr, dict.fromkeys(choices.values())))
    raise BrasshouseError(f"{name} must be {allowed}, and not {text[name]!r}.")


def _positive(name: str, text: Mapping[str, str]) -> float | None:
    if name not in text:
        return None
    if not re.fullmatch(r"\d{1,12}(\.\d+)?", text[name]) or not float(text[name]):
        raise BrasshouseError(f"{name} must be a number above 0, and not {text[name]!r}.")
    return float(text[name])


def _date_format(text: str | None) -> str | None:
    if text is None or "%" in text:
        return text
    order = "".join(dict.fromkeys(re.sub(r"[^a-z]", "", text.lower())))  # dd/mm/yyyy is dmy
    if order not in ORDERS:
        raise BrasshouseError(
            f"date_format must be dmy, mdy, ymd or a pattern such as %d/%m/%y, and not {text!r}."
        )
    return order


def _read_options(text: Mapping[str, str]) -> ReadOptions:
    separator = text.get("separator")
    if separator is not None:
        separator = _SEPARATORS.get(separator.lower(), separator)
        if len(separator) != 1 or separator in '"\r\n':
            raise BrasshouseError(f"separator must be one character or tab, not {separator!r}.")
    header_row = _positive("header_row", text)
    return ReadOptions(
        encoding=text.get("encoding"),
        separator=separator,
        sheet=text.get("sheet"),
        member=text.get("member"),
        header_row=int(header_row) if header_row else None,
    )


def _moment(given: object, style: DateStyle) -> Moment:
    """A date or a decimal year, of which 2010 is the first day."""
    if isinstance(given, dt.date):
        return Moment.on(dt.date(given.year, given.month, given.day))
    text = cell_text(given)
    try:
        period = parse_period(text, style)
    except Unreadable as error:
        if style.calendar:  # the calendar may be that of the file alone
            return _moment(given, DateStyle(form=style.form))
        reason = str(error).partition(". ")[0]
    else:
        if isinstance(period, Period):
            return Moment.on(period.start) if key(text).isdecimal() else period.middle
        reason = "is not a date"
    raise BrasshouseError(
        f"--date {text!r} {reason}. Give it as YYYY-MM-DD, or as a year with decimals."
    )
