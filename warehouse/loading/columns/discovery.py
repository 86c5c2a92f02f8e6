"""Find the columns that change what the others mean, though no usual heading names them.

Each is judged by itself, from its heading, its description and a sample of its values.
"""

import re
from collections.abc import Callable, Collection

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source import headings
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.loading.source.recipe import Recipe, key
from brasshouse.warehouse.parsing import ages, labels, meanings
from brasshouse.warehouse.parsing.meanings import OTHER_PEOPLE, mentions
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.parsing.text import vocabulary, words

STILLBIRTH = "a stillbirth"
OTHER_MEASURE = "another measure than the count, by the column "
REJECTED = "a rate that the file itself rejects, by the column "

_INCLUDED = vocabulary("include, included, inclusion, use, used")
_EXCLUDED = vocabulary("exclude, excluded, exclusion, rejected, outlier")
_AGE_WORDS = vocabulary("age, ages, edad, idade, alter, سن")
_SEX_WORDS = vocabulary("sex, sexo, sexe, gender, genero, جنس, جنسیت")
_UNIT_WORDS = vocabulary("unit, units, unidad, unidade, unite, uni, unid, medida, measured, واحد")
_KIND_WORDS = vocabulary("tipo, type, tip, tp, measure, basis, scale, in")
_JOINED_UNIT = re.compile(r"(tipo?|tp|uni(t|dad|dade|d)?|um)(age|edad|idade)|(age|edad|idade)u\w*")
_OTHER_DURATIONS = vocabulary(
    "duration, interval, stay, illness, gestation, gestational, period, frequency, freq, onset,"
    "residence, duracion, intervalo, tiempo, tempo, gestacion"
)
_NUMBERS = vocabulary("number, numbers, count, counts, n, nr, no, persons, numero, nombre")
_NO_NUMBERS = re.compile(r"(.* )?(percent(age)?|pc|share|proportion|rates?|ratio|per 10\d*)( .*)?")
_THOUSANDS = vocabulary("thousand, thousands, ths, miles, milliers, million, millions")
_COUNTED = headings.PEOPLE | headings.DEATHS | headings.BIRTHS | headings.MIGRANTS
# The highest amount of any unit below a year: minutes, hours, days or months.
_MOST_OF_A_SMALL_UNIT = 31


def find_columns(layout: Layout, closed: Collection[str], mapped: Collection[str]) -> None:
    """Add those of our columns that are still missing, unless they are `closed` to the search."""
    finders: dict[str, Callable[[Layout], list[str]]] = {
        "age": _age_groups,
        "sex": _sexes,
        "age_unit": _age_units,
        "residence": _residences,
        "value": lambda layout: _bounds(layout, "value"),
        "lower": lambda layout: _bounds(layout, "lower"),
        "upper": lambda layout: _bounds(layout, "upper"),
    }
    if "age" not in mapped:
        _prefer_labelled_ages(layout)
    for ours, find in finders.items():
        if ours in layout.kind.columns and ours not in layout and ours not in closed:
            found = find(layout)
            if len(found) > 1 and ours in ("sex", "age_unit"):
                raise layout.several(ours, found, f", or ignore them all with --map {ours}=")
            if len(found) == 1:
                layout.columns[ours] = (found[0],)


def _said(layout: Layout, column: str) -> str:
    return " ".join(layout.wordings(column))


def _age_groups(layout: Layout) -> list[str]:
    """A heading that speaks of age, above groups in words. Bare numbers there may be codes."""
    if any(name in layout for name in ("birth_date", "age_months", "age_days")):
        return []
    others = OTHER_PEOPLE - {"mother", "mothers"} if layout.kind.has_children else OTHER_PEOPLE
    return [
        column
        for column in layout.unread
        if mentions(said := _said(layout, column), _AGE_WORDS)
        and not mentions(said, others)
        and could_be("age", column, layout.sample)
        and not all(map(possible_marks, layout.sample.distinct(column)))
    ]


def _prefer_labelled_ages(layout: Layout) -> None:
    """Numbers that match another column's age groups one for one may be the groups' codes."""
    if "age" not in layout.columns or "age_to" in layout or not layout.is_table:
        return
    for column in _age_groups(layout):
        numbers = layout.sample.distinct(layout.columns["age"][0])
        groups = layout.sample.distinct(column)
        if all(map(possible_marks, numbers)) and 0 <= len(numbers) - len(groups) <= 1 < len(groups):
            layout.columns["age"] = (column,)
            return


def _sexes(layout: Layout) -> list[str]:
    """Without a column headed sex, a census is of women, and a male in it is somebody's son."""
    own = [c for c in layout.unread if not mentions(_said(layout, c), OTHER_PEOPLE | {"child"})]
    named = [c for c in own if mentions(_said(layout, c), _SEX_WORDS)]
    named = [c for c in named if layout.sample.categories(c) and could_be("sex", c, layout.sample)]
    in_words = [c for c in named or own if _are_sexes(layout.sample.categories(c))]
    if layout.kind.lists_persons and not _has_young_children(layout):
        return []
    return in_words[:1] if named and in_words else in_words or named


def _are_sexes(values: list[str]) -> bool:
    said = {words(value).removeprefix("sex ") for value in values if not labels.is_total(value)}
    said -= {"t", "b", "btsx"}
    return bool(said) and (said <= labels.MALES | labels.FEMALES or said == {"m", "f"})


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
        if not values or mentions(said, OTHER_PEOPLE | _OTHER_DURATIONS):
            continue
        is_of_age = bool(_JOINED_UNIT.fullmatch(said)) or (
            mentions(said, _AGE_WORDS) and mentions(said, _UNIT_WORDS | _KIND_WORDS)
        )
        are_codes = all(len(value) < 3 for value in values) and 1 < len(values) < 10
        if is_of_age and (are_codes or any(map(ages.is_unit, values))):
            named.append(column)
        elif _are_units(values, is_headed=mentions(said, _UNIT_WORDS)):
            unnamed.append(column)
        elif are_codes and set(said.split()) <= _UNIT_WORDS | {"med", "de", "of", "code", "cod"}:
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
    stem = set(layout.wordings(column)[0].split()) - _UNIT_WORDS - _KIND_WORDS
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


def _residences(layout: Layout) -> list[str]:
    """A column such as `Area` that was passed over as a place because it is urban or rural."""
    return [
        column
        for column in layout.unread
        if headings.place_heading(layout.wordings(column)[0])
        and any(map(meanings.is_urban_or_rural, layout.sample.categories(column)))
    ]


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
    for column in layout.unread:
        if meanings.is_remark(layout.wordings(column)[0]) and not _flags_stillbirths(
            layout, column
        ):
            continue
        values = layout.sample.categories(column)
        if layout.kind.timing is Timing.PERIOD and column not in recipe.keep:
            _skip_stillbirths(layout, column, values)
        if layout.is_table and values and column not in filtered:
            _skip_other_measures(layout, column, values)
            if recipe.scale is None:
                _refuse_thousands(layout, column, values)


def _skip_rejected_rates(layout: Layout, column: str) -> None:
    """A yes or no under a heading such as `included` or `exclude` says which rates to use."""
    heading = layout.wordings(column)[0]
    if heading in _INCLUDED | _EXCLUDED and (values := layout.sample.categories(column)):
        answers = {value: labels.is_yes(value) for value in values}
        rejected = [v for v in values if answers[v] == (heading in _EXCLUDED)]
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


def _skip_other_measures(layout: Layout, column: str, values: list[str]) -> None:
    said = {value: words(value.replace("%", " percent ")) for value in values}
    own = [v for v in values if said[v] in _NUMBERS or said[v] in layout.kind.counted]
    others = [v for v in values if _NO_NUMBERS.fullmatch(said[v]) or said[v] in _COUNTED]
    others = [value for value in others if value not in own]
    if own and others:
        skipped = frozenset(key(value) for value in values if value not in own)
        layout.skips[column] = skipped, OTHER_MEASURE + column
    elif others and all(_NO_NUMBERS.fullmatch(text) for text in said.values()):
        raise BrasshouseError(
            f"{layout.table.name}: the column {column!r} says that the figures are "
            f"{listed(values)}, but a file of the kind {layout.kind.name} holds numbers of people."
        )


def _refuse_thousands(layout: Layout, column: str, values: list[str]) -> None:
    heading = layout.wordings(column)[0]
    is_multiplied = heading.startswith("unit mult") and values != ["0"] and values != ["Units"]
    if is_multiplied or (
        mentions(heading, _UNIT_WORDS) and any(mentions(value, _THOUSANDS) for value in values)
    ):
        raise BrasshouseError(
            f"{layout.table.name}: the column {column!r} gives the unit of the counts as "
            f"{listed(values)}. Keep the rows of one unit, and say how many people it stands for "
            "with --set scale=NUMBER."
        )
