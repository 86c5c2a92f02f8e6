"""Read the columns that say whom a row is about: sex and subgroups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from brasshouse.warehouse.loading.columns.cells import Cells, enum
from brasshouse.warehouse.loading.columns.sheet import WHOLE, Sheet, Slot
from brasshouse.warehouse.parsing import labels
from brasshouse.warehouse.parsing.labels import Mark, is_total, is_unknown
from brasshouse.warehouse.parsing.text import code, plain, words


@dataclass(frozen=True)
class Dimension:
    """Our columns as SQL, and the conditions that mark a row."""

    columns: dict[str, str]
    total: str = "false"
    unlabelled: str = "false"  # blank or a bare code: unknown, unless the figures show a total
    asides: list[tuple[str, str]] = field(default_factory=list)


def marked(cells: Cells, texts: Sequence[str], parsed: Sequence[object]) -> tuple[str, str]:
    wordless = [
        v is None and not re.search(r"[^\W\d]{2}", t) for t, v in zip(texts, parsed, strict=True)
    ]
    return cells.where([value is Mark.TOTAL for value in parsed]), cells.where(wordless)


def read_sex(sheet: Sheet, *, is_table: bool) -> Dimension:
    if "sex" not in sheet.ours:
        return Dimension({"sex": "'both'"})
    cells = Cells.of(sheet, sheet.ours["sex"])
    texts = cells.texts("sex")
    flagged = labels.sex_named(cells.slots[0].heading or "")
    if flagged and not is_table and labels.are_answers(texts):  # as a 1 under `male`
        sexes = {True: flagged, False: "female" if flagged == "male" else "male", None: ""}
        texts = [sexes[answer] for answer in cells.parse(texts, labels.parse_yes_no)]
    codes = labels.sex_codes(texts)
    parsed = cells.parse(texts, lambda text: labels.parse_sex(text, codes))
    if not any(parsed):
        raise cells.refusal({0: "gives no sex, nor does any other row. `--map sex=` ignores it"})
    names = ["both" if isinstance(sex, Mark) else sex for sex in parsed]
    if not is_table and len(set(names) - {None}) > 1:  # among records, T is rather "transgender"
        names = [None if sex == "both" else sex for sex in names]
        parsed = [
            None if len(text) == 1 and sex is Mark.TOTAL else sex
            for text, sex in zip(texts, parsed, strict=True)
        ]
    sql = cells.expression(names, enum(["both", "female", "male"]))
    return Dimension({"sex": sql}, *marked(cells, texts, parsed))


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
        return Dimension({ours: slot.sql}, *marked(cells, cells.written(), parsed))
    return Dimension(
        {ours: cells.expression(names, enum(names))}, *marked(cells, cells.written(), parsed)
    )
