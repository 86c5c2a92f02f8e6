"""What follows from the fitted trends: progress toward the goals, and links to other indicators."""

from brasshouse.sql.columns import AREA, INDICATOR, LOWER, SEX, UPPER
from brasshouse.sql.schema import Column, Table

PROGRESS = Table(
    name="progress",
    about="One row per area, indicator, sex and period: each pair of consecutive years, each "
    "decade, 1990-2015, 2015-2030 and the whole span. All is computed draw by draw.",
    writer="fit",
    columns=(
        AREA,
        INDICATOR,
        SEX,
        Column("from_year", "INTEGER", "First year of the period."),
        Column("to_year", "INTEGER", "Last year of the period."),
        Column(
            "arr",
            "DOUBLE",
            "Annual rate of reduction, 100 ln(q1/q2)/(t2-t1), in percent a year; a rise is "
            "negative. Posterior median.",
        ),
        Column("arr_lower", "DOUBLE", "Lower bound of the 95% interval of `arr`."),
        Column("arr_upper", "DOUBLE", "Upper bound of the 95% interval of `arr`."),
        Column("reduction", "DOUBLE", "Fall over the period, 100 (1 - q2/q1), in percent."),
        Column("reduction_lower", "DOUBLE", "Lower bound of the 95% interval of `reduction`."),
        Column("reduction_upper", "DOUBLE", "Upper bound of the 95% interval of `reduction`."),
        Column(
            "p_mdg4",
            "DOUBLE",
            "Probability, 0 to 1, that u5mr fell by two thirds from 1990 to 2015 (MDG 4). The same "
            "in every period; null for other indicators, or if either year is not published.",
        ),
        Column(
            "p_sdg",
            "DOUBLE",
            "Probability, 0 to 1, that u5mr is at most 25 per 1,000 in 2030 (SDG 3.2). The same "
            "in every period; null for other indicators, or if 2030 is not published.",
        ),
        Column("extrapolated", "BOOLEAN", "Whether either end lies outside the area's own data."),
    ),
)

CORRELATIONS = Table(
    name="correlations",
    about="One row per area, estimated indicator (both sexes) and loaded indicator known there in "
    "three or more published years. Any two steady trends correlate: this shows no cause.",
    writer="fit",
    columns=(
        AREA,
        INDICATOR,
        Column("loaded_indicator", "VARCHAR", "Name of the loaded covariate or health indicator."),
        Column("years", "INTEGER", "Number of years in which both are known."),
        Column(
            "correlation", "DOUBLE", "Pearson's correlation over those years: posterior median."
        ),
        LOWER,
        UPPER,
    ),
)

TABLES = (PROGRESS, CORRELATIONS)
