"""The step from format 1 to format 2. It adds tables, views and columns, and deletes no row."""

import json

from brasshouse.sql import catalog
from brasshouse.sql.schema import MAIN, Table, View, identifier
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.sql.tables.sources import META
from brasshouse.warehouse.storage import archive, name_clashes, settings
from brasshouse.warehouse.storage.database import Connection, column, records, scalar

# In a file of format 1, whatever else stands in `main` is the user's own.
FORMAT_1_NAMES = {
    "area_indicators", "areas", "births_by_year", "brass_results", "completeness_points",
    "completeness_results", "corrected_deaths", "correlations", "covariate_fit", "deaths_by_age",
    "direct_results", "draws", "estimate_history", "estimates", "exclusions", "indicators",
    "intercensal_counts", "life_tables", "map_timing", "migrants_by_age", "neighbours",
    "observation_history", "observations", "parity_risk", "population_by_age", "progress",
    "quality", "set_aside", "sources", "trends", "versions", "women_by_age", "women_by_parity",
}  # fmt: skip


def to_format_2(con: Connection) -> list[str]:
    """Returns what the user should be told of their own tables and indicators."""
    remarks = add_what_is_missing(con, name_clashes.names_in(con, MAIN) - FORMAT_1_NAMES)
    if not scalar(con, f"SELECT 1 FROM {META.path} WHERE key = 'exported'"):
        _keep_what_is_there(con)
    return remarks


def add_what_is_missing(con: Connection, taken: set[str]) -> list[str]:
    """Bring the tables and views up to the catalog, leaving alone the names that are `taken`."""
    from brasshouse.sql.views.indicators import AREA_INDICATORS, area_indicators

    loaded = column(con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1")
    side_by_side = area_indicators(loaded)
    remarks = []
    relations: list[Table | View] = [*catalog.tables(), *catalog.views()]
    for relation in relations:
        if relation.schema == MAIN and relation.name in taken:
            remarks.append(name_clashes.create_elsewhere(con, relation))
        elif isinstance(relation, Table):
            _complete(con, relation)
        else:
            con.execute(
                ";".join((side_by_side if relation is AREA_INDICATORS else relation).statements())
            )
    remarks.extend(
        f"This release estimates `{name.removesuffix('_estimated')}`, and you have loaded an "
        f"indicator of that name. In `area_indicators` yours keeps it, and ours is `{name}`."
        for name in side_by_side.names
        if name.endswith("_estimated") and name not in loaded
    )
    return remarks


def _complete(con: Connection, table: Table) -> None:
    create, *comments = table.statements()
    present = column(
        con,
        "SELECT column_name FROM duckdb_columns() WHERE database_name = current_database() "
        "AND schema_name = ? AND table_name = ?",
        table.schema,
        table.name,
    )
    added = [
        f"ALTER TABLE {table.path} ADD COLUMN {identifier(each.name)} {each.type}"
        for each in table.columns
        if each.name not in present
    ]
    con.execute(";".join([*(added if present else [create]), *comments]))


def _keep_what_is_there(con: Connection) -> None:
    """Keep for the last version each table that has not moved on since it was published."""
    sources = {
        (source["source"], source["checksum"], source["options"])
        for source in records(con, "FROM sources")
    }
    archive.keep_respondents(con, [archive.LAST_REFRESH])
    versions = records(con, "FROM versions ORDER BY version")
    for version in versions:
        used = {(s["source"], s["checksum"], s["options"]) for s in json.loads(version["sources"])}
        archive.keep_respondents(con, [version["version"]], [name for name, *_ in used & sources])
    if not versions:
        return
    last = versions[-1]
    same_inputs = used == sources and _same_choices(con, last["settings"], last["exclusions"])
    unchanged = {
        "fit": True,
        "methods": _same_observations(con, last["version"]),
        "load": same_inputs,
        "state": same_inputs,
    }
    tables = [
        relation
        for relation in archive.archived()
        if (relation.schema != MAIN or relation.name in FORMAT_1_NAMES)
        and unchanged[relation.writer if isinstance(relation, Table) else "load"]
    ]
    archive.keep_tables(con, last["version"], tables)


def _same_choices(con: Connection, recorded_settings: str, recorded_exclusions: str) -> bool:
    then = json.loads(recorded_settings)
    exclusions = records(con, "SELECT source, area, reason FROM exclusions ORDER BY ALL")
    return exclusions == json.loads(recorded_exclusions) and all(
        then.get(key, value) == value for key, value in settings.read(con).items()
    )


def _same_observations(con: Connection, version: int) -> bool:
    then = "SELECT * EXCLUDE (version) FROM observation_history WHERE version = $1"
    differ = f"({then} EXCEPT FROM observations) UNION ALL (FROM observations EXCEPT {then})"
    return not scalar(con, f"SELECT EXISTS ({differ})", version)
