"""Read ages: from one column, from an amount and a unit, or from a date of birth."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.age_bounds import (
    bounds_in_years,
    bounds_of_records,
    without_shared_bounds,
)
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.dimensions import Dimension, marked
from brasshouse.warehouse.loading.columns.sheet import REAL, Sheet
from brasshouse.warehouse.loading.columns.times import read_dates
from brasshouse.warehouse.loading.source.kinds import AGES
from brasshouse.warehouse.parsing import ages
from brasshouse.warehouse.parsing.ages import Age
from brasshouse.warehouse.parsing.dates import DAY
from brasshouse.warehouse.parsing.labels import Mark, Unreadable, is_total, is_unknown
from brasshouse.warehouse.parsing.mangled_ages import restored_groups
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import code, words

# An upper bound from here on stands for "and over".
_OLDEST_END = 110


def read_age(sheet: Sheet, *, is_table: bool) -> Dimension:
    """`age` and `age_end`; in a table also `_bare`, `_from` and `_to`, as in `Age`."""
    names = [name for name in (*AGES, "age_to", "age_unit") if name in sheet.ours]
    cells = Cells.of(sheet, [sheet.ours[name][0] for name in names])
    parts = {
        name: cells.texts(name, at, bool if name == "age_unit" else ages.is_age)
        for at, name in enumerate(names)
    }
    if "age_to" in parts:
        names.remove("age_to")
        last_ages = parts.pop("age_to")
        parts |= {"age": _as_ranges(parts["age"], last_ages)} if "age" in parts else {}
    units = sheet.recipe.age_units
    if "age" in parts:
        if units and "age_unit" not in parts and _is_decoded(sheet, cells):
            units, parts["age"] = {}, _with_infants(cells, parts["age"])
        elif units and "age_unit" in sheet.layout.constants:
            parts["age"] = _with_infants(cells, parts["age"])
        parts["age"] = _restored(sheet, parts["age"])
    combinations = [dict(zip(names, row, strict=True)) for row in zip(*parts.values(), strict=True)]
    parser = partial(_parse, sheet, units, set(map(words, parts.get("age_unit", ()))))
    parsed, impossible = cells.parse_leniently(combinations, parser, lenient=not is_table)
    if cells.rows and not any(parsed):
        raise cells.refusal({0: "gives no age, nor does any other row. Check --map age=..."})
    written = [age if isinstance(age, Age) else None for age in parsed]
    known = without_shared_bounds(written)
    if known != written:
        sheet.report.notes.append(
            "Where an age group ends as the next begins, its end is not in it."
        )
    if is_table and "age_unit" in parts:
        known = bounds_in_years(known)
    if not is_table:
        if ages.ABOVE_THE_REST in known:
            problem = "does not say where it starts. Say so with --set recode.age.VALUE=AGE+"
            raise cells.refusal({known.index(ages.ABOVE_THE_REST): problem})
        known = bounds_of_records(known, cells.rows)
        _warn_of_heap(sheet, known, cells.rows)
    columns = {"age": cells.expression([age and age.start for age in known], "INTEGER")}
    if all(age.end == age.start + 1 for age in known if age):
        columns["age_end"] = single_year_end(columns["age"])
    else:
        columns["age_end"] = cells.expression([age and age.end for age in known], "INTEGER")
    if _tells_neonatal(sheet):
        columns["neonatal"] = cells.expression([age and age.neonatal for age in known], "BOOLEAN")
    if is_table:
        columns["_bare"] = cells.where([bool(age and age.bare) for age in known])
        # An amount with a coded unit is one person's age, and overlaps nobody else's.
        has_groups = any(
            not code(x).isdecimal() and age for x, age in zip(parts[names[0]], known, strict=True)
        )
        last = 0 if (len(names) > 1 or units) and not has_groups else 1
        for name, at in (("_from", 0), ("_to", last)):
            bounds = [age.exact[at] if age and age.exact else None for age in known]
            columns[name] = cells.expression(bounds, REAL)
    marks = marked(cells, parts[names[0]], parsed)
    return Dimension(columns, *marks, [(impossible, "an impossible age")])


def _as_ranges(firsts: list[str], lasts: list[str]) -> list[str]:
    """Join two columns of bounds. The upper is left out if it is where the next group starts."""
    pairs = [(code(first), code(last)) for first, last in zip(firsts, lasts, strict=True)]
    starts = {first for first, _ in pairs}
    closed = [
        (a, b) for a, b in pairs if (a + b).isdecimal() and 0 < len(b) < 4 and int(b) < _OLDEST_END
    ]
    is_left_out = all(a != b for a, b in closed) and 2 * sum(b in starts for _, b in closed) > len(
        closed
    )
    ranges = {(a, b): f"{a}-{int(b) - is_left_out}" for a, b in closed if a}

    def joined(first: str, last: str) -> str:
        is_open = closed and first.isdecimal() and first not in ages.UNKNOWN_CODES
        return ranges.get((first, last), f"{first}+" if is_open else first)

    return [joined(*pair) for pair in pairs]


def _is_decoded(sheet: Sheet, cells: Cells) -> bool:
    """Whether ages that a spec expects as a unit digit and an amount are plain years already."""
    written = [code(text) for text in cells.written()]
    amounts = {int(text) for text in written if text.isdecimal() and len(text) < 4} - {999}
    if max(amounts, default=999) > ages.MAX_AGE or any(re.fullmatch(r"0\d\d", x) for x in written):
        return False
    if amounts <= {0}:
        return False
    origin = f"{sheet.name}, {cells.slots[0].origin}"
    if not any(60 <= amount < 100 for amount in amounts):  # which no number of minutes can be
        raise BrasshouseError(
            f"{origin} has no value above {max(amounts)}, so it holds either plain years, or coded "
            "minutes and hours alone. If they are years, add --set age_unit=years. If they are "
            "codes, write each with its three digits."
        )
    sheet.report.warnings.append(f"{origin} holds years, and not the codes that the spec expects.")
    return True


def _with_infants(cells: Cells, texts: list[str]) -> list[str]:
    """Among codes, 0 is an unknown age; among years it is an infant's."""
    return ["0" if code(raw) == "0" else x for raw, x in zip(cells.written(), texts, strict=True)]


def _restored(sheet: Sheet, texts: list[str]) -> list[str]:
    texts = ages.in_usual_form(texts)
    groups = restored_groups(texts) if len(texts) < 500 else {}
    if groups:
        said = listed([f"{date} as {group}" for date, group in sorted(groups.items())])
        sheet.report.warnings.append(
            f"{sheet.name}: a spreadsheet has turned age groups into dates. They were read by the "
            f"gaps that they fill: {said}."
        )
    return [groups.get(text, text) for text in texts]


def _tells_neonatal(sheet: Sheet) -> bool:
    return "age_days" in sheet.layout.kind.columns


def single_year_end(age: str) -> str:
    return f"({age}) + 1"


def _parse(
    sheet: Sheet, digits: dict[str, str], units: set[str], texts: dict[str, str]
) -> Age | Mark | None:
    """Of columns for years, months and days, the first that is filled gives the age."""
    given = [name for name in AGES if name in texts]
    name = next((name for name in given if not is_unknown(texts[name])), given[0])
    text = texts[name]
    in_heading = re.search(r"\b(month|week|day)s\b", words(sheet.ours[name][0].heading or ""))
    if is_total(text):
        return Mark.TOTAL
    if "age_unit" in texts:
        if words(texts["age_unit"]) == "m" and units & {"h", "mo", "mon"} and _is_large(text):
            raise Unreadable(
                "may be in months or minutes. Say which with --set recode.age_unit.m=UNIT"
            )
        text = ages.with_unit(text, texts["age_unit"])
    elif name != "age" or (in_heading and len(given) == 1 and code(text).isdecimal()):
        text = ages.with_unit(text, in_heading[0] if in_heading else name.removeprefix("age_"))
    elif digits:
        text = ages.from_unit_digit(text, digits)
    return ages.parse_age(text)


def _is_large(amount: str) -> bool:
    """Whether it would be a year or more in months."""
    return code(amount).isdecimal() and float(code(amount)) >= 12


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


def age_from_birth(sheet: Sheet, on: str, is_a_day: str) -> Dimension:
    """Completed years on the date `on`. A birth known by its year is put in the year's middle."""
    born = read_dates(sheet, "birth_date", lenient=True)
    earliest = born.sql([period and period.start for period in born.periods])
    age = f"date_sub('year', least({born.middle}, {on}), {on})::INTEGER"
    age = f"CASE WHEN {earliest} IS NOT NULL THEN {age} END"
    impossible = (
        f"{born.asides[0][0]} OR coalesce({earliest} > {on} OR {age} > {ages.MAX_AGE}, false)"
    )
    to_the_day = born.cells.where([bool(p and p.end - p.start == DAY) for p in born.periods])
    neonatal = f"""CASE WHEN {is_a_day} AND {to_the_day}
        THEN {on} - {earliest} < {ages.NEONATAL_DAYS}
        WHEN {age} > 0 THEN false END"""
    return Dimension(
        {
            **({"neonatal": neonatal} if _tells_neonatal(sheet) else {}),
            "age": age,
            "age_end": single_year_end(age),
            "_bare": "false",
            "_from": "NULL::DOUBLE",
            "_to": "NULL::DOUBLE",
        },
        asides=[(impossible, "an impossible date of birth")],
    )
