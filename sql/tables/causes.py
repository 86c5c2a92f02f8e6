"""What people die of, and how many more died in a crisis."""

from dataclasses import replace

from brasshouse.sql.columns import AREA, LOWER, SEX, SOURCE, UPPER, YEAR
from brasshouse.sql.disclosure import MODEL, cells
from brasshouse.sql.schema import DATA, Column, Table
from brasshouse.sql.tables.registry import GROUP

CAUSE = Column("cause", "VARCHAR", "One of WHO's groups or of yours, or the registry's own label.")
BROAD_GROUP = Column(
    "broad_group",
    "VARCHAR",
    "I (communicable, maternal, perinatal and nutritional), II (noncommunicable), III (injuries), "
    "ill-defined, or unknown for an invalid or missing code. Null for a label or a mixed group.",
)
BASIS = Column("basis", "VARCHAR", "data if the area's own registry has that year; else model.")


def _deaths(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning, decimals=0)


CAUSE_GROUPS = Table(
    name="cause_groups",
    schema=DATA,
    about="One row per cause of the user's own and row of its file, loaded as `cause_groups`.",
    writer="load",
    columns=(
        SOURCE,
        Column("name", "VARCHAR", "Name of the cause."),
        Column("icd10", "VARCHAR", "Its ICD-10 codes, as ranges such as I20-I25 I46."),
    ),
)

DEATHS_BY_CAUSE = Table(
    name="deaths_by_cause",
    about="One row per area, sex, year of the registry, age group and cause that has any deaths: "
    "as reported, after redistribution, and after correction for those not registered.",
    writer="fit",
    rests_on=cells("deaths", by="sex year age cause", count="reported"),
    columns=(
        AREA,
        SEX.means("male or female; both only if the registry is not by sex."),
        YEAR,
        GROUP[0],
        CAUSE,
        BROAD_GROUP,
        _deaths("reported", "Deaths registered with this cause, unknown ages and sexes spread."),
        _deaths("redistributed", "The same, once ill-defined deaths have gone to other causes."),
        _deaths("corrected", "With the unregistered deaths too; null if those are unknown."),
        GROUP[1],
        Column("share", "DOUBLE", "The cause's share of all deaths at this age, redistributed."),
    ),
)

CAUSE_ESTIMATES = Table(
    name="cause_estimates",
    about="One row per area, cause, sex and year with causes of death. The causes add up to "
    "`total_deaths` and `standardised_rate` in `estimates`.",
    writer="fit",
    rests_on=cells("deaths", by="sex year cause", count="deaths", modelled=True),
    columns=(
        AREA,
        CAUSE,
        SEX,
        YEAR,
        _deaths("deaths", "Deaths in the year, registered or not."),
        replace(LOWER, decimals=0),
        replace(UPPER, decimals=0),
        Column("rate", "DOUBLE", "Deaths per 100,000, standardised to WHO's world population."),
        Column("rate_lower", "DOUBLE", "Lower bound of the 95% interval of `rate`."),
        Column("rate_upper", "DOUBLE", "Upper bound of the 95% interval of `rate`."),
        BROAD_GROUP,
        BASIS,
    ),
)

CAUSE_QUALITY = Table(
    name="cause_quality",
    about="One row per area and year with causes of death: the shares of the registered deaths "
    "whose cause says little or nothing.",
    writer="fit",
    rests_on=cells("deaths", by="year"),
    columns=(
        AREA,
        YEAR,
        Column(
            "ill_defined",
            "DOUBLE",
            "Share on the short list, R00-R94 and R96-R99; null for labels, unless one says so.",
        ),
        Column(
            "ill_defined_long",
            "DOUBLE",
            "Share on the long list, which adds such causes as heart failure; null for labels.",
        ),
        Column(
            "invalid",
            "DOUBLE",
            "Share with a code that is no underlying cause in ICD-10; null for labels.",
        ),
        Column(
            "usability",
            "DOUBLE",
            "Completeness of registration, times the share that is not on the long list, invalid "
            "or missing; null for labels.",
        ),
        Column("missing", "DOUBLE", "Share with no cause at all."),
    ),
)

EXCESS_DEATHS = Table(
    name="excess_deaths",
    about="One row per area, sex and year of a crisis or of `excess.years`: the deaths beyond "
    "those that the model expects in an ordinary year, registered or not.",
    writer="fit",
    rests_on=MODEL,
    columns=(
        AREA,
        SEX,
        YEAR,
        _deaths("expected", "Deaths that the model expects without the year's shock."),
        _deaths("deaths", "Deaths in the year, as `total_deaths` in `estimates`."),
        _deaths("excess", "`deaths` less `expected`."),
        _deaths("lower", "Lower bound of the 95% interval of `excess`."),
        _deaths("upper", "Upper bound of the 95% interval of `excess`."),
        Column("p_score", "DOUBLE", "`excess` as a per cent of `expected`."),
        BASIS,
    ),
)

TABLES = (CAUSE_GROUPS, DEATHS_BY_CAUSE, CAUSE_ESTIMATES, CAUSE_QUALITY, EXCESS_DEATHS)
