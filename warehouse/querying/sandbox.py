"""Running a visitor's SQL where it can do no harm.

The published tables that the query names are copied to a temporary file. Another process opens
that file read-only with all other files out of reach, and is killed at the time limit. It never
sees the warehouse, so raw rows are safe whatever the query says.
"""

import contextlib
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa

from brasshouse.sql import catalog
from brasshouse.sql.schema import Column, Relation, identifier, literal
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.sharing.results import results
from brasshouse.warehouse.storage import work_folders
from brasshouse.warehouse.storage.database import OFFLINE, Connection

SECONDS = 20
ROWS = 10_000

# Even its rows that may be shared say much of a few women, so a visitor is not offered it.
_PERSONAL = {"women_by_parity"}


@dataclass(frozen=True)
class Answer:
    rows: pd.DataFrame
    cut_short: bool  # whether the query had more rows than the limit


def relations(con: Connection) -> list[tuple[Relation, bool]]:
    """Each table and view of schema `main`, users' own included, and whether it is a table."""
    found = con.execute("""
        WITH relations AS (
            SELECT table_oid, comment, true AS is_table FROM duckdb_tables()
            UNION ALL SELECT view_oid, comment, false FROM duckdb_views() WHERE NOT internal)
        SELECT table_name, is_table, coalesce(r.comment, ''),
            list([column_name, data_type, coalesce(c.comment, '')] ORDER BY column_index)
        FROM duckdb_columns() c JOIN relations r USING (table_oid)
        WHERE database_name = current_database() AND schema_name = 'main'
        GROUP BY ALL ORDER BY table_name""").fetchall()
    return [
        (Relation(name=name, about=about, columns=tuple(Column(*c) for c in columns)), is_table)
        for name, is_table, about, columns in found
    ]


def readable(found: list[tuple[Relation, bool]], *, shared: bool) -> list[Relation]:
    """A user's own table may hold anything, so is not shared; a view may read any file."""
    published = [relation for relation in catalog.results() if relation.is_published]
    ours = {relation.name for relation in published if relation.rests_on or not shared}
    if shared:
        return [relation for relation, _ in found if relation.name in ours - _PERSONAL]
    return [relation for relation, is_table in found if is_table or relation.name in ours]


def run(
    path: Path, query: str, *, shared: bool, seconds: float = SECONDS, rows: int = ROWS
) -> Answer:
    with work_folders.temporary() as folder:
        copy = folder / "published.duckdb"
        _copy(path, copy, query, shared)
        worker = [sys.executable, "-P", "-m", "brasshouse.warehouse.querying.sandbox_worker"]
        try:
            done = subprocess.run(
                [*worker, str(copy), str(rows + 1), str(seconds)],
                input=query.encode(errors="replace"),
                capture_output=True,
                timeout=seconds,
                cwd=folder,
            )
        except subprocess.TimeoutExpired:
            raise BrasshouseError(
                f"The query was stopped after {seconds:g} seconds. Narrow it with WHERE, or run it "
                "with `brasshouse sql`."
            ) from None
    if done.returncode == 2:
        raise BrasshouseError(done.stdout.decode(errors="replace"))
    if done.returncode:
        raise BrasshouseError("The query could not be finished. It may need too much memory.")
    result = pa.ipc.open_stream(done.stdout).read_all()
    return Answer(result.slice(0, rows).to_pandas(types_mapper=pd.ArrowDtype), len(result) > rows)


def _copy(path: Path, copy: Path, query: str, shared: bool) -> None:
    with contextlib.closing(duckdb.connect(copy, config=OFFLINE)) as target:
        with results(path, shared=shared, tables=re.findall(r"\w+", query.lower())) as found:
            con = found.con
            allowed = readable(relations(con), shared=shared)
            named = [table for table in allowed if table.name.lower() in query.lower()]
            for name in (identifier(table.name) for table in named):
                target.register("_copied", con.sql(f"FROM main.{name}").to_arrow_reader())
                target.execute(f"CREATE TABLE {name} AS FROM _copied")
                target.unregister("_copied")
        # The rest stand as headings alone, for SHOW TABLES and for hints on a misspelt name.
        refusal = literal("Write the table's name out in the query.")
        for table in allowed:
            if table not in named:
                columns = ", ".join(
                    f"NULL::{c.type} AS {identifier(c.name)}" for c in table.columns
                )
                target.execute(
                    f"CREATE VIEW {identifier(table.name)} AS SELECT {columns} WHERE "
                    f"error({refusal})"
                )
