"""What follows from the fitted trends: progress, ranks, subgroups and comparisons."""

from brasshouse.sql.columns import AREA, DIMENSION, INDICATOR, LEVEL, LOWER, SEX, UPPER, VALUE, YEAR
from brasshouse.sql.disclosure import MODEL, PUBLIC, cells
from brasshouse.sql.schema import Column, Table

PROGRESS = Table(
    name="progress",
    about="One row per area, indicator, sex and period: each pair of consecutive years, each "
    "decade, the last ten years with data, 1990-2015, 2015-2030 and the whole span. All is "
    "computed draw by draw.",
    writer="fit",
    rests_on=MODEL,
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
            "Probability, 0 to 1, of meeting `target` in 2030. The same in every period; null "
            "where there is no target, or if 2030 is not published.",
        ),
        Column("extrapolated", "BOOLEAN", "Whether either end lies outside the area's own data."),
        Column(
            "target",
            "DOUBLE",
            "The target of SDG 3.2 for 2030, per 1,000: 25 for u5mr, 12 for nmr, or else null.",
        ),
        Column(
            "needed_from",
            "INTEGER",
            "The year from which `arr_needed` and `deaths_averted` count: the period's last year, "
            "or its first if the period reaches 2030.",
        ),
        Column(
            "arr_needed",
            "DOUBLE",
            "Annual rate of reduction, in percent a year, that leads from the level in "
            "`needed_from` to `target` in 2030; 0 where the target is already met.",
        ),
        Column("arr_needed_lower", "DOUBLE", "Lower bound of the 95% interval of `arr_needed`."),
        Column("arr_needed_upper", "DOUBLE", "Upper bound of the 95% interval of `arr_needed`."),
        Column(
            "deaths_averted",
            "DOUBLE",
            "How many fewer children would die after `needed_from`, to the end of 2030, at "
            "`arr_needed` than on the estimated trend; 0 if that trend meets the target. Null "
            "before 2015, or where numbers of deaths are not estimated.",
        ),
        Column(
            "deaths_averted_lower", "DOUBLE", "Lower bound of the 95% interval of `deaths_averted`."
        ),
        Column(
            "deaths_averted_upper", "DOUBLE", "Upper bound of the 95% interval of `deaths_averted`."
        ),
        Column(
            "latest",
            "BOOLEAN",
            "True for one period of each area, indicator and sex: the ten years, or as many as are "
            "published, that end with the last year of data. It starts and ends outside a crisis. "
            "An indicator that no area measures has none.",
        ),
        Column(
            "crisis",
            "BOOLEAN",
            "Whether the period starts or ends in a crisis, so that its pace is not the trend's.",
        ),
    ),
)

CORRELATIONS = Table(
    name="correlations",
    about="One row per area, estimated indicator (both sexes) and loaded indicator known there in "
    "three or more published years. Any two steady trends correlate: this shows no cause.",
    writer="fit",
    rests_on=MODEL,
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

RANKS = Table(
    name="ranks",
    about="One row per area, indicator, sex and year: the area's place among those with the same "
    "parent, and among all those of its level in the country. Numbers of deaths are not ranked.",
    writer="fit",
    rests_on=MODEL,
    columns=(
        AREA,
        INDICATOR,
        SEX,
        YEAR,
        Column("rank", "INTEGER", "Place of the area's estimate, where 1 is the highest value."),
        Column("lower", "INTEGER", "Smallest rank in the 95% interval."),
        Column("upper", "INTEGER", "Largest rank in the 95% interval."),
        Column(
            "p_above_parent",
            "DOUBLE",
            "Probability, 0 to 1, that the area's value is above its parent's; null if the parent "
            "has no estimate.",
        ),
        Column("parent", "VARCHAR", "Code of the area within which it is ranked."),
        Column("out_of", "INTEGER", "Number of areas ranked there."),
        Column("p_above_country", "DOUBLE", "Probability that it is above the whole country's."),
        Column("rank_in_country", "INTEGER", "Its place among all areas of the same depth."),
        Column("lower_in_country", "INTEGER", "Smallest such rank in the 95% interval."),
        Column("upper_in_country", "INTEGER", "Largest such rank in the 95% interval."),
        Column("out_of_in_country", "INTEGER", "Number of areas ranked at that depth."),
    ),
)

SUBGROUP_ESTIMATES = Table(
    name="subgroup_estimates",
    about="One row per area, indicator, dimension, level and year: under-five mortality of both "
    "sexes by residence, education and wealth, pooled over sources; and their life expectancy and "
    "adult mortality, where deaths and population were loaded with --by. A subgroup with fewer "
    "than 25 children in the area's samples, or 25 deaths in its registry, has no rows.",
    writer="fit",
    rests_on=MODEL + cells("women", by="level", columns="share_of_births"),
    columns=(
        AREA,
        INDICATOR,
        DIMENSION.means("What divides the subgroups, such as residence, education or wealth."),
        LEVEL.means("The subgroup, such as rural or poorest."),
        YEAR,
        VALUE.means("The area's estimate times `ratio`, in the unit of the indicator."),
        LOWER,
        UPPER,
        Column("ratio", "DOUBLE", "The subgroup's figure over that of the whole area."),
        Column("ratio_lower", "DOUBLE", "Lower bound of the 95% interval of `ratio`."),
        Column("ratio_upper", "DOUBLE", "Upper bound of the 95% interval of `ratio`."),
        Column(
            "share_of_births",
            "DOUBLE",
            "The subgroup's share of the area's births, 0 to 1. Weighted by it, the ratios of a "
            "dimension average 1. Null except for u5mr.",
        ),
        Column(
            "basis",
            "VARCHAR",
            "data where the area's own sources have 250 or more of the subgroup's children, and "
            "reach that year; model where the ratio leans on other areas or years. For life "
            "expectancy and adult mortality, data needs 250 deaths, and the subgroup of nine in "
            "ten of all the area's deaths.",
        ),
    ),
)

REFERENCE_ESTIMATES = Table(
    name="reference_estimates",
    about="One row per publisher, area, indicator, sex and year loaded as `reference`: somebody "
    "else's estimate beside ours. It is never fitted.",
    writer="fit",
    rests_on=PUBLIC,
    columns=(
        Column("source", "VARCHAR", "Who made the estimate, or else the name it was loaded under."),
        AREA,
        INDICATOR,
        SEX,
        YEAR,
        VALUE.means("Their estimate, in the unit of the indicator."),
        LOWER.means("Lower bound of their interval; null if they give none."),
        UPPER.means("Upper bound of their interval; null if they give none."),
        Column("estimate", "DOUBLE", "Our estimate; null if we publish none."),
        Column("inside", "BOOLEAN", "Whether our 95% interval holds their estimate."),
    ),
)

TABLES = (PROGRESS, CORRELATIONS, RANKS, SUBGROUP_ESTIMATES, REFERENCE_ESTIMATES)
