"""Finds the rows of a table that rest on a withheld cell, going by what the table declares."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from brasshouse.sql.disclosure import Cells
from brasshouse.sql.schema import Relation, identifier
from brasshouse.sql.tables.areas import AREA_LEAVES
from brasshouse.warehouse.sharing import counts
from brasshouse.warehouse.sharing.counts import NO_END, UNKNOWN_AGE, UNKNOWN_SEX
from brasshouse.warehouse.sharing.moments import Moment
from brasshouse.warehouse.storage import archive
from brasshouse.warehouse.storage.database import Connection

# Some withheld cells `c`, with the conditions under which a row `t` rests on one of them.
Match = tuple[pd.DataFrame, list[str]]

_SAME_AREA = "c.area = t.area"
_ROUNDING = 0.05  # by which the stored parts of a count may fall short of it
_KEYS_OF_COUNTS = ("source", "sex", "year", "date", "age")


def withheld_rows(
    copy: Connection, relation: Relation, cells: Cells, moment: Moment, only: str
) -> np.ndarray:
    """The `rowid` of each row, among those that `only` picks, that rests on a withheld cell."""
    added = f", {_age_end(relation)} AS age_end" if _lacks_age_end(relation, cells) else ""
    rows = f"(SELECT rowid AS _row, *{added} FROM {relation.path} WHERE {only} AND ({cells.where}))"
    found = [np.zeros(0, int)]
    for withheld, conditions in () if cells.modelled else matches(copy, cells, moment):
        copy.register("_cells", withheld)
        match = " AND ".join(f"({condition})" for condition in conditions)
        query = f"SELECT _row FROM {rows} t WHERE EXISTS (FROM _cells c WHERE {match})"
        found.append(copy.execute(query).fetchnumpy()["_row"])
        copy.unregister("_cells")
    chosen = np.unique(np.concatenate(found))
    if cells.count and cells.kind and len(moment.counts(cells.kind)):
        return _with_small_parts(copy, rows, cells, moment, chosen)
    return chosen


def matches(copy: Connection, cells: Cells, moment: Moment) -> Iterator[Match]:
    source = ["c.source = t.source"] if "source" in cells.by else []
    if cells.kind in ("women", "respondents"):
        found = [*_of_respondents(cells, moment), *_of_unknown_size(cells, moment)]
    else:
        kinds = list(archive.COUNTS) if cells.kind == "unknown" else [str(cells.kind)]
        found = [match for kind in kinds for match in _of_counts(copy, kind, cells, moment)]
    return ((rows, [_SAME_AREA, *source, *conditions]) for rows, conditions in found if len(rows))


def _divisions(cells: Cells) -> dict[str, str]:
    """How the statement divides an area's women, with the condition that picks a row's part."""
    conditions = {}
    if "level" in cells.by:
        conditions["subgroup"] = "c.dimension = t.dimension AND c.level = t.level"
    if cells.kind == "women":
        conditions["age"] = "c.age_group = t.age_group" if "age_group" in cells.by else "true"
    if "parity" in cells.by:
        conditions["parity"] = "c.parity = t.parity"
    if "sex" in cells.by:
        conditions["sexed"] = "t.sex <> 'both'"
    return conditions


def _of_respondents(cells: Cells, moment: Moment) -> Iterator[Match]:
    conditions = _divisions(cells)
    for size in range(len(conditions) + 1):
        for divisions in combinations(conditions, size):
            if "parity" not in divisions or "age" in divisions:
                withheld = moment.respondents.small_or_covering(frozenset(divisions))
                yield withheld, [conditions[name] for name in divisions]


def _of_unknown_size(cells: Cells, moment: Moment) -> Iterator[Match]:
    """Thin cells count as small, and no row by parity is shown."""
    found, conditions = moment.of_unknown_size, _divisions(cells)
    subgroup = conditions.get("subgroup", "c.dimension = 'total'")
    yield found[found.thin & found.all_ages], [subgroup]
    if "age" in conditions:
        yield found[found.thin], [subgroup, conditions["age"]]
    if "parity" in conditions:
        yield found, []


def _of_counts(copy: Connection, kind: str, cells: Cells, moment: Moment) -> Iterator[Match]:
    yield moment.withheld_in_tables, []
    if uncounted := moment.uncounted(kind):
        yield copy.execute("SELECT unnest(?) AS source, area FROM areas", [uncounted]).df(), []
    withheld = moment.withheld_counts(kind)
    if withheld.empty:
        return
    if cells.kind == "unknown":
        yield withheld[(withheld.age == UNKNOWN_AGE) | (withheld.sex == UNKNOWN_SEX)], []
        return
    conditions = [_same_sex(cells), _same_ages(cells)]
    if "date" in cells.by:
        conditions.append("c.year = year(t.date)")
    if "year" in cells.by and kind != "people":  # a year's people come from the censuses around it
        conditions.append("c.year = floor(t.year)")
    yield _with_overlapping_areas(copy, withheld, moment.counts(kind)), conditions


def _same_sex(cells: Cells) -> str:
    """Those of unknown sex or age are spread over the others, and block only their own rows."""
    if "sex" not in cells.by:
        return f"c.sex <> '{UNKNOWN_SEX}'"
    return f"""CASE WHEN t.sex ISNULL OR c.sex = '{UNKNOWN_SEX}'
        THEN t.sex ISNULL AND c.sex = '{UNKNOWN_SEX}'
        ELSE 'both' IN (c.sex, t.sex) OR c.sex = t.sex END"""


def _same_ages(cells: Cells) -> str:
    """A row that spans the whole of a shown age group says nothing of the single ages within it."""
    start, end = "0", str(cells.under or NO_END)
    if "age" in cells.by:
        start = f"coalesce(t.age, {UNKNOWN_AGE})"
        end = f"if(t.age ISNULL, 0, coalesce(t.age_end, {NO_END}))"
    is_group = "c.age = c.group_age AND c.age_end = c.group_end"
    spans_group = f"{start} <= c.group_age AND {end} >= c.group_end"
    return f"c.age < {end} AND {start} < c.age_end AND ({is_group} OR NOT ({spans_group}))"


def _lacks_age_end(relation: Relation, cells: Cells) -> bool:
    return "age" in cells.by and "age_end" not in relation.names


def _age_end(relation: Relation) -> str:
    """An age group ends where the next begins, among the rows that agree in the columns before."""
    keys = ", ".join(map(identifier, relation.names[: relation.names.index("age")]))
    following = "ORDER BY age RANGE BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING"
    return f"min(age) OVER (PARTITION BY {keys} {following})"


def _with_overlapping_areas(
    copy: Connection, withheld: pd.DataFrame, counted: pd.DataFrame
) -> pd.DataFrame:
    """An area with no count of its own in a source may borrow from those that it overlaps."""
    year = "year(date)" if "date" in counted else "year"
    copy.register("_withheld", withheld)
    copy.register("_counted", counted)
    found = copy.execute(f"""
        WITH own AS (SELECT DISTINCT source, {year} AS year, area FROM _counted),
        pairs AS (
            SELECT DISTINCT a.area, b.area AS other
            FROM {AREA_LEAVES.path} a JOIN {AREA_LEAVES.path} b USING (leaf)),
        lent AS (
            SELECT o.*, other FROM own o JOIN pairs USING (area)
            WHERE (o.source, o.year, other) NOT IN (SELECT (source, year, area) FROM own))
        FROM _withheld
        UNION ALL
        SELECT w.* REPLACE (other AS area) FROM _withheld w JOIN lent USING (source, year, area)
    """).df()
    copy.unregister("_withheld")
    copy.unregister("_counted")
    return found


def _with_small_parts(
    copy: Connection, rows: str, cells: Cells, moment: Moment, chosen: np.ndarray
) -> np.ndarray:
    """For rows that divide a cell further: those `chosen`, the small parts and those that cover."""
    keys = ", ".join(identifier(key) for key in cells.by)
    parts = copy.execute(
        f"SELECT _row, area, {keys}, coalesce(abs({cells.count}), 0) AS weight FROM {rows} "
        f"ORDER BY area, {keys}"
    ).df()
    parts[list(cells.by)] = parts[list(cells.by)].astype(str).fillna("")
    parts = counts.with_respondents(parts, moment.weights(str(cells.kind)).max())
    within = [key for key in cells.by if key in _KEYS_OF_COUNTS]
    already = parts["_row"].isin(chosen).to_numpy()
    rounding = np.inf if cells.modelled else _ROUNDING
    withheld = counts.small_or_covering(
        parts, cells.by, already, moment.respondents, within, rounding
    )
    if "sex" in cells.by:  # both sexes less one would give the other
        others = [parts[key] for key in ("area", *cells.by) if key != "sex"]
        withheld |= (parts.sex == "both") & pd.Series(withheld).groupby(others).transform("any")
    return np.asarray(parts["_row"][withheld])
