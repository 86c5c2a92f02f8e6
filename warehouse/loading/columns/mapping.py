"""Decide which of a file's columns is which of ours."""

from collections.abc import Sequence, Set

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import discovery, wide
from brasshouse.warehouse.loading.columns.extracts import find_extract_columns
from brasshouse.warehouse.loading.columns.layout import Layout as Layout
from brasshouse.warehouse.loading.columns.layout import columns_like
from brasshouse.warehouse.loading.columns.layout import find_column as find_column
from brasshouse.warehouse.loading.columns.place_levels import find_places
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.columns.weights import find_weight
from brasshouse.warehouse.loading.source.headings import plain_heading
from brasshouse.warehouse.loading.source.kinds import CHILDREN, PLACE_COLUMNS, Kind, Timing
from brasshouse.warehouse.loading.source.recipe import OPTIONS, Recipe
from brasshouse.warehouse.parsing.ages import is_unit
from brasshouse.warehouse.parsing.labels import residence
from brasshouse.warehouse.parsing.meanings import is_residence
from brasshouse.warehouse.parsing.names import flag, listed, nearest, suggestion
from brasshouse.warehouse.parsing.numbers import possible_marks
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


def lay_out(kind: Kind, table: FileTable, recipe: Recipe) -> Layout:
    """What the user has mapped comes first, then the usual headings, then what the values show."""
    _check_names(kind, recipe)
    layout = Layout(kind, table, constants=dict(recipe.set))
    for ours, candidates in recipe.map.items():
        if theirs := _mapped(layout, ours, candidates, optional=ours in recipe.optional):
            layout.columns[ours] = theirs
    closed = {ours for ours, candidates in recipe.map.items() if not candidates}
    _recognise_headings(layout, closed)
    _drop_outranked(layout, recipe)
    _add_own_names(kind, layout, recipe)
    find_extract_columns(layout, filtered_columns(layout, recipe))
    if "area" not in layout and "area" not in closed:
        find_places(layout, closed)
    if kind.declares_areas and "name" not in layout and "name" not in closed:
        _recognise(layout, "name", {"name"} | kind.synonyms("name"))
    discovery.find_columns(layout, closed, recipe.map)
    if kind.groups_women and "age" not in layout and "women" not in layout:
        layout.across = wide.find(kind, table.name, layout.unread, {"age"}, "women")
    elif kind.measure and not kind.has_children:
        _spread(kind, layout, recipe)
    _require(kind, layout, recipe)
    if "weight" in kind.columns and "weight" not in layout and "weight" not in closed:
        find_weight(layout)
    discovery.find_other_rows(layout, recipe, filtered_columns(layout, recipe))
    return layout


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
    if recipe.by and not kind.has_children:
        raise BrasshouseError(f"--by divides women into subgroups; a {kind.name} file has none.")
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
        close = close if close and could_be(ours, close, layout.sample) else None
        raise BrasshouseError(
            f"{layout.table.name} has no column {candidates[0]!r} to read as {ours}. Its columns "
            f"are: {listed(layout.table.columns, 60)}."
            + (f" Did you mean {flag('map', ours, close)}?" if close else "")
        )
    return ()


def _recognise(layout: Layout, ours: str, names: Set[str]) -> None:
    found = [column for column in layout.unread if plain_heading(column) in names]
    found = [
        c for c in found if plain_heading(c) == plain_heading(ours) or _may_hold(layout, ours, c)
    ]
    if len(found) > 1:
        found = [column for column in found if could_be(ours, column, layout.sample)] or found
    if len(found) > 1:
        raise layout.several(ours, found)
    if found:
        layout.columns[ours] = (found[0],)


def _may_hold(layout: Layout, ours: str, column: str) -> bool:
    """`freq` may be annual or monthly, and `age type` reported or estimated."""
    if ours not in ("count", "age_unit") or not (values := layout.sample.distinct(column)):
        return True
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
                f"subgroup another name, as in {flag('map', 'group', name)} --by group."
            )
        if name not in layout:
            layout.columns[name] = _mapped(layout, name, [name], optional=False)
        layout.by.append(name)


def _spread(kind: Kind, layout: Layout, recipe: Recipe) -> None:
    """Sexes, ages, years or indicators may stand across the columns."""
    value = kind.measure or ""
    if recipe.across:
        layout.across = wide.as_specified(layout.table.columns, recipe.across, value)
    if layout.across or value in layout.constants or (value in recipe.map and value in layout):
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
        for ours in ("se", "logit_se", "lower", "upper") if len(layout.across.cells) > 1 else ():
            layout.columns.pop(ours, None)  # one column cannot be the error of several
    elif value == "count" and value not in layout and totals:
        layout.columns[value] = (totals[0],)
    elif value == "count" and value not in layout:
        parts = [name for name in layout.unread if len(name) > 1 and is_residence(name)]
        is_pair = sorted(map(residence, parts)) == ["rural", "urban"]
        if is_pair and all(max(layout.sample.numbers(name), default=0) > 1 for name in parts):
            layout.columns[value] = tuple(parts)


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
