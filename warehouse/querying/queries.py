"""Running a user's SQL against the file."""

from __future__ import annotations

import contextlib
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import duckdb

from brasshouse.sql import catalog
from brasshouse.sql.schema import DISPLACED, MAIN, RAW, identifier
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.querying.statements import statements
from brasshouse.warehouse.storage import damage, left_out, loaded_files, name_clashes, store
from brasshouse.warehouse.storage.database import Connection, column, register_functions, scalar

if TYPE_CHECKING:
    import pandas as pd

Parameters = Sequence[Any] | Mapping[str, Any] | None

T = TypeVar("T")

_PLAIN_TYPES = {"VARCHAR", "BOOLEAN", "INTEGER", "BIGINT", "DOUBLE"}
_WRITE_FILES = {"COPY", "COPY_DATABASE", "EXPORT"}
_TARGET = re.compile(
    r"""(?is)\b(?:TO|DATABASE)\b[\s(]*(?:'((?:[^']|'')+)'|"([^"]+)"|([^\s;()]+))"""
)
_READ_ONLY = (
    "The query would write, and `sql` is read-only. Pass --write to keep tables of your own."
)

log = logging.getLogger("brasshouse")


class Rows(NamedTuple):
    names: list[str]
    values: list[list[Any]]  # NaN is None, as a DataFrame would not tell the two apart


def read(path: Path, query: str, parameters: Parameters, version: int | None) -> pd.DataFrame:
    return _read(path, query, parameters, version, _frame)


def read_to_print(path: Path, query: str, version: int | None) -> Rows | pd.DataFrame:
    """As `read`, but plain results come as rows, since importing pandas takes most of the time."""
    return _read(path, query, None, version, _rows_if_plain)


def _read(
    path: Path,
    query: str,
    parameters: Parameters,
    version: int | None,
    fetch: Callable[[Connection], T],
) -> T:
    with _tables(path, query, version, remark_on_export=True) as con:
        if _kinds(con, query) & _WRITE_FILES:
            raise BrasshouseError(_READ_ONLY)
        try:
            return _run(con, query, parameters, fetch)
        except BrasshouseError as error:
            if not isinstance(error.__cause__, duckdb.CatalogException):
                raise
    # The estimators are slow to import, so only a query that misses a name pays for them.
    with _tables(path, query, version) as con:
        register_functions(con)
        return _run(con, query, parameters, fetch)


@contextlib.contextmanager
def _tables(
    path: Path, query: str, version: int | None, *, remark_on_export: bool = False
) -> Iterator[Connection]:
    """The file; or a copy of those tables of a version that the query names."""
    named = re.findall(r"\w+", query.lower())
    with store.reading(path, for_a_query=True) as con:
        for remark in left_out.remarks(con, named) if remark_on_export else ():
            log.warning("%s", remark)
        if version is None:
            store.prefer_users_tables(con)
            yield con
            return
    from brasshouse.warehouse.sharing.results import results

    with results(path, version=version, tables=named) as found:
        if found.not_kept:
            raise BrasshouseError(found.notes[-1])
        if _kinds(found.con, query) - {"SELECT", "EXPLAIN"}:
            raise BrasshouseError("A version never changes, so its tables can only be read.")
        yield found.con


def write(path: Path, query: str, parameters: Parameters) -> pd.DataFrame:
    """Run statements in one transaction, and undo them all if they touch brasshouse's tables."""
    with store.writing(path) as con:
        if "TRANSACTION" in _kinds(con, query):
            raise BrasshouseError(
                "The statements run as one transaction; leave out BEGIN and COMMIT."
            )
        for file in _files_written(con, query, parameters):
            loaded_files.refuse_to_overwrite(con, path, file)
        store.prefer_users_tables(con)
        register_functions(con)
        database = identifier(scalar(con, "SELECT current_database()"))
        before = _fingerprints(con)
        result = _run(con, query, parameters, _frame)
        con.execute(f"USE {database}.main")
        after = _fingerprints(con)
        if altered := [name for name in before if after.get(name) != before[name]]:
            raise BrasshouseError(
                f"The query changes {altered[0]}, which brasshouse keeps, so all of it was undone. "
                "Copy the rows to a table of your own and change those."
            )
        name_clashes.take_free_names(con)
        return result


def _files_written(con: Connection, query: str, parameters: Parameters) -> Iterator[Path]:
    """The files that COPY ... TO names, and those in a folder that it or EXPORT DATABASE names."""
    given = parameters.values() if isinstance(parameters, Mapping) else parameters or ()
    for kind, text in statements(con, query):
        if kind not in _WRITE_FILES:
            continue
        for found in _TARGET.finditer(text):
            quoted = (found[1] or "").replace("''", "'") or found[2] or found[3]
            names = [str(value) for value in given] if quoted[0] in "?$" else [quoted]
            for target in (Path(name).expanduser() for name in names):
                yield from filter(
                    Path.is_file, [target, *(target.rglob("*") if target.is_dir() else ())]
                )


def _kinds(con: Connection, query: str) -> set[str]:
    try:
        kinds = {kind for kind, _ in statements(con, query)}
    except duckdb.Error as error:
        raise BrasshouseError(str(error)) from error
    if not kinds:
        raise BrasshouseError("The query is empty. Try: SELECT * FROM estimates")
    return kinds


def _run(
    con: Connection, query: str, parameters: Parameters, fetch: Callable[[Connection], T]
) -> T:
    try:
        return fetch(con.execute(query, parameters))
    except duckdb.Error as error:
        if damage.is_damage(error):  # of the warehouse, or of a file that the query reads
            raise BrasshouseError(f"A file that the query reads is damaged: {error}") from error
        raise BrasshouseError(
            _READ_ONLY if "read-only mode" in str(error) else str(error)
        ) from error


def _rows_if_plain(result: Connection) -> Rows | pd.DataFrame:
    names = [description[0] for description in result.description]
    types = {str(description[1]) for description in result.description}
    if not names or not types <= _PLAIN_TYPES or len({n.lower() for n in names}) < len(names):
        return _frame(result)
    return Rows(names, [[None if v != v else v for v in row] for row in result.fetchall()])


def _frame(result: Connection) -> pd.DataFrame:
    types = [str(description[1]) for description in result.description]
    frame = result.df(date_as_object=True)
    for name, kind in zip(frame.columns, types, strict=True):
        if kind == "HUGEINT" and not frame[name].abs().gt(2**53).any():  # a sum of integers
            frame[name] = frame[name].astype("Int64")
    return frame


def _fingerprints(con: Connection) -> dict[str, tuple[Any, ...]]:
    """The definition of each of our tables and views, and a checksum of each table's rows."""
    displaced = {f"{MAIN}.{name}" for name in name_clashes.names_in(con, DISPLACED)}
    ours = {relation.path for relation in (*catalog.tables(), *catalog.views())} - displaced
    found = con.execute("""
        SELECT schema_name, table_name, sql, true FROM duckdb_tables()
        WHERE database_name = current_database()
        UNION ALL SELECT schema_name, view_name, sql, false FROM duckdb_views()
        WHERE database_name = current_database()
    """).fetchall()
    database = identifier(scalar(con, "SELECT current_database()"))
    prints = {}
    for schema, name, definition, has_rows in found:
        if schema in (RAW, DISPLACED) or f"{schema}.{name}" in ours:
            table = f"{database}.{identifier(schema)}.{identifier(name)}"
            rows = column(con, f"SELECT sum(hash(_row)) FROM {table} _row") if has_rows else []
            prints[f"{schema}.{name}"] = (definition, *rows)
    return prints
