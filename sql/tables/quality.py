"""How good each source is."""

from brasshouse.sql.columns import AREA, SOURCE, VALUE
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import Column, Table

OF_COUNTS = """ "check" IN ('missing_age', 'missing_sex', 'missing_area', 'myers', 'whipple',
    'whipple_23_47', 'total_vs_areas', 'sex_ratio_at_birth')"""

QUALITY = Table(
    name="quality",
    about="One row per source, area and check that applies to it.",
    writer="state",
    rests_on=cells("women", by="source")
    + cells("deaths", "people", "births", by="source", where=OF_COUNTS)
    + cells("unknown", by="source", where="\"check\" IN ('missing_age', 'missing_sex')"),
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
