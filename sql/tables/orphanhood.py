"""The shares of people whose parents are alive, and the adult mortality read from them."""

from brasshouse.sql.columns import (
    AGE,
    AGE_GROUP,
    AREA,
    DECIMAL_YEAR,
    NOTE,
    REPORTED_AREA,
    SE,
    SOURCE,
    VALUE,
    YEARS_BEFORE,
)
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import DATA, Column, Table
from brasshouse.sql.tables.inputs import SOURCE_TYPE

PARENT = Column("parent", "VARCHAR", "mother or father.")
ALIVE = Column("alive", "DOUBLE", "Share of the respondents whose parent is alive.", decimals=4)
RESPONDENTS = Column(
    "respondents", "DOUBLE", "Weighted number who knew the answer; null if only shares are given."
)
MEAN_AGE = Column("mean_age", "DOUBLE", "The parents' mean age at the births, in years.")

REPORTED_PARENTS = Table(
    name="reported_parents",
    schema=DATA,
    about="One row per source, reported area, parent and five-year age group of respondents.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        SOURCE_TYPE,
        PARENT,
        AGE,
        ALIVE,
        RESPONDENTS,
        Column("squares", "DOUBLE", "The sum of the respondents' squared weights."),
        MEAN_AGE.means("The parents' mean age at the births; null if the file does not give it."),
        Column(
            "hiv_antenatal",
            "DOUBLE",
            "Share of pregnant women with HIV when the respondents were born; null if not given.",
        ),
    ),
)

ORPHANHOOD_RESULTS = Table(
    name="orphanhood_results",
    about="One row per source, area, parent and age group of respondents: each step of the "
    "orphanhood method, with no allowance for omitted deaths.",
    writer="methods",
    rests_on=cells("respondents", by="source"),
    columns=(
        SOURCE,
        AREA.means("Code of the area in which the respondents live."),
        PARENT,
        AGE_GROUP.means("Age group of the respondents, 5-9 to 45-49."),
        ALIVE,
        RESPONDENTS,
        MEAN_AGE,
        Column("mean_age_from", "VARCHAR", "stated, births, parities or assumed."),
        Column(
            "hiv_prevalence",
            "DOUBLE",
            "Per cent of adults with HIV when the respondents were born, as the method took it.",
        ),
        Column("from_age", "INTEGER", "The parents' base age: 25 for mothers, 35 for fathers."),
        Column("to_age", "INTEGER", "The age to which `surviving` runs."),
        Column("surviving", "DOUBLE", "Probability of surviving between those ages.", decimals=4),
        Column("surviving_se", "DOUBLE", "Its sampling standard error; null for shares alone."),
        VALUE.means("45q15 per 1,000, through the standard life table."),
        SE,
        DECIMAL_YEAR,
        YEARS_BEFORE,
        NOTE,
    ),
)

TABLES = (REPORTED_PARENTS, ORPHANHOOD_RESULTS)
