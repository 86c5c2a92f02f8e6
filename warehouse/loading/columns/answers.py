"""Read the questions on parents and on pregnancy, which a file of people or deaths may add."""

from collections.abc import Sequence

from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.parsing.labels import is_total, is_unknown
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import code, vocabulary, words

PARENTS, PREGNANCY = ("mother_alive", "father_alive"), "pregnancy_related"

_YES = vocabulary("1, yes, y, true, t, alive, living, si, sim, oui, viva, vivo, vivant, vivante")
_NO = vocabulary(
    "no, n, false, f, dead, deceased, not alive, nao, non, muerta, muerto, decede, decedee"
)
_UNKNOWN_CODES = frozenset({"7", "8", "9", "98", "99"})


def read_answers(sheet: Sheet) -> dict[str, str]:
    """Whether each parent is alive, and `pregnancy_share`: the share of a row's deaths."""
    found = {name: _read_answer(sheet, name) for name in PARENTS if name in sheet.ours}
    if counts_pregnancies(sheet):
        number = read_figures(sheet, [PREGNANCY], counts=[PREGNANCY])[PREGNANCY]
        deaths = read_figures(sheet, ["count"], counts=["count"])["count"]
        found["pregnancy_share"] = f"nullif({number}, 0)::DOUBLE / ({deaths})"
    elif PREGNANCY in sheet.ours:
        found["pregnancy_share"] = f"({_read_answer(sheet, PREGNANCY)})::DOUBLE"
    return found


def counts_pregnancies(sheet: Sheet) -> bool:
    """Whether a table gives their number beside all deaths, and not rows of yes and no."""
    layout = sheet.layout
    if not (layout.is_table and (names := layout.columns.get(PREGNANCY))):
        return False
    are_codes = {*map(code, layout.sample.distinct(names[0]))} <= {"0", "1", "2", *_UNKNOWN_CODES}
    is_headed = "deaths" in words(names[0]).split()
    return not layout.sample.has_words(names[0]) and (is_headed or not are_codes)


def _read_answer(sheet: Sheet, ours: str) -> str:
    """SQL for true, false or null. A column that is not understood gives a warning."""
    cells = Cells.of(sheet, sheet.ours[ours][:1])
    answers, unread = _parse_answers(cells.texts(ours))
    if unread:
        sheet.report.warnings.append(
            f"{sheet.name}: {cells.slots[0].origin} is not used, since {listed(unread)} could mean "
            f"yes or no. Say which, as in --set 'recode.{ours}.{unread[0]}=yes'."
        )
    return "NULL::BOOLEAN" if unread else cells.expression(answers, "BOOLEAN")


def _parse_answers(texts: Sequence[str]) -> tuple[list[bool | None], list[str]]:
    """The answers, and the values that are none. Beside 1 for yes, no is either 0 or 2."""
    said = [words(code(text)) for text in texts]
    no = _NO | ({"0", "2"} if not {"0", "2"} <= {*said} else set())
    answers = [True if word in _YES else False if word in no else None for word in said]
    unread = [
        code(text)
        for text, word, answer in zip(texts, said, answers, strict=True)
        if answer is None and not (is_unknown(text) or is_total(text) or word in _UNKNOWN_CODES)
    ]
    return answers, unread
