"""Columns that several subjects share. A name means the same wherever it stands."""

from brasshouse.sql.schema import Column

SOURCE = Column("source", "VARCHAR", "Name of the census, survey, registry extract or table.")
AREA = Column("area", "VARCHAR", "Code of the area, as in `areas`.")
REPORTED_AREA = Column(
    "reported_area", "VARCHAR", "The area as the file spells it; empty where it is unknown."
)
SEX = Column("sex", "VARCHAR", "both, male or female.")
CHILD_SEX = SEX.means("Sex of the children: both, male or female.")
DIMENSION = Column("dimension", "VARCHAR", "What divides the subgroups, such as wealth; or total.")
LEVEL = Column("level", "VARCHAR", "The subgroup, such as poorest; total for everyone.")
AGE_GROUP = Column("age_group", "VARCHAR", "Age group of the mothers, 15-19 to 45-49.")
AGE = Column("age", "INTEGER", "Lower bound of the age group, in years; null if unknown.")
AGE_END = Column("age_end", "INTEGER", "First age above the group; null if open or unknown.")
DATE = Column("date", "DATE", "Reference date of the census or survey.")
YEAR = Column("year", "INTEGER", "Calendar year.")
DECIMAL_YEAR = Column("year", "DOUBLE", "The time referred to, in decimal years.", decimals=2)
YEARS_BEFORE = Column("years_before", "DOUBLE", "Years before the census or survey.")
COUNT = Column("count", "DOUBLE", "Weighted number of people or events.")
INDICATOR = Column(
    "indicator",
    "VARCHAR",
    "u5mr, imr, nmr or adult_mortality (45q15), per 1,000; child_completeness or "
    "adult_completeness, as fractions; life_expectancy, in years; total_deaths or "
    "under_five_deaths, as numbers a year; standardised_rate, per 100,000; ncd_mortality "
    "(SDG 3.4.1), in per cent.",
)
VALUE = Column("value", "DOUBLE", "The figure, in the unit of its indicator.")
SE = Column("se", "DOUBLE", "Sampling standard error of the figure, in its unit.")
LOWER = Column("lower", "DOUBLE", "Lower bound of the 95% interval.")
UPPER = Column("upper", "DOUBLE", "Upper bound of the 95% interval.")
NOTE = Column("note", "VARCHAR", "Why the figure is missing, doubtful or unused.")
VERSION = Column("version", "INTEGER", "Number of the version, as in `versions`.")
