"""Sibling histories, reduced to totals, and the adult mortality read from them."""

from brasshouse.sql.columns import (
    AGE,
    AGE_GROUP,
    AREA,
    DECIMAL_YEAR,
    INDICATOR,
    NOTE,
    REPORTED_AREA,
    SE,
    SEX,
    SOURCE,
    VALUE,
    YEARS_BEFORE,
)
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import DATA, Column, Table
from brasshouse.sql.tables.histories import CLUSTER

# The periods that do not overlap, with the years before the interview that each runs between.
# Deaths are recalled best in the first. The first two make up the seven years of a DHS report.
SEPARATE_PERIODS = {"0-2": (0, 3), "3-6": (3, 7), "7-10": (7, 11), "11-14": (11, 15)}
DHS_PERIOD = "0-6"
PERIODS = SEPARATE_PERIODS | {DHS_PERIOD: (0, 7)}

SIBLING_SEX = SEX.means("Sex of the siblings: both, male or female.")
PERIOD = Column(
    "period", "VARCHAR", "Years before the interview: 0-2, 3-6, 7-10, 11-14, or DHS's 0-6."
)
DEATHS = Column("deaths", "DOUBLE", "Weighted deaths of siblings.")
EXPOSURE = Column("exposure", "DOUBLE", "Weighted years lived by siblings.")
SQUARED_WEIGHTS = Column("squared_weights", "DOUBLE", "The same sum, with every weight squared.")
WOMEN = Column(
    "women", "DOUBLE", "Weighted respondents of this age group, times any all-women factor."
)
RESPONDENTS = Column("respondents", "BIGINT", "Women interviewed in the area, of all ages.")

REPORTED_SIBLINGS = Table(
    name="reported_siblings",
    schema=DATA,
    about="One row per source, reported area, cluster, sex, period and age group of siblings.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        CLUSTER,
        SEX.means("Sex of the siblings: male or female."),
        PERIOD.means("Years before the interview: 0-2, 3-6, 7-10 or 11-14."),
        AGE,
        DEATHS,
        EXPOSURE,
        SQUARED_WEIGHTS,
    ),
)

SIBLING_RESPONDENTS = Table(
    name="sibling_respondents",
    schema=DATA,
    about="One row per source with sibling histories, reported area, cluster and age group of the "
    "women who were interviewed.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        CLUSTER,
        AGE,
        WOMEN,
        Column("records", "BIGINT", "Their number in the sample."),
    ),
)

SIBLING_RESULTS = Table(
    name="sibling_results",
    about="One row per source, area, indicator, sex, period and age group: adult mortality as "
    "women report it of their brothers and sisters, with no allowance for omitted deaths.",
    writer="methods",
    rests_on=cells("respondents", by="source"),
    columns=(
        SOURCE,
        AREA.means("Code of the area in which the respondents live."),
        INDICATOR.means(
            "mx (the death rate), mx_standardised (its mean over the respondents' ages) or 35q15 "
            "(the probability of dying between ages 15 and 50), per 1,000."
        ),
        SIBLING_SEX,
        PERIOD,
        AGE_GROUP.means("Age group of the siblings: 15-19 to 45-49, or 15-49."),
        DECIMAL_YEAR,
        YEARS_BEFORE,
        VALUE,
        SE,
        DEATHS,
        EXPOSURE,
        Column(
            "at_risk",
            "DOUBLE",
            "Effective person-years; for ages 15-49, those of the smallest age group.",
        ),
        Column("clusters", "INTEGER", "Clusters in the area; 0 if none are named."),
        RESPONDENTS,
        NOTE,
    ),
)

TABLES = (REPORTED_SIBLINGS, SIBLING_RESPONDENTS, SIBLING_RESULTS)
