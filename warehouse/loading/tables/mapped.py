"""Load a source of any kind whose columns are mapped to ours, which is every kind but surveys."""

from collections.abc import Callable, Sequence
from pkgutil import resolve_name

from brasshouse.warehouse.loading.columns import intake
from brasshouse.warehouse.loading.columns.layout import ColumnInDoubt
from brasshouse.warehouse.loading.columns.publishers import open_as_published
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.source.kinds import KINDS, Kind
from brasshouse.warehouse.loading.source.register import make_room
from brasshouse.warehouse.loading.source.request import LoadReport, LoadRequest
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables.advice import advised
from brasshouse.warehouse.readers.table import FileTable
from brasshouse.warehouse.storage.database import Connection

Loader = Callable[[Upload, Sequence[Sheet]], None]


def loader_of(kind: Kind) -> Loader:
    loader: Loader = resolve_name(f"{__package__}.{kind.loader}")
    return loader


def load_mapped(
    con: Connection,
    upload: Upload,
    request: LoadRequest,
    report: LoadReport,
    counting: intake.Counting | None = None,
    tables: list[FileTable] | None = None,
) -> None:
    """`tables` stand in for the upload's files, and `counting` for the landing of their rows."""
    upload, tables = open_as_published(upload, request, report, tables)
    make_room(con, upload, report, replace=request.replace)
    try:
        load_tables(con, upload, tables, report, counting)
    except ColumnInDoubt as doubt:
        raise advised(doubt, upload, tables[0], load_tables) from None


def load_tables(
    con: Connection,
    upload: Upload,
    tables: list[FileTable],
    report: LoadReport,
    counting: intake.Counting | None = None,
) -> None:
    sheets = intake.open_sheets(con, upload, tables, report, counting)
    loader_of(KINDS[upload.kind])(upload, sheets)
    for sheet in sheets:
        intake.report_unread(sheet)
