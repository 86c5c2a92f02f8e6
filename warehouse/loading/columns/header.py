"""Read the dimensions that stand in a table's header, above its columns of figures."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import HEADER, Across, Layout
from brasshouse.warehouse.loading.source.headings import PLACES, place_heading, plain_heading
from brasshouse.warehouse.loading.source.recipe import Recipe
from brasshouse.warehouse.parsing import facets, meanings
from brasshouse.warehouse.parsing.facets import REST, TOTAL
from brasshouse.warehouse.parsing.indicators import indicator_named
from brasshouse.warehouse.parsing.labels import is_all, is_unknown
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.text import words

Labels = dict[str, tuple[str, ...]]  # of each column, from the top down

# With fewer members than these, a word in a one-row header is likelier a variable of a record.
_FEWEST = {"sex": 2, "age": 2, "residence": 2, "month": 3, "week": 4, "quarter": 4}
_SMALL = 20  # up to here, numbers may be a person's answers


def read_header(layout: Layout, recipe: Recipe) -> None:
    """Set `across`, if the figures stand in several columns."""
    kind, value = layout.kind, layout.kind.measure or ""
    if _as_specified(layout, recipe.across, value) or value in layout.constants:
        return
    labels = {
        name: layout.table.spanners.get(name, (name,))
        for name in layout.unread
        if name not in layout.table.added and _may_hold_figures(layout, name)
    }
    if kind.groups_women and ("age" in layout or layout.table.spanners):
        named = {name: meanings.children_named(said) for name, said in labels.items()}
        figures = {name: ours for name, ours in named.items() if ours and ours not in layout}
        if _read_women(layout, labels, figures) or "age" in layout:
            return
    if (value in recipe.map and value in layout) or (kind.has_children and "women" in layout):
        return
    labels |= {n: layout.table.spanners.get(n, (n,)) for n in layout.columns.get(value, ())}
    is_asked = any(HEADER in names for names in recipe.map.values()) or HEADER in recipe.add_up
    columns, found = _dimensions(layout, labels, is_asked=is_asked)
    is_by_people = {"sex", "age"} & {*found} or layout.table.spanners or is_asked
    if found and (value not in layout or is_by_people):
        for ours in (value, *("se", "logit_se", "lower", "upper") * (len(columns) > 1)):
            layout.columns.pop(ours, None)  # one column cannot be the error of several
        layout.spread(Across(found, {value: list(columns)}))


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
    said = " ".join(layout.table.spanners.get(name, (name,)))
    if not re.search(r"\w", said) or re.fullmatch(r"column \d+", name):
        return False
    if place_heading(plain_heading(name)) or mentions(plain_heading(name), "words.identifier"):
        return False
    is_other = layout.kind.counted and meanings.counts_others(said, layout.kind.counted)
    return not (layout.kind.has_counts and (meanings.is_no_count(said) or is_other))


def _read_women(layout: Layout, labels: Labels, figures: Mapping[str, str]) -> bool:
    """Women and their children may stand side by side under each area, year or residence."""
    figures = {name: ours for name, ours in figures.items() if layout.sample.numbers(name)}
    above = {
        name: tuple("" if meanings.is_of_children(x) else x for x in labels[name])
        for name in figures
    }
    uses = Counter(figures.values())
    if max(uses.values(), default=0) < 2 or not layout.table.spanners:
        layout.columns |= {ours: (name,) for name, ours in figures.items() if uses[ours] == 1}
        return "women" in layout
    columns, found = _dimensions(layout, above, figures=figures)
    members = dict(zip(columns, zip(*found.values(), strict=True), strict=False))
    slices = list(dict.fromkeys(members.values()))
    cells = {(figures[name], member): name for name, member in members.items()}
    if found:
        by_slice = {name: [member[at] for member in slices] for at, name in enumerate(found)}
        layout.spread(Across(by_slice, {o: [cells.get((o, m)) for m in slices] for o in uses}))
    return bool(found)


def _dimensions(
    layout: Layout,
    labels: Labels,
    *,
    is_asked: bool = False,
    figures: Mapping[str, str] | None = None,
) -> tuple[list[str], dict[str, list[str]]]:
    """The columns of figures, and each one's member of every dimension."""
    wanted = layout.free_dimensions
    if layout.kind.has_rates and "indicator" not in layout:
        labels = {n: tuple(map(_as_indicator, said)) for n, said in labels.items()}
        wanted.add("indicator")
    hints = " ".join([*layout.title, *{label for said in labels.values() for label in said[:-1]}])
    said = facets.of_columns(labels, wanted, hints)
    choose = _under_several_rows if layout.table.spanners else _under_one_row
    kept = choose(layout, said, is_asked)
    if len(kept) < len(said):  # what is left may now be of one kind, or share its words
        said = facets.of_columns({name: labels[name] for name in kept}, wanted, hints)
    found = {name: [said[c].get(name, TOTAL) for c in kept] for c in kept for name in said[c]}
    for name in [name for name in found if name.startswith(REST) and len({*found[name]}) == 1]:
        layout.title.append(found.pop(name)[0])
    if "age" in found:
        _refuse_garbled_age(layout, kept)
    seen: dict[tuple[str, ...], str] = {}
    for name, *members in zip(kept, *found.values(), strict=True):
        other = seen.setdefault((*members, (figures or {}).get(name, "")), name)
        if found and other != name and {*members} != {TOTAL}:
            raise BrasshouseError(
                f"{layout.table.name} has two columns for the same people: {other!r} and "
                f"{name!r}. Delete one, or rename it."
            )
    at = [kept.index(name) for name in seen.values()]
    return list(seen.values()), {name: [found[name][i] for i in at] for name in found}


def _as_indicator(label: str) -> str:
    named = indicator_named(label)
    return f"{facets.INDICATOR}{named}" if named else label


def _rests(said: Mapping[str, str]) -> list[str]:
    return [text for name, text in said.items() if name.startswith(REST)]


def _under_several_rows(layout: Layout, said: dict[str, dict[str, str]], _: bool) -> list[str]:
    """Every column of numbers is read, but for the stub's and for an odd one among known labels."""
    spanners, columns = layout.table.spanners, list(layout.table.columns)
    numeric = [name for name in said if layout.sample.has_figures(name)]
    texts = [at for at, name in enumerate(columns) if name in spanners and name not in numeric]
    middle = columns.index(numeric[len(numeric) // 2]) if numeric else 0
    stub = max(
        (at for at in texts if at < middle and layout.sample.has_words(columns[at])), default=-1
    )
    known = Counter(
        level
        for name in numeric
        for level in range(9)
        if f"{REST}{level}" not in said[name]
        and any(spanners[name][level : level + 1])
        and not is_all(spanners[name][level])
    )

    def is_odd(name: str) -> bool:
        if len(_rests(said[name])) < len(said[name]):
            return False
        levels = [int(key.removeprefix(REST)) for key in said[name]]
        is_alone = sum(map(bool, spanners[name])) == 1 and any(known.values())
        return any(is_alone or columns.index(name) < stub or known[level] > 1 for level in levels)

    return [name for name in numeric if not is_odd(name)]


def _under_one_row(layout: Layout, said: dict[str, dict[str, str]], is_asked: bool) -> list[str]:
    """A file of records has one header row too, so its headings must leave no doubt."""
    kind, sample = layout.kind, layout.sample
    members = Counter(n for n, _ in {pair for parts in said.values() for pair in parts.items()})
    few = {name for name, fewest in _FEWEST.items() if members[name] < fewest}
    known = [
        n for n, parts in said.items() if len(parts) > len(_rests(parts)) and few.isdisjoint(parts)
    ]
    totals = [name for name in said if not said[name] and kind.has_counts]
    is_dated = "year" not in layout.free_dimensions or layout.is_dated
    plain = [name for name in known if not _rests(said[name])]
    is_sure = all({*said[name]} <= {"sex", "age", "year", "indicator"} for name in plain)
    if plain and (is_sure or _are_counts(layout, plain)):
        unknown = [n for n in said if is_unknown(n) and kind.has_counts and n not in plain]
        return [name for name in said if name in (*plain, *totals, *unknown)]
    if not kind.has_counts or (kind.measure in layout and not is_asked):
        return []
    own = [name for name in known if meanings.counts_these(name, kind.counted)] or known
    own = [name for name in own if not (is_dated and {*said[name]} <= {"year", f"{REST}0"})]
    if len(own) > 1 and _are_counts(layout, own):
        return own
    names = [name for name in said if _rests(said[name]) and sample.has_figures(name)]
    is_by_place = mentions(" ".join(layout.title), *PLACES) or layout.are_known_areas(names)
    is_wanted = is_asked or (is_by_place and not layout.has_places and _are_counts(layout, names))
    return (
        [name for name in said if name in (*names, *totals)] if is_wanted and len(names) > 1 else []
    )


def _are_counts(layout: Layout, names: Collection[str]) -> bool:
    """Whether these columns hold numbers of people, in rows that are not those of single days."""
    numbers = [layout.sample.numbers(name) for name in list(names)[:20]]
    dates = [layout.sample.distinct(name) for name in layout.columns.get("date", ())]
    return all(numbers) and max(map(max, numbers), default=0) > _SMALL >= max(
        map(len, dates), default=0
    )


def _refuse_garbled_age(layout: Layout, kept: Sequence[str]) -> None:
    columns = list(layout.table.columns)
    for name in columns[columns.index(kept[0]) :]:
        is_left = name in layout.unread and name not in kept and name not in layout.table.added
        if is_left and re.search(r"\d", name) and _may_hold_figures(layout, name):
            if not any(map(is_all, words(name).split())):
                raise BrasshouseError(
                    f"{layout.table.name} has ages across its columns, but the heading {name!r} "
                    "is no age. Retype it in the form 5-9 or 80+, or delete the column."
                )
