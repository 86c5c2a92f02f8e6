"""What is kept of each version, and what a shared copy leaves out."""

from brasshouse.sql.columns import AREA, INDICATOR, SEX, SOURCE, VERSION, YEAR
from brasshouse.sql.schema import STATE, Column, Table
from brasshouse.sql.tables.trust import CAUTIONS

TABLE_NAME = Column("table_name", "VARCHAR", "Name of a table or view.")

KEPT_TABLES = Table(
    name="kept_tables",
    schema=STATE,
    about="One row per version and table that it keeps. Version 0 stands for the last refresh.",
    writer="archive",
    columns=(
        VERSION,
        TABLE_NAME,
        Column(
            "parts",
            "VARCHAR[]",
            "Checksums of the parts with its rows, in order; null while the table itself has them.",
        ),
    ),
)

KEPT_PARTS = Table(
    name="kept_parts",
    schema=STATE,
    about="One row per distinct part of a kept table. Versions share the parts that are the same.",
    writer="archive",
    columns=(
        Column("checksum", "VARCHAR", "SHA-256 of the part."),
        Column("parquet", "BLOB", "Its rows, as a Parquet file."),
    ),
)

WITHHELD = Table(
    name="withheld",
    schema=STATE,
    about="In a shared copy, one row per table, source and area from which small cells were left "
    "out. It does not say which cells, since that would describe the respondents.",
    writer="archive",
    columns=(
        TABLE_NAME.means("Name of the table; or table.column, where only that was blanked."),
        SOURCE,
        AREA,
        Column("rows", "BIGINT", "Rows that were left out."),
    ),
)

CAUTION_HISTORY = Table(
    name="caution_history",
    about="The rows of `cautions` for every version. They never change.",
    writer="archive",
    rests_on=CAUTIONS.rests_on,
    columns=(*CAUTIONS.columns, VERSION),
)

PACKED_DRAWS = Table(
    name="packed_draws",
    schema=STATE,
    about="The rows of `draws`, which a refresh turns into a view of this table.",
    writer="archive",
    columns=(
        AREA,
        INDICATOR,
        SEX,
        YEAR,
        Column("logarithmic", "BOOLEAN", "Whether the logarithms of the draws are stored."),
        Column("lowest", "DOUBLE", "The lowest of them."),
        Column("step", "DOUBLE", "The distance between two consecutive codes."),
        Column("codes", "USMALLINT[]", "For each draw, its number of steps above the lowest."),
        Column("exact", "FLOAT[]", "The draws themselves if one is not finite; otherwise null."),
    ),
)

TABLES = (PACKED_DRAWS, CAUTION_HISTORY, KEPT_TABLES, KEPT_PARTS, WITHHELD)
