"""What a section of the report is made of."""

from dataclasses import dataclass, replace

import pandas as pd

from brasshouse.app.charts.figure import Figure

SMALL = 190  # the height of a chart that shares its page with several others


@dataclass(frozen=True)
class Table:
    title: str
    rows: pd.DataFrame  # of text
    note: str = ""
    is_numeric: bool = False  # whether the columns after the first are aligned to the right


# A paragraph, a table, a chart, or charts two to a row. An empty one is left out.
Block = str | Table | Figure | list[Figure | None] | None


def has_content(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.rows.empty
    return any(block) if isinstance(block, list) else bool(block)


def small(figure: Figure | None) -> Figure | None:
    """A small chart that keeps its cautions."""
    return figure and replace(figure, height=SMALL, caption="")


def bare(figure: Figure | None) -> Figure | None:
    """A small chart, whose explanation and cautions stand elsewhere in the document."""
    return figure and replace(figure, height=SMALL, caption="", cautions=())
