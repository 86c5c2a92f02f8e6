"""The areas, and how the names in each source add up to them.

Loads keep names as reported. These tables are derived again after every change, so the order in
which files arrive does not matter.
"""

from brasshouse.sql.columns import AREA, REPORTED_AREA, SOURCE, YEAR
from brasshouse.sql.disclosure import PUBLIC, quoting
from brasshouse.sql.schema import STATE, Column, Table

EVENT_YEAR = YEAR.means("Calendar year, for deaths, births and migrants; otherwise null.")

AREAS = Table(
    name="areas",
    about="One row per area, declared in an areas file or met in the data.",
    writer="state",
    rests_on=PUBLIC,
    columns=(
        AREA.means("Code of the area."),
        Column("name", "VARCHAR", "Name to display."),
        Column("parent", "VARCHAR", "The area that contains it; null for the root."),
        Column("depth", "INTEGER", "Steps below the root, which has 0."),
        Column("declared", "BOOLEAN", "Whether an areas file lists it."),
        Column("union_of", "VARCHAR[]", "For a former area, today's areas that make it up."),
        Column("outline", "VARCHAR", "Its GeoJSON geometry, where one was loaded."),
    ),
)

NEIGHBOURS = Table(
    name="neighbours",
    about="One row per area and bordering area; each border stands in both directions.",
    writer="state",
    rests_on=PUBLIC,
    columns=(AREA, Column("neighbour", "VARCHAR", "Code of an area that borders it.")),
)

AREA_NAMES = Table(
    name="area_names",
    schema=STATE,
    about="One row per spelling met in any source, with the area that it stands for.",
    writer="state",
    rests_on=PUBLIC,
    columns=(REPORTED_AREA, AREA),
)

AREA_LEAVES = Table(
    name="area_leaves",
    schema=STATE,
    about="One row per area and undivided area within it. An undivided area is its own leaf.",
    writer="state",
    rests_on=PUBLIC,
    columns=(AREA, Column("leaf", "VARCHAR", "Code of an area that has no children.")),
)

ROLLUP = Table(
    name="rollup",
    schema=STATE,
    about="One row per reported area and area whose total it enters, with nothing counted twice.",
    writer="state",
    rests_on=PUBLIC,
    columns=(SOURCE, EVENT_YEAR, REPORTED_AREA, AREA),
)

COVERAGE = Table(
    name="coverage",
    schema=STATE,
    about="One row per source, area and (for events) year that has a total.",
    writer="state",
    rests_on=PUBLIC + quoting("excluded"),
    columns=(
        SOURCE,
        EVENT_YEAR,
        AREA,
        Column("finest", "BOOLEAN", "Whether the source reports this area and none within it."),
        Column("complete", "BOOLEAN", "Whether the source covers the whole of the area."),
        Column("excluded", "VARCHAR", "Why this total must not be used; null if it may be."),
    ),
)

EXCLUDED_AREAS = Table(
    name="excluded_areas",
    schema=STATE,
    about="One row per source and area that an exclusion touches. The source may also be one "
    "named within a file of ready-made rates.",
    writer="state",
    rests_on=PUBLIC + quoting("reason"),
    columns=(SOURCE, AREA, Column("reason", "VARCHAR", "Why it must not be used.")),
)

EXCLUDED_YEARS = Table(
    name="excluded_years",
    schema=STATE,
    about="As `excluded_areas`, for exclusions of some years: one row per source, area and year.",
    writer="state",
    rests_on=PUBLIC + quoting("reason"),
    columns=(SOURCE, AREA, YEAR, Column("reason", "VARCHAR", "Why it must not be used.")),
)

TABLES = (
    AREAS,
    NEIGHBOURS,
    AREA_NAMES,
    AREA_LEAVES,
    ROLLUP,
    COVERAGE,
    EXCLUDED_AREAS,
    EXCLUDED_YEARS,
)
