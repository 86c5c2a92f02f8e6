"""Read the dimensions that stand in a table's header, above its columns of figures."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import HEADER, Across, Layout
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.recipe import Recipe
from brasshouse.warehouse.parsing import facets, meanings
from brasshouse.warehouse.parsing.facets import REST, TOTAL
from brasshouse.warehouse.parsing.headings import PLACES, place_heading, plain_heading
from brasshouse.warehouse.parsing.labels import is_all, is_unknown
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import words

Labels = dict[str, tuple[str, ...]]  # of each column, from the top down
Said = dict[str, dict[str, str]]  # of each column, its member of each dimension

# With fewer members than these, a word in a one-row header is likelier a variable of a record.
_FEWEST = {"sex": 2, "age": 2, "residence": 2, "month": 3, "week": 4, "quarter": 4}
_SMALL = 20  # up to here, numbers may be a person's answers


def read_header(layout: Layout, recipe: Recipe) -> None:
    """Set `across`, if the figures stand in several columns."""
    kind, value = layout.kind, layout.kind.measure or ""
    if _as_specified(layout, recipe.across, value) or value in layout.constants:
        return
    _free_corner(layout, recipe)
    labels = {n: layout.labels(n) for n in layout.unread if _may_hold_figures(layout, n)}
    if kind.groups_women and ("age" in layout or layout.table.spanners):
        named = {name: meanings.children_named(said) for name, said in labels.items()}
        figures = {name: ours for name, ours in named.items() if ours and ours not in layout}
        if _read_women(layout, labels, figures) or "age" in layout:
            return
    if (value in recipe.map and value in layout) or (kind.has_children and "women" in layout):
        return
    labels |= {n: layout.labels(n) for n in layout.columns.get(value, ())}
    is_asked = any(HEADER in names for names in recipe.map.values()) or HEADER in recipe.add_up
    columns, found = _dimensions(layout, labels, {}, is_asked=is_asked)
    is_by_people = {"sex", "age"} & {*found} or layout.table.spanners or is_asked
    if found and (value not in layout or is_by_people):
        for ours in (value, *("se", "logit_se", "lower", "upper") * (len(columns) > 1)):
            layout.columns.pop(ours, None)  # one column cannot be the error of several
        layout.spread(Across(found, {value: list(columns)}))


def _free_corner(layout: Layout, recipe: Recipe) -> None:
    """In `Year, 2018, 2019`, the first heading names the others, and not the labels below it.

    In `Jan, ..., Dec, Year`, the last is their total.
    """
    for name in layout.columns.get("year", ())[: "year" not in recipe.map]:
        before = layout.stored[: layout.stored.index(name)][-3:]
        is_after = len(before) == 3 and facets.usual_role(before) in facets.PARTS_OF_YEAR
        if is_after and not could_be("year", name, layout.sample, layout.kind):
            del layout.columns["year"]
    for ours in {"age", "year", "sex", "week", "month"} & layout.columns.keys() - recipe.map.keys():
        name = layout.columns[ours][0]
        beside = layout.stored[layout.stored.index(name) + 1 :]
        is_numbered = ours in ("week", "month") and 2 * sum(map(str.isdecimal, beside)) > len(
            beside
        )
        if len(beside) > 1 and (is_numbered or facets.usual_role(beside) == ours):
            below = layout.sample.distinct(name)
            if layout.sample.has_words(name) and ours not in map(facets.role_of, below[:50]):
                layout.corner, layout.title = layout.columns.pop(ours)[0], [*layout.title, name]


def _as_specified(layout: Layout, across: Mapping[str, Mapping[str, str]], value: str) -> bool:
    """Take the columns for which a spec says what each stands for."""
    said = {ours: {words(h): text for h, text in texts.items()} for ours, texts in across.items()}
    columns = [n for n in layout.table.columns if all(words(n) in texts for texts in said.values())]
    if said and columns:
        labels = {ours: [texts[words(name)] for name in columns] for ours, texts in said.items()}
        layout.columns.pop(value, None)
        layout.spread(Across(labels, {value: list(columns)}))
    return layout.across is not None


def _may_hold_figures(layout: Layout, name: str) -> bool:
    """Not so the columns of places or codes, nor those of percentages or of other events."""
    said = " ".join(layout.labels(name))
    heading = plain_heading(name)
    if (
        not layout.is_headed(name)
        or place_heading(heading)
        or mentions(heading, "words.identifier")
    ):
        return False
    is_other = layout.kind.counted and meanings.counts_others(said, layout.kind.counted)
    return not (layout.kind.has_counts and (meanings.is_no_count(said) or is_other))


def _read_women(layout: Layout, labels: Labels, figures: Mapping[str, str]) -> bool:
    """Women and their children may stand side by side under each area, year or residence."""
    figures = {name: ours for name, ours in figures.items() if layout.sample.numbers(name)}
    above = {n: tuple(x * (not meanings.is_of_children(x)) for x in labels[n]) for n in figures}
    uses = Counter(figures.values())
    is_repeated = layout.table.spanners and uses["ceb"] != 1 and max(uses.values(), default=0) > 1
    if not is_repeated:
        layout.columns |= {ours: (name,) for name, ours in figures.items() if uses[ours] == 1}
        return "women" in layout
    columns, found = _dimensions(layout, above, figures)
    members = dict(zip(columns, zip(*found.values(), strict=True), strict=False))
    slices = list(dict.fromkeys(members.values()))
    cells = {(figures[name], member): name for name, member in members.items()}
    if found:
        by_slice = {name: [member[at] for member in slices] for at, name in enumerate(found)}
        layout.spread(Across(by_slice, {o: [cells.get((o, m)) for m in slices] for o in uses}))
    return bool(found)


def _dimensions(
    layout: Layout, labels: Labels, figures: Mapping[str, str], *, is_asked: bool = False
) -> tuple[list[str], dict[str, list[str]]]:
    """The columns of figures, and each one's member of every dimension."""
    wanted = layout.free_dimensions
    if layout.kind.has_rates and "indicator" not in layout:
        wanted.add("indicator")
    hints = " ".join([*layout.title, *{label for said in labels.values() for label in said[:-1]}])
    said = facets.of_columns(labels, wanted, hints)
    if layout.table.spanners:
        kept = _under_several_rows(layout, said)
    else:
        kept = _under_one_row(layout, said, is_asked=is_asked)
    if len(kept) < len(said):  # what is left may now be of one kind, or share its words
        said = facets.of_columns({name: labels[name] for name in kept}, wanted, hints)
    found = {name: [said[c].get(name, TOTAL) for c in kept] for c in kept for name in said[c]}
    for name in [name for name in found if name.startswith(REST) and len({*found[name]}) == 1]:
        layout.title.append(found.pop(name)[0])
    if "age" in found:
        _refuse_garbled_age(layout, kept)
    if "year" in found:
        _warn_of_undated(layout, {name: said[name] for name in kept})
    seen: dict[tuple[str, ...], str] = {}
    for name, *members in zip(kept, *found.values(), strict=True):
        other = seen.setdefault((*members, figures.get(name, "")), name)
        if found and other != name and {*members} != {TOTAL}:
            raise BrasshouseError(
                f"{layout.table.name} has two columns for the same people: {other!r} and "
                f"{name!r}. Delete one, or rename it."
            )
    at = [kept.index(name) for name in seen.values()]
    return list(seen.values()), {name: [found[name][i] for i in at] for name in found}


def _under_several_rows(layout: Layout, said: Said) -> list[str]:
    """Every column of numbers is read, but for the stub's and for an odd one among known labels."""
    numeric = [name for name in said if layout.sample.has_figures(name)]
    left = layout.stored[: layout.stored.index(numeric[len(numeric) // 2])] if numeric else []
    stub = max((at for at, name in enumerate(left) if layout.sample.has_words(name)), default=0)
    odd = facets.odd_columns({name: layout.labels(name) for name in numeric}, said)
    odd |= {name for name in left[:stub] if name in said and not facets.has_facets(said[name])}
    return [name for name in numeric if name not in odd]


def _under_one_row(layout: Layout, said: Said, *, is_asked: bool) -> list[str]:
    """A file of records has one header row too, so its headings must leave no doubt."""
    kind, rest = layout.kind, f"{REST}0"
    members = Counter(name for name, _ in {pair for x in said.values() for pair in x.items()})
    few = {name for name, fewest in _FEWEST.items() if members[name] < fewest}
    few = {name for name in few if members[name] < 2 or not layout.table.title}
    known = [name for name, x in said.items() if facets.has_facets(x) and few.isdisjoint(x)]
    totals = [name for name in said if kind.has_counts and (not said[name] or is_unknown(name))]
    totals = [name for name in totals if _stands_with(layout, name, known)]
    plain = [name for name in known if rest not in said[name]]
    plain = [name for name in plain if not _is_odd(layout, name, said[name])]
    if kind.has_counts and layout.figures and any(map(layout.sample.has_words, plain[:20])):
        plain = []  # the counts stand elsewhere, and these are labels
    is_sure = all({*said[name]} <= {"sex", "age", "year", "indicator"} for name in plain)
    if plain and (is_sure or _are_counts(layout, plain)):
        return [name for name in said if name in (*plain, *totals)]
    if not kind.has_counts or (layout.figures and not is_asked):
        return []
    own = [name for name in known if meanings.counts_these(name, kind.counted)] or known
    own = [name for name in own if not (layout.is_dated and {*said[name]} <= {"year", rest})]
    if len(own) > 1 and _are_counts(layout, own):
        return own
    names = [name for name in said if rest in said[name] and layout.sample.has_figures(name)]
    names = [name for name in names if _stands_with(layout, name, names[len(names) // 2 :])]
    rows = list(zip(*(layout.sample.numbers(name)[:9] for name in (*names, *totals)), strict=False))
    is_shown = mentions(" ".join(layout.title), kind.counted, *PLACES) or layout.are_known_areas(
        names
    )
    is_shown |= not layout.is_headed(layout.stored[0]) and layout.sample.has_words(layout.stored[0])
    is_shown |= 2 * sum(len(row) > 2 and 2 * max(row) == sum(row) > 0 for row in rows) > len(rows)
    is_shown &= not layout.has_places and facets.may_be_places("", names)
    is_wanted = is_asked or (is_shown and _are_counts(layout, names))
    return [name for name in said if is_wanted and name in (*names, *totals)]


def _is_odd(layout: Layout, name: str, said: Mapping[str, str]) -> bool:
    """Whether a heading in unknown words stands above something else than whole numbers."""
    if name not in said.values() or facets.role_of(name):
        return False
    return layout.sample.has_words(name) or any(n % 1 for n in layout.sample.numbers(name))


def _stands_with(layout: Layout, name: str, others: Sequence[str]) -> bool:
    """Whether a column holds figures, and no column of labels parts it from these others."""
    ends = sorted(map(layout.stored.index, (name, next(iter(others), name))))
    is_apart = any(map(layout.sample.has_words, layout.stored[ends[0] : ends[1] + 1][:20]))
    is_count = name in layout.figures or is_all(name)
    return not layout.sample.has_words(name) and (is_count or not is_apart)


def _are_counts(layout: Layout, names: Sequence[str]) -> bool:
    """Whether these columns hold numbers of people, in rows that are not those of single days."""
    numbers = [layout.sample.numbers(name) for name in names[:20]]
    dates = sum(len(layout.sample.distinct(name)) for name in layout.columns.get("date", ()))
    return all(numbers) and max(map(max, numbers), default=0) > _SMALL >= dates


def _warn_of_undated(layout: Layout, said: Said) -> None:
    """A column without a year is the total of all years, unless it has a label of its own."""
    dated = {label for members in said.values() if "year" in members for label in members.values()}
    own = {
        label: None
        for members in said.values()
        for name, label in members.items()
        if "year" not in members and name.startswith(REST) and label not in dated
    }
    if own:
        layout.warnings.append(
            f"{layout.table.name}: the figures under {listed(list(own))} were not read, since no "
            "year was found for them. To load them, put their year alone in that heading."
        )


def _refuse_garbled_age(layout: Layout, kept: Sequence[str]) -> None:
    for name in layout.stored[layout.stored.index(kept[0]) :]:
        is_left = name in layout.unread and name not in kept and _may_hold_figures(layout, name)
        if is_left and re.search(r"\d", name) and not any(map(is_all, words(name).split())):
            raise BrasshouseError(
                f"{layout.table.name} has ages across its columns, but the heading {name!r} is no "
                "age. Retype it in the form 5-9 or 80+, or delete the column."
            )
