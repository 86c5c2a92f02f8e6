"""Name the dimensions of a table that no heading names: by their members, or from the title."""

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import TIMES, Layout
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.loading.source.recipe import Recipe, key
from brasshouse.warehouse.parsing import facets, meanings, titles
from brasshouse.warehouse.parsing.headings import PLACES, place_heading
from brasshouse.warehouse.parsing.labels import is_total
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.parsing.text import words
from brasshouse.warehouse.readers.table import SHEET


def name_by_members(layout: Layout) -> None:
    """A dimension is taken for what most of its members are."""
    sample = layout.sample
    for name in layout.unread[:60]:
        role = facets.usual_role(sample.distinct(name)) or ""
        is_free = role in layout.free_dimensions & {*layout.kind.columns}
        if layout.is_headed(name):  # numbers under an unknown heading may be codes or figures
            is_year = role == "year" and not (layout.is_dated or mentions(name, *PLACES))
            is_code = (sample.has_figures(name) and not is_year) or "Q5" in sample.distinct(name)
            is_free &= layout.is_in_stub(name) and not is_code and role not in ("sex", "residence")
        is_registered = role == "year" and mentions(name, "words.registration")
        if is_free and (is_registered or could_be(role, name, sample, layout.kind)):
            layout.columns[role] = (name,)
        elif part := _part_of_year(layout, name):
            layout.columns[part] = (name,)


def _part_of_year(layout: Layout, name: str) -> str | None:
    """Numbers under a heading such as `week of notification` are weeks."""
    labels = [label for label in layout.sample.distinct(name) if not is_total(label)]
    is_other = mentions(name, "words.age", "words.duration", "words.other_age", "words.other_time")
    if is_other or any(x in layout for x in (*facets.PARTS_OF_YEAR, "date", "start")):
        return None
    for part, last in (("quarter", 4), ("month", 12), ("week", 53)):
        is_said = part in layout.free_dimensions and mentions(name, f"words.{part}")
        if is_said and labels and all(x.isdecimal() and 0 < int(x[:9]) <= last for x in labels):
            return part
    return None


def name_areas(layout: Layout, recipe: Recipe) -> None:
    """Names that are left over may be areas.

    Under an unknown heading, that needs it or the title to speak of places, or known areas.
    """
    if "area" in layout:
        at = (
            layout.table.columns.index(layout.columns["area"][0])
            if "area" in layout.columns
            else -2
        )
        for name in {*layout.table.columns[at + 1 : at + 2]} & {*layout.unread}:
            is_sdmx = recipe.code_and_label and name[0].isupper() and not name.isupper()
            if is_sdmx and layout.sample.say_the_same(layout.table.columns[at], name):
                layout.columns.setdefault("name", (name,))  # names follow their codes there
        return
    sample = layout.sample
    constants = [x[0] for name in layout.unread[:60] if len(x := sample.distinct(name)) == 1]
    by_title = _speaks_of_places(" ".join(layout.title)) or any(
        map(place_heading, map(words, constants))
    )
    named = [
        name for names in layout.columns.values() for name in names if name not in layout.figures
    ]
    told = {*recipe.add_up, *map(key, (*recipe.keep, *recipe.skip))}

    def may_be_areas(name: str) -> bool:
        members, said = sample.distinct(name)[:500], " ".join(layout.wordings(name))
        is_said = by_title or _speaks_of_places(said)
        is_open = not layout.is_headed(name) or (is_said and layout.is_in_stub(name))
        is_likely = is_open and facets.may_be_places(said, members)
        is_likely = is_likely and not any(sample.say_the_same(name, other) for other in named)
        return key(name) not in told and (is_likely or layout.are_known_areas(members))

    if found := list(filter(may_be_areas, layout.unread[:60])):
        headed = [name for name in found if _speaks_of_places(" ".join(layout.wordings(name)))]
        name = max(headed or found, key=lambda n: (len(sample.distinct(n)), n == SHEET))
        layout.columns["area"], members = (name,), sample.distinct(name)
        is_said = headed or (by_title and not layout.is_headed(name))
        if not (is_said or layout.are_known_areas(members)):
            layout.warnings.append(
                f"{layout.table.name}: {listed(members, 4)} were taken for areas. If they are "
                f"other parts of a whole, use --map area= {flag('set', 'add_up', name)}."
            )


def _speaks_of_places(text: str) -> bool:
    return mentions(text, *PLACES[1:], "words.place")


def read_title(layout: Layout, recipe: Recipe) -> None:
    """Take from the title what neither a column nor the user gives."""
    kind, title = layout.kind, layout.title
    said = titles.facts(title) if layout.is_table and kind.measure else {}
    if kind.has_children or "age" not in kind.columns:  # its women would be the mothers
        said.pop("sex", None)
    if not any(name in layout for name in TIMES):
        said |= _time_by_title(layout, recipe)
    for ours, value in said.items():
        is_wanted = ours in kind.columns and (ours != "indicator" or kind.has_rates)
        if is_wanted and ours not in layout and ours not in layout.closed:
            layout.constants[ours] = value
            layout.from_title.add(ours)
    layout.reference_day = titles.day_in(title)
    if kind.has_counts and layout.is_table and recipe.scale is None:
        _read_scale(layout)


def _time_by_title(layout: Layout, recipe: Recipe) -> dict[str, str]:
    """A part of a year must not pass for the whole, unless the table's own parts show which."""
    name, of_events = layout.table.name, layout.kind.timing is Timing.PERIOD
    time = titles.time_in(layout.title, of_events=of_events)
    is_part = titles.has_part_of_year(layout.title)
    if any(part in layout for part in facets.PARTS_OF_YEAR):
        time, is_part = time and titles.year_of(time), False
        if recipe.date:
            layout.constants["year"] = str(recipe.date.date.year)
    stated = "--set start=YYYY-MM-DD --set end=YYYY-MM-DD, where the end is the day after the last"
    if of_events and is_part and not recipe.date:
        raise BrasshouseError(
            f"{name} has no column for year, and its title speaks of a part of one. Give the "
            f"period with {stated}. If it is a whole year after all, use --set year=YYYY."
        )
    if of_events and recipe.date and (is_part or 0 < titles.days_in(time or "") < 360):
        layout.warnings.append(
            f"{name}: the title speaks of a part of a year, but --date stands for a whole one. "
            f"To give the part, replace it with {stated}."
        )
    elif recipe.date and time and not titles.is_near(time, recipe.date.date):
        layout.warnings.append(
            f"{name}: --date gives {recipe.date.date}, but the title says {time}."
        )
    return {"year": time} if time and not recipe.date else {}


def _read_scale(layout: Layout) -> None:
    """Thousands may be stated in the title, or above all the figures."""
    above = [" ".join(layout.labels(name)) for name in layout.figures]
    lines = [line for line in layout.title if meanings.multiplier(line)]
    if not (said := [*lines, *filter(meanings.multiplier, above)]):
        for note in list(filter(meanings.multiplier, layout.sample.footnotes()))[:1]:
            layout.warnings.append(
                f"{layout.table.name} has the note {note[:80]!r}, but its counts were read as they "
                "stand. If they are thousands, use --set scale=1000."
            )
        return
    scales = {meanings.multiplier(text) or 1 for text in lines or above}
    counted = layout.kind.counted or "counted.population"
    if len(scales) > 1 or any(meanings.counts_others(line, counted) for line in lines):
        raise BrasshouseError(
            f"{layout.table.name} seems to count in thousands: it says {said[0][:80]!r}. "
            "Use --set scale=1000 if it does, and --set scale=1 if not."
        )
    layout.scale = scales.pop()
    layout.warnings.append(
        f"{layout.table.name} says {said[0][:80]!r}, so its counts were multiplied by "
        f"{layout.scale:,}. If that is wrong, use --set scale=1."
    )
