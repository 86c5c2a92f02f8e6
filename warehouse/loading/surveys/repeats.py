"""One survey counts once, in however many files and formats it is loaded."""

from brasshouse.sql.tables.histories import SURVEY_CLUSTERS, SURVEYS
from brasshouse.sql.tables.siblings import SIBLING_RESPONDENTS
from brasshouse.warehouse.storage.database import Connection, column

# Two sources are one survey if this share of the smaller one's clusters is found in both.
SHARED_CLUSTERS = 0.5


def repeated_surveys(con: Connection) -> dict[str, str]:
    """The sources that repeat a fuller one, each with the reason to leave it out.

    Full histories come first, then the larger sample, then the file with the women, then the one
    with their siblings. The copy of an excluded source is used in its place.
    """
    ranked = column(
        con,
        f"""SELECT source FROM {SURVEYS.path}
        WHERE source NOT IN (SELECT source FROM exclusions WHERE area IS NULL AND years IS NULL)
        ORDER BY births IS NULL, clusters DESC, women IS NULL,
            source NOT IN (SELECT source FROM {SIBLING_RESPONDENTS.path}), source""",
    )
    same = con.execute(f"""
        WITH digests AS (FROM {SURVEY_CLUSTERS.path} JOIN {SURVEYS.path} USING (source))
        SELECT a.source, b.source FROM digests a JOIN digests b USING (digest)
        GROUP BY ALL HAVING count(*) >= {SHARED_CLUSTERS} * min(least(a.clusters, b.clusters))
    """).fetchall()
    kept: list[str] = []
    reasons = {}
    for source in ranked:
        if original := next((other for other in kept if (source, other) in same), None):
            reasons[source] = f"the same survey as {original}, which is used in its place"
        else:
            kept.append(source)
    return reasons
