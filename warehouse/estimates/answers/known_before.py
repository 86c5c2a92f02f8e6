"""Takes out of a job's inputs whatever was not yet known at the start of a year."""

from brasshouse.sql import catalog
from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.expert import STATED_JUDGEMENTS
from brasshouse.sql.tables.inputs import (
    CRISES,
    EVENTS,
    INDICATOR_VALUES,
    POPULATION,
    RATES,
    SUBGROUP_COUNTS,
)
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import column

LONGEST_RECALL = 35  # years; a longer series is a running record, and not one census or survey
LONGEST_LAG = 15  # years from the last figure of a census or survey to its fieldwork
USUAL_LAG = 2.5

_DATED_BY_YEAR = (EVENTS, SUBGROUP_COUNTS, RATES, INDICATOR_VALUES, STATED_JUDGEMENTS)

_LATER_SOURCES = """
SELECT source FROM sources
WHERE year >= ? AND kind IN ('census', 'sbh', 'dhs', 'mics', 'population', 'orphanhood')
"""

# A ready-made rate does not say when it was collected. A census or survey usually has the year in
# its name; one that has not is taken to be a little later than its last figure.
_LATER_RATES = f"""
DELETE FROM {RATES.path} rate USING (
    SELECT source, reported_area, origin, min(year) AS first, max(year) AS last,
           list_max(regexp_extract_all(origin, '(?:18|19|20)\\d\\d')::INTEGER[]) AS named
    FROM {RATES.path} WHERE source_type IS DISTINCT FROM 'registry'
    GROUP BY source, reported_area, origin
) inquiry
WHERE (rate.source, rate.reported_area, rate.origin)
        IS NOT DISTINCT FROM (inquiry.source, inquiry.reported_area, inquiry.origin)
    AND rate.source_type IS DISTINCT FROM 'registry' AND last - first <= {LONGEST_RECALL}
    AND CASE WHEN named BETWEEN last - {USUAL_LAG} - 1 AND last + {LONGEST_LAG} THEN named
             WHEN rate.source_type NOTNULL THEN last + {USUAL_LAG} END >= ?
"""

# The deaths of a crisis that was still going on had not been counted.
_CRISES_SO_FAR = f"""
UPDATE {CRISES.path} SET last_year = $1 - 1, under_five_deaths = NULL, total_deaths = NULL
WHERE last_year >= $1
"""


def keep_known_before(job: Job, year: int) -> None:
    """Keep the censuses and surveys taken before `year`, and the records of earlier years."""
    later = column(job.con, _LATER_SOURCES, year)
    for table in catalog.tables("load", "state"):
        if "source" in table.names and later:
            job.con.execute(f"DELETE FROM {table.path} WHERE source IN ?", [later])
    job.con.execute(_LATER_RATES, [year])
    for table in (*_DATED_BY_YEAR, ROLLUP, COVERAGE):
        job.con.execute(f"DELETE FROM {table.path} WHERE year >= ?", [year])
    job.con.execute(f"DELETE FROM {POPULATION.path} WHERE year(date) >= ?", [year])
    job.con.execute(f"DELETE FROM {CRISES.path} WHERE first_year >= ?", [year])
    job.con.execute(_CRISES_SO_FAR, [year])
