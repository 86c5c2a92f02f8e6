"""Try a flag on a file's first rows before a refusal suggests it."""

from collections.abc import Callable
from dataclasses import replace

import duckdb

from brasshouse.sql import catalog
from brasshouse.sql.schema import DATA, RAW, STATE
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import ColumnInDoubt
from brasshouse.warehouse.loading.columns.sample import shortened
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.readers.table import FileTable
from brasshouse.warehouse.storage.database import Connection

Load = Callable[[Connection, Upload, list[FileTable], LoadReport], None]


def scratch_warehouse() -> Connection:
    """An empty warehouse in memory, in which a load can be tried without a trace."""
    con = duckdb.connect(config={"threads": 1})
    for schema in (RAW, DATA, STATE):
        con.execute(f"CREATE SCHEMA {schema}")
    for table in catalog.tables():  # no load reads a view, and views are slow to make
        con.execute(table.statements()[0])
    return con


def advised(doubt: ColumnInDoubt, upload: Upload, table: FileTable, load: Load) -> BrasshouseError:
    """The refusal, naming those of its guesses that a trial load does not refuse in turn."""
    if table.shuffled or not doubt.guesses:  # shuffled rows are not the file's, and prove nothing
        return BrasshouseError(doubt.advising(doubt.guesses))

    def works(con: Connection, column: str) -> bool:
        recipe = replace(upload.recipe, map={**upload.recipe.map, doubt.ours: (column,)})
        con.begin()
        try:
            load(con, replace(upload, recipe=recipe), [shortened(table)], LoadReport())
        except ColumnInDoubt as other:
            return other.ours != doubt.ours
        except BrasshouseError as error:
            return not any(said in str(error) for said in (repr(column), f"recode.{doubt.ours}."))
        finally:
            con.rollback()
        return True

    with scratch_warehouse() as con:
        return BrasshouseError(doubt.advising([c for c in doubt.guesses if works(con, c)]))
