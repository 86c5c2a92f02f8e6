"""Finds the respondents behind each copied table, who may be those of a source that is gone."""

from collections.abc import Iterable, Iterator

import pandas as pd
import pyarrow as pa

from brasshouse.sql.schema import Table, View
from brasshouse.warehouse.sharing import small_cells
from brasshouse.warehouse.sharing.cells import Cells
from brasshouse.warehouse.storage import archive
from brasshouse.warehouse.storage.database import Connection, column, scalar

TODAY = -1  # in place of a version: the sources as they are loaded now


def withhold_small_cells(
    con: Connection,
    copy: Connection,
    relations: Iterable[Table | View],
    version: int | None,
    minimum: int,
) -> None:
    """`copy` holds these tables of the file `con`, as they stand or as of `version`."""
    known: dict[tuple[str, ...] | None, Cells] = {}
    for relation in filter(small_cells.is_guarded, relations):
        for moment, rows in _moments(copy, relation, version):
            key = None if moment == TODAY else archive.checksums(con, moment, archive.RESPONDENTS)
            if key not in known:
                rows_then = _respondents(con, moment)
                same = (cells for cells in known.values() if cells.respondents.equals(rows_then))
                known[key] = next(same, Cells(rows_then, minimum))
            small_cells.leave_out(copy, relation, known[key], rows)


def _moments(
    copy: Connection, relation: Table | View, version: int | None
) -> Iterator[tuple[int, str]]:
    """When the table's rows were made, with the condition that picks the rows of each moment."""
    if not scalar(copy, f"SELECT EXISTS (FROM {relation.path})"):
        return
    writer = relation.writer if isinstance(relation, Table) else "load"
    if "version" in relation.names:
        for each in column(copy, f"SELECT DISTINCT version FROM {relation.path}"):
            yield each, f"version = {each}"
    elif version is not None or writer == "fit":
        yield scalar(copy, "SELECT max(version) FROM versions"), "true"
    else:
        yield archive.LAST_REFRESH if writer == "methods" else TODAY, "true"


def _respondents(con: Connection, moment: int) -> pd.DataFrame:
    if moment != TODAY and (parts := list(archive.parts(con, moment, archive.RESPONDENTS))):
        return pa.concat_tables(parts).to_pandas()
    from brasshouse.sql.respondents import respondents_query

    query = f"FROM ({respondents_query()}) WHERE {moment == TODAY} ORDER BY ALL"
    return con.sql(query).to_arrow_table().to_pandas()
