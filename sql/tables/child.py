"""What the indirect methods find in summary birth histories, beside `observations`."""

from brasshouse.sql.columns import (
    AGE_GROUP,
    AREA,
    CHILD_SEX,
    DECIMAL_YEAR,
    DIMENSION,
    LEVEL,
    LOWER,
    NOTE,
    SOURCE,
    UPPER,
    YEARS_BEFORE,
)
from brasshouse.sql.disclosure import PUBLIC, cells
from brasshouse.sql.schema import Column, Table

CELL = (SOURCE, AREA, CHILD_SEX, DIMENSION, LEVEL)
PROPORTION_DEAD = Column("proportion_dead", "DOUBLE", "Share of the children born who have died.")
U5MR = Column("u5mr", "DOUBLE", "Under-five mortality by the Brass method, per 1,000.")

BRASS_RESULTS = Table(
    name="brass_results",
    about="One row per source, area, sex of child, subgroup and age group of mothers: each step "
    "of the Brass method.",
    writer="methods",
    rests_on=cells("women", by="source sex level"),
    columns=(
        *CELL,
        AGE_GROUP,
        Column("parity", "DOUBLE", "Children ever born per woman."),
        PROPORTION_DEAD,
        Column("multiplier", "DOUBLE", "What turns the proportion dead into nq0."),
        Column("n", "INTEGER", "The exact age to which nq0 refers."),
        Column("nq0", "DOUBLE", "Probability of dying before age n, as a fraction."),
        YEARS_BEFORE,
        U5MR,
        Column("imr", "DOUBLE", "Infant mortality by the Brass method, per 1,000."),
        DECIMAL_YEAR,
        Column("u5mr_se", "DOUBLE", "Sampling standard error of u5mr."),
        Column("imr_se", "DOUBLE", "Sampling standard error of imr."),
        Column("family", "VARCHAR", "The family of model life tables that was used."),
        NOTE,
    ),
)

TRENDS = Table(
    name="trends",
    about="One row per source, area, sex of child, subgroup and age group of mothers: the "
    "least-squares line through the Brass figures of mothers aged 25-44.",
    writer="methods",
    rests_on=cells("women", by="source sex level"),
    columns=(
        *CELL,
        AGE_GROUP,
        DECIMAL_YEAR,
        U5MR,
        Column("fitted", "DOUBLE", "The line at this date, per 1,000."),
        Column("slope", "DOUBLE", "Change of the line per year, per 1,000."),
        NOTE,
    ),
)

PARITY_RISK = Table(
    name="parity_risk",
    about="One row per source, area, age group of mothers and number of children ever born: the "
    "risk to their children, against that of the whole age group.",
    writer="methods",
    rests_on=cells("women", by="source age_group parity"),
    columns=(
        SOURCE,
        AREA,
        AGE_GROUP,
        Column("parity", "INTEGER", "Children ever born to the mother."),
        PROPORTION_DEAD,
        Column("relative_risk", "DOUBLE", "The proportion dead over that of the age group."),
        LOWER,
        UPPER,
        NOTE,
    ),
)

MAP_TIMING = Table(
    name="map_timing",
    about="One row per source: the timing by which MAP spread its births and deaths.",
    writer="methods",
    rests_on=PUBLIC,
    columns=(
        SOURCE,
        Column(
            "timing",
            "VARCHAR",
            "histories (from a survey's full birth histories), fitted (to each area and subgroup), "
            "built-in (a region's model) or tables (a region's published tables).",
        ),
        Column("taken_from", "VARCHAR", "The survey or the region; null for fitted."),
        Column("country_effect", "VARCHAR", "The country whose effects MAP added; null if none."),
    ),
)

TABLES = (BRASS_RESULTS, TRENDS, PARITY_RISK, MAP_TIMING)
