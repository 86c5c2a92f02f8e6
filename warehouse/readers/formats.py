"""Tell a file's format by its content, and choose the data among the files of an archive."""

from dataclasses import replace
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers import statistical
from brasshouse.warehouse.readers.archive import files_in, is_workbook, signature, unpack
from brasshouse.warehouse.readers.columnar import open_parquet
from brasshouse.warehouse.readers.cubes import is_pc_axis, open_pc_axis
from brasshouse.warehouse.readers.dbase import is_shapefile, open_dbase, open_shapefile
from brasshouse.warehouse.readers.delimited import open_delimited
from brasshouse.warehouse.readers.fixed_width import codebook_labels, open_fixed_width
from brasshouse.warehouse.readers.geojson import open_json
from brasshouse.warehouse.readers.r_data import is_r_data, open_r_data
from brasshouse.warehouse.readers.spreadsheet import open_spreadsheet
from brasshouse.warehouse.readers.table import FileTable, ReadOptions

_DICTIONARIES = (".dct", ".xml")
# An archive often holds the same data in several forms. The first group found is read.
_DATA_SUFFIXES = (
    (".dta",),
    (".sav", ".zsav"),
    (".sas7bdat", ".xpt"),
    (".shp",),
    (".parquet", ".csv", ".tsv", ".geojson", ".px"),
    (".rds", ".rdata", ".rda", ".dbf"),
    (".dat",),
    (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    (".txt", ".json"),
)
_NOT_TEXT = (
    *(".parquet", ".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".rds", ".rdata", ".rda"),
    *(".xlsx", ".xlsm", ".xlsb", ".ods", ".shp", ".zip"),
)
_NOT_READ = {
    ".pdf": "a PDF file holds pages, and no table. Copy the table into a spreadsheet.",
    ".dbc": "it is dBase in DATASUS's own compression. Expand it to .dbf, as TabWin does.",
    **dict.fromkeys((".7z", ".rar"), "only zip archives are opened. Unpack it, and load the data."),
}


def is_fixed_width(path: Path) -> bool:
    """Whether the name is that of fixed-width data or of their dictionary."""
    return path.name.lower().endswith((".dat", ".dat.gz", *_DICTIONARIES))


def members(path: Path, folder: Path) -> list[Path]:
    """The files in a file or folder. Fixed-width data stay as they are, beside their dictionary."""
    if path.is_dir():
        return files_in(path)
    return [path] if is_fixed_width(path) and open_fixed_width(path) else unpack(path, folder)


def with_codebook(table: FileTable, path: Path) -> FileTable:
    """A CSV extract takes its value labels from the codebook beside it."""
    return replace(table, labels=codebook_labels(path)) if table.separator else table


def open_table(path: Path, options: ReadOptions, folder: Path) -> FileTable:
    """Open an unpacked file. `folder` takes any copy that has to be made."""
    start = signature(path)
    if not start:
        raise BrasshouseError(f"{path.name} is empty.")
    if is_fixed_width(path) and (table := open_fixed_width(path)):
        return table
    if start.startswith(b"PAR1"):
        return open_parquet(path)
    if program := statistical.program_of(start):
        return statistical.open_statistical(path, options, program)
    if is_r_data(start):
        return open_r_data(path, options)
    if is_shapefile(start):
        return open_shapefile(path, options)
    if is_workbook(path):
        return open_spreadsheet(path, options)
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json") or start.lstrip().startswith(b"{"):
        return open_json(path, options, folder)
    if is_pc_axis(path):
        return open_pc_axis(path, options, folder)
    if suffix == ".dbf":  # it has no mark of its own
        return open_dbase(path, options)
    if suffix in _NOT_READ:
        raise BrasshouseError(f"{path.name} is unreadable: {_NOT_READ[suffix]}")
    if suffix in _NOT_TEXT:
        raise BrasshouseError(
            f"{path.name} is unreadable: its content is not what its name says. It may be damaged "
            "or misnamed; otherwise save it as CSV (outlines as GeoJSON)."
        )
    table = open_delimited(path, options, folder)
    if suffix == ".dat" and not any(map(options.is_heading, table.columns)):
        raise BrasshouseError(
            f"{path.name} has no column names. If it is fixed-width, put its dictionary "
            f"({path.stem}.xml or {path.stem}.dct) beside it."
        )
    return table


def data_member(archive: str, members: list[Path], wanted: str | None) -> Path:
    """The one file of an archive that holds the data."""
    found = members if len(members) == 1 else []
    if wanted:
        found = [member for member in members if member.name.lower() == Path(wanted).name.lower()]
    else:
        for suffixes in _DATA_SUFFIXES:
            found = found or [member for member in members if member.suffix.lower() in suffixes]
    if len(found) == 1:
        return found[0]
    names = ", ".join(member.name for member in (found or members)[:20]) or "nothing"
    problem = "several data files" if found else f"no file {wanted}" if wanted else "no data file"
    raise BrasshouseError(
        f"{archive} holds {problem}. It has {names}. Choose one with --set member=NAME."
    )
