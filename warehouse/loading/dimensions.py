"""Read the columns that say whom a row is about: area, sex, age and subgroups."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from brasshouse.warehouse.area_tree import NATIONAL
from brasshouse.warehouse.loading.age_bounds import bounds_of_records
from brasshouse.warehouse.loading.cells import Cells, enum, labels_of
from brasshouse.warehouse.loading.sheet import WHOLE, Sheet, Slot
from brasshouse.warehouse.loading.times import read_dates
from brasshouse.warehouse.parsing import ages, labels
from brasshouse.warehouse.parsing.ages import Age
from brasshouse.warehouse.parsing.labels import Mark, Unreadable, is_total, is_unknown
from brasshouse.warehouse.readers.text import code, plain, vocabulary, words

_LETTER_CODE = re.compile("[A-Z]{2,3}")
_WHOLE_COUNTRY = vocabulary("nacional, nationwide, country, nation")


@dataclass(frozen=True)
class Dimension:
    """Our columns as SQL, and the conditions that mark a row."""

    columns: dict[str, str]
    total: str = "false"
    unlabelled: str = "false"  # blank or a bare code: unknown, unless the figures show a total
    asides: list[tuple[str, str]] = field(default_factory=list)


def _marked(cells: Cells, texts: Sequence[str], parsed: Sequence[object]) -> tuple[str, str]:
    wordless = [
        v is None and not re.search(r"[^\W\d]", t) for t, v in zip(texts, parsed, strict=True)
    ]
    return cells.where([value is Mark.TOTAL for value in parsed]), cells.where(wordless)


def read_area(sheet: Sheet) -> Dimension:
    if "area" not in sheet.ours:
        return Dimension({"reported_area": f"'{NATIONAL}'::{enum([NATIONAL])}"})
    cells = Cells.of(sheet, sheet.ours["area"])
    parts = [area_names(cells, "area", part) for part in range(len(cells.slots))]
    texts = ["-".join(names) if all(names) else "" for names in zip(*parts, strict=True)]
    parsed = [
        Mark.TOTAL
        if any(is_total(n) or words(n) in _WHOLE_COUNTRY for n in names)
        else text or None
        for text, names in zip(texts, zip(*parts, strict=True), strict=True)
    ]
    names = [NATIONAL if isinstance(name, Mark) else name or "" for name in parsed]
    if blank := sum(rows for rows, name in zip(cells.rows, names, strict=True) if not name):
        sheet.report.warnings.append(
            f"{sheet.name}: {blank:,} rows name no area, and can count for the nation alone."
        )
    if {labels.residence(name) for name in names} >= {"urban", "rural"}:
        sheet.report.warnings.append(
            f"{sheet.name}: urban and rural were read as areas. If another column has the areas, "
            "name it with --map area=..."
        )
    marks = _marked(cells, cells.written(), parsed)
    return Dimension({"reported_area": cells.expression(names, enum(names))}, *marks)


def area_names(cells: Cells, ours: str, part: int = 0) -> list[str]:
    """Blank for an unknown area. Two codes that share a label stay apart."""
    uses = Counter(map(words, labels_of(cells.sheet, cells.slots[part]).values()))
    texts = cells.texts(ours, part, lambda label: uses[words(label)] == 1 or is_unknown(label))
    # Among codes of its own length, NA is Namibia and NIU is Niue.
    lengths = Counter(len(text) for text in texts if _LETTER_CODE.fullmatch(text))

    def is_code(text: str) -> bool:
        return bool(_LETTER_CODE.fullmatch(text)) and lengths[len(text)] > len(texts) / 2

    return ["" if is_unknown(text) and not is_code(text) else code(text) for text in texts]


def read_sex(sheet: Sheet, *, is_table: bool) -> Dimension:
    if "sex" not in sheet.ours:
        return Dimension({"sex": "'both'"})
    cells = Cells.of(sheet, sheet.ours["sex"])
    texts = cells.texts("sex")
    codes = labels.sex_codes(texts)
    parsed = cells.parse(texts, lambda text: labels.parse_sex(text, codes))
    if not any(parsed):
        raise cells.refusal({0: f"gives no sex, nor does any other row. {_IGNORE.format('sex')}"})
    names = ["both" if isinstance(sex, Mark) else sex for sex in parsed]
    if not is_table and len(set(names) - {None}) > 1:  # among records, T is rather "transgender"
        names = [None if sex == "both" else sex for sex in names]
        parsed = [
            None if len(text) == 1 and sex is Mark.TOTAL else sex
            for text, sex in zip(texts, parsed, strict=True)
        ]
    sql = cells.expression(names, enum(["both", "female", "male"]))
    return Dimension({"sex": sql}, *_marked(cells, texts, parsed))


_IGNORE = "To ignore the column, use --map {}="


def read_age(sheet: Sheet, *, is_table: bool) -> Dimension:
    """`age` and `age_end`; in a table also `bare`, for a lower bound whose end is not yet known."""
    names = [name for name in ("age", "age_unit") if name in sheet.ours]
    cells = Cells.of(sheet, [sheet.ours[name][0] for name in names])
    texts = cells.texts("age", takes_label=_is_age)
    units = cells.texts("age_unit", 1) if "age_unit" in names else [None] * len(texts)

    def parse(pair: tuple[str, str | None]) -> Age | Mark | None:
        text, unit = pair
        if unit is not None and not is_total(text):
            text = ages.with_unit(text, unit)
        elif sheet.recipe.age_units:
            text = ages.from_unit_digit(text, sheet.recipe.age_units)
        return ages.parse_age(text)

    pairs = zip(texts, units, strict=True)
    parsed, impossible = cells.parse_leniently(pairs, parse, lenient=not is_table)
    known = [age if isinstance(age, Age) else None for age in parsed]
    if cells.rows and not any(parsed):
        raise cells.refusal({0: "gives no age, nor does any other row. Check --map age=..."})
    if not is_table:
        known = bounds_of_records(known, cells.rows)
        _warn_of_heap(sheet, known, cells.rows)
    columns = {"age": cells.expression([age and age.start for age in known], "INTEGER")}
    if all(age.end == age.start + 1 for age in known if age):
        columns["age_end"] = f"({columns['age']}) + 1"
    else:
        columns["age_end"] = cells.expression([age and age.end for age in known], "INTEGER")
    if is_table:
        columns["bare"] = cells.where([bool(age and age.bare) for age in known])
    return Dimension(columns, *_marked(cells, texts, parsed), [(impossible, "an impossible age")])


def _is_age(label: str) -> bool:
    try:
        ages.parse_age(label)
    except Unreadable:
        return False
    return True


def _warn_of_heap(sheet: Sheet, known: Sequence[Age | None], rows: Sequence[int]) -> None:
    people: Counter[int] = Counter()
    for age, count in zip(known, rows, strict=True):
        people[age.start if age else -1] += count
    for suspect in (98, 99):
        if people[suspect] > 10 + 3 * (people[95] + people[96] + people[97]):
            sheet.report.warnings.append(
                f"{sheet.name}: {people[suspect]:,} rows have the age {suspect}, far more than the "
                f"ages below. If it means unknown, load again with --set unknown.age={suspect}."
            )


def age_from_birth(sheet: Sheet, on: str) -> Dimension:
    """Completed years on the date `on`. A birth known by its year is put in the year's middle."""
    born = read_dates(sheet, "birth_date", lenient=True)
    earliest = born.sql([period and period.start for period in born.periods])
    age = f"date_sub('year', least({born.middle}, {on}), {on})::INTEGER"
    age = f"CASE WHEN {earliest} IS NOT NULL THEN {age} END"
    impossible = (
        f"{born.asides[0][0]} OR coalesce({earliest} > {on} OR {age} > {ages.MAX_AGE}, false)"
    )
    return Dimension(
        {"age": age, "age_end": f"{age} + 1", "bare": "false"},
        asides=[(impossible, "an impossible date of birth")],
    )


def read_label(sheet: Sheet, ours: str, slots: Sequence[Slot], *, is_table: bool) -> Dimension:
    """Spellings that differ only in case or accents are one label, under the commonest."""
    slot = slots[0]
    cells = Cells.of(sheet, slots)
    parts = zip(*(cells.texts(ours, part) for part in range(len(slots))), strict=True)
    texts = ["" if any(map(is_unknown, part)) else " ".join(map(code, part)) for part in parts]
    if ours == "residence":
        flags = {"1": "urban", "0": "rural"} if words(slot.heading or "") == "urban" else {}
        is_flag = set(texts) - {""} <= set(flags)
        texts = [flags[text] if is_flag and text else labels.residence(text) for text in texts]
    spelling = {plain(text): text for _, text in sorted(zip(cells.rows, texts, strict=True))}
    names = [spelling[plain(text)] or None for text in texts]
    parsed = [Mark.TOTAL if is_table and name and is_total(name) else name for name in names]
    if slot.type == WHOLE and [name or "" for name in names] == cells.written():
        return Dimension({ours: slot.sql}, *_marked(cells, cells.written(), parsed))
    return Dimension(
        {ours: cells.expression(names, enum(names))}, *_marked(cells, cells.written(), parsed)
    )
