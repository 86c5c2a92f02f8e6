"""Find the columns that change what the others mean, though no usual heading names them.

Each is judged by itself, from its heading, its description and a sample of its values.
"""

import re
from collections.abc import Callable, Collection
from functools import partial

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.loading.source.recipe import Recipe, key
from brasshouse.warehouse.parsing import ages, headings, labels, meanings
from brasshouse.warehouse.parsing.languages import mentions, terms
from brasshouse.warehouse.parsing.meanings import (
    OTHER_PEOPLE,
    counts_others,
    counts_these,
    multiplier,
)
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.parsing.text import words

STILLBIRTH = "a stillbirth"
OTHER_MEASURE = "another measure than the count, by the column "
REJECTED = "a rate that the file itself rejects, by the column "

_JOINED_UNIT = re.compile(r"(tipo?|tp|uni(t|dad|dade|d)?|um)(age|edad|idade)|(age|edad|idade)u\w*")
# The highest amount of any unit below a year: minutes, hours, days or months.
_MOST_OF_A_SMALL_UNIT = 31


def find_columns(layout: Layout, mapped: Collection[str]) -> None:
    """Add those of our columns that are still missing, unless they are closed to the search."""
    finders: dict[str, Callable[[Layout], list[str]]] = {
        "age": _age_groups,
        "sex": _sexes,
        "age_unit": _age_units,
        **{bound: partial(_bounds, bound=bound) for bound in ("value", "lower", "upper")},
    }
    for ours in {"age", "sex"}.difference(mapped):
        _prefer_labels(layout, ours)
    for ours, find in finders.items():
        if ours in layout.kind.columns and ours not in layout and ours not in layout.closed:
            found = find(layout)
            if len(found) > 1 and ours in ("sex", "age_unit"):
                raise layout.several(ours, found, f", or ignore them all with --map {ours}=")
            if len(found) == 1:
                layout.columns[ours] = (found[0],)


def find_count(layout: Layout) -> None:
    """The one column of numbers that is headed as their total, or speaks of what is counted."""
    if "count" in layout or "count" in layout.closed or not layout.kind.counted:
        return
    totals = [name for name in layout.unread if labels.is_all(name)]
    totals = [name for name in totals if not counts_others(name, layout.kind.counted)]
    own = [c for c in layout.unread if meanings.counts_these(_said(layout, c), layout.kind.counted)]
    own = [
        c
        for c in own
        if not mentions(
            c, "words.age", "words.cause", "words.other_time", "words.type", *headings.PLACES
        )
    ]
    own = [c for c in own if could_be("count", c, layout.sample, layout.kind)]
    is_last = own == layout.stored[-1:] and (bool(layout.title) or not layout.table.large)
    if found := [c for c in totals if layout.sample.has_figures(c)] or own * is_last:
        layout.columns["count"] = (found[0],)


def _said(layout: Layout, column: str) -> str:
    return " ".join(layout.wordings(column))


def _age_groups(layout: Layout) -> list[str]:
    """A heading that speaks of age, above groups in words. Bare numbers there may be codes."""
    if any(name in layout for name in ("birth_date", "age_months", "age_days")):
        return []
    return [
        column
        for column in layout.unread
        if mentions(_said(layout, column), "words.age")
        and could_be("age", column, layout.sample, layout.kind)
        and not all(map(possible_marks, layout.sample.distinct(column)))
    ]


def _prefer_labels(layout: Layout, ours: str) -> None:
    """Codes that match another column's sexes or age groups one for one give way to those."""
    if ours not in layout.columns or "age_to" in layout or not layout.is_table:
        return
    sample = layout.sample
    codes = sample.distinct(layout.columns[ours][0])
    if ours == "age" and all(map(ages.is_age, codes)) and not all(map(possible_marks, codes)):
        return
    named = [c for c in layout.unread if mentions(_said(layout, c), "words.sex")]
    named = [c for c in named if _are_sexes(sample.categories(c)) and not _are_sexes(codes)]
    named = [c for c in named if could_be("sex", c, sample, layout.kind)]
    for column in _age_groups(layout) if ours == "age" else named:
        if abs(len(codes) - len(sample.distinct(column))) <= 1 < len(sample.distinct(column)):
            layout.columns[ours] = (column,)
            return


def _sexes(layout: Layout) -> list[str]:
    """Without a column headed sex, a census is of women, and a male in it is somebody's son."""
    own = [c for c in layout.unread if not mentions(_said(layout, c), *OTHER_PEOPLE)]
    own = [
        c for c in own if "child" not in _said(layout, c).split() and c not in layout.table.added
    ]
    named = [c for c in own if mentions(_said(layout, c), "words.sex")]
    named = [
        c
        for c in named
        if layout.sample.categories(c) and could_be("sex", c, layout.sample, layout.kind)
    ]
    flags = [c for c in own if words(c).removeprefix("is ") in labels.MALES | labels.FEMALES]
    if (
        len(flags) == 1
        and not layout.is_table
        and labels.are_answers(layout.sample.texts(flags[0], 1000))
    ):
        named = named or flags
    in_words = [c for c in named or own if _are_sexes(layout.sample.categories(c))]
    if layout.kind.lists_persons and not _has_young_children(layout):
        return []
    return in_words[:1] if named and in_words else in_words or named


def _are_sexes(values: list[str]) -> bool:
    said = {words(value).removeprefix("sex ") for value in values if not labels.is_total(value)}
    said -= {"t", "b"}
    sexes = {word for word in said if word in labels.MALES | labels.FEMALES}
    are_both = sexes & labels.MALES and sexes & labels.FEMALES and len(said - sexes) < 2
    return bool(said) and bool(said == sexes or are_both or said == {"m", "f"})


def _has_young_children(layout: Layout) -> bool:
    texts = [text for c in layout.columns.get("age", ()) for text in layout.sample.distinct(c)]
    found = [ages.parse_age(text) for text in texts[:200] if ages.is_age(text)]
    return any(isinstance(age, ages.Age) and age.start < 10 for age in found)


def _age_units(layout: Layout) -> list[str]:
    if "age" not in layout.columns:
        return []
    named, unnamed = [], []
    for column in layout.unread:
        said, values = _said(layout, column), layout.sample.categories(column)
        if not values or mentions(said, *OTHER_PEOPLE, "words.duration"):
            continue
        is_of_age = bool(_JOINED_UNIT.fullmatch(said)) or (
            mentions(said, "words.age") and mentions(said, "words.unit", "words.type")
        )
        are_codes = all(len(value) < 3 for value in values) and 1 < len(values) < 10
        if is_of_age and (are_codes or any(map(ages.is_unit, values))):
            named.append(column)
        elif _are_units(values, is_headed=mentions(said, "words.unit")):
            unnamed.append(column)
        elif are_codes and set(said.split()) <= terms("words.unit", "words.filler") | {
            "med",
            "code",
            "cod",
        }:
            _refuse_coded_unit(layout, column)
    return named or [column for column in unnamed if not _belongs_to_another(layout, column)]


def _are_units(values: list[str], *, is_headed: bool) -> bool:
    """Single letters could also be Married and Divorced, so they need more to show for them."""
    if not all(ages.is_unit(value) or labels.is_total(value) for value in values):
        return False
    units = {ages.units_in_a_year(value) for value in values if ages.is_unit(value)}
    if units <= {1}:
        return False
    if is_headed or any(len(value) > 1 for value in values):
        return is_headed or len(units) > 1
    return 1 in units and (len(units) > 2 or "y" in map(words, values))


def _belongs_to_another(layout: Layout, column: str) -> bool:
    """As `wait_unit` does to `wait`."""
    stem = set(layout.wordings(column)[0].split()) - terms("words.unit", "words.type")
    return any(stem == set(layout.wordings(c)[0].split()) for c in layout.unread if c != column)


def _refuse_coded_unit(layout: Layout, column: str) -> None:
    """Codes under the heading `unit` are a hospital's, unless one goes with small ages alone."""
    amounts = layout.sample.texts(layout.columns["age"][0])
    oldest: dict[str, int] = {}
    for code, amount in zip(layout.sample.texts(column), amounts, strict=False):
        if code.isdecimal() and amount.isdecimal() and len(amount) < 4:
            oldest[code] = max(oldest.get(code, 0), int(amount))
    if oldest and (layout.table.shuffled or min(oldest.values()) <= _MOST_OF_A_SMALL_UNIT):
        raise BrasshouseError(
            f"{layout.table.name}: the column {column!r} may give the unit of each age, in the "
            f"codes {listed(sorted(oldest))}. If it does, use {flag('map', 'age_unit', column)} "
            "and say what each code is with --set recode.age_unit.CODE=UNIT. If all ages are in "
            "years, use --map age_unit=."
        )


def find_residence(layout: Layout, *, is_wanted: bool = False) -> None:
    """A column such as `Area` that was passed over as a place because it is urban or rural."""
    places = [c for c in layout.unread if headings.place_heading(layout.wordings(c)[0])]
    found = [c for c in places if any(map(meanings.is_urban_or_rural, layout.sample.categories(c)))]
    is_wanted |= "residence" in {*layout.kind.columns} & layout.free_dimensions
    if len(found) == 1 and is_wanted and "residence" not in layout:
        layout.columns["residence"] = (found[0],)


def _bounds(layout: Layout, bound: str) -> list[str]:
    if not layout.kind.has_rates or layout.kind.headings.get(bound) == frozenset():
        return []
    return [
        column
        for column in layout.unread
        if meanings.bound_named(layout.wordings(column)[0]) == bound
        and layout.sample.numbers(column)
        and (bound != "value" or "indicator" in layout)
    ]


def find_other_rows(layout: Layout, recipe: Recipe, filtered: Collection[str]) -> None:
    """Leave out the rows that count something else: stillbirths, percentages or other events."""
    if layout.kind.has_rates:
        for column in [name for name in layout.unread if name not in filtered]:
            _skip_rejected_rates(layout, column)
    if not layout.kind.has_counts:
        return
    own = [name for ours in ("age", "sex") for name in layout.columns.get(ours, ())]
    for column in [*layout.unread, *own * layout.is_table]:
        heading, is_added = layout.wordings(column)[0], column in layout.table.added
        is_remark = mentions(heading, "words.remark", "words.dataset") and not is_added
        if is_remark and not _flags_stillbirths(layout, column):
            continue
        values = (layout.sample.distinct if column in own else layout.sample.categories)(column)
        if layout.kind.timing is Timing.PERIOD and column not in recipe.keep:
            _skip_stillbirths(layout, column, values)
        if layout.is_table and values and column not in filtered:
            _skip_other_measures(layout, column, values, is_mixed=is_added or column in own)
            is_unit = is_added or mentions(_said(layout, column), "words.unit", "words.measure")
            if heading.startswith("unit mult") or (is_unit and any(map(multiplier, values))):
                layout.columns.setdefault("multiplier", (column,))


def _skip_rejected_rates(layout: Layout, column: str) -> None:
    """A yes or no under a heading such as `included` or `exclude` says which rates to use."""
    heading = layout.wordings(column)[0]
    if heading in terms("words.included", "words.excluded"):
        values = layout.sample.categories(column)
        answers = {value: labels.is_yes(value) for value in values}
        rejected = [v for v in values if answers[v] == (heading in terms("words.excluded"))]
        if len(values) == 2 and len(rejected) == 1:
            layout.skips[column] = frozenset(map(key, rejected)), REJECTED + column


def _flags_stillbirths(layout: Layout, column: str) -> bool:
    heading = re.sub(r"^is | flag$", "", layout.wordings(column)[0])
    return meanings.is_stillbirth(heading) and not layout.is_table


def _skip_stillbirths(layout: Layout, column: str, values: list[str]) -> None:
    found = list(filter(meanings.is_stillbirth, values))
    if _flags_stillbirths(layout, column):
        found = [value for value in values if labels.is_yes(value)]
    if found:
        layout.skips[column] = frozenset(map(key, found)), STILLBIRTH


def _skip_other_measures(layout: Layout, column: str, values: list[str], *, is_mixed: bool) -> None:
    """Among ages or sections, which `is_mixed` marks, only what is surely no count is left out."""
    counted = layout.kind.counted or "headings.women"
    shares = [x for x in values if meanings.is_no_count(x) and not possible_marks(x)]
    others = [x for x in values if words(x) in terms(*meanings.COUNTED) and layout.kind.counted]
    others = [x for x in others if counts_others(x, counted)]
    own = [x for x in values if words(x) in terms("labels.number", counted)]
    own += [x for x in values if shares and x not in shares and counts_these(x, counted)]
    is_all = len(shares) + len(others) == len(values) and layout.sample.share_filled(column) == 1
    if is_all and (shares or mentions(column, "words.measure")):
        raise BrasshouseError(
            f"{layout.table.name}: the column {column!r} says that the figures are "
            f"{listed(values)}, but a file of the kind {layout.kind.name} holds numbers of "
            f"{layout.kind.name.replace('population', 'people')}."
        )
    if (shares or others) and (own or is_mixed) and not is_all:
        skipped = [*shares, *others] if is_mixed else [v for v in values if v not in own]
        layout.skips[column] = frozenset(map(key, skipped)), OTHER_MEASURE + column
