"""What has been loaded, and the choices made about it."""

from brasshouse.sql.columns import AREA, DATE, DECIMAL_YEAR, REPORTED_AREA, SOURCE
from brasshouse.sql.disclosure import PUBLIC, quoting
from brasshouse.sql.schema import STATE, Column, Table

REASON = Column("reason", "VARCHAR", "Why the source, or a part of it, is excluded.")

SOURCES = Table(
    name="sources",
    about="One row per source that has been loaded.",
    writer="load",
    rests_on=PUBLIC + quoting("reason"),
    columns=(
        SOURCE,
        Column("kind", "VARCHAR", "The kind it was loaded as: census, dhs, deaths and so on."),
        DATE,
        DECIMAL_YEAR.means("The reference date in decimal years."),
        Column(
            "file_name", "VARCHAR", "Name of the file or files, without folders; or of the table."
        ),
        Column("checksum", "VARCHAR", "SHA-256 of the file's content, or of a database's counts."),
        Column("options", "VARCHAR", "How the file was read, as JSON: mapping, recodes, date."),
        Column("microdata", "BOOLEAN", "Whether a row of the file is one person or event."),
        Column(
            "raw_table",
            "VARCHAR",
            "The table in schema bh_raw with the rows as reported; null if only counts were kept.",
        ),
        Column("rows_read", "BIGINT", "Rows in the file."),
        Column("rows_used", "BIGINT", "Rows that entered the tabulations."),
        Column("rows_set_aside", "BIGINT", "Rows that did not; `set_aside` gives the reasons."),
        Column("loaded_at", "TIMESTAMP", "When it was loaded, in UTC."),
        Column("status", "VARCHAR", "included, partly excluded or excluded."),
        REASON,
    ),
)

EXCLUSIONS = Table(
    name="exclusions",
    about="One row per source, or source and area, that is kept out of the estimates.",
    writer="state",
    rests_on=PUBLIC + quoting("reason"),
    columns=(
        SOURCE,
        AREA.means("The excluded area with all below it; null for the whole source."),
        REASON,
        Column(
            "automatic",
            "BOOLEAN",
            "Whether it failed strict screening or repeats another survey; false if a user chose.",
        ),
        Column("years", "VARCHAR", "The excluded years, such as 2015, 2018-2019; null for all."),
    ),
)

CHOSEN_EXCLUSIONS = Table(
    name="chosen_exclusions",
    schema=STATE,
    about="One row per source, area and period that a user has excluded.",
    writer="state",
    kept=False,
    columns=(
        SOURCE,
        REPORTED_AREA.means("The area as the source spells it, or else its code; null for all."),
        Column("first_year", "INTEGER", "First excluded year; null for all years."),
        Column("last_year", "INTEGER", "Last excluded year; null for all years."),
        REASON,
    ),
)

SETTINGS = Table(
    name="settings",
    schema=STATE,
    about="One row per setting that a user has set.",
    writer="state",
    rests_on=PUBLIC,
    columns=(
        Column("key", "VARCHAR", "Name of the setting, with ` in AREA` if it is one area's."),
        Column("value", "VARCHAR", "Its value."),
    ),
)

META = Table(
    name="meta",
    schema=STATE,
    about="One row per fact about the file itself, such as its format version.",
    writer="archive",
    columns=(
        Column("key", "VARCHAR", "Name of the fact."),
        Column("value", "VARCHAR", "The fact."),
    ),
)

FIT_CACHE = Table(
    name="fit_cache",
    schema=STATE,
    about="One row per MCMC run of the current version, for reuse while its inputs stand.",
    writer="archive",
    columns=(
        Column("key", "VARCHAR", "SHA-256 of the run's inputs."),
        Column("arrays", "BLOB", "Its result, as a NumPy archive."),
    ),
)

LOADED_FILES = Table(
    name="loaded_files",
    schema=STATE,
    about="One row per file that has ever been loaded, which no command may write over.",
    writer="archive",
    columns=(Column("path", "VARCHAR", "Where the file was when it was loaded."),),
)

TABLES = (SOURCES, EXCLUSIONS, CHOSEN_EXCLUSIONS, SETTINGS, META, FIT_CACHE, LOADED_FILES)
