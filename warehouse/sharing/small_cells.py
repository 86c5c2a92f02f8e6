"""Makes a copy of the results fit to share, by what each table says that it rests on."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from brasshouse.sql.schema import Column, Relation, identifier
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.sharing.matching import withheld_rows
from brasshouse.warehouse.sharing.moments import Moments
from brasshouse.warehouse.sharing.texts import Redactor, redact_column
from brasshouse.warehouse.storage.database import Connection

MOST_DECIMALS = 8


def drop_undeclared_rows(copy: Connection, relation: Relation) -> None:
    conditions = {cells.where for cells in relation.rests_on if not cells.columns}
    if "true" not in conditions:
        copy.execute(f"DELETE FROM {relation.path} WHERE {_any(conditions)} IS NOT TRUE")


class Guard:
    """Withholds, redacts and rounds the tables of `copy`."""

    def __init__(self, copy: Connection, moments: Moments) -> None:
        self._copy, self._moments = copy, moments
        self._redactors: dict[int, Redactor] = {}

    def __call__(self, relation: Relation) -> None:
        statements = [cells for cells in relation.rests_on if cells.kind]
        if not statements:
            return
        quoting = {(c.columns, c.where) for c in statements if c.quoted}
        figures = [cells for cells in statements if not cells.quoted]
        for version, only in self._moments.of_rows(self._copy, relation):
            for columns in sorted({cells.columns for cells in figures}):
                found = [
                    withheld_rows(self._copy, relation, cells, self._moments[version], only)
                    for cells in figures
                    if cells.columns == columns
                ]
                _withhold(self._copy, relation, np.concatenate(found), columns)
            for columns, where in quoting:
                for name in columns:
                    rows = f"{only} AND ({where})"
                    redact_column(self._copy, relation, name, rows, self.redactor(version))
        for column in relation.columns:
            conditions = {c.where for c in figures if not c.columns or column.name in c.columns}
            if conditions and column.type in ("DOUBLE", "FLOAT"):
                _round(self._copy, relation, column, _any(conditions))

    def redactor(self, version: int) -> Redactor:
        if version not in self._redactors:
            self._redactors[version] = Redactor(self._copy, lambda: self._moments[version])
        return self._redactors[version]


def _any(conditions: Iterable[str]) -> str:
    return f"({' OR '.join(['false', *(f'({condition})' for condition in conditions)])})"


def _round(copy: Connection, relation: Relation, column: Column, rows: str) -> None:
    """To three significant digits, or four if the first is 1, and at most to a whole number."""
    name = identifier(column.name)
    by_size = f"least(greatest(2 - floor(log10(abs({name}) / 2)), 0), {MOST_DECIMALS})::INTEGER"
    decimals = by_size if column.decimals is None else column.decimals
    copy.execute(
        f"UPDATE {relation.path} SET {name} = round({name}, {decimals}) "
        f"WHERE isfinite({name}) AND {name} <> 0 AND {rows}"
    )


def _withhold(
    copy: Connection, relation: Relation, rows: np.ndarray, columns: tuple[str, ...]
) -> None:
    """Delete these rows, or blank these columns in them, and count what was withheld."""
    if not len(rows):
        return
    copy.register("_chosen", pa.table({"row": rows}))
    chosen = "WHERE rowid IN (SELECT row FROM _chosen)"
    source = "source" if "source" in relation.names else "NULL"
    for what in [f"{relation.name}.{name}" for name in columns] or [relation.name]:
        copy.execute(
            f"INSERT INTO {WITHHELD.path} "
            f"SELECT ?, {source}, area, count(*) FROM {relation.path} {chosen} GROUP BY ALL",
            [what],
        )
    if columns:
        blanks = ", ".join(f"{identifier(name)} = NULL" for name in columns)
        copy.execute(f"UPDATE {relation.path} SET {blanks} {chosen}")
    else:
        copy.execute(f"DELETE FROM {relation.path} {chosen}")
    copy.unregister("_chosen")
