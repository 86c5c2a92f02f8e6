"""Read the columns that say whom a row is about: area, sex and subgroups."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from brasshouse.warehouse.areas.area_tree import NATIONAL
from brasshouse.warehouse.loading.columns.cells import Cells, enum, labels_of
from brasshouse.warehouse.loading.columns.sheet import WHOLE, Sheet, Slot
from brasshouse.warehouse.parsing import labels
from brasshouse.warehouse.parsing.labels import Mark, is_total, is_unknown
from brasshouse.warehouse.parsing.names import fold
from brasshouse.warehouse.parsing.text import code, plain, vocabulary, words

_LETTER_CODE = re.compile("[A-Z]{2,3}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|[A-Z]+[!?])|#{3,}")
_WHOLE_COUNTRY = vocabulary("nacional, nationwide, country, nation")


@dataclass(frozen=True)
class Dimension:
    """Our columns as SQL, and the conditions that mark a row."""

    columns: dict[str, str]
    total: str = "false"
    unlabelled: str = "false"  # blank or a bare code: unknown, unless the figures show a total
    asides: list[tuple[str, str]] = field(default_factory=list)


def marked(cells: Cells, texts: Sequence[str], parsed: Sequence[object]) -> tuple[str, str]:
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
    names = _one_spelling(names, cells.rows)
    if blank := sum(rows for rows, name in zip(cells.rows, names, strict=True) if not name):
        sheet.report.warnings.append(f"{sheet.name}: {blank:,} of the rows name no area.")
    if {labels.residence(name) for name in names} >= {"urban", "rural"}:
        sheet.report.warnings.append(
            f"{sheet.name}: urban and rural were read as areas. If another column has the areas, "
            "name it with --map area=..."
        )
    marks = marked(cells, cells.written(), parsed)
    return Dimension({"reported_area": cells.expression(names, enum(names))}, *marks)


def _one_spelling(names: list[str], rows: Sequence[int]) -> list[str]:
    """Names that differ in case are one area. So are those that differ in accents, unless both are
    common in the file.
    """
    uses: Counter[str] = Counter()
    for name, count in zip(names, rows, strict=True):
        uses[name] += count
    usual = {fold(name): name for name in sorted(uses, key=lambda name: (uses[name], name))}

    def spelling(name: str) -> str:
        other = usual[fold(name)]
        is_same = name.casefold() == other.casefold() or 2 * uses[name] < uses[other]
        return other if is_same and not name[:1].isdigit() else name

    return list(map(spelling, names))


def area_names(cells: Cells, ours: str, part: int = 0) -> list[str]:
    """Blank for an unknown area. Two codes that share a label stay apart."""
    uses = Counter(map(words, labels_of(cells.sheet, cells.slots[part]).values()))
    texts = cells.texts(ours, part, lambda label: uses[words(label)] == 1 or is_unknown(label))
    if errors := [
        at for at, text in enumerate(texts) if _SPREADSHEET_ERROR.fullmatch(text.strip())
    ]:
        raise cells.refusal(dict.fromkeys(errors, "is a spreadsheet's error, and no area"))
    # Among codes of its own length, NA is Namibia and NIU is Niue. Nan is in Thailand.
    lengths = Counter(len(text) for text in texts if _LETTER_CODE.fullmatch(text))

    def is_name(text: str) -> bool:
        is_usual = bool(_LETTER_CODE.fullmatch(text)) and lengths[len(text)] > len(texts) / 2
        return is_usual or text == "Nan"

    return ["" if is_unknown(text) and not is_name(text) else code(text) for text in texts]


def read_sex(sheet: Sheet, *, is_table: bool) -> Dimension:
    if "sex" not in sheet.ours:
        return Dimension({"sex": "'both'"})
    cells = Cells.of(sheet, sheet.ours["sex"])
    texts = cells.texts("sex")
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
