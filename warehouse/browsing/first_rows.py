"""The top of a file as it is written, for a user who must say which column is which."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.readers import formats
from brasshouse.warehouse.readers.table import ReadOptions, cell_text
from brasshouse.warehouse.storage import work_folders

_ROWS, _COLUMNS = 4, 40


@dataclass(frozen=True)
class FirstRows:
    columns: list[str]  # all of them
    rows: pd.DataFrame  # text, of the first columns


def first_rows(path: Path, sheet: str | None = None, member: str | None = None) -> FirstRows:
    def is_heading(text: str) -> bool:
        return any(kind.is_heading(text) for kind in KINDS.values())

    with work_folders.temporary() as folder:
        file = formats.data_member(path.name, formats.members(path, folder), member)
        table = formats.open_table(file, ReadOptions(sheet=sheet, is_heading=is_heading), folder)
        shown = list(table.columns[:_COLUMNS])
        batch = next(iter(table.batches(shown)), None)
        rows = [] if batch is None else batch.select(shown).slice(0, _ROWS).to_pylist()
    return FirstRows(list(table.columns), pd.DataFrame(rows, dtype=object).map(cell_text))
