"""What is loaded, how good it is, and how it stands to the model."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.querying import sandbox

_WORST_FIRST = "list_position(['fail', 'warn', 'pass'], verdict)"


def listing(snapshot: Snapshot) -> pd.DataFrame:
    """Each source, with the worst verdict on it as a whole and the number of areas in doubt."""
    return snapshot.frame(f"""
        SELECT source, kind, date::VARCHAR AS date, file_name, checksum, rows_read, rows_used,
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


def methods(snapshot: Snapshot) -> pd.DataFrame:
    return snapshot.frame("""
        SELECT method, string_agg(DISTINCT source, ', ' ORDER BY source) AS sources,
            count(*) AS points, count_if(used)::BIGINT AS used
        FROM points WHERE value NOTNULL GROUP BY method ORDER BY method""")


def unused(snapshot: Snapshot) -> pd.DataFrame:
    """The commonest reasons for leaving a point out of the fit."""
    return snapshot.frame("""
        SELECT note, string_agg(DISTINCT source, ', ' ORDER BY source) AS sources,
            count(*) AS points
        FROM points WHERE value NOTNULL AND NOT used GROUP BY note ORDER BY points DESC, note
        LIMIT 12""")


def exportable_tables(snapshot: Snapshot) -> list[str]:
    """The tables and views that may be shared, which are those of a read-only query box."""
    return [table.name for table in sandbox.readable(snapshot.relations, shared=True)]
