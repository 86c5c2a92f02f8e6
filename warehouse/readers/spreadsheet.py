"""Excel and OpenDocument workbooks."""

import zipfile
from dataclasses import replace
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.readers import blocks, grid
from brasshouse.warehouse.readers.table import FileTable, ReadOptions, cell_text, damaged

MAX_WORKBOOK_BYTES = 2 * 2**30  # unzipped; a workbook is read in memory


def open_spreadsheet(path: Path, options: ReadOptions) -> FileTable:
    """All the sheets whose headers have most of the wanted names are read, as one table."""
    sheets = _sheets(path, options.sheet)
    found = {
        name: blocks.blocks_of(path.name, rows, options, name) for name, rows in sheets.items()
    }
    headers = {name: parts[0].header for name, parts in found.items()}
    best = max(headers.values(), key=lambda h: (h.score, bool(h.figures), len(h.names)))

    def stub(header: grid.Header) -> list[str]:
        return header.names[: min(header.figures, default=0)]

    read = [
        name
        for name, header in headers.items()
        if bool(header.figures) == bool(best.figures)
        and (header.score == best.score or stub(header) == stub(best) != [])
    ]
    others = [name for name in sheets if name not in read]
    unread = [name for name in others if len(headers[name].figures) > 1]
    warnings = [f"{path.name}: the figures of sheet {listed(unread)} were not read."] * bool(unread)
    table = blocks.joined(path.name, [block for name in read for block in found[name]], warnings)
    about = f"{path.name}: read sheet {listed(read)}{f', and not {listed(others)}' * bool(others)}."
    return replace(
        table, title=[*table.title, *read * (len(read) == 1)], notes=[about, *table.notes]
    )


def _sheets(path: Path, wanted: str | None) -> dict[str, list[grid.Row]]:
    """The rows of the wanted sheet, or of every visible one that is not empty."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise BrasshouseError(
                    f"{path.name} unzips to more than the limit of "
                    f"{MAX_WORKBOOK_BYTES // 2**30} GiB for a workbook. Save the sheet as CSV."
                )
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        cells = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in _sheet_names(path, book, wanted)
        }
    except (BrasshouseError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # on a damaged file the library may panic, which is no Exception
        raise damaged(path, "a workbook", error) from None
    sheets = {
        name: [(number, list(map(cell_text, row))) for number, row in enumerate(rows, start=1)]
        for name, rows in cells.items()
        if any(cell != "" for row in rows[: grid.HEAD_ROWS] for cell in row)
    }
    if not sheets:
        raise BrasshouseError(f"{path.name} is empty.")
    return sheets


def _sheet_names(path: Path, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    if wanted is None:
        return [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    names = [name for name in book.sheet_names if name.strip().lower() == wanted.strip().lower()]
    if not names and wanted.isdecimal() and int(wanted):
        names = book.sheet_names[int(wanted) - 1 : int(wanted)]
    if not names:
        raise BrasshouseError(
            f"{path.name} has no sheet {wanted!r}. Its sheets: {', '.join(book.sheet_names)}."
        )
    return names
