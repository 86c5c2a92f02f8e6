"""Choose a file's columns of places: the finest is the area, and coarser ones contain it."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cmp_to_key, partial
from itertools import combinations

from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.parsing.facets import usual_role
from brasshouse.warehouse.parsing.headings import (
    COUNTRY,
    PLACES,
    bare_role,
    place_heading,
    plain_heading,
    usual_names,
)
from brasshouse.warehouse.parsing.labels import is_total, is_unknown
from brasshouse.warehouse.parsing.languages import mentions, terms
from brasshouse.warehouse.parsing.meanings import (
    is_everyone,
    is_residence,
    is_urban_or_rural,
)
from brasshouse.warehouse.parsing.names import fold
from brasshouse.warehouse.parsing.text import words

_CODE = re.compile(r"[^a-z]*\d[^a-z]*|[A-Z]{2,3}")


@dataclass
class _Level:
    """The columns that give one level of places. `rank` is None if the heading does not tell it."""

    rank: float | None
    code: str
    name: str | None = None


def find_places(layout: Layout, closed: Collection[str]) -> None:
    """Set `area`, with its `name` and the places that it lies `within`, if the file has them."""
    levels = _levels(layout)
    if not levels:
        return
    if named := _named_totals(layout, levels):
        layout.columns |= named
        return
    for one, other in combinations(levels, 2):
        if _order(layout, one, other) is None:
            levels = _without_rivals(layout, levels)
            break
    levels.sort(key=cmp_to_key(partial(_order, layout)))  # type: ignore[arg-type]
    *coarser, finest = levels
    layout.columns["area"] = (finest.code,)
    if layout.kind.declares_areas and _is_bare_name(finest.code):
        finest.name = finest.code
    # The names beside a large file's codes would take as long to read as the codes themselves.
    has_names = not layout.table.large or layout.kind.declares_areas
    is_free = "name" not in layout and "name" not in (*closed, *layout.kind.required)
    if finest.name and has_names and is_free:
        layout.columns["name"] = (finest.name,)
    if coarser and "parent" not in layout and "within" not in layout and "within" not in closed:
        layout.columns["within"] = tuple(level.code for level in coarser)
        if has_names and any(level.name for level in coarser):
            layout.columns["within_names"] = tuple(lv.name or lv.code for lv in coarser)


def _named_totals(layout: Layout, levels: list[_Level]) -> dict[str, tuple[str, ...]]:
    """Where the largest row has zero for every code, zeros mark totals. Sums show the tree."""
    sample = layout.sample
    codes = [level.code for level in levels if sample.has_figures(level.code)]
    names = [n for level in levels for n in (level.code, level.name) if n and sample.has_words(n)]
    if len(codes) < 2 or len(names) != 1 or not layout.figures or layout.table.shuffled:
        return {}
    sizes = [
        len(text) * 10**20 + int(re.sub(r"\D", "", text)[:18] or 0)
        for text in sample.texts(layout.figures[0])
    ]
    keys = list(zip(*map(sample.texts, codes), strict=True))
    if "".join(keys[sizes.index(max(sizes))]).strip("0"):
        return {}
    is_unique = len({*keys}) <= len(sample.distinct(names[0]))
    return {"area": (names[0],)} if is_unique else {"area": tuple(codes), "name": (names[0],)}


def _is_bare_name(column: str) -> bool:
    return plain_heading(column) in usual_names("name") | {"name"}


def _without_rivals(layout: Layout, levels: list[_Level]) -> list[_Level]:
    """Of columns that cut across each other, only one headed `area` can be chosen unasked."""
    if plain := [level for level in levels if plain_heading(level.code) == "area"]:
        return plain[:1]
    finest_first = sorted(levels, key=lambda level: -len(layout.sample.distinct(level.code)))
    raise layout.several("area", [level.code for level in finest_first])


def _levels(layout: Layout) -> list[_Level]:
    found = _place_columns(layout)
    by_stem: dict[str, list[tuple[str, str]]] = defaultdict(list)
    ranks: dict[str, float | None] = {}
    for column, (stem, rank, role) in found.items():
        stem = "country" if rank == COUNTRY else stem
        by_stem[stem].append((role, column))
        ranks[stem] = rank
    levels: list[_Level] = []
    for stem, columns in by_stem.items():
        level = _level(ranks[stem], columns)
        if not any(
            _merge(layout, other, level) for other in levels[:: -1 if level.rank is None else 1]
        ):
            levels.append(level)
    is_row_number = [not lv.name and plain_heading(lv.code) == "id" for lv in levels]
    return [lv for lv, is_so in zip(levels, is_row_number, strict=True) if not is_so] or levels


def _place_columns(layout: Layout) -> dict[str, tuple[str, float | None, str]]:
    found: dict[str, tuple[str, float | None, str]] = {}
    for column in layout.unread:
        wordings = layout.wordings(column)
        places = [place_heading(w, bare=layout.kind.declares_areas) for w in wordings]
        role = "name" if wordings[0] == "place" else bare_role(wordings[0])
        if role and _needs_a_place(layout, wordings[0]):
            places.append(("area", None, role))
        if found and layout.is_table and layout.kind.has_counts and _names_places(wordings[-1]):
            places.append(("area", None, "name"))
        if place := next(filter(None, places), None):
            found[column] = place
    if len(found) < 2:
        return found
    real = {column: place for column, place in found.items() if _holds_places(layout, column)}
    return real or dict(list(found.items())[:1])


def _names_places(heading: str) -> bool:
    return bare_role(heading.partition(" ")[0]) == "name" and mentions(heading, "words.place")


def _needs_a_place(layout: Layout, heading: str) -> bool:
    """`place` may be where a death happened, and `name` anybody's, unless more is known."""
    is_of_rates = heading == "place" and layout.kind.timing is Timing.YEAR
    is_of_counts = heading != "place" and layout.kind.has_counts and layout.is_table
    names = [c for c in layout.unread if bare_role(plain_heading(c)) == "name"]
    is_of_counts &= any(
        layout.sample.has_words(c) and not usual_role(layout.sample.distinct(c)) for c in names
    )
    is_said = mentions(" ".join(layout.title), *PLACES) or any(
        place_heading(w) for c in layout.unread for w in layout.wordings(c)
    )
    is_known = any(layout.are_known_areas(layout.sample.distinct(c)) for c in names)
    return (
        is_of_rates
        or (is_of_counts and (is_said or is_known or bool(layout.across)))
        or level_column(layout) is not None
    )


def rank_of_level(label: str) -> float | None:
    """The rank of a label such as `Province` or `National`, in a column that says what a row is."""
    place = place_heading(plain_heading(label))
    return COUNTRY if words(label) in terms("labels.nation") else place[1] if place else None


def level_column(layout: Layout) -> str | None:
    """The unread column that says at which of several levels each row's place is."""
    for column in layout.unread:
        ranks = set(map(rank_of_level, layout.sample.categories(column)))
        if len(ranks) > 1 and None not in ranks:
            return column
    return None


def _holds_places(layout: Layout, column: str) -> bool:
    """`Area` may also be urban or rural, a surface in square kilometres, or each row's level."""
    values = [value for value in layout.sample.distinct(column) if not is_everyone(value)]
    labels = layout.sample.categories(column)
    levels = sum(place_heading(plain_heading(label)) is not None for label in labels)
    if len(labels) > 1 and levels >= min(3, len(labels) / 2):
        return False
    if layout.kind.declares_areas and {*layout.sample.distinct(column)} == {"national"}:
        return True  # the one row that names the country
    is_milieu = all(map(is_residence, values)) and any(map(is_urban_or_rural, values))
    is_surface = any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*(e.*)?", value) for value in values)
    return bool(values) and not is_milieu and not (is_surface and plain_heading(column) == "area")


def _level(rank: float | None, columns: list[tuple[str, str]]) -> _Level:
    """A code identifies a place better than its name, unless the heading is our own `area`."""
    order = {"code": 1, "plain": 2, "name": 3}
    ranked = sorted(columns, key=lambda c: 0 if plain_heading(c[1]) == "area" else order[c[0]])
    names = [column for role, column in ranked[1:] if role != "code"]
    return _Level(rank, ranked[0][1], names[0] if names else None)


def _merge(layout: Layout, level: _Level, other: _Level) -> bool:
    """Make one level of two that are the codes and the names of the same places, if they are."""
    if None not in (level.rank, other.rank) and int(level.rank or 0) != int(other.rank or 0):
        return False
    pairs = _pairs(layout, level, other)
    if not pairs or not len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs}):
        return False
    are_codes = [all(_CODE.fullmatch(pair[side]) for pair in pairs) for side in (0, 1)]
    for side, each in enumerate((level, other)):
        if _is_bare_name(each.code):
            are_codes = [side == 1, side == 0]
    is_translated = level.rank == other.rank and not any(are_codes) and len(pairs) > 1
    if are_codes[0] == are_codes[1] and any(a != b for a, b in pairs):
        return is_translated and level.rank is not None
    is_ours = [plain_heading(each.code) == "area" for each in (level, other)]
    if is_ours[1] or (are_codes[1] and not are_codes[0] and not is_ours[0]):
        level.code, level.name = other.code, other.name or level.name or level.code
    elif not are_codes[1]:
        level.name = level.name or other.name or other.code
    level.rank = other.rank if level.rank is None else level.rank
    return True


def _pairs(layout: Layout, one: _Level, other: _Level) -> set[tuple[str, str]]:
    """The places that stand in one row, where both are named."""
    if layout.table.shuffled:
        return set()
    rows = set(zip(layout.sample.texts(one.code), layout.sample.texts(other.code), strict=False))
    named = sorted(pair for pair in rows if not any(is_unknown(x) or is_total(x) for x in pair))
    spelling = {fold(name): name for pair in named for name in pair}
    return {(spelling[fold(a)], spelling[fold(b)]) for a, b in named}


def _order(layout: Layout, one: _Level, other: _Level) -> int | None:
    """-1 if the first contains the second, 1 for the reverse, and None if neither is shown to."""
    pairs = _pairs(layout, one, other)
    ones, others = len({a for a, _ in pairs}), len({b for _, b in pairs})
    by_rank = None
    if one.rank is not None and other.rank is not None and one.rank != other.rank:
        by_rank = -1 if one.rank < other.rank else 1
        tiers = sorted((int(one.rank), int(other.rank)))
        # A district's name may recur in several provinces, and is still a district's.
        if not pairs or (tiers[0] != tiers[1] and tiers != [0, 1]):
            return by_rank
    if len(pairs) == ones == others:
        return by_rank or (-1 if other.rank is None else 1) if pairs else None
    if len(pairs) in (ones, others):
        return -1 if ones < others else 1
    few_recur = len(pairs) < 1.5 * max(ones, others)
    by_number = None if max(ones, others) < 2 * min(ones, others) else -1 if ones < others else 1
    return by_rank or by_number if few_recur else None
