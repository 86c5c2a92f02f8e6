"""Excel and OpenDocument workbooks."""

import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers import grid
from brasshouse.warehouse.readers.table import FileTable, ReadOptions, cell_text, damaged

MAX_WORKBOOK_BYTES = 2 * 2**30  # unzipped; a workbook is read in memory


def open_spreadsheet(path: Path, options: ReadOptions) -> FileTable:
    sheets = _sheets(path, options.sheet)
    headers = {
        sheet: grid.find_header(path.name, rows[: grid.HEAD_ROWS], options)
        for sheet, rows in sheets.items()
    }
    best = max(header.score for header in headers.values())
    sheet, *rivals = (sheet for sheet, header in headers.items() if header.score == best)
    if rivals:
        raise BrasshouseError(
            f"{path.name} has several sheets that could hold the data: "
            f"{', '.join([sheet, *rivals])}. Load one at a time with --set sheet=NAME."
        )
    header, warnings = headers[sheet], list[str]()
    others = f", and not {', '.join(other for other in sheets if other != sheet)}"
    return FileTable(
        name=path.name,
        columns=header.names,
        batches=lambda columns: grid.batches(
            path.name, header, sheets[sheet], columns, warnings.append
        ),
        notes=[f"{path.name}: read sheet {sheet}{others * (len(sheets) > 1)}.", *header.notes],
        in_thousands=header.in_thousands,
        warnings=warnings,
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
