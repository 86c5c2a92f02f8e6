"""What the user adds to the data: judgements of single figures, and groups of areas."""

from brasshouse.sql.columns import (
    AREA,
    INDICATOR,
    LOWER,
    REPORTED_AREA,
    SEX,
    SOURCE,
    UPPER,
    VALUE,
    YEAR,
)
from brasshouse.sql.disclosure import MODEL, PUBLIC
from brasshouse.sql.schema import DATA, Column, Table

GROUP = Column("name", "VARCHAR", "Name of the group of areas.")
_JUDGEMENT = (
    INDICATOR,
    SEX,
    YEAR,
    VALUE.means("The figure as the expert states it, in the unit of its indicator."),
    LOWER.means("Lower bound of the expert's 95% interval."),
    UPPER.means("Upper bound of the expert's 95% interval."),
    Column("reason", "VARCHAR", "Why the expert holds it."),
)

STATED_JUDGEMENTS = Table(
    name="stated_judgements",
    schema=DATA,
    about="One row per reported area, indicator, sex and year loaded as `judgements`.",
    writer="load",
    columns=(SOURCE, REPORTED_AREA, *_JUDGEMENT),
)

GROUP_MEMBERS = Table(
    name="group_members",
    schema=DATA,
    about="One row per group and reported area loaded as `groups`.",
    writer="load",
    columns=(SOURCE, REPORTED_AREA, GROUP),
)

JUDGEMENTS = Table(
    name="judgements",
    about="One row per area, indicator, sex and year of which an expert has stated the figure, "
    "beside what the version publishes.",
    writer="fit",
    rests_on=PUBLIC,
    columns=(
        AREA,
        *_JUDGEMENT,
        SOURCE.means("The name under which it was loaded."),
        Column("used", "BOOLEAN", "Whether the fit takes it."),
        Column("estimate", "DOUBLE", "The published figure; null if there is none."),
        Column("estimate_lower", "DOUBLE", "Lower bound of the published 95% interval."),
        Column("estimate_upper", "DOUBLE", "Upper bound of the published 95% interval."),
    ),
)

GROUPS = Table(
    name="groups",
    about="One row per group in `group_estimates` and area that belongs to it.",
    writer="fit",
    rests_on=PUBLIC,
    columns=(GROUP, AREA),
)

GROUP_ESTIMATES = Table(
    name="group_estimates",
    about="One row per group, indicator, sex and year: the estimate for a set of areas, added up "
    "in every draw as a parent area is.",
    writer="fit",
    rests_on=MODEL,
    columns=(
        GROUP,
        INDICATOR,
        SEX,
        YEAR.means("Calendar year; the figure refers to its middle."),
        VALUE.means("Posterior median, in the unit of the indicator."),
        LOWER,
        UPPER,
        Column(
            "extrapolated", "BOOLEAN", "Whether it is so in `estimates` for most of its people."
        ),
        Column("basis", "VARCHAR", "data or model, as in `estimates` for most of its people."),
        Column(
            "cautions",
            "VARCHAR",
            "The codes of the `cautions` on this figure in any of its areas, with commas between "
            "them; null if there is none.",
        ),
    ),
)

TABLES = (STATED_JUDGEMENTS, GROUP_MEMBERS, JUDGEMENTS, GROUPS, GROUP_ESTIMATES)
