"""What tells a reader how far to trust a figure."""

from brasshouse.sql.columns import AREA, INDICATOR
from brasshouse.sql.schema import Column, Table

CAUTIONS = Table(
    name="cautions",
    about="One row per area, indicator, span of years and cause: why those figures should be "
    "quoted with care.",
    writer="fit",
    columns=(
        AREA,
        INDICATOR,
        Column("first_year", "INTEGER", "First year that the caution concerns."),
        Column("last_year", "INTEGER", "Last year that the caution concerns."),
        Column("code", "VARCHAR", "Short name of the cause, such as single_source."),
        Column("text", "VARCHAR", "The caution in a sentence or two."),
    ),
)

TABLES = (CAUTIONS,)
