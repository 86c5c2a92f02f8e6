"""Tell by its figures what an unknown word among a table's ages or sexes stands for."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from statistics import median

from brasshouse.warehouse.loading.columns.age_bounds import without_shared_bounds
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.sheet import WHOLE, Sheet
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.parsing.ages import MAX_AGE, Age, in_usual_form, parse_age
from brasshouse.warehouse.parsing.labels import (
    Mark,
    is_denial,
    parse_sex,
    readable,
    sex_codes,
)
from brasshouse.warehouse.parsing.text import plain, words

NO_PART = "no part of the total, by the column "
_TOTAL, _UNKNOWN, _OTHER = "total", "unknown", "other"
_SAID = {
    _TOTAL: "Its figures equal the others added up, so it was taken for their total",
    _UNKNOWN: "The others leave no gap, so it was taken for unknown",
    _OTHER: "Its figures are no part of the total, so they were left out",
}
_MOST_ODD, _YOUNGEST_OPEN = 3, 45
# Sums agree to this share, which allows for rounding. Smaller tables than this agree by chance.
_CLOSE, _SMALL = 1e-4, 100


def name_odd_labels(sheet: Sheet) -> None:
    """Take the reading under which the totals are met. Without one, the word is refused later."""
    for ours in ("age", "sex"):
        if len(sheet.ours.get(ours, ())) != 1 or (ours == "age" and "age_unit" in sheet.ours):
            continue
        cells = Cells.of(sheet, sheet.ours[ours])
        texts = in_usual_form(cells.texts(ours)) if ours == "age" else cells.texts(ours)
        parser = parse_age if ours == "age" else partial(parse_sex, codes=sex_codes(texts))
        if ours == "age":
            texts = _with_open_group(sheet, cells, texts)
        known = readable(texts, parser)
        odd = [at for at in range(len(texts)) if at not in known]
        is_wordy = not any(
            re.search(r"\d" if ours == "age" else r"^\W*\d", texts[at]) for at in odd
        )
        parts = _cover(known)
        if not (0 < len(odd) <= _MOST_ODD and is_wordy and parts):
            continue
        sizes = _sizes(sheet, cells)
        totals = [sizes[at] for at, member in known.items() if member is Mark.TOTAL]
        readings = list(
            _readings(sum(sizes[at] for at in parts), totals, [sizes[at] for at in odd])
        )
        if not totals and not readings and all(is_denial(texts[at]) for at in odd):
            readings = [(_UNKNOWN,) * len(odd)]
        if readings and sum(sizes.values()) > _SMALL:
            reading = min(readings, key=lambda reading: reading.count(_OTHER))
            _apply(sheet, ours, cells, dict(zip(odd, reading, strict=True)))


def _with_open_group(sheet: Sheet, cells: Cells, texts: list[str]) -> list[str]:
    """Unknown words beside the age at which the other groups end stand for `and over`."""
    known = readable(texts, parse_age)
    numbered = [at for at, text in enumerate(texts) if at not in known and re.search(r"\d", text)]
    if len(numbered) != 1 or _cover(known):
        return texts
    at, ends = numbered[0], [x.end or MAX_AGE for x in known.values() if isinstance(x, Age)]
    age = max(ends, default=0)
    is_next = re.fullmatch(rf"\D*{age}\D*", plain(texts[at])) and words(texts[at]) != str(age)
    if not (is_next and age >= _YOUNGEST_OPEN and _cover(known | {at: Age(age, None)})):
        return texts
    written = cells.written()[at]
    sheet.recodes["age"] = {key(written): f"{age}+"}
    sheet.report.warnings.append(
        f"{sheet.name}: {written!r} follows the last age group, so it was taken for {age} and over."
    )
    return [*texts[:at], f"{age}+", *texts[at + 1 :]]


def _cover(known: Mapping[int, object]) -> list[int]:
    """The members that count everybody once; none if a sex or some ages are lacking."""
    unknown = [at for at, member in known.items() if member is None]
    if {"male", "female"} <= {*known.values()}:
        return [at for at, member in known.items() if member is not Mark.TOTAL]
    ages = without_shared_bounds([x if isinstance(x, Age) else None for x in known.values()])
    spans = {
        at: age.exact or (age.start, age.end or MAX_AGE)
        for at, age in zip(known, ages, strict=True)
        if age
    }
    chain, reached = list[int](), 0.0
    for at in sorted(spans, key=spans.__getitem__):
        if abs(spans[at][0] - reached) < 0.01:
            chain, reached = [*chain, at], spans[at][1]
    return [*chain, *unknown] if reached >= MAX_AGE else []


def _sizes(sheet: Sheet, cells: Cells) -> dict[int, float]:
    measure = sheet.layout.kind.measure or "count"
    figure = read_figures(sheet, [measure], counts=[measure])[measure]
    member = cells.expression(range(len(cells.rows)), WHOLE)
    query = sheet.select(f"{member}, coalesce(sum({figure}), 0)::DOUBLE", sheet.is_data)
    sizes, usual = sheet.con.execute(f"{query} GROUP BY 1").fetchall(), median(cells.rows)
    return {at: size / max(1, cells.rows[at] // usual) for at, size in sizes}  # one may recur


def _readings(known: float, totals: list[float], odd: list[float]) -> Iterator[tuple[str, ...]]:
    """What the odd labels may stand for, so that the table has totals and all of them are met."""
    for reading in product(_SAID, repeat=len(odd)):
        sizes = {x: [n for n, said in zip(odd, reading, strict=True) if said == x] for x in _SAID}
        whole, wholes = known + sum(sizes[_UNKNOWN]), [*totals, *sizes[_TOTAL]]
        slack = min([_CLOSE * whole, *(size / 2 for size in odd if size)])
        is_met = wholes and all(abs(total - whole) <= slack for total in wholes)
        if is_met and sum(sizes[_UNKNOWN]) < known / 2:
            yield reading


def _apply(sheet: Sheet, ours: str, cells: Cells, reading: Mapping[int, str]) -> None:
    heading, written = cells.slots[0].heading, cells.written()
    named = {key(written[at]): x for at, x in reading.items() if x != _OTHER}
    sheet.recodes[ours] = sheet.recodes.get(ours, {}) | named
    if _OTHER in reading.values():
        is_other = cells.where([reading.get(at) == _OTHER for at in range(len(written))])
        sheet.filters.append((is_other, f"{NO_PART}{heading}"))
    sheet.report.warnings += [
        f"{sheet.name}: {written[at]!r} is no {ours}. {_SAID[meaning]}."
        for at, meaning in reading.items()
    ]
