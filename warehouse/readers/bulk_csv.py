"""Read a large CSV file at Arrow's speed, with numbers as numbers wherever that loses nothing."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.readers import csv_blocks
from brasshouse.warehouse.readers.blocks import BLANK_ROW
from brasshouse.warehouse.readers.csv_blocks import Irregular
from brasshouse.warehouse.readers.grid import Header
from brasshouse.warehouse.readers.table import ASIDE
from brasshouse.warehouse.storage.database import Connection

_BLANKS = ("", " ", "NA", ".")  # as Excel, SPSS, R and Stata write a missing number
_MOST_READINGS = 4
_WHOLE = re.compile(r" ?-?\d{1,15}(\.0)?")
# From the narrowest to the widest.
_TYPES = {
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "VARCHAR": pa.dictionary(pa.int32(), pa.string()),
}
_ROWS = "_csv_rows"

# Given the query for a file's rows and the types of its columns, a query for what to keep of them.
# Until it returns, the query gives the first rows alone.
Reduce = Callable[[str, Mapping[str, str]], str]


@dataclass
class _Stream:
    """Rows that DuckDB pulls. An error in them would end the load's transaction, so it waits."""

    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]
    error: BaseException | None = None

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return pa.RecordBatchReader.from_batches(self.schema, self._pull()).__arrow_c_stream__()

    def _pull(self) -> Iterator[pa.RecordBatch]:
        try:
            yield from self.batches
        except (Exception, KeyboardInterrupt) as error:
            self.error = error


@dataclass(frozen=True)
class BulkCsv:
    path: Path
    separator: str
    header: Header
    sample: list[list[str]]

    def copy(
        self, con: Connection, target: str, columns: Sequence[str], texts: Sequence[str]
    ) -> bool:
        return self.scan(con, target, columns, texts, None, "TABLE")

    def scan(
        self,
        con: Connection,
        target: str,
        columns: Sequence[str],
        texts: Sequence[str],
        reduce: Reduce | None = None,
        kind: str = "TEMP TABLE",
    ) -> bool:
        """Try the types that the first rows suggest, and widen those that later rows belie."""
        widths = {len(cells) for cells in self.sample if cells}
        if widths != {len(self.header.cells)} or not self.separator.isascii():
            return False
        types = {n: "VARCHAR" if n in texts else self._type(self._sampled(n)) for n in columns}
        for reading in range(1, _MOST_READINGS + 1):
            try:
                self._read(con, f"{kind} {target}", types, reduce)
            except Irregular as fault:
                con.execute(f"DROP TABLE IF EXISTS {target}")
                wider = self._widened(types, fault.args[0])
                if wider == types:
                    break
                types = wider if reading < _MOST_READINGS - 1 else dict.fromkeys(types, "VARCHAR")
            else:
                return True
        return False

    def _read(
        self, con: Connection, target: str, types: dict[str, str], reduce: Reduce | None
    ) -> None:
        tables = csv_blocks.parsed(self._blocks(), lambda block: self._parse(block, types))
        first = self._parse(next(self._blocks(), b"\n"), types)
        query, batches = self._query(types), csv_blocks.in_row_groups(tables)
        if reduce:
            con.register(_ROWS, _Stream(first.schema, first.to_batches()))
            query = reduce(query, types)
            batches = (batch for table in tables for batch in table.to_batches())
        con.register(_ROWS, rows := _Stream(first.schema, batches))
        con.execute(f"CREATE {target} AS {query}")
        con.unregister(_ROWS)
        if rows.error:
            raise rows.error

    def _blocks(self) -> Iterator[bytes]:
        return csv_blocks.blocks(self.path, self.separator, self.header.row)

    def _parse(self, block: bytes, types: dict[str, str]) -> pa.Table:
        """Whole numbers that are written as 12.0 are read as decimals first."""
        wanted = pa.schema({self._field(name): _TYPES[kind] for name, kind in types.items()})
        through = {f.name: pa.float64() for f in wanted if pa.types.is_integer(f.type)}
        if b'"' in block:
            block = block.replace(f'{self.separator} "'.encode(), f'{self.separator}"'.encode())
        try:
            try:
                table = self._arrow(
                    block, wanted, {n: through[n] for n in self._pointed & {*through}}
                )
            except pa.ArrowInvalid:
                table = self._arrow(block, wanted, through)
        except pa.ArrowInvalid:
            raise Irregular(block) from None
        csv_blocks.require_closed_quotes(block, self.separator, len(table))
        return table

    def _arrow(self, block: bytes, wanted: pa.Schema, through: dict[str, pa.DataType]) -> pa.Table:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                column_names=[f"c{i}" for i in range(len(self.header.cells))],
                use_threads=False,
                block_size=len(block) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=self.separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict(zip(wanted.names, wanted.types, strict=True)) | through,
                include_columns=wanted.names,
                null_values=_BLANKS,
                decimal_point=self._decimal_mark,
            ),
        )
        return table.cast(wanted) if through else table

    def _widened(self, types: dict[str, str], block: bytes) -> dict[str, str]:
        """Types that also hold this block's values. The same ones if its fault lies elsewhere."""
        try:
            cells = self._parse(block, dict.fromkeys(types, "VARCHAR"))
        except Irregular:
            return types
        needed = {
            name: self._type(cells[self._field(name)].cast(pa.string()).unique().to_pylist())
            for name in types
        }
        return {name: max(kind, needed[name], key=[*_TYPES].index) for name, kind in types.items()}

    def _field(self, name: str) -> str:
        return f"c{self.header.names.index(name)}"

    def _sampled(self, name: str) -> set[str]:
        position = self.header.names.index(name)
        return {cells[position] for cells in self.sample if cells}

    @cached_property
    def _pointed(self) -> set[str]:
        return {f"c{i}" for row in self.sample for i, cell in enumerate(row) if cell[-2:] == ".0"}

    @cached_property
    def _decimal_mark(self) -> str:
        has_commas = (re.fullmatch(r"\d+,\d+", cell) for cells in self.sample for cell in cells)
        return "," if self.separator != "," and any(has_commas) else "."

    def _type(self, cells: Iterable[str]) -> str:
        values = set(cells) - set(_BLANKS)
        if self._decimal_mark == "," and any("." in value for value in values):
            return "VARCHAR"
        if all(_WHOLE.fullmatch(value) for value in values):
            return "BIGINT" if any(len(value) > 6 for value in values) else "INTEGER"
        number = re.compile(rf" ?-?(?=.?\d)\d{{0,15}}([{self._decimal_mark}]\d+)?([eE][-+]\d+)?")
        return "DOUBLE" if all(number.fullmatch(value) for value in values) else "VARCHAR"

    def _query(self, types: dict[str, str]) -> str:
        selected = [f"{self._field(name)} AS {identifier(name)}" for name in types]
        numbers_first = sorted(types, key=lambda name: types[name] == "VARCHAR")
        blank = [
            self._field(name) + (" = ''" if types[name] == "VARCHAR" else " IS NULL")
            for name in numbers_first
        ]
        reason = f"{literal(BLANK_ROW)}::ENUM({literal(BLANK_ROW)})"  # one byte a row
        aside = f"CASE WHEN {' AND '.join(blank)} THEN {reason} END AS {ASIDE}"
        return f"SELECT {', '.join(selected)}, {aside} FROM {_ROWS}"
