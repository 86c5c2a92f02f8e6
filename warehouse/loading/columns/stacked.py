"""Tables of women in which one age group takes several rows: one per figure, or per sex."""

from collections.abc import Mapping, Sequence

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.sheet import HEADING, TEXT, Sheet, Slot
from brasshouse.warehouse.loading.source.kinds import CHILDREN
from brasshouse.warehouse.parsing.headings import plain_heading
from brasshouse.warehouse.parsing.labels import Mark, Unreadable, parse_sex, sex_codes
from brasshouse.warehouse.parsing.meanings import children_named
from brasshouse.warehouse.readers.table import ROW
from brasshouse.warehouse.storage.database import records

_FIGURES = ("women", *CHILDREN)


def unstack(sheet: Sheet) -> None:
    """Put each age group's figures side by side, in the first of its rows."""
    if sheet.layout.across and len(sheet.layout.across.figures) == 1:
        _by_figure(sheet)
    elif "sex" in sheet.ours:
        _by_sex(sheet)


def _figure(label: str) -> str | None:
    name = plain_heading(label).replace(" ", "_")
    return name if name in _FIGURES else children_named([label])


def _by_figure(sheet: Sheet) -> None:
    """The ages stand across the columns, and some column says which figure a row holds."""

    def parse(label: str) -> str:
        if figure := _figure(label):
            return figure
        raise Unreadable(
            "is not women, ceb, cd or cs. Say which it is with --set recode.COLUMN.VALUE=ceb, or "
            "leave it out with --set skip.COLUMN=VALUE"
        )

    for name in sheet.layout.unread:
        sheet.ours["figure"] = (sheet.theirs[name],)
        cells = Cells.of(sheet, sheet.ours["figure"])
        labels = cells.texts("figure")
        if any(_figure(label) == "women" for label in labels):
            sheet.layout.columns["figure"] = (name,)
            figures, cell = cells.parse(labels, parse), sheet.ours["women"][0]
            _gather(sheet, cells, figures, {figure: (cell, figure) for figure in figures})
            return
    raise sheet.layout.missing("age")


def _by_sex(sheet: Sheet) -> None:
    """Rows for sons and for daughters. Without any for sons, the sex is that of the women."""
    cells = Cells.of(sheet, sheet.ours["sex"])
    codes = sex_codes(texts := cells.texts("sex"))
    parsed = cells.parse(texts, lambda text: parse_sex(text, codes))
    sexes = ["both" if isinstance(sex, Mark) else sex or "unknown" for sex in parsed]
    del sheet.ours["sex"]
    if set(sexes) in ({"female"}, {"both"}):
        return
    if not {"male", "female"} <= set(sexes) <= {"male", "female", "both"}:
        problem = "is read as the sex of the children, which needs rows for male and for female"
        raise cells.refusal(dict.fromkeys(range(len(sexes)), problem))
    wanted: dict[str, tuple[Slot, str | None]] = {"women": (sheet.ours["women"][0], None)}
    for count in ("ceb", "cd", "cs"):
        for slot in sheet.ours.pop(count, ())[:1]:
            wanted |= {f"{count}_{sex}".removesuffix("_both"): (slot, sex) for sex in sexes}
    _gather(sheet, cells, sexes, wanted)


def _gather(
    sheet: Sheet, cells: Cells, labels: Sequence[str], wanted: Mapping[str, tuple[Slot, str | None]]
) -> None:
    """`wanted` gives each of our columns its cell, and the label of the row that has it."""
    layout = sheet.layout
    figures = {slot.heading for slot, _ in wanted.values()} | {cells.slots[0].heading}
    figures.update(layout.across.cells if layout.across else ())
    keys = [slot.sql for name, slot in sheet.theirs.items() if name not in figures]
    keys += [slot.sql for slot in sheet.ours.get("area", ())]
    group = f"PARTITION BY {', '.join(['is_data', *keys, *([HEADING] if layout.across else [])])}"
    labelled = sheet.select(
        f"COLUMNS('^(c\\d+|set\\d+|across_.*|_.*)$'), {sheet.is_data} AS is_data, "
        f"{cells.expression(labels, TEXT)} AS label"
    )
    shared = [slot.sql for slot, label in wanted.values() if label is None] or ["label IS NULL"]
    for row in records(
        sheet.con,
        f"""SELECT min({ROW}) OVER w AS first, max({ROW}) OVER w AS last FROM ({labelled})
        WHERE is_data WINDOW w AS ({group})
        QUALIFY count(*) OVER w <> {len(set(labels))}
            OR count(DISTINCT label) OVER w < count(*) OVER w
            OR count(DISTINCT {shared[0]}) OVER w > 1
        ORDER BY 1 LIMIT 1""",
    ):
        raise BrasshouseError(
            f"{sheet.name}, rows {row['first']} to {row['last']}: each group of women needs one "
            f"row for each of {', '.join(dict.fromkeys(labels))}, alike in all other columns but "
            "the counts of children. Correct them, or put the figures side by side."
        )
    gathered = []
    for ours, (slot, label) in wanted.items():
        only = f"FILTER (label = '{label}')" if label else ""
        gathered.append(f"max({slot.sql}) {only} OVER ({group}) AS all_{ours}")
        sheet.ours[ours] = (Slot(f"all_{ours}", slot.type, slot.origin, slot.heading),)
    sheet.query = f"""SELECT *, {", ".join(gathered)} FROM ({labelled})
        QUALIFY NOT is_data OR {ROW} = min({ROW}) OVER ({group})"""
