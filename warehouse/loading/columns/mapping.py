"""Decide which of a file's columns is which of ours."""

import re
from collections.abc import Sequence, Set

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import discovery, naming
from brasshouse.warehouse.loading.columns.extracts import find_extract_columns
from brasshouse.warehouse.loading.columns.header import read_header
from brasshouse.warehouse.loading.columns.layout import TIMES, columns_like
from brasshouse.warehouse.loading.columns.layout import Layout as Layout
from brasshouse.warehouse.loading.columns.layout import find_column as find_column
from brasshouse.warehouse.loading.columns.place_levels import find_places
from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.loading.columns.stub import read_stub
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.columns.weights import find_weight
from brasshouse.warehouse.loading.source.kinds import (
    CHILDREN,
    DATE_PARTS,
    PLACE_COLUMNS,
    Kind,
    Timing,
)
from brasshouse.warehouse.loading.source.recipe import OPTIONS, Recipe
from brasshouse.warehouse.parsing.ages import is_unit
from brasshouse.warehouse.parsing.dates import number_within_year
from brasshouse.warehouse.parsing.headings import is_bilingual, plain_heading
from brasshouse.warehouse.parsing.labels import is_total
from brasshouse.warehouse.parsing.names import flag, listed, nearest, suggestion
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.readers.table import SHEET, FileTable

ASSET = "asset_"
# The names of the columns that are made from a table's header, sections, titles and sheets.
_MADE = re.compile(r"(header|section|title|sheet)( \d)?( \(\w+\))?$")
# Where the first is given, the others are not looked for.
_OUTRANKS = {
    "start": ("date", "year", *DATE_PARTS),
    "date": ("year", *DATE_PARTS, "start", "end"),
    "year": ("date", "start", "end"),
    "age": ("birth_date",),
    "birth_date": ("age", "age_unit"),
}
_FOR_AGE = ("birth_date", "age_months", "age_days")
_RESERVED = ("reported_area", "age_end", "women", "total", "time", "household_education")


def lay_out(
    kind: Kind, table: FileTable, recipe: Recipe, areas: frozenset[str] = frozenset()
) -> Layout:
    """What the user has mapped comes first, then the usual headings, then what the values show.

    The dimensions in a table's header and sections become columns, and are named like any other.
    """
    _check_names(kind, recipe)
    sample = Sample(table, has_codes=recipe.code_and_label and kind.has_counts)
    layout = Layout(kind, table, sample, constants=dict(recipe.set), areas=areas)
    layout.title, layout.is_dated = list(table.title), recipe.date is not None
    later = {o for o, names in recipe.map.items() if _MADE.match("".join(names[:1]))}
    later = {ours for ours in later if not find_column(table, recipe.map[ours][0]) or table.added}
    _map(layout, recipe, recipe.map.keys() - later)
    layout.closed = later | {ours for ours, candidates in recipe.map.items() if not candidates}
    _recognise_headings(layout, layout.closed)
    _drop_outranked(layout, recipe)
    _add_own_names(kind, layout, recipe)
    find_extract_columns(layout, filtered_columns(layout, recipe))
    discovery.find_columns(layout, recipe.map.keys() - recipe.optional)
    layout.closed -= {ours for ours in later if recipe.map[ours][0].endswith(f"({ours})")}
    if kind.measure and not kind.lists_persons:
        read_header(layout, recipe)
        discovery.find_count(layout)
    if (layout.is_table and layout.figures) or table.added:
        read_stub(layout)
    _map(layout, recipe, later)
    is_printed = layout.is_table and layout.figures
    if is_printed:
        naming.name_by_members(layout)
    if "area" not in layout and "area" not in layout.closed:
        find_places(layout, layout.closed)
    discovery.find_residence(layout)
    if kind.declares_areas and "name" not in layout and "name" not in layout.closed:
        _recognise(layout, "name", {"name"} | kind.synonyms("name"))
    if is_printed and "area" not in layout.closed:
        naming.name_areas(layout, recipe)
    naming.read_title(layout, recipe)
    _require(kind, layout, recipe)
    if "weight" in kind.columns and "weight" not in layout and "weight" not in layout.closed:
        find_weight(layout)
    discovery.find_other_rows(layout, recipe, filtered_columns(layout, recipe))
    return layout


def _map(layout: Layout, recipe: Recipe, names: Set[str]) -> None:
    for ours in filter(names.__contains__, recipe.map):
        if theirs := _mapped(layout, ours, recipe.map[ours], optional=ours in recipe.optional):
            layout.columns[ours] = theirs


def filtered_columns(layout: Layout, recipe: Recipe) -> set[str]:
    """The file's columns by which the recipe keeps or skips rows."""
    names = (*recipe.keep, *recipe.skip)
    return {found for name in names for found in columns_like(layout.table, name)[:1]}


def _recognise_headings(layout: Layout, closed: set[str]) -> None:
    """Our own names outrank other usual ones. Places and weights take more than a heading."""
    kind = layout.kind
    apart = {"area", "weight", *(["name"] if kind.declares_areas else [])}
    apart.update(ours for ours, names in kind.headings.items() if not names)
    periods = {"start", "end"} if kind.timing is Timing.YEAR else set()  # if there is no year
    for wanted in ({*kind.columns} - apart - periods, periods & {*kind.columns}):
        for exact in (True, False):
            for ours, outranked in _OUTRANKS.items():
                closed.update(outranked if ours in layout else ())
            for ours in sorted(kind.columns, key=lambda name: name not in ("start", "date")):
                if ours in wanted and ours not in layout and ours not in closed:
                    names = {plain_heading(ours)} if exact else kind.synonyms(ours)
                    _recognise(layout, ours, names)


def _check_names(kind: Kind, recipe: Recipe) -> None:
    if recipe.by and not (kind.has_children or kind.takes_subgroups):
        raise BrasshouseError(f"--by divides people or deaths; a {kind.name} file has neither.")
    known = (*kind.columns, *recipe.by, *PLACE_COLUMNS)
    for option, names in (("--map", recipe.map), ("--set", recipe.set)):
        for name in names:
            is_own = kind.takes_any_column or (kind.lists_persons and name.startswith(ASSET))
            if name not in known and not (is_own and option == "--map"):
                choices = known if option == "--map" else (*known, *OPTIONS)
                raise BrasshouseError(
                    f"{option} {name}=...: a {kind.name} file has no column {name!r}; our name "
                    f"stands before the = sign. {suggestion(name, choices, 'names')}"
                )


def _mapped(
    layout: Layout, ours: str, candidates: Sequence[str], *, optional: bool
) -> tuple[str, ...]:
    for candidate in candidates:
        if optional and (like := columns_like(layout.table, candidate)):
            if ours == "area" and len(like) > 1:  # a column for each census, blank in the others
                layout.either.add(ours)
                return tuple(like)
            return (like[0],)
        whole = find_column(layout.table, candidate)
        parts = [whole] if whole else [find_column(layout.table, p) for p in candidate.split("+")]
        if all(parts):
            return tuple(filter(None, parts))
    if candidates and not optional:
        close = nearest(candidates[0], layout.table.columns, 0.6)
        close = close if close and could_be(ours, close, layout.sample, layout.kind) else None
        raise BrasshouseError(
            f"{layout.table.name} has no column {candidates[0]!r} to read as {ours}. Its columns "
            f"are: {listed(layout.table.columns, 60)}."
            + (f" Did you mean {flag('map', ours, close)}?" if close else "")
        )
    return ()


def _recognise(layout: Layout, ours: str, names: Set[str]) -> None:
    found = [column for column in layout.unread if plain_heading(column) in names]
    if not found and len(names) > 1 and layout.table.title:
        found = [c for c in layout.unread[:20] if is_bilingual(plain_heading(c), ours)]
    is_own = ours not in ("week", "quarter")
    found = [
        c
        for c in found
        if (is_own and plain_heading(c) == plain_heading(ours)) or _may_hold(layout, ours, c)
    ]
    if len(found) > 1:
        found = [c for c in found if could_be(ours, c, layout.sample, layout.kind)] or found
    if len(found) == 2 and ours in ("sex", "age", "cause") and layout.sample.say_the_same(*found):
        found = [found[0] if ours == "cause" else max(found, key=layout.sample.length)]
    if len(found) > 1 and ours == layout.kind.measure and layout.table.spanners:
        return  # the rows above tell them apart
    if len(found) > 1:
        raise layout.several(ours, found)
    if found:
        layout.columns[ours] = (found[0],)


def _may_hold(layout: Layout, ours: str, column: str) -> bool:
    """`freq` may be annual or monthly, `age type` reported, and a `quarter` of a town."""
    is_plain = ours not in ("count", "age_unit", "week", "quarter")
    if is_plain or not (values := layout.sample.distinct(column)):
        return True
    if ours in ("week", "quarter"):
        return all(
            is_total(value) or number_within_year(ours, value) is not None for value in values
        )
    if ours == "count":
        return any(map(possible_marks, values))
    return any(len(value) < 3 or is_unit(value) for value in values)


def _drop_outranked(layout: Layout, recipe: Recipe) -> None:
    if ("start" in layout) != ("end" in layout):
        raise layout.missing("end" if "start" in layout else "start")
    for ours in ("start", "date", "age"):
        for other in _OUTRANKS[ours] if ours in layout else ():
            if other not in recipe.map or ours in recipe.map:
                layout.columns.pop(other, None)
    if "year" not in layout or "month" not in layout:
        layout.columns.pop("day", None)
    parts = [part for part in ("month", "week", "quarter") if part in layout]
    for part in sorted(parts, key=lambda part: part not in recipe.map)[1:]:
        layout.columns.pop(part, None)
    for part in {*parts} & layout.columns.keys() if not any(n in layout for n in TIMES) else ():
        if could_be("year", layout.columns[part][0], layout.sample, layout.kind):
            layout.columns["year"] = layout.columns.pop(part)  # as in 2019-W01


def _add_own_names(kind: Kind, layout: Layout, recipe: Recipe) -> None:
    """Assets and --by columns keep the names that the user gave them."""
    for name in layout.unread if kind.lists_persons else ():
        if name.lower().startswith(ASSET) and name.lower() not in recipe.map:
            layout.columns[name.lower()] = (name,)
    for name in recipe.by:
        if name == "residence" and name not in layout and not find_column(layout.table, name):
            _recognise(layout, name, kind.synonyms(name))
            discovery.find_residence(layout, is_wanted=True)
        theirs = find_column(layout.table, name)
        ours = next((o for o, found in layout.columns.items() if found == (theirs,)), name)
        if ours in ("residence", "education", "wealth") and ours in layout:
            continue
        if name.lower() in (*kind.columns, *_RESERVED) or name.startswith("_"):
            raise BrasshouseError(
                f"--by cannot take {name!r}, which has a meaning of its own here. Give the "
                f"subgroup another name, as in {flag('map', 'group', name)} --by group."
            )
        if name not in layout:
            layout.columns[name] = _mapped(layout, name, [name], optional=False)
        layout.by.append(name)


def _require(kind: Kind, layout: Layout, recipe: Recipe) -> None:
    if kind.declares_areas and "area" not in layout and "name" in layout.columns:
        layout.columns["area"] = layout.columns["name"]
    for ours in kind.required:
        if ours not in layout and not (ours == "age" and any(n in layout for n in _FOR_AGE)):
            raise layout.missing(
                ours,
                ", or say what all rows give with --set indicator=NAME" * (ours == "indicator"),
            )
    is_dated = recipe.date or any(name in layout for name in TIMES)
    if kind.timing is not Timing.NONE and not is_dated:
        if kind.timing is Timing.REFERENCE_DATE:
            raise layout.missing("date", ", or give the date with --date YYYY-MM-DD")
        others = ", or date, or start and end" * (kind.timing is Timing.PERIOD)
        raise layout.missing("year", f"{others}; or give the year with --set year=YYYY")
    if not layout.across or len(layout.across.figures) > 1:
        _require_children(kind, layout)
    is_named = any(name not in layout.unread for name in layout.table.added)
    if SHEET in layout.table.added and not (is_named or (layout.is_table and layout.figures)):
        raise BrasshouseError(
            f"{layout.table.name} has several sheets that could hold the data: "
            f"{listed(layout.sample.distinct(SHEET), 20)}. Choose one with --set sheet=NAME."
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
