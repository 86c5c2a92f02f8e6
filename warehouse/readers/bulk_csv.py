"""Let DuckDB read a large CSV file itself, with numbers as numbers wherever that loses nothing."""

import glob
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.grid import BLANK_ROW, Header
from brasshouse.warehouse.readers.table import ASIDE
from brasshouse.warehouse.storage.database import Connection, column

_BLANKS = ("", " ", "NA", ".")  # as Excel, SPSS, R and Stata write a missing number
_MOST_READINGS = 4
_WHOLE = re.compile(r" ?-?\d{1,15}(\.0)?")

# Given the query for a file's rows and the types of its columns, a query for what to keep of them.
# The result must keep every value of ASIDE.
Reduce = Callable[[str, Mapping[str, str]], str]


@dataclass(frozen=True)
class BulkCsv:
    path: Path
    separator: str
    header: Header
    sample: list[list[str]]

    def copy(
        self, con: Connection, target: str, columns: Sequence[str], texts: Sequence[str]
    ) -> bool:
        return self.scan(con, target, columns, texts, lambda rows, _: rows, "TABLE")

    def scan(
        self,
        con: Connection,
        target: str,
        columns: Sequence[str],
        texts: Sequence[str],
        reduce: Reduce,
        kind: str = "TEMP TABLE",
    ) -> bool:
        """Try the types that the first rows suggest, and widen those that later rows belie."""
        if not self._splits_evenly():
            return False
        types = {name: "VARCHAR" if name in texts else self._type(name) for name in columns}
        for _ in range(_MOST_READINGS):
            faults = self._read(con, f"{kind} {target}", types, reduce)
            query = f"SELECT DISTINCT {ASIDE} FROM {target} WHERE {ASIDE} IS NOT NULL"
            fractional = [field for field in column(con, query) if field != BLANK_ROW]
            if not faults and not fractional:
                return True
            con.execute(f"DROP TABLE {target}")
            if any(fault != "CAST" for fault, _ in faults):
                break
            wider = dict.fromkeys(fractional, "DOUBLE") | {field: "VARCHAR" for _, field in faults}
            types = {name: wider.get(self._field(name), old) for name, old in types.items()}
        return False

    def _read(
        self, con: Connection, target: str, types: dict[str, str], reduce: Reduce
    ) -> list[tuple[str, str]]:
        """The kinds of fault that rows had, with their fields."""
        try:
            con.execute(f"CREATE {target} AS {reduce(self._query(types), types)}")
        except duckdb.InvalidInputException as error:
            raise BrasshouseError(
                f"{self.path.name} cannot be split into rows, perhaps because it mixes kinds of "
                f"line end. Save it anew as CSV. {str(error).splitlines()[0]}"
            ) from None
        faults = con.execute("SELECT DISTINCT error_type, column_name FROM _rejects").fetchall()
        con.execute("DROP TABLE _rejects; DROP TABLE _scans")
        return faults

    def _field(self, name: str) -> str:
        return f"c{self.header.names.index(name)}"

    def _splits_evenly(self) -> bool:
        """DuckDB stops at mixed line ends, and that would end the load's transaction."""
        widths = {len(cells) for cells in self.sample if cells}
        return widths == {len(self.header.cells)} and _has_one_line_end(self.path)

    def _values(self, name: str) -> set[str]:
        position = self.header.names.index(name)
        return {cells[position] for cells in self.sample if cells} - set(_BLANKS)

    def _decimal_mark(self) -> str:
        has_commas = (re.fullmatch(r"\d+,\d+", cell) for cells in self.sample for cell in cells)
        return "," if self.separator != "," and any(has_commas) else "."

    def _type(self, name: str) -> str:
        values = self._values(name)
        if all(_WHOLE.fullmatch(value) for value in values):
            return "BIGINT" if any(len(value) > 6 for value in values) else "INTEGER"
        number = re.compile(rf" ?-?\d{{0,15}}([{self._decimal_mark()}]\d+)?([eE][-+]\d+)?")
        return "DOUBLE" if all(number.fullmatch(value) for value in values) else "VARCHAR"

    def _query(self, types: dict[str, str]) -> str:
        """Whole numbers are read as doubles, since DuckDB would round 1.5 without a word. ASIDE
        names the field in which that happened.
        """
        field = {name: self._field(name) for name in types}
        read_as = dict.fromkeys((f"c{i}" for i in range(len(self.header.cells))), "VARCHAR")
        read_as |= {field[name]: "DOUBLE" for name, kind in types.items() if kind != "VARCHAR"}
        texts = [literal(field[name]) for name, kind in types.items() if kind == "VARCHAR"]
        selected = [
            f"TRY_CAST({field[name]} AS {kind}) AS {identifier(name)}"
            for name, kind in types.items()
        ]
        reasons = f"ENUM({', '.join(map(literal, [BLANK_ROW, *field.values()]))})"  # one byte a row
        changed = [
            f"WHEN TRY_CAST({field[name]} AS {kind}) IS DISTINCT FROM {field[name]} "
            f"THEN '{field[name]}'::{reasons}"
            for name, kind in types.items()
            if kind in ("INTEGER", "BIGINT")
        ]
        blank = [
            f"{field[n]} = ''" if t == "VARCHAR" else f"{field[n]} IS NULL"
            for n, t in types.items()
        ]
        return f"""
            SELECT {", ".join(selected)},
                CASE {" ".join(changed)}
                    WHEN {" AND ".join(blank)} THEN '{BLANK_ROW}'::{reasons} END AS {ASIDE}
            FROM read_csv(
                {literal(glob.escape(str(self.path.resolve())))}, auto_detect = false,
                columns = {read_as}, header = false, skip = {self.header.row},
                delim = {literal(self.separator)}, quote = '"', escape = '"',
                decimal_separator = '{self._decimal_mark()}', nullstr = {list(_BLANKS)},
                {f"force_not_null = [{', '.join(texts)}]," if texts else ""}
                compression = 'none', hive_partitioning = false, store_rejects = true,
                rejects_table = '_rejects', rejects_scan = '_scans', rejects_limit = 100
            )"""


def _has_one_line_end(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(2**16)
        file.seek(-(2**16), 2)
        end = file.read()
    return (b"\r" in start) == (b"\r" in end)
