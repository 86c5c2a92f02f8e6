"""Find the unread columns of a table that tell apart rows which our own columns do not."""

from collections.abc import Sequence
from dataclasses import dataclass

from brasshouse.warehouse.loading.columns.cells import Cells, labels_of
from brasshouse.warehouse.loading.columns.sheet import TEXT, Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.parsing.headings import plain_heading
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.meanings import bound_named, is_everyone
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.readers.table import WHOLE_FILE
from brasshouse.warehouse.storage.database import Connection, scalar

BOUND = "a bound or a standard error, by the column "
_MOST_LABELS, _FEW_CODES = 20_000, 12


@dataclass(frozen=True)
class Divider:
    """A column of the stored rows, with the file's heading and its labels in the file's order."""

    column: str
    heading: str
    labels: list[str]
    has_blanks: bool = False
    # Remarks and further figures differ from row to row, without saying whom a row is about.
    is_incidental: bool = False

    @property
    def wording(self) -> str:
        return plain_heading(self.heading)

    @property
    def gives_bounds(self) -> bool:
        """Low, medium and high may as well be classes of people, unless something more is said."""
        found = {bound_named(label) for label in self.labels[:20]}
        is_said = mentions(self.wording, "words.bounds") or any(
            mentions(label, "words.surely_bound") for label in self.labels[:20]
        )
        return is_said and None not in found and bool(found - {"value"})


def carry_unread(files: Sequence[Typed]) -> dict[str, str]:
    """Add the unread columns to the typed rows. Returns their names there, with their headings."""
    unread = {
        f"_other{position}": heading
        for position, heading in enumerate(files[0].sheet.layout.unread)
        if all(heading in typed.sheet.theirs for typed in files)
    }
    for typed in files:
        for column, heading in unread.items():
            typed.columns[column] = f"nullif(trim({_text(typed.sheet, heading)}), '')"
    return unread


def _text(sheet: Sheet, heading: str) -> str:
    slot = sheet.theirs[heading]
    if not (labels_of(sheet, slot) or sheet.recipe.code_and_label):
        return f"{slot.sql}::VARCHAR"
    cells = Cells.of(sheet, [slot])
    return cells.expression(cells.texts(heading), TEXT)


def describe(con: Connection, rows: str, column: str, heading: str) -> Divider:
    found = con.execute(
        f"""SELECT {column}::VARCHAR, count(DISTINCT (_file, _row)) FROM {rows} WHERE _aside IS NULL
        GROUP BY 1 ORDER BY min(_row), 1 LIMIT {_MOST_LABELS}"""
    ).fetchall()
    labels = [label for label, _ in found if label is not None]
    are_numbers = all(map(possible_marks, labels[:200]))
    rarely_recur = 2 * len(labels) > sum(count for label, count in found if label is not None)
    wording = plain_heading(heading)
    may_be_codes = len(labels) <= _FEW_CODES and all(label.isdecimal() for label in labels)
    is_named = bound_named(wording) is not None or mentions(wording, "words.figure")
    is_figure = are_numbers and (is_named or (rarely_recur and not may_be_codes))
    is_incidental = is_figure or mentions(wording, "words.remark")
    return Divider(column, heading, labels, len(labels) < len(found), is_incidental)


def find_dividers(con: Connection, rows: str, keys: str, unread: dict[str, str]) -> list[Divider]:
    """The fewest of the unread columns that tell apart the rows with the same `keys`."""
    if not unread:
        return []
    used, keys = f"FROM {rows} WHERE _aside IS NULL", f"{WHOLE_FILE}, {keys}"
    varies = ", ".join(f"count(DISTINCT coalesce({name}, '')) > 1 AS {name}" for name in unread)
    query = f"SELECT bool_or(COLUMNS(*)) FROM (SELECT {varies} {used} GROUP BY {keys})"
    answers = zip(unread.items(), con.execute(query).fetchall()[0], strict=True)
    kept = [describe(con, rows, *named) for named, does in answers if does]

    def told_apart(dividers: Sequence[Divider]) -> int:
        columns = "".join(f", {divider.column}" for divider in dividers)
        count: int = scalar(con, f"SELECT count(DISTINCT hash({keys}{columns})) {used}")
        return count

    every = told_apart(kept) if len(kept) > 1 else 0
    for divider in sorted(kept, key=_usefulness):
        rest = [other for other in kept if other is not divider]
        if rest and told_apart(rest) == every:
            kept = rest
    return kept


def _usefulness(divider: Divider) -> tuple[bool, bool, bool, int]:
    """Of two columns that say the same, the one with a total, in words, with few labels is kept."""
    has_total = any(is_everyone(x) or mentions(x, "words.occurrence") for x in divider.labels[:200])
    in_words = not all(map(possible_marks, divider.labels[:200]))
    return not divider.is_incidental, has_total, in_words, -len(divider.labels)
