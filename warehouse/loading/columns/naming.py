"""Name the dimensions of a table that no heading names: by their members, or from the title."""

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import TIMES, Layout
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.loading.source.recipe import Recipe, key
from brasshouse.warehouse.parsing import facets, meanings, titles
from brasshouse.warehouse.parsing.headings import PLACES
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import flag, listed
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
        if is_free and could_be(role, name, sample, layout.kind):
            layout.columns[role] = (name,)


def name_areas(layout: Layout, recipe: Recipe) -> None:
    """Names that are left over may be areas.

    Under an unknown heading, that needs a title that speaks of places, or areas that are known.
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
    sample, is_said = layout.sample, mentions(" ".join(layout.title), *PLACES[1:])
    named = [name for name in layout.table.added if name not in layout.unread]
    told = {*recipe.add_up, *map(key, (*recipe.keep, *recipe.skip))}

    def may_be_areas(name: str) -> bool:
        members, said = sample.distinct(name)[:500], " ".join(layout.wordings(name))
        is_echo = name in layout.table.added and any(sample.say_the_same(name, n) for n in named)
        is_open = not layout.is_headed(name) or (is_said and layout.is_in_stub(name))
        is_likely = is_open and not is_echo and facets.may_be_places(said, members)
        return key(name) not in told and (is_likely or layout.are_known_areas(members))

    if found := list(filter(may_be_areas, layout.unread[:60])):
        name = max(found, key=lambda name: (len(sample.distinct(name)), name == SHEET))
        layout.columns["area"], members = (name,), sample.distinct(name)
        if (layout.is_headed(name) or not is_said) and not layout.are_known_areas(members):
            layout.warnings.append(
                f"{layout.table.name}: {listed(members, 4)} were taken for areas. If they are "
                f"other parts of a whole, use --map area= {flag('set', 'add_up', name)}."
            )


def read_title(layout: Layout, recipe: Recipe) -> None:
    """Take from the title what neither a column nor the user gives."""
    kind, title = layout.kind, layout.title
    said = titles.facts(title) if layout.is_table and kind.measure else {}
    if kind.has_children or "age" not in kind.columns:  # its women would be the mothers
        said.pop("sex", None)
    time = titles.time_in(title, of_events=kind.timing is Timing.PERIOD)
    if not any(name in layout for name in TIMES):
        if time and not recipe.date:
            said["year"] = time
        elif recipe.date and any(part in layout for part in ("quarter", "month", "week")):
            layout.constants["year"] = str(recipe.date.date.year)
        elif recipe.date and time and not titles.is_near(time, recipe.date.date):
            layout.warnings.append(
                f"{layout.table.name}: --date gives {recipe.date.date}, but the title says {time}."
            )
    for ours, value in said.items():
        is_wanted = ours in kind.columns and (ours != "indicator" or kind.has_rates)
        if is_wanted and ours not in layout and ours not in layout.closed:
            layout.constants[ours] = value
            layout.from_title.add(ours)
    layout.reference_day = titles.day_in(title)
    if kind.has_counts and layout.is_table and recipe.scale is None:
        _read_scale(layout)


def _read_scale(layout: Layout) -> None:
    """Thousands may be stated in the title, or above all the figures."""
    above = [" ".join(layout.labels(name)) for name in layout.figures]
    lines = [line for line in layout.title if meanings.multiplier(line)]
    if not (said := [*lines, *filter(meanings.multiplier, above)]):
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
