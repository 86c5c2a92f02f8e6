"""How good each source is."""

from brasshouse.sql.columns import AREA, SOURCE, VALUE
from brasshouse.sql.schema import Column, Table

QUALITY = Table(
    name="quality",
    about="One row per source, area and check that applies to it.",
    writer="state",
    columns=(
        SOURCE,
        AREA,
        Column("check", "VARCHAR", "Name of the check, such as sex_ratio_at_birth or whipple."),
        VALUE.means("What the check measured: a ratio, an index, or a share as a fraction."),
        Column("verdict", "VARCHAR", "pass, warn or fail, allowing for sampling error."),
        Column("explanation", "VARCHAR", "The finding in words, with what follows from it."),
    ),
)

TABLES = (QUALITY,)
