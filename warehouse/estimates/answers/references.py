"""Other people's estimates beside ours: the table `reference_estimates`."""

from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.sql.tables.inputs import REFERENCE_VALUES
from brasshouse.sql.tables.progress import REFERENCE_ESTIMATES
from brasshouse.warehouse.estimates.job.job import Job

# Where two files give one publisher's figure, the one loaded later is taken as its revision.
_COMPARED = f"""
WITH theirs AS (
    SELECT publisher, area, indicator, coalesce(sex, 'both') AS sex, given.year, value, lower, upper
    FROM {REFERENCE_VALUES.path} given JOIN {AREA_NAMES.path} USING (reported_area)
    JOIN sources USING (source) ANTI JOIN {EXCLUDED_AREAS.path} USING (source, area)
    WHERE status <> 'excluded' AND value NOTNULL
    QUALIFY row_number() OVER (
        PARTITION BY publisher, area, indicator, coalesce(sex, 'both'), given.year
        ORDER BY loaded_at DESC, source DESC, value) = 1
)
SELECT publisher AS source, area, indicator, sex, year, theirs.value, theirs.lower, theirs.upper,
       ours.value AS estimate, theirs.value BETWEEN ours.lower AND ours.upper AS inside
FROM theirs LEFT JOIN estimates ours USING (area, indicator, sex, year) ORDER BY ALL
"""


def run(job: Job) -> None:
    job.con.execute(f"INSERT INTO {REFERENCE_ESTIMATES.path} BY NAME {_COMPARED}")
