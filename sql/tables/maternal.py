"""Deaths of women in pregnancy or soon after, and the maternal mortality read from them."""

from brasshouse.sql.columns import AGE, AREA, DECIMAL_YEAR, NOTE, REPORTED_AREA, SOURCE
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import DATA, Column, Table
from brasshouse.sql.tables.histories import CLUSTER
from brasshouse.sql.tables.siblings import WOMEN

MEASURES = ("pregnancy_related", "maternal")

REPORTED_SISTERS = Table(
    name="reported_sisters",
    schema=DATA,
    about="One row per source, reported area, cluster and age group: the deaths of sisters, and "
    "the respondents' own births, in the 84 months before the interview. All are weighted.",
    writer="load",
    columns=(
        SOURCE,
        REPORTED_AREA,
        CLUSTER,
        AGE,
        Column("pregnancy_related", "DOUBLE", "Deaths in pregnancy or within two months of it."),
        Column(
            "maternal",
            "DOUBLE",
            "Those within six weeks, and not by violence or accident; null if that was not asked.",
        ),
        Column("all_deaths", "DOUBLE", "Deaths of sisters from any cause."),
        Column("sister_years", "DOUBLE", "Years lived by sisters."),
        Column("births", "DOUBLE", "Births to respondents; null without birth histories."),
        Column("woman_years", "DOUBLE", "Years lived by respondents, times any all-women factor."),
        WOMEN,
    ),
)

MATERNAL_RESULTS = Table(
    name="maternal_results",
    about="One row per source, area, measure and length of window: the mortality of women aged "
    "15-49 in pregnancy or soon after, from sibling histories or from reported deaths.",
    writer="methods",
    rests_on=cells("respondents", by="source")
    + cells("deaths", by="source measure", count="deaths", where="method = 'deaths'"),
    columns=(
        SOURCE,
        AREA,
        Column(
            "measure",
            "VARCHAR",
            "pregnancy_related (from any cause) or maternal (not by violence or accident).",
        ),
        Column("months", "INTEGER", "Length of the window: 84 for siblings."),
        Column("rate", "DOUBLE", "These deaths per 1,000 years lived by women aged 15-49."),
        Column("gfr", "DOUBLE", "Births per 1,000 of those years, in the same window."),
        Column("ratio", "DOUBLE", "These deaths per 100,000 live births."),
        Column("se", "DOUBLE", "Standard error of the ratio."),
        Column("lifetime_risk", "DOUBLE", "A girl of 15's chance of dying so, as a fraction."),
        Column("share_of_deaths", "DOUBLE", "Their share of all deaths of women aged 15-49."),
        Column("lower", "DOUBLE", "Lower bound of the ratio's 95% interval."),
        Column("upper", "DOUBLE", "Upper bound of the ratio's 95% interval."),
        *(
            Column(f"{name}_se", "DOUBLE", f"Standard error of `{name}`.")
            for name in ("rate", "gfr", "lifetime_risk", "share_of_deaths")
        ),
        Column("tfr", "DOUBLE", "Total fertility in the window; null for reported deaths."),
        Column("deaths", "DOUBLE", "The weighted number of these deaths, as reported."),
        Column(
            "completeness",
            "DOUBLE",
            "Reported over estimated deaths of women aged 15-49; null for siblings.",
        ),
        Column("method", "VARCHAR", "sibling, or deaths for those of a census or a registry."),
        DECIMAL_YEAR.means("The middle of the window."),
        NOTE,
    ),
)

TABLES = (REPORTED_SISTERS, MATERNAL_RESULTS)
