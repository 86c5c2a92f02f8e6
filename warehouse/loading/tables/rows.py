"""The typed rows of all files of one load, and the account of those that were set aside."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from brasshouse.sql.persons import SQUARES, WEIGHTS
from brasshouse.sql.schema import identifier, literal
from brasshouse.sql.tables.inputs import IMPLIED_AREAS, SET_ASIDE
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.discovery import OTHER_MEASURE, REJECTED, STILLBIRTH
from brasshouse.warehouse.loading.columns.extracts import ABSENT
from brasshouse.warehouse.loading.columns.intake import FILTERED
from brasshouse.warehouse.loading.columns.odd_labels import NO_PART
from brasshouse.warehouse.loading.columns.sheet import TOTAL, Sheet
from brasshouse.warehouse.loading.columns.stub import HEADING_ROW
from brasshouse.warehouse.loading.columns.typed import (
    IMPOSSIBLE_CHILDREN,
    OTHER_AGES,
    Typed,
    first_reason,
)
from brasshouse.warehouse.loading.nesting.dividers import BOUND
from brasshouse.warehouse.loading.nesting.rates import SUBGROUP
from brasshouse.warehouse.loading.nesting.subgroups import INCLUDED
from brasshouse.warehouse.loading.source.kinds import CENSUSES
from brasshouse.warehouse.loading.source.register import register
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.parsing.dates import Moment
from brasshouse.warehouse.readers.blocks import NO_DATA
from brasshouse.warehouse.storage.database import Connection, insert, records, scalar

TABLE = "_rows"
PREVIEW_ROWS = 8

# Rows set aside for these reasons are no loss. The tabulation of women reports on its own.
_EXPECTED = (
    TOTAL,
    FILTERED,
    HEADING_ROW,
    OTHER_AGES,
    IMPOSSIBLE_CHILDREN,
    *NO_DATA,
    INCLUDED,
    STILLBIRTH,
    ABSENT,
    OTHER_MEASURE,
    NO_PART,
    REJECTED,
    SUBGROUP,
    BOUND,
)


@dataclass(frozen=True)
class Rows:
    """`used` is a query for our columns; `reasons` for _file, _row, reason and `time`."""

    sheets: Sequence[Sheet]
    used: str
    reasons: str
    microdata: bool = False
    single_years: bool = False

    @property
    def con(self) -> Connection:
        return self.sheets[0].con

    @property
    def report(self) -> LoadReport:
        return self.sheets[0].report

    @property
    def measure(self) -> str:
        """SQL for the number of people or events in one row of `used`."""
        sheet = self.sheets[0]
        factors = [name for name in ("count", "weight") if name in sheet.ours]
        return " * ".join([*factors, WEIGHTS] if sheet.raw.counted else factors) or "1"

    @property
    def squares(self) -> str:
        """SQL for the sum of their squared weights."""
        sheet = self.sheets[0]
        factors = [name for name in ("count", "weight", "weight") if name in sheet.ours]
        return " * ".join([*factors, SQUARES] if sheet.raw.counted else factors) or "1"


def require_same_columns(files: Sequence[Typed]) -> None:
    for typed in files[1:]:
        if odd := sorted(typed.columns.keys() ^ files[0].columns.keys()):
            raise BrasshouseError(
                f"{files[0].sheet.name} and {typed.sheet.name} cannot be one source, since only "
                f"one of them gives {odd[0]}. Load them one at a time."
            )


def streamed(files: Sequence[Typed]) -> Rows:
    """Records, which are never copied: each query reads the raw rows."""
    file = ", ".join(["_file", *files[0].sheet.raw.sums])
    reasons = [
        typed.sheet.select(
            f"{file}, _row, coalesce({typed.reason}, {first_reason(typed.uncounted)}) AS reason, "
            f"{typed.columns.get('time', 'NULL')} AS time"
        )
        for typed in files
    ]
    used = [typed.sheet.select(f"{file}, {typed.selected}", typed.is_used) for typed in files]
    sheets = [typed.sheet for typed in files]
    return Rows(
        sheets,
        " UNION ALL BY NAME ".join(used),
        " UNION ALL ".join(reasons),
        microdata=True,
        single_years=all(typed.single_years for typed in files),
    )


def stored(files: Sequence[Typed]) -> Rows:
    """Rows copied into TABLE, where later steps can set more of them aside."""
    every = " UNION ALL BY NAME ".join(typed.all_rows() for typed in files)
    texts = [name for name in ("reported_area", "sex", "cause") if name in files[0].columns]
    files[0].sheet.con.execute(
        f"CREATE OR REPLACE TEMP TABLE {TABLE} AS SELECT * "
        f"REPLACE ({', '.join(f'{name}::VARCHAR AS {name}' for name in texts)}) FROM ({every})"
    )
    ours = [identifier(n) for n in files[0].columns if not n.startswith("_")]
    time = "time" if "time" in files[0].columns else "NULL AS time"
    return Rows(
        [typed.sheet for typed in files],
        f"SELECT _file, {', '.join(ours)} FROM {TABLE} WHERE _aside IS NULL",
        f"SELECT _file, _row, coalesce(_aside, _uncounted) AS reason, {time} FROM {TABLE}",
    )


def enter(
    rows: Rows,
    upload: Upload,
    *,
    source: str | None = None,
    moment: Moment | None = None,
    where: str | None = None,
    expected: Sequence[str] = (),
) -> None:
    """Register a source with its rows set aside.

    `where` picks the source's rows, if it has only some. `expected` are further reasons for which
    setting a row aside is no loss.
    """
    con, source = rows.con, source or upload.source
    own = f"FROM ({rows.reasons}) WHERE {where or 'true'}"
    aside = f"SELECT _file, _row, reason {own} AND reason IS NOT NULL"
    read = sum(sheet.raw.rows for sheet in rows.sheets)
    if any(sheet.layout.across for sheet in rows.sheets):  # a row is used if any cell is
        aside = (
            f"SELECT _file, _row, min(reason) {own} GROUP BY ALL HAVING count(reason) = count(*)"
        )
        _warn_of_blank_cells(rows, own)
    raw = rows.sheets[0].raw
    if where:
        count = raw.count if raw.counted else "count(DISTINCT (_file, _row))"
        read = scalar(con, f"SELECT {count} {own}")
    if raw.counted:  # its rows have no numbers, so none is listed
        query = f"SELECT reason, {raw.count}, min(_file), NULL {own} AND reason IS NOT NULL"
    else:
        con.execute(f"INSERT INTO {SET_ASIDE.path} SELECT ?, * FROM ({aside})", [source])
        query = f"""SELECT reason, count(*), arg_min(file_name, row), min(row)
            FROM {SET_ASIDE.path} WHERE source = {literal(source)}"""
    found = con.execute(f"{query} GROUP BY 1 ORDER BY 2 DESC, 1").fetchall()
    set_aside = sum(count for _, count, *_ in found)
    _explain(rows, source, read, found, (*_EXPECTED, *expected))
    register(
        con,
        upload,
        rows.report,
        source=source,
        moment=moment,
        microdata=rows.microdata,
        raw=raw,
        rows_read=read,
        rows_set_aside=set_aside,
    )
    places = dict.fromkeys(place for sheet in rows.sheets for place in sheet.places)
    implied = [{"source": source, **p._asdict(), "evidence": p.evidence.value} for p in places]
    insert(con, IMPLIED_AREAS, pa.Table.from_pylist(implied))
    if not rows.report.preview:
        first = records(con, f"FROM ({rows.used}) LIMIT {PREVIEW_ROWS}")
        rows.report.preview = [_shown(row, upload.kind) for row in first]


def _shown(row: dict[str, Any], kind: str) -> dict[str, Any]:
    """A row under the names that a user knows."""
    names = {"origin": "source", "time": "date" if kind in CENSUSES else "year"}
    if kind in CENSUSES:
        row["time"] = Moment.at(row["time"]).date
    area = row.pop("reported_area")
    return {"area": area} | {names.get(n, n): value for n, value in row.items() if n != "_file"}


def _warn_of_blank_cells(rows: Rows, own: str) -> None:
    query = f"SELECT count(*), min(_row), min(_file) {own} AND reason = 'no count'"
    cells, row, file = rows.con.execute(query).fetchall()[0]
    if cells:
        rows.report.warnings.append(
            f"{file}: {cells:,} cells have no count, the first in row {row}."
        )


def _explain(
    rows: Rows, source: str, read: int, found: Sequence[Any], harmless: tuple[str, ...]
) -> None:
    """Say why rows were set aside, and refuse a file of which most are faulty."""
    lines: dict[bool, list[tuple[int, str]]] = {True: [], False: []}
    for reason, count, file, row in found:
        many = f"{count:,} rows of {file}, from row {row}" if count > 1 else f"row {row} of {file}"
        if row is None:
            many = f"{count:,} of the rows of {file}"
        lines[reason.startswith(harmless)].append((count, f"Set aside {many}: {reason}."))
    expected, faulty = (sum(count for count, _ in lines[is_so]) for is_so in (True, False))
    is_all_aside = expected == read and not scalar(rows.con, f"SELECT 1 FROM ({rows.used}) LIMIT 1")
    if 2 * faulty > read - expected or is_all_aside:
        said = " ".join(line for _, line in lines[False] or lines[True])
        raise BrasshouseError(f"Most of the {read:,} rows of {source} cannot be used. {said}")
    rows.report.notes += [line for _, line in lines[True]]
    rows.report.warnings += [line for _, line in lines[False]]
