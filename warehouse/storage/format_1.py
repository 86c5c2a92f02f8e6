"""Format 1 kept only a version's estimates and observations. An upgrade keeps what else it can."""

import json

from brasshouse.sql.schema import MAIN, Table
from brasshouse.warehouse.storage import archive, settings
from brasshouse.warehouse.storage.database import Connection, is_export, records, scalar

# Its tables and views in `main`.
NAMES = {
    "area_indicators", "areas", "births_by_year", "brass_results", "completeness_points",
    "completeness_results", "corrected_deaths", "correlations", "covariate_fit", "deaths_by_age",
    "direct_results", "draws", "estimate_history", "estimates", "exclusions", "indicators",
    "intercensal_counts", "life_tables", "map_timing", "migrants_by_age", "neighbours",
    "observation_history", "observations", "parity_risk", "population_by_age", "progress",
    "quality", "set_aside", "sources", "trends", "versions", "women_by_age", "women_by_parity",
}  # fmt: skip


def keep_what_is_there(con: Connection) -> None:
    """Keep for the last version each table that has not moved on since it was published."""
    if is_export(con):
        return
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
        if (relation.schema != MAIN or relation.name in NAMES)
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
