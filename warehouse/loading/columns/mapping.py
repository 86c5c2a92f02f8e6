"""Decide which of a file's columns is which of ours."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from fnmatch import fnmatchcase

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import wide
from brasshouse.warehouse.loading.source.headings import plain_heading
from brasshouse.warehouse.loading.source.kinds import CHILDREN, Kind, Timing
from brasshouse.warehouse.loading.source.recipe import OPTIONS, Recipe
from brasshouse.warehouse.parsing.names import listed, nearest, suggestion
from brasshouse.warehouse.parsing.text import tidy, words
from brasshouse.warehouse.readers.grid import is_in_thousands
from brasshouse.warehouse.readers.table import FileTable

ASSET = "asset_"
TIMES = ("date", "year", "start")
# Where the first is given, the others are not looked for.
_OUTRANKS = {
    "start": ("date", "year", "month", "day"),
    "date": ("year", "month", "day", "start", "end"),
    "year": ("date", "start", "end"),
    "age": ("birth_date",),
    "birth_date": ("age", "age_unit"),
}
_FOR_AGE = ("birth_date", "age_months", "age_days")
_RESERVED = ("reported_area", "age_end", "women", "total", "time", "household_education")


@dataclass
class Layout:
    """Where each of our columns comes from. Several of the file's may make up one."""

    kind: Kind
    table: FileTable
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    across: wide.Across | None = None
    by: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        from_headings = self.across.gives if self.across else ()
        return name in self.columns or name in self.constants or name in from_headings

    @property
    def unread(self) -> list[str]:
        read = {name for names in self.columns.values() for name in names}
        read.update(self.across.cells if self.across else ())
        return [name for name in self.table.columns if name not in read]

    def described(self) -> dict[str, str]:
        described = {ours: " + ".join(theirs) for ours, theirs in self.columns.items()}
        if self.across:
            described |= dict.fromkeys(self.across.gives, "(the column headings)")
            described[self.across.value] = listed(self.across.cells, 4)
        return described | {ours: f"(set to {text})" for ours, text in self.constants.items()}

    def missing(self, ours: str, advice: str = "", guess: str | None = None) -> BrasshouseError:
        guess = guess or _likeliest({ours, *self.kind.synonyms(ours)}, self.unread)
        return BrasshouseError(
            f"{self.table.name} has no column for {ours}. Its columns are: "
            f"{listed(self.table.columns, 60)}. Name the right one, as in --map "
            f"{shlex.quote(f'{ours}={guess}')}{advice}."
        )


def _likeliest(names: set[str], columns: Sequence[str]) -> str:
    """The column whose heading holds one of these names, or is most like one."""

    def likeness(column: str) -> float:
        heading = plain_heading(column)
        return max(
            SequenceMatcher(None, name, heading).ratio()
            + (len(name) > 1 and f" {name}" in f" {heading}")
            for name in names
        )

    best = max(columns[:500], key=likeness, default=None)
    return best if best and likeness(best) >= 0.7 else "THEIR_NAME"


def find_column(table: FileTable, name: str) -> str | None:
    """The file's column of this name, in any case or punctuation."""
    for spell in (tidy, str.casefold, words):
        found = [column for column in table.columns if spell(column) == spell(name)]
        if len(found) == 1 and spell(name):
            return found[0]
    return None


def lay_out(kind: Kind, table: FileTable, recipe: Recipe) -> Layout:
    _check_names(kind, recipe)
    layout = Layout(kind, table, constants=dict(recipe.set))
    for ours, candidates in recipe.map.items():
        if theirs := _mapped(layout, ours, candidates, optional=ours in recipe.optional):
            layout.columns[ours] = theirs
    closed = {ours for ours, candidates in recipe.map.items() if not candidates}
    for exact in (True, False):
        for ours, outranked in _OUTRANKS.items():
            closed.update(outranked if ours in layout else ())
        for ours in sorted(kind.columns, key=lambda name: name not in ("start", "date")):
            if ours not in layout and ours not in closed:
                _recognise(kind, layout, ours, exact=exact)
    _drop_outranked(layout, recipe)
    _add_own_names(kind, layout, recipe)
    if kind.groups_women and "age" not in layout and "women" not in layout:
        layout.across = wide.find(kind, table.name, layout.unread, {"age"}, "women")
    elif kind.measure and not kind.has_children:
        _spread(kind, layout, recipe)
    _require(kind, layout, recipe)
    return layout


def _check_names(kind: Kind, recipe: Recipe) -> None:
    if recipe.by and not kind.has_children:
        raise BrasshouseError(f"--by divides women into subgroups; a {kind.name} file has none.")
    known = (*kind.columns, *recipe.by)
    for flag, names in (("--map", recipe.map), ("--set", recipe.set)):
        for name in names:
            is_own = kind.takes_any_column or (kind.lists_persons and name.startswith(ASSET))
            if name not in known and not (is_own and flag == "--map"):
                choices = known if flag == "--map" else (*known, *OPTIONS)
                raise BrasshouseError(
                    f"{flag} {name}=...: a {kind.name} file has no column {name!r}; our name "
                    f"stands before the = sign. {suggestion(name, choices, 'names')}"
                )


def _mapped(
    layout: Layout, ours: str, candidates: Sequence[str], *, optional: bool
) -> tuple[str, ...]:
    for candidate in candidates:
        if optional and (like := _like(layout.table, candidate)):
            return (like[0],)
        whole = find_column(layout.table, candidate)
        parts = [whole] if whole else [find_column(layout.table, p) for p in candidate.split("+")]
        if all(parts):
            return tuple(filter(None, parts))
    if candidates and not optional:
        close = nearest(candidates[0], layout.table.columns, 0.6)
        raise BrasshouseError(
            f"{layout.table.name} has no column {candidates[0]!r} to read as {ours}. Its columns "
            f"are: {listed(layout.table.columns, 60)}."
            + (f" Did you mean --map {shlex.quote(f'{ours}={close}')}?" if close else "")
        )
    return ()


def _like(table: FileTable, pattern: str) -> list[str]:
    return [name for name in table.columns if fnmatchcase(name.lower(), pattern.lower())]


def _recognise(kind: Kind, layout: Layout, ours: str, *, exact: bool) -> None:
    names = {plain_heading(ours)} if exact else kind.synonyms(ours)
    if ours in kind.headings and not kind.headings[ours]:  # it is read only where it is mapped
        return
    found = [column for column in layout.unread if plain_heading(column) in names]
    if ours == "area" and len({plain_heading(c).split()[0] for c in found}) == 1:
        found = [c for c in found if plain_heading(c).endswith((" code", " id"))] or found
    if len(found) > 1:
        raise BrasshouseError(
            f"{layout.table.name} has several columns that could be {ours}: {listed(found)}. "
            f"Choose one, as in --map {shlex.quote(f'{ours}={found[0]}')}."
        )
    if found:
        layout.columns[ours] = (found[0],)


def _drop_outranked(layout: Layout, recipe: Recipe) -> None:
    if ("start" in layout) != ("end" in layout):
        raise layout.missing("end" if "start" in layout else "start")
    for ours in ("start", "date", "age"):
        for other in _OUTRANKS[ours] if ours in layout else ():
            if other not in recipe.map or ours in recipe.map:
                layout.columns.pop(other, None)
    if "year" not in layout or "month" not in layout:
        layout.columns.pop("day", None)


def _add_own_names(kind: Kind, layout: Layout, recipe: Recipe) -> None:
    """Assets and --by columns keep the names that the user gave them."""
    for name in layout.unread if kind.lists_persons else ():
        if name.lower().startswith(ASSET) and name.lower() not in recipe.map:
            layout.columns[name.lower()] = (name,)
    for name in recipe.by:
        theirs = find_column(layout.table, name)
        ours = next((o for o, found in layout.columns.items() if found == (theirs,)), name)
        if ours in ("residence", "education", "wealth") and ours in layout:
            continue
        if name.lower() in (*kind.columns, *_RESERVED) or name.startswith("_"):
            raise BrasshouseError(
                f"--by cannot take {name!r}, which has a meaning of its own here. Give the "
                f"subgroup another name, as in --map {shlex.quote(f'group={name}')} --by group."
            )
        if name not in layout:
            layout.columns[name] = _mapped(layout, name, [name], optional=False)
        layout.by.append(name)


def _spread(kind: Kind, layout: Layout, recipe: Recipe) -> None:
    """Sexes, ages, years or indicators may stand across the columns."""
    value = kind.measure or ""
    if value in recipe.map or value in layout.constants:
        return
    free = {"sex", "age", "indicator"}.intersection(kind.columns)
    free = {name for name in free if name not in layout and "birth_date" not in layout}
    if not any(name in layout for name in TIMES):
        free.add("year")
    across = wide.find(kind, layout.table.name, layout.unread, free, value)
    if across and (value not in layout or {"sex", "age"} & {*across.gives}):
        layout.across = across
    totals = [name for name in layout.unread if plain_heading(name) == "total"]
    if layout.across:
        layout.columns.pop(value, None)
    elif value == "count" and value not in layout and totals:
        layout.columns[value] = (totals[0],)


def _require(kind: Kind, layout: Layout, recipe: Recipe) -> None:
    if kind.declares_areas and "area" not in layout and "name" in layout.columns:
        layout.columns["area"] = layout.columns["name"]
    for ours in kind.required:
        if ours not in layout and not (ours == "age" and any(n in layout for n in _FOR_AGE)):
            raise layout.missing(ours, ", or --set indicator=u5mr" * (ours == "indicator"))
    is_dated = recipe.date or any(name in layout for name in TIMES)
    if kind.timing is not Timing.NONE and not is_dated:
        if kind.timing is Timing.REFERENCE_DATE:
            raise layout.missing("date", ", or give the date, as in --date 2010-06-12")
        others = ", or date, or start and end" * (kind.timing is Timing.PERIOD)
        raise layout.missing("year", f"{others}; or give the year, as in --set year=2010")
    if not layout.across:
        _require_children(kind, layout)
    headings = filter(is_in_thousands, layout.table.columns)
    scaled = layout.table.in_thousands or next(headings, None)
    if scaled and ("count" in layout or "women" in layout) and recipe.scale is None:
        raise BrasshouseError(
            f"{layout.table.name} seems to count in thousands: it says {scaled[:80]!r}. "
            "Use --set scale=1000 if it does, and --set scale=1 if not."
        )


def _require_children(kind: Kind, layout: Layout) -> None:
    """Any two of born, dead and surviving give the third."""
    given = [
        count
        for count in ("ceb", "cd", "cs")
        if count in layout or (f"{count}_male" in layout and f"{count}_female" in layout)
    ]
    if len(given) < 2 and (kind.groups_women or any(name in layout for name in CHILDREN)):
        if "ceb" in given:
            raise layout.missing("cd", ", for children dead; or map cs, for children surviving")
        raise layout.missing("ceb", ", for children ever born")
