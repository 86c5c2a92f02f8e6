"""Summary birth histories as small tables of counts, with areas still as reported."""

from enum import StrEnum

from brasshouse.sql.columns import (
    AGE,
    AGE_END,
    AGE_GROUP,
    COUNT,
    DIMENSION,
    LEVEL,
    REPORTED_AREA,
    SOURCE,
)
from brasshouse.sql.schema import DATA, Column, Table
from brasshouse.sql.tables.inputs import REPORTED_SEX

TOTAL = "total"
SEXES = ("male", "female")
AGE_GROUPS = ("15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49")


class Answer(StrEnum):
    """What is known of a woman's children, which decides whether the views count her."""

    VALID = "valid"
    NOT_ASKED = "not_asked"  # never married, so childless
    IMPLAUSIBLE = "implausible"  # too many for her age; counted if child.parity_limits is off
    IMPOSSIBLE = "impossible"  # more dead, or more living, than born
    BORN_UNKNOWN = "born_unknown"
    SOME_BORN = "some_born"  # no total, but another answer shows that she is not childless
    DEAD_UNKNOWN = "dead_unknown"
    # The rest are childless women whom a correction adds.
    EL_BADRY = "el_badry"  # the part of BORN_UNKNOWN that is taken as childless
    UNSAMPLED = "unsampled"  # left out of an ever-married sample, by the area's own factor
    UNSAMPLED_NATIONAL = "unsampled_national"  # the same by the nation's factor, for the root


ANSWER = Column("answer", "VARCHAR", f"What is known of their children: {', '.join(Answer)}.")
WOMEN = Column("women", "DOUBLE", "Weighted number of women.")
CEB = Column("ceb", "DOUBLE", "Children ever born to them.")
CD = Column("cd", "DOUBLE", "Those of their children who have died.")
PARITY = Column("parity", "INTEGER", "Children of either sex ever born to each woman.")
CLUSTER = Column("cluster", "VARCHAR", "Sampling cluster; in a large census, a group of them.")
CHILDREN = Column(
    "children",
    "INTEGER",
    "Children of either sex that each mother has borne (for ceb) or lost (for cd); null where "
    "the source is a table by age.",
)
BAND = (
    AGE.means("First age of the mothers' band."),
    AGE_END.means("First age above the band."),
)
WOMEN_SEXED = Column("women_sexed", "DOUBLE", "Those of the women whose children's sex is known.")
BORN_AND_DEAD = (
    CEB,
    CD,
    Column("ceb_male", "DOUBLE", "Sons ever born; null if the source is not by sex."),
    Column("cd_male", "DOUBLE", "Sons who have died."),
    Column("ceb_female", "DOUBLE", "Daughters ever born; null if the source is not by sex."),
    Column("cd_female", "DOUBLE", "Daughters who have died."),
)
_SUBGROUP = (SOURCE, REPORTED_AREA, DIMENSION, LEVEL)

WOMEN_COUNTS = Table(
    name="women_counts",
    schema=DATA,
    about="One row per source, reported area, subgroup, age group, answer and parity.",
    writer="load",
    columns=(
        *_SUBGROUP,
        AGE_GROUP,
        ANSWER,
        PARITY.means("Children born to each woman; null if unknown, or in a table by age."),
        WOMEN,
        WOMEN_SEXED,
        *BORN_AND_DEAD,
        Column("women_squares", "DOUBLE", "Sum of the women's squared weights."),
        Column("ceb_squares", "DOUBLE", "Sum of their children's squared weights."),
    ),
)

BAND_COUNTS = Table(
    name="band_counts",
    schema=DATA,
    about="One row per source, reported area, subgroup, narrow age band, answer and number of "
    "children.",
    writer="load",
    columns=(*_SUBGROUP, *BAND, ANSWER, CHILDREN, *BORN_AND_DEAD),
)

CLUSTER_COUNTS = Table(
    name="cluster_counts",
    schema=DATA,
    about="One row per source, reported area, subgroup, age group, answer and cluster.",
    writer="load",
    columns=(*_SUBGROUP, AGE_GROUP, ANSWER, CLUSTER, WOMEN, WOMEN_SEXED, *BORN_AND_DEAD),
)

CROSS_CHECKS = Table(
    name="cross_checks",
    schema=DATA,
    about="One row per source, reported area and age group: totals that were reported in two "
    "ways. A pair of columns covers the women who gave both, and is null if none did.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        AGE_GROUP,
        Column("sons", "DOUBLE", "Sons ever born."),
        Column("daughters", "DOUBLE", "Daughters ever born."),
        Column("survival_total", "DOUBLE", "Children born, where living and dead are given too."),
        Column("survival_gap", "DOUBLE", "Sum of each row's |born - living - dead|."),
        Column("sex_total", "DOUBLE", "Children born, where sons and daughters are given too."),
        Column("sex_gap", "DOUBLE", "Sum of each row's |born - sons - daughters|."),
    ),
)

PERSON_AGES = Table(
    name="person_ages",
    schema=DATA,
    about="One row per source, reported area, sex and age: everyone in a file of persons or women.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        REPORTED_SEX,
        AGE,
        AGE_END,
        COUNT,
        Column("count_squares", "DOUBLE", "Sum of their squared weights."),
    ),
)

TABLES = (WOMEN_COUNTS, BAND_COUNTS, CLUSTER_COUNTS, CROSS_CHECKS, PERSON_AGES)
