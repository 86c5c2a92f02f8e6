"""Let DuckDB read a large CSV file itself, with numbers as numbers wherever that loses nothing."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.database import Connection, scalar
from brasshouse.warehouse.readers.grid import Header
from brasshouse.warehouse.readers.table import ASIDE

_BLANKS = ("", " ", "NA", ".")  # as Excel, SPSS, R and Stata write a missing number
_WHOLE = re.compile(r" ?-?\d{1,15}(\.0)?")


@dataclass(frozen=True)
class BulkCsv:
    path: Path
    separator: str
    header: Header
    sample: list[list[str]]

    def copy(
        self, con: Connection, target: str, columns: Sequence[str], texts: Sequence[str]
    ) -> bool:
        """Try the types that the first rows suggest, then any numbers, then text alone."""
        if not self._splits_evenly():
            return False
        guessed = {name: "VARCHAR" if name in texts else self._type(name) for name in columns}
        decimals = {name: kind if kind == "VARCHAR" else "DOUBLE" for name, kind in guessed.items()}
        for types in (guessed, decimals, dict.fromkeys(columns, "VARCHAR")):
            con.execute(f"CREATE TABLE {target} AS {self._query(types)}")
            faults = {row[0] for row in con.execute("SELECT error_type FROM _rejects").fetchall()}
            con.execute("DROP TABLE _rejects; DROP TABLE _scans")
            if not faults and not scalar(con, f"SELECT count({ASIDE}) FROM {target}"):
                return True
            con.execute(f"DROP TABLE {target}")
            if faults - {"CAST"}:
                break
        return False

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
        """Whole numbers are read as doubles, since DuckDB would round 1.5 without a word."""
        field = {name: f"c{position}" for position, name in enumerate(self.header.names)}
        read_as = dict.fromkeys((f"c{i}" for i in range(len(self.header.cells))), "VARCHAR")
        read_as |= {field[name]: "DOUBLE" for name, kind in types.items() if kind != "VARCHAR"}
        texts = [literal(field[name]) for name, kind in types.items() if kind == "VARCHAR"]
        selected = [
            f"TRY_CAST({field[name]} AS {kind}) AS {identifier(name)}"
            for name, kind in types.items()
        ]
        changed = [
            f"TRY_CAST({field[name]} AS {kind}) IS DISTINCT FROM {field[name]}"
            for name, kind in types.items()
            if kind in ("INTEGER", "BIGINT")
        ]
        return f"""
            SELECT {", ".join(selected)},
                CASE WHEN {" OR ".join(changed) or "false"} THEN 'not whole' END AS {ASIDE}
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
