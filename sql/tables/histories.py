"""Full birth histories, reduced to totals, and the direct rates read from them."""

from brasshouse.sql.columns import (
    AGE_GROUP,
    AREA,
    CHILD_SEX,
    COUNT,
    DECIMAL_YEAR,
    DIMENSION,
    INDICATOR,
    LEVEL,
    NOTE,
    REPORTED_AREA,
    SE,
    SOURCE,
    VALUE,
    YEARS_BEFORE,
)
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import DATA, Column, Table

# Deaths and exposure are kept for windows of this many years, which add up to longer ones.
WINDOW_YEARS = 5
WINDOW_STARTS = (0, 5, 10, 15, 20)
# The age segments break at 0, 1, 3, 6, 12, 24, 36, 48 and 60 months.
SEGMENTS = 8

WINDOW = AGE_GROUP.means("Window in years before the interview: 0-4 to 20-24, or 0-9.")
CLUSTER = Column("cluster", "INTEGER", "Serial number of the cluster; null if there are none.")
TOTALS = (
    Column("deaths", "DOUBLE[]", "Weighted deaths in each of the eight age segments."),
    Column("exposure", "DOUBLE[]", "Weighted children at risk in each segment."),
    Column("squared_weights", "DOUBLE[]", "The same sum, with every weight squared."),
)

SURVEYS = Table(
    name="surveys",
    schema=DATA,
    about="One row per DHS or MICS source, with what tells one survey from another.",
    writer="load",
    columns=(
        SOURCE,
        Column("women", "BIGINT", "Women with a summary history; null if there are none."),
        Column("births", "BIGINT", "Births with a full history; null if there are none."),
        Column("clusters", "BIGINT", "Clusters with a mother in them."),
    ),
)

SURVEY_CLUSTERS = Table(
    name="survey_clusters",
    schema=DATA,
    about="One or two rows per survey and cluster: digests that find a survey loaded twice.",
    writer="load",
    columns=(
        SOURCE,
        Column("digest", "VARCHAR", "Digest of its number and month, with its totals or weight."),
    ),
)

REGIONS_APART = Table(
    name="regions_apart",
    schema=DATA,
    about="One row per survey and region with weights of its own, which enters no total beside "
    "the survey's other regions.",
    writer="load",
    columns=(SOURCE, REPORTED_AREA),
)

REPORTED_COHORTS = Table(
    name="reported_cohorts",
    schema=DATA,
    about="One row per source, reported area, cluster, sex, subgroup and five-year window.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        CLUSTER,
        CHILD_SEX.means("Sex of the children: male, female, or null if unknown."),
        DIMENSION,
        LEVEL,
        Column("window_start", "INTEGER", "Years before the interview at which the window ends."),
        *TOTALS,
    ),
)

HISTORY_TIMING = Table(
    name="history_timing",
    schema=DATA,
    about="One row per source, mother's age, year of birth and year of death: when births and "
    "deaths took place, according to the full birth histories.",
    writer="load",
    columns=(
        SOURCE,
        Column("age", "INTEGER", "The mother's age at the interview."),
        Column("born_years_before", "INTEGER", "Completed years from birth to the interview."),
        Column("died_years_before", "INTEGER", "The same for the death; null if alive."),
        COUNT.means("Weighted number of children."),
        Column("records", "BIGINT", "Their number in the sample."),
    ),
)

DIRECT_RESULTS = Table(
    name="direct_results",
    about="One row per source, area, indicator, sex, subgroup and window: the direct rates, with "
    "the size of the sample behind each.",
    writer="methods",
    rests_on=cells("women", by="source sex level"),
    columns=(
        SOURCE,
        AREA,
        INDICATOR.means("nmr, imr or u5mr, per 1,000."),
        CHILD_SEX,
        DIMENSION,
        LEVEL,
        WINDOW,
        DECIMAL_YEAR,
        YEARS_BEFORE,
        VALUE,
        SE,
        Column("at_risk", "DOUBLE", "Effective number of children at risk in an age segment."),
        Column("clusters", "INTEGER", "Clusters with children in the cell; 0 if none are named."),
        NOTE,
    ),
)

TABLES = (SURVEYS, SURVEY_CLUSTERS, REGIONS_APART, REPORTED_COHORTS, HISTORY_TIMING, DIRECT_RESULTS)
