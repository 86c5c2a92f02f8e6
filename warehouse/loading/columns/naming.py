"""Name the dimensions of a table that no heading names: by their members, or from the title."""

import re
from collections.abc import Sequence

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import TIMES, Layout
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.headings import (
    COUNTRY,
    PLACES,
    place_heading,
    plain_heading,
)
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.loading.source.recipe import Recipe, key
from brasshouse.warehouse.parsing import meanings, titles
from brasshouse.warehouse.parsing.dates import DateStyle, Period, parse_period
from brasshouse.warehouse.parsing.facets import role_of, usual_role
from brasshouse.warehouse.parsing.indicators import indicator_named
from brasshouse.warehouse.parsing.labels import sex_named
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.readers.table import FILE, SHEET

_NO_PLACES = (
    "words.partition",
    "words.cause",
    "words.subgroup",
    "words.version",
    "words.measure",
    "words.unit",
    "words.remark",
)


def name_by_members(layout: Layout, recipe: Recipe) -> None:
    """A dimension is taken for what most of its members are. Names that are left may be areas."""
    if not (layout.is_table and layout.figures):
        return
    for name in layout.unread[:60]:
        members, is_headed = layout.sample.distinct(name), _is_headed(layout, name)
        role = usual_role(members)
        is_free = role in layout.free_dimensions & {*layout.kind.columns} and role != "sex"
        if not is_free or (role == "year" and layout.is_dated and is_headed):
            continue
        if layout.sample.has_figures(name) and is_headed and not _is_in_stub(layout, name):
            continue
        is_coded = role == "age" and is_headed and layout.sample.has_figures(name)
        is_coded |= role == "quarter" and meanings.is_subgroup(name, []) or "Q5" in members
        if role and not is_coded and could_be(role, name, layout.sample, layout.kind):
            layout.columns[role] = (name,)
    if "area" not in layout and "area" not in layout.closed:
        _name_areas(layout, recipe)
    if recipe.code_and_label and "name" not in layout and (area := layout.columns.get("area")):
        at = layout.table.columns.index(area[0]) + 1  # in SDMX, names follow their codes
        for name in {*layout.table.columns[at : at + 1]} & {*layout.unread}:
            if (
                not name.isupper()
                and name[0].isupper()
                and layout.sample.say_the_same(area[0], name)
            ):
                layout.columns["name"] = (name,)


def _is_headed(layout: Layout, name: str) -> bool:
    is_made = name in layout.table.added or name in layout.sample.given
    return not (is_made or re.fullmatch(r"column \d+", name))


def _is_in_stub(layout: Layout, name: str) -> bool:
    return layout.stored.index(name) < layout.stored.index(layout.figures[0])


def _name_areas(layout: Layout, recipe: Recipe) -> None:
    """Under an unknown heading, that takes a title that speaks of places, or areas already known."""
    is_said = mentions(" ".join(layout.title), *PLACES[1:])
    named = [n for o, names in layout.columns.items() for n in names if n in layout.table.added]

    def may_be_areas(name: str) -> bool:
        members = [x for x in layout.sample.distinct(name)[:500] if not meanings.is_nation(x)]
        if not members or key(name) in {*recipe.add_up, *map(key, (*recipe.keep, *recipe.skip))}:
            return False
        if layout.are_known_areas(members):
            return True
        is_kept_apart = name in layout.table.added and any(
            layout.sample.say_the_same(name, n) for n in named
        )
        is_wrong = is_kept_apart or mentions(" ".join(layout.wordings(name)), *_NO_PLACES)
        is_open = not _is_headed(layout, name) or (is_said and _is_in_stub(layout, name))
        are_several = len(layout.sample.distinct(name)) > 1
        return (
            is_open
            and are_several
            and not is_wrong
            and 3 * sum(map(_is_no_place, members)) < len(members)
        )

    if found := list(filter(may_be_areas, layout.unread[:60])):
        name = max(found, key=lambda n: (len(layout.sample.distinct(n)), n == SHEET))
        members = layout.sample.distinct(name)
        layout.columns["area"] = (name,)
        if not (is_said or layout.are_known_areas(members)):
            layout.warnings.append(
                f"{layout.table.name}: {listed(members, 4)} were taken for areas. If they are "
                f"other parts of a whole, use --map area= {flag('set', 'add_up', name)}."
            )


def _is_no_place(label: str) -> bool:
    others = ("words.no_place", "words.version_label", "words.table", "words.cause")
    is_figure = (
        meanings.is_no_count(label)
        or meanings.bound_named(label) not in (None, "value")
        and len(label.split()) == 1
    )
    is_other = role_of(label) or mentions(titles.unnumbered(label).strip() or "table", *others)
    return bool(
        is_other or is_figure or meanings.cause_span(label) or not re.search(r"[^\W\d]", label)
    )


def read_title(layout: Layout, recipe: Recipe) -> None:
    """Take from the title what neither a column nor the user gives."""
    kind, title = layout.kind, layout.title
    has_parts = any(part in layout for part in ("quarter", "month", "week"))
    said = {"year": titles.time_in(title, of_events=kind.timing is Timing.PERIOD)}
    if recipe.date and not any(name in layout for name in TIMES):
        if has_parts:
            layout.constants["year"] = str(recipe.date.date.year)
        elif said["year"] and str(recipe.date.date.year) not in _years_of(said["year"]):
            layout.warnings.append(
                f"{layout.table.name}: --date gives {recipe.date.date}, but the title says {said['year']}."
            )
    if recipe.date or "year" not in layout.free_dimensions or kind.timing is Timing.NONE:
        said["year"] = None
    if layout.is_table and kind.measure:
        is_of_mothers = kind.has_children or "age" not in kind.columns
        text = re.sub(r"(?i)\bman\b", "", " ".join(title))  # the Isle of Man
        said |= {"sex": None if is_of_mothers else sex_named(text), "area": _area_in(title)}
        pieces = [piece for line in title for piece in (line, *re.split(r"[.:;] |, (?=\d)", line))]
        named = next(filter(None, map(indicator_named, pieces)), None) if kind.has_rates else None
        said["indicator"] = named and str(named)
    for ours, value in said.items():
        if value and ours in kind.columns and ours not in layout and ours not in layout.closed:
            layout.constants[ours] = value
            layout.from_title.add(ours)
    layout.reference_day = titles.day_in(title)
    if kind.has_counts and layout.is_table and recipe.scale is None:
        _read_scale(layout)


def _years_of(text: str) -> list[str]:
    try:
        period = parse_period(text, DateStyle())
    except ValueError:
        return re.findall(r"\d{4}", text)
    years = range(period.start.year, period.end.year + 1) if isinstance(period, Period) else ()
    return list(map(str, years))


def _area_in(title: Sequence[str]) -> str | None:
    """The place in a line such as `Province: Aldmoor`."""
    for heading, _, name in (line.partition(":") for line in reversed(title)):
        level, name = place_heading(plain_heading(heading)), name.strip()
        is_level = mentions(name, *PLACES) and not layout_name(name)
        if level and level[1] != COUNTRY and name and not (is_level or meanings.is_nation(name)):
            return name if "," not in name else None
    return None


def layout_name(name: str) -> bool:
    return sum(word[:1].isupper() for word in name.split()) > 1


def _read_scale(layout: Layout) -> None:
    """Thousands may be stated in the title, or above all the figures."""
    above = [" ".join(layout.table.spanners.get(name, (name,))) for name in layout.figures]
    lines = [line for line in layout.title if meanings.multiplier(line)]
    said = [*lines, *filter(meanings.multiplier, above)]
    if not said:
        return
    counted = layout.kind.counted or "counted.population"
    is_of_others = any(meanings.counts_others(line, counted) for line in lines)
    scales = {meanings.multiplier(text) for text in lines or above}
    if is_of_others or len(scales) > 1:
        raise BrasshouseError(
            f"{layout.table.name} seems to count in thousands: it says {said[0][:80]!r}. "
            "Use --set scale=1000 if it does, and --set scale=1 if not."
        )
    layout.scale = scales.pop() or 1
    layout.warnings.append(
        f"{layout.table.name} says {said[0][:80]!r}, so its counts were multiplied by "
        f"{layout.scale:,}. If that is wrong, use --set scale=1."
    )


def require_sheets_apart(layout: Layout) -> None:
    """Several sheets are one table only if no two give a figure for the same people."""
    names = [n for o, found in layout.columns.items() for n in found if n in layout.stored]
    keys = [
        name
        for name in names
        if name not in layout.figures
        and not layout.sample.has_figures(name)
        or name in layout.table.added
        or any(
            name in layout.columns.get(o, ())
            for o in ("area", "age", "sex", *TIMES, "month", "week")
        )
    ]
    files = layout.sample.texts(FILE) if layout.table.added else []
    if len({*files}) < 2:
        return
    if not layout.is_table:
        keys = [name for name in names if name in layout.table.added]
    keys += [name for name in layout.table.added if name.endswith("(residence)")]
    first = [layout.sample.texts(name) for name in layout.figures[:400]]
    filled = [
        next((at for at, cell in enumerate(row) if cell), 0) for row in zip(*first, strict=True)
    ]
    seen: dict[tuple[object, ...], str] = {}
    for file, *labels in zip(
        files, filled or [0] * len(files), *map(layout.sample.texts, keys), strict=False
    ):
        if seen.setdefault(tuple(labels), file) != file:
            sheets = [name.rpartition(", sheet ")[2] for name in dict.fromkeys(files)]
            raise BrasshouseError(
                f"{layout.table.name} has several sheets that could hold the data: {listed(sheets, 20)}. "
                "If they are versions of it or other tables, load the right one with --set "
                f"sheet=NAME. If each is an area, use --map area={SHEET}."
            )
