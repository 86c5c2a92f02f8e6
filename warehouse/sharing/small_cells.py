"""Leaves the rows that rest on too few respondents out of a copy of the results.

What is done to a table follows from its columns, so a new table is guarded without being named.
"""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from brasshouse.sql.schema import Table, View
from brasshouse.sql.tables.histories import WINDOW
from brasshouse.sql.tables.registry import CORRECTED_DEATHS, INTERCENSAL_COUNTS
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.sharing.cells import Cells
from brasshouse.warehouse.storage.database import Connection, scalar

# Figures that do not add up over areas or subgroups. A table with no others loses only its small
# cells. Any other figure may be a count or give one, so the cells that cover them go too.
_RATES = {"value", "se", "lower", "upper", "u5mr", "fitted", "slope", "observed", "predicted"}
# Tables that repeat the registry's counts without naming a source, with the count in each row.
_REGISTERED = {CORRECTED_DEATHS.name: "reported", INTERCENSAL_COUNTS.name: "deaths * years"}


def is_guarded(relation: Table | View) -> bool:
    """Whether its rows describe the respondents of an area, rather than a model or the file."""
    if relation.sharing != "guarded" or "area" not in relation.names:
        return False
    if isinstance(relation, Table) and relation.writer == "methods":
        return True
    if "source" in relation.names:
        return bool(_figures(relation))
    return relation.name in _REGISTERED or (
        isinstance(relation, View) and "count" in relation.names
    )


def _figures(relation: Table | View) -> set[str]:
    """The names of its numeric columns, apart from those that say what a row is about."""
    numeric = ("DOUBLE", "FLOAT", "BIGINT", "INTEGER")
    names = {column.name for column in relation.columns if column.type.startswith(numeric)}
    return names - {"year", "years_before", "version"}


def leave_out(con: Connection, relation: Table | View, cells: Cells, only: str = "true") -> None:
    """Delete the table's small cells among the rows that `only` picks, and count them."""
    for withheld, match in _withheld(con, relation, cells, only):
        if withheld.empty:
            continue
        con.register("_cells", withheld)
        rows = f"{relation.path} t WHERE {only} AND EXISTS (FROM _cells c WHERE {match})"
        source = "source" if "source" in relation.names else "NULL"
        con.execute(
            f"INSERT INTO {WITHHELD.path} "
            f"SELECT ?, {source}, area, count(*) FROM {rows} GROUP BY ALL",
            [relation.name],
        )
        con.execute(f"DELETE FROM {rows}")
        con.unregister("_cells")


def _withheld(
    con: Connection, relation: Table | View, cells: Cells, only: str
) -> Iterator[tuple[pd.DataFrame, str]]:
    """Sets of cells `c`, each with the condition under which a row `t` belongs to one."""
    found = cells.small if _figures(relation) <= _RATES else cells.small_or_covering
    yield from _counts_of_records(con, relation, cells)
    if "source" not in relation.names:
        counting = cells.respondents.source[cells.respondents.counts_people]
        areas = found(frozenset())
        yield areas[areas.source.isin(counting)], "c.area = t.area"
        return
    conditions = _divisions(relation)
    for size in range(len(conditions) + 1):
        for divisions in combinations(conditions, size):
            if "parity" not in divisions or "age" in divisions:
                match = " AND ".join([_SAME_AREA, *(conditions[name] for name in divisions)])
                yield found(frozenset(divisions)), match
    if "explanation" in relation.names:  # it may quote the figures of one age group
        yield (
            cells.small(frozenset({"age"})),
            f"{_SAME_AREA} AND contains(explanation, c.age_group)",
        )
    yield from _of_unknown_size(con, relation, cells, only)


_SAME_AREA = "c.source = t.source AND c.area = t.area"


def _divisions(relation: Table | View) -> dict[str, str]:
    """How the table divides an area's women, as the condition that matches a row to its part."""
    names, conditions = relation.names, {}
    if "dimension" in names:
        conditions["subgroup"] = "c.dimension = t.dimension AND c.level = t.level"
    # Direct rates are by years before the interview, and sibling rates by the siblings' age.
    if "age_group" in names and WINDOW not in relation.columns and "period" not in names:
        conditions["age"] = "c.age_group = t.age_group"
        conditions["age"] += " AND t.method <> 'direct'" if "method" in names else ""
    if "parity" in names and relation.columns[names.index("parity")].type == "INTEGER":
        conditions["parity"] = "c.parity = t.parity"
    if "sex" in names and "count" not in names:
        conditions["sexed"] = "t.sex <> 'both'"
    return conditions


def _counts_of_records(
    con: Connection, relation: Table | View, cells: Cells
) -> Iterator[tuple[pd.DataFrame, str]]:
    """Small counts of people, births or deaths that were made from a record for each."""
    if "count" in relation.names and "source" in relation.names:
        count, rows = "count", "source IN (SELECT source FROM sources WHERE microdata)"
    elif relation.name in _REGISTERED:
        count = _REGISTERED[relation.name]
        rows = str(scalar(con, "SELECT EXISTS (FROM sources WHERE microdata AND kind = 'deaths')"))
    else:
        return
    keys = [
        column.name
        for column in relation.columns
        if column.name in ("source", "sex", "date", "first_date", "year", "age", "age_end")
    ]
    counts = con.execute(
        f"SELECT rowid AS row, area, {', '.join(keys)}, abs({count}) AS weight "
        f"FROM {relation.path} WHERE {rows} ORDER BY area, {', '.join(keys)}"
    ).df()
    if len(counts):
        yield cells.small_counts(counts, keys)[["row"]], "c.row = t.rowid"


def _of_unknown_size(
    con: Connection, relation: Table | View, cells: Cells, only: str
) -> Iterator[tuple[pd.DataFrame, str]]:
    """Format 1 did not record the respondents of a source that is gone, or of any in an export.

    There a cell counts as small unless a method found 250 children in it, and so did not call it
    thin. No row by parity is shown.
    """
    con.register("_known", cells.respondents[["source", "area"]].drop_duplicates().astype("string"))
    observations = relation.path if "method" in relation.names else "observations"
    thin = con.execute(f"""
        SELECT source, area, dimension, level, age_group, grouping(age_group) = 1 AS all_ages,
            bool_and(value ISNULL OR coalesce(note, '') LIKE '%thin:%') AS thin
        FROM {observations} ANTI JOIN _known USING (source, area)
        WHERE {only} AND method IN ('brass', 'direct') AND sex = 'both'
        GROUP BY source, area, dimension, level, ROLLUP (age_group)
        HAVING all_ages OR bool_or(method = 'brass')""").df()
    con.unregister("_known")
    conditions = _divisions(relation)
    subgroup = conditions.get("subgroup", "c.dimension = 'total'")
    yield thin[thin.thin & thin.all_ages], f"{_SAME_AREA} AND {subgroup}"
    if "age" in conditions:
        yield thin[thin.thin], f"{_SAME_AREA} AND {subgroup} AND {conditions['age']}"
    if "parity" in conditions:
        yield thin, _SAME_AREA
