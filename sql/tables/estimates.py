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
from brasshouse.sql.disclosure import MODEL, PUBLIC, cells, public, quoting
from brasshouse.sql.schema import Column, Table
from brasshouse.sql.tables.inputs import SERIES, SOURCE_TYPE

MID_YEAR = YEAR.means("Calendar year; the figure refers to its middle.")

_OF_WOMEN = "method IN ('brass', 'mac', 'map', 'combined', 'direct')"
_OF_CHILD_DEATHS = "method = 'registry' AND indicator IN ('imr', 'u5mr')"
_OF_RESPONDENTS = "method IN ('sibling', 'orphanhood')"
_OF_ALL_DEATHS = (
    f"NOT ({_OF_WOMEN} OR {_OF_CHILD_DEATHS} OR {_OF_RESPONDENTS} OR method = 'external')"
)
BEHIND_OBSERVATIONS = (
    public(where="method = 'external'")
    + cells("women", by="source sex level", where=_OF_WOMEN)
    + cells("respondents", by="source", where=_OF_RESPONDENTS)
    + cells("deaths", by="sex year", under=1, where=_OF_CHILD_DEATHS)
    + cells("deaths", by="sex year", under=5, where=f"{_OF_CHILD_DEATHS} AND indicator = 'u5mr'")
    + cells("births", "people", by="sex", under=5, where=_OF_CHILD_DEATHS)
    + cells("deaths", "people", "migrants", by="sex", where=_OF_ALL_DEATHS)
    + quoting("note", where="note LIKE '%excluded%'")
)

OBSERVATIONS = Table(
    name="observations",
    about="One row per source, area, indicator, sex, subgroup, method, age group and date: what "
    "each method reads from each source, before any fit.",
    writer="methods",
    rests_on=BEHIND_OBSERVATIONS,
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
            "brass, mac, map, combined, direct, sibling, orphanhood, registry, ggb, seg, ggb_seg, "
            "empirical or external.",
        ),
        AGE_GROUP.means(
            "Mothers' age group (brass, mac), respondents' age group (orphanhood), window in years "
            "before the interview (direct, sibling) or ages fitted (ggb, seg, ggb_seg); "
            "otherwise null."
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
    rests_on=MODEL,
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
    rests_on=MODEL,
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
    rests_on=MODEL,
    columns=ESTIMATES.columns,
)

OBSERVATION_HISTORY = Table(
    name="observation_history",
    about="The rows of `observations` for every version. They never change.",
    writer="archive",
    rests_on=BEHIND_OBSERVATIONS,
    columns=(*OBSERVATIONS.columns, VERSION),
)

VERSIONS = Table(
    name="versions",
    about="One row per version, with all that went into it. The rows never change.",
    writer="archive",
    rests_on=PUBLIC + quoting("warnings exclusions"),
    columns=(
        VERSION.means("Number of the version: 1, 2, 3 without gaps."),
        Column("time", "TIMESTAMP", "When it was published, in UTC."),
        NOTE.means("The note given to the refresh."),
        Column("sources", "JSON", "Its sources: name, kind, file, checksum and how it was read."),
        Column("exclusions", "JSON", "The sources and areas that were excluded, with reasons."),
        Column("settings", "JSON", "Every setting, defaults included."),
        Column("seed", "BIGINT", "Seed of the random draws."),
        Column("package_version", "VARCHAR", "Release of brasshouse that made it."),
        Column("diagnostics", "JSON", "R-hat, effective sample size and divergences, under u5mr."),
        Column("converged", "BOOLEAN", "Whether the whole fit converged."),
        Column("warnings", "VARCHAR[]", "What the refresh warned of."),
        Column("model", "INTEGER", "Edition of the model that fitted it; null for the first."),
    ),
)

TABLES = (OBSERVATIONS, ESTIMATES, DRAWS, ESTIMATE_HISTORY, OBSERVATION_HISTORY, VERSIONS)
