"""What tells a reader how far to trust a figure."""

from brasshouse.sql.columns import AREA, INDICATOR, SOURCE, VALUE, YEAR
from brasshouse.sql.disclosure import MODEL, quoting
from brasshouse.sql.schema import Column, Table

CAUTIONS = Table(
    name="cautions",
    about="One row per area, indicator, span of years and cause: why those figures should be "
    "quoted with care.",
    writer="fit",
    rests_on=MODEL + quoting("text message", where="code <> 'judgement'"),
    columns=(
        AREA,
        INDICATOR.means("As in `estimates`; or causes, for the tables by cause of death."),
        Column("first_year", "INTEGER", "First year that the caution concerns."),
        Column("last_year", "INTEGER", "Last year that the caution concerns."),
        Column("code", "VARCHAR", "Short name of the cause, such as single_source."),
        Column("text", "VARCHAR", "The caution in a sentence or two."),
        Column("message", "JSON", "The template of the text and its fields, for translation."),
    ),
)

SOURCE_INFLUENCE = Table(
    name="source_influence",
    about="One row per area, indicator, year and source: where the estimate for both sexes would "
    "be without that source. It is an approximation; `whatif` gives the exact answer.",
    writer="fit",
    rests_on=MODEL,
    columns=(
        AREA,
        INDICATOR.means("u5mr, adult_mortality or life_expectancy."),
        YEAR,
        SOURCE,
        VALUE.means("The published estimate."),
        Column("without", "DOUBLE", "The estimate without the source; null if it is the only one."),
    ),
)

TABLES = (CAUTIONS, SOURCE_INFLUENCE)
