"""Loaded tables other than birth histories, parsed but with areas still as reported."""

from enum import StrEnum

from brasshouse.sql.columns import (
    AGE,
    AGE_END,
    COUNT,
    DATE,
    DECIMAL_YEAR,
    DIMENSION,
    INDICATOR,
    LEVEL,
    LOWER,
    REPORTED_AREA,
    SE,
    SEX,
    SOURCE,
    UPPER,
    VALUE,
    YEAR,
)
from brasshouse.sql.disclosure import PUBLIC
from brasshouse.sql.schema import DATA, Column, Table

REPORTED_SEX = SEX.means("male or female; both if the file is not by sex; null if unknown.")
START_DATE = Column("start_date", "DATE", "First day of the year that the count covers.")
END_DATE = Column("end_date", "DATE", "The day after the last that the count covers.")
SOURCE_TYPE = Column("source_type", "VARCHAR", "census, survey or registry.")
SERIES = Column("series", "VARCHAR", "The series within the source, for ready-made rates.")

POPULATION = Table(
    name="population",
    schema=DATA,
    about="One row per source, reported area, sex and age group: people counted.",
    writer="load",
    columns=(SOURCE, REPORTED_AREA, DATE, REPORTED_SEX, AGE, AGE_END, COUNT),
)

EVENTS = Table(
    name="events",
    schema=DATA,
    about="One row per source, reported area, year, sex, age group and cause: deaths, births or "
    "net migrants. A count for a longer period is split between its years by their days.",
    writer="load",
    columns=(
        SOURCE,
        Column("kind", "VARCHAR", "deaths, births or migrants."),
        REPORTED_AREA,
        YEAR,
        START_DATE,
        END_DATE,
        REPORTED_SEX,
        AGE,
        AGE_END,
        Column("cause", "VARCHAR", "Cause of death as reported; null if there is none."),
        COUNT,
        Column(
            "neonatal",
            "BOOLEAN",
            "Whether the deaths were in the first 28 days of life; null if the ages do not tell.",
        ),
        Column(
            "pregnancy_related",
            "DOUBLE",
            "Those of the deaths that were in pregnancy or soon after; null if that is not given.",
        ),
        Column("pregnancy_squares", "DOUBLE", "The sum of their squared weights."),
    ),
)

SUBGROUP_COUNTS = Table(
    name="subgroup_counts",
    schema=DATA,
    about="One row per source, reported area, year, subgroup and age group: the deaths or people "
    "of both sexes in a file that was loaded with --by.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        YEAR.means("Calendar year of the deaths, or of their period's middle; null for people."),
        DIMENSION.means("What divides the subgroups, such as residence."),
        LEVEL.means("The subgroup, such as rural; null if unknown."),
        AGE,
        AGE_END,
        COUNT,
    ),
)

RATES = Table(
    name="rates",
    schema=DATA,
    about="One row per ready-made rate loaded as `observations`.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        Column("origin", "VARCHAR", "The census, survey or registry that the row names."),
        SOURCE_TYPE,
        SERIES,
        INDICATOR,
        SEX,
        DECIMAL_YEAR,
        VALUE,
        SE,
    ),
)

REFERENCE_VALUES = Table(
    name="reference_values",
    schema=DATA,
    about="One row per publisher, reported area, indicator, sex and year loaded as `reference`: "
    "somebody else's estimate, which is shown and never fitted.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        Column("publisher", "VARCHAR", "Who made it, as the row says; or else the source's name."),
        INDICATOR,
        SEX,
        YEAR.means("Calendar year; for a period of several years, the middle one."),
        VALUE,
        LOWER.means("Lower bound of the publisher's interval; null if there is none."),
        UPPER.means("Upper bound of the publisher's interval; null if there is none."),
    ),
)

CRISES = Table(
    name="crises",
    schema=DATA,
    about="One row per reported area and war, famine, disaster or epidemic loaded as `crises`.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        Column("name", "VARCHAR", "Name of the crisis."),
        Column("first_year", "INTEGER", "First calendar year of the crisis."),
        Column("last_year", "INTEGER", "Last calendar year of the crisis, which is included."),
        Column("under_five_deaths", "DOUBLE", "Excess deaths under five, in all its years."),
        Column("total_deaths", "DOUBLE", "Excess deaths at all ages, in all its years."),
    ),
)

INDICATOR_VALUES = Table(
    name="indicator_values",
    schema=DATA,
    about="One row per reported area, year and loaded covariate or health indicator.",
    writer="load",
    rests_on=PUBLIC,
    columns=(
        SOURCE,
        REPORTED_AREA,
        YEAR,
        INDICATOR.means("Name of the loaded indicator."),
        VALUE,
    ),
)

DECLARED_AREAS = Table(
    name="declared_areas",
    schema=DATA,
    about="One row per area in an areas file. What the file leaves out is null.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        Column("name", "VARCHAR", "Name to display."),
        Column("parent", "VARCHAR", "The area that contains it."),
        Column("aliases", "VARCHAR[]", "Other names for it."),
        Column("union_of", "VARCHAR[]", "For a former area, today's areas that make it up."),
        Column("outline", "VARCHAR", "Its GeoJSON geometry."),
    ),
)


class Evidence(StrEnum):
    """What in a data file shows a place's parent."""

    COUNTRY = "country"  # the place is named in a column of countries, and has none
    COLUMNS = "columns"  # a column of coarser places
    SUMS = "sums"  # the parent's figures are the sums of its children's


IMPLIED_AREAS = Table(
    name="implied_areas",
    schema=DATA,
    about="One row per source and place whose name or parent the source's own file shows. An "
    "areas file overrules it.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        Column("name", "VARCHAR", "The name beside its code; null if there is none."),
        Column("parent", "VARCHAR", "The place that contains it, as the file spells it."),
        Column("evidence", "VARCHAR", "What shows it: a column of countries, columns, or sums."),
    ),
)

BORDERS = Table(
    name="borders",
    schema=DATA,
    about="One row per border, listed in a file or derived from outlines.",
    writer="load",
    columns=(SOURCE, REPORTED_AREA, Column("neighbour", "VARCHAR", "The area across the border.")),
)

SET_ASIDE = Table(
    name="set_aside",
    about="One row per row of a loaded file that entered no tabulation, with the reason.",
    writer="archive",
    kept=False,
    columns=(
        SOURCE,
        Column("file_name", "VARCHAR", "Name of the file that holds the row."),
        Column("row", "BIGINT", "Number of the row, as an editor or a spreadsheet shows it."),
        Column("reason", "VARCHAR", "Why the row was set aside."),
    ),
)

TABLES = (
    POPULATION,
    EVENTS,
    SUBGROUP_COUNTS,
    RATES,
    REFERENCE_VALUES,
    CRISES,
    INDICATOR_VALUES,
    DECLARED_AREAS,
    IMPLIED_AREAS,
    BORDERS,
    SET_ASIDE,
)
