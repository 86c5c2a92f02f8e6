"""How complete the death registry is, and the deaths and life tables that follow from it."""

from dataclasses import replace

from brasshouse.sql.columns import AGE, AGE_END, AREA, LOWER, NOTE, SEX, SOURCE, UPPER, YEAR
from brasshouse.sql.disclosure import MODEL, cells, quoting
from brasshouse.sql.schema import Column, Table

# A case is one area, sex and pair of consecutive censuses.
CASE = (
    AREA,
    SEX,
    Column("first_date", "DATE", "Date of the first census of the pair."),
    Column("second_date", "DATE", "Date of the second census of the pair."),
)
GROUP = (
    AGE.means("Lower bound of the age group, in years."),
    AGE_END.means("First age above the group; null for the open group."),
)

INTERCENSAL_COUNTS = Table(
    name="intercensal_counts",
    about="One row per area, sex, pair of consecutive censuses and five-year age group: the "
    "aligned counts that GGB and SEG read. The highest group of a pair is open.",
    writer="methods",
    rests_on=cells("deaths", "people", "migrants", by="sex age"),
    columns=(
        *CASE,
        GROUP[0],
        Column("years", "DOUBLE", "Years between the two censuses."),
        Column(
            "first_count", "DOUBLE", "People at the first census, unknown ages spread.", decimals=0
        ),
        Column(
            "second_count",
            "DOUBLE",
            "People at the second census, unknown ages spread.",
            decimals=0,
        ),
        Column("deaths", "DOUBLE", "Mean annual registered deaths, imputed ages included."),
        Column("migrants", "DOUBLE", "Mean annual net migrants; null if none are loaded."),
    ),
)

COMPLETENESS_RESULTS = Table(
    name="completeness_results",
    about="One row per area, sex and pair of consecutive censuses: what GGB, SEG and GGB-SEG "
    "say of the registration of adult deaths, and their pooled figure.",
    writer="methods",
    rests_on=cells("deaths", "people", "migrants", by="sex")
    + quoting("note", where="note LIKE '%excluded%'"),
    columns=(
        *CASE,
        SOURCE.means("The source of the deaths nearest to the middle of the interval."),
        Column("ggb_ages", "VARCHAR", "Ages to which the GGB line was fitted."),
        Column("seg_ages", "VARCHAR", "Ages over which SEG was averaged."),
        Column("slope", "DOUBLE", "Slope of the GGB line."),
        Column("intercept", "DOUBLE", "Intercept of the GGB line, per year."),
        Column("k1_over_k2", "DOUBLE", "Coverage of the first census over that of the second."),
        Column("ggb", "DOUBLE", "Completeness by GGB, relative to the fuller census of the two."),
        Column("seg", "DOUBLE", "Completeness by SEG, taking both censuses as equally full."),
        Column("ggb_seg", "DOUBLE", "Completeness by GGB-SEG, relative to the second census."),
        Column("first_coverage", "DOUBLE", "Coverage of the first census, the fullest being 1."),
        Column("second_coverage", "DOUBLE", "Coverage of the second census, the fullest being 1."),
        Column(
            "years_carried",
            "DOUBLE",
            "Mean years for which death rates were carried beyond the registry, to fill the pair.",
        ),
        Column("pooled", "DOUBLE", "The plausible results combined, on the fullest census's base."),
        Column("pooled_error", "DOUBLE", "Standard error of the logarithm of `pooled`."),
        Column("used", "BOOLEAN", "Whether the fit takes `pooled`."),
        NOTE,
    ),
)

COMPLETENESS_POINTS = Table(
    name="completeness_points",
    about="One row per area, sex, pair of censuses, method and age: the diagnostic plots of GGB, "
    "SEG and GGB-SEG. Plot `y` against `x` as points and `fitted` against `x` as a line.",
    writer="methods",
    rests_on=cells("deaths", "people", "migrants", by="sex"),
    columns=(
        *CASE,
        Column("method", "VARCHAR", "ggb, seg or ggb_seg."),
        AGE.means("Exact age, in years."),
        Column("x", "DOUBLE", "ggb: registered death rate above the age. Otherwise the age."),
        Column("y", "DOUBLE", "ggb: entry rate less growth rate. Otherwise completeness."),
        Column("fitted", "DOUBLE", "The fitted line at `x`; level for seg and ggb_seg."),
        Column("in_range", "BOOLEAN", "Whether the point is among the ages fitted."),
    ),
)

CORRECTED_DEATHS = Table(
    name="corrected_deaths",
    about="One row per area, sex, year of the registry and age group: deaths before and after "
    "correcting for those not registered.",
    writer="fit",
    rests_on=cells("deaths", by="sex year age")
    + cells("people", by="sex age", columns="population"),
    columns=(
        AREA,
        SEX,
        YEAR,
        *GROUP,
        Column("reported", "DOUBLE", "Deaths registered with this age and sex."),
        Column(
            "imputed",
            "DOUBLE",
            "Registered deaths of unknown age or sex assigned here.",
            decimals=0,
        ),
        Column(
            "corrected",
            "DOUBLE",
            "All deaths, at median completeness; null if that is unknown.",
            decimals=0,
        ),
        replace(LOWER, decimals=0),
        replace(UPPER, decimals=0),
        Column(
            "population", "DOUBLE", "People at mid-year, as the model corrects them.", decimals=0
        ),
        Column("share_of_year", "DOUBLE", "Part of the year that the deaths cover; 1 if all."),
    ),
)

LIFE_TABLES = Table(
    name="life_tables",
    about="One row per area, sex, year and age group: an abridged life table.",
    writer="fit",
    rests_on=MODEL + cells("people", by="sex age", columns="deaths population"),
    columns=(
        AREA,
        SEX,
        YEAR,
        *GROUP,
        Column("mx", "DOUBLE", "Deaths per person-year in the group."),
        Column("qx", "DOUBLE", "Probability of dying in the group, having reached it."),
        Column("lx", "DOUBLE", "Survivors to the age, of 100,000 born."),
        Column("ex", "DOUBLE", "Years of life expected at the age."),
        Column("ax", "DOUBLE", "Mean years lived in the group by those who die in it."),
        Column("dx", "DOUBLE", "Deaths in the group, of 100,000 born."),
        Column("years_lived", "DOUBLE", "Person-years lived in the group (Lx)."),
        Column("years_ahead", "DOUBLE", "Person-years lived from the age on (Tx)."),
        Column(
            "survival_ratio",
            "DOUBLE",
            "Survival over five years into the next group: at 0 from birth into 0-4, at 1 from 0-4 "
            "into 5-9, and at 80 from 80 and over into 85 and over. Null for the open group.",
        ),
        Column("mx_lower", "DOUBLE", "Lower bound of the 95% interval of `mx`."),
        Column("mx_upper", "DOUBLE", "Upper bound of the 95% interval of `mx`."),
        Column("ex_lower", "DOUBLE", "Lower bound of the 95% interval of `ex`."),
        Column("ex_upper", "DOUBLE", "Upper bound of the 95% interval of `ex`."),
        Column("deaths", "DOUBLE", "`mx` times `population`.", decimals=0),
        Column("population", "DOUBLE", "People at mid-year; null far from a census.", decimals=0),
    ),
)

TABLES = (
    INTERCENSAL_COUNTS,
    COMPLETENESS_RESULTS,
    COMPLETENESS_POINTS,
    CORRECTED_DEATHS,
    LIFE_TABLES,
)
