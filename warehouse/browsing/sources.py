"""What is loaded, how good it is, and how it stands to the model."""

import pandas as pd

from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.querying import sandbox

_WORST_FIRST = "list_position(['fail', 'warn', 'pass'], verdict)"


def listing(snapshot: Snapshot) -> pd.DataFrame:
    """Each source, with the worst verdict on it as a whole and the number of areas in doubt."""
    return snapshot.frame(f"""
        SELECT source, kind, date, file_name, checksum, rows_read, rows_used,
            rows_set_aside, status, reason, verdict, coalesce(doubtful_areas, 0) AS doubtful_areas
        FROM sources LEFT JOIN (
            SELECT source, arg_min(verdict, {_WORST_FIRST}) FILTER (depth = 0) AS verdict,
                count(DISTINCT area) FILTER (depth > 0 AND verdict <> 'pass') AS doubtful_areas
            FROM quality JOIN areas USING (area) GROUP BY source
        ) USING (source)
        ORDER BY year NULLS LAST, source""")


def verdicts(snapshot: Snapshot) -> pd.DataFrame:
    return snapshot.frame(f"""
        SELECT source, area, name, depth = 0 AS is_root, "check", value, verdict, explanation
        FROM quality JOIN areas USING (area) ORDER BY source, {_WORST_FIRST}, depth, name, "check"
    """)


def against_covariates(snapshot: Snapshot) -> pd.DataFrame:
    """`named` marks the farthest point of each area that has an outlier."""
    return snapshot.frame("""
        SELECT source, series, area, name, year, observed, predicted, outlier, note,
            outlier AND 1 = row_number() OVER (
                PARTITION BY area, outlier ORDER BY abs(ln(observed / predicted)) DESC) AS named
        FROM covariate_fit JOIN areas USING (area) WHERE observed > 0 AND predicted > 0
        ORDER BY outlier, abs(ln(observed / predicted))""")


def excludable(snapshot: Snapshot) -> list[str]:
    """Loaded sources, and those that a file of ready-made rates names."""
    return snapshot.column("""
        SELECT source FROM sources WHERE kind <> 'areas'
        UNION SELECT source FROM points WHERE loaded_as IN (SELECT source FROM sources)
        ORDER BY source""")


def exclusions(snapshot: Snapshot) -> pd.DataFrame:
    return snapshot.frame("FROM exclusions ORDER BY source, area NULLS FIRST")


def methods(snapshot: Snapshot) -> list[str]:
    """Those whose results the fit took."""
    return snapshot.column("SELECT DISTINCT method FROM points WHERE used ORDER BY method")


def uses(snapshot: Snapshot, area: str | None) -> pd.DataFrame:
    """For each loaded source and indicator, what the fit took from it, within an area or in all."""
    return snapshot.frame(
        """SELECT coalesce(loaded_as, source) AS source, indicator, bool_or(used) AS used,
            coalesce(list(DISTINCT method ORDER BY method) FILTER (used), []) AS methods,
            floor(min(year) FILTER (used))::INTEGER AS first_year,
            floor(max(year) FILTER (used))::INTEGER AS last_year
        FROM points WHERE value NOTNULL AND area IN ? GROUP BY ALL ORDER BY ALL""",
        list(snapshot.names if area is None else snapshot.within(area)),
    )


def is_any_withheld(snapshot: Snapshot) -> bool:
    return bool(snapshot.column(f"SELECT 1 FROM {WITHHELD.path} LIMIT 1"))


def exportable_tables(snapshot: Snapshot) -> list[str]:
    """The tables and views that may be shared, which are those of a read-only query box."""
    return [table.name for table in sandbox.readable(snapshot.relations, shared=True)]
