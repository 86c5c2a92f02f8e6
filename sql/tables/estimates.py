"""The observations, the estimates fitted to them, and the permanent record of both."""

from brasshouse.sql.columns import (
    AGE_GROUP,
    AREA,
    DECIMAL_YEAR,
    DIMENSION,
    INDICATOR,
    LEVEL,
    LOWER,
    NOTE,
    SE,
    SEX,
    SOURCE,
    UPPER,
    VALUE,
    VERSION,
    YEAR,
    YEARS_BEFORE,
)
from brasshouse.sql.schema import Column, Table
from brasshouse.sql.tables.inputs import SERIES, SOURCE_TYPE

MID_YEAR = YEAR.means("Calendar year; the figure refers to its middle.")

OBSERVATIONS = Table(
    name="observations",
    about="One row per source, area, indicator, sex, subgroup, method, age group and date: what "
    "each method reads from each source, before any fit.",
    writer="methods",
    columns=(
        SOURCE,
        AREA,
        INDICATOR,
        SEX,
        DIMENSION,
        LEVEL,
        Column(
            "method",
            "VARCHAR",
            "brass, mac, map, combined, direct, sibling, registry, ggb, seg, ggb_seg, empirical or "
            "external.",
        ),
        AGE_GROUP.means(
            "Mothers' age group (brass, mac), window in years before the interview (direct, "
            "sibling) or ages fitted (ggb, seg, ggb_seg); otherwise null."
        ),
        DECIMAL_YEAR,
        YEARS_BEFORE,
        VALUE,
        SE,
        Column("used", "BOOLEAN", "Whether the fit takes the row."),
        NOTE,
        SOURCE_TYPE,
        SERIES,
        Column("loaded_as", "VARCHAR", "For ready-made rates, the source that holds their file."),
    ),
)

ESTIMATES = Table(
    name="estimates",
    about="One row per area, indicator, sex and year, for the current version.",
    writer="fit",
    columns=(
        AREA,
        INDICATOR,
        SEX,
        MID_YEAR,
        VALUE.means("Posterior median, in the unit of the indicator."),
        LOWER,
        UPPER,
        VERSION,
        Column("extrapolated", "BOOLEAN", "Whether the year lies outside the area's own data."),
        Column(
            "basis",
            "VARCHAR",
            "data where the area's own sources measure the indicator near that year; model where "
            "it comes from covariates, neighbours, a model life table or a projection.",
        ),
    ),
)

DRAWS = Table(
    name="draws",
    about="One row per area, indicator, sex and year: the posterior draws behind `estimates`.",
    writer="fit",
    kept=False,
    columns=(
        AREA,
        INDICATOR,
        SEX,
        MID_YEAR,
        Column("draws", "FLOAT[]", "The draws. One position is one joint draw across all rows."),
    ),
)

ESTIMATE_HISTORY = Table(
    name="estimate_history",
    about="The rows of `estimates` for every version. They never change.",
    writer="archive",
    columns=ESTIMATES.columns,
)

OBSERVATION_HISTORY = Table(
    name="observation_history",
    about="The rows of `observations` for every version. They never change.",
    writer="archive",
    columns=(*OBSERVATIONS.columns, VERSION),
)

VERSIONS = Table(
    name="versions",
    about="One row per version, with all that went into it. The rows never change.",
    writer="archive",
    columns=(
        VERSION.means("Number of the version: 1, 2, 3 without gaps."),
        Column("time", "TIMESTAMP", "When it was published, in UTC."),
        NOTE.means("The note given to the refresh."),
        Column("sources", "JSON", "Its sources: name, kind, file, checksum and how it was read."),
        Column("exclusions", "JSON", "The sources and areas that were excluded, with reasons."),
        Column("settings", "JSON", "Every setting, defaults included."),
        Column("seed", "BIGINT", "Seed of the random draws."),
        Column("package_version", "VARCHAR", "Release of brasshouse that made it."),
        Column("diagnostics", "JSON", "R-hat, effective sample size and divergences of each fit."),
        Column("converged", "BOOLEAN", "Whether every fit passed those checks."),
        Column("warnings", "VARCHAR[]", "What the refresh warned of."),
        Column("model", "INTEGER", "Edition of the model that fitted it; null for the first."),
    ),
)

TABLES = (OBSERVATIONS, ESTIMATES, DRAWS, ESTIMATE_HISTORY, OBSERVATION_HISTORY, VERSIONS)
