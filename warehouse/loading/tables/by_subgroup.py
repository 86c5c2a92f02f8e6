"""Keep the deaths or people of each subgroup that `--by` names, beside their totals."""

from brasshouse.sql.schema import identifier
from brasshouse.sql.tables.inputs import SUBGROUP_COUNTS
from brasshouse.warehouse.loading.columns.typed import subgroups
from brasshouse.warehouse.loading.tables.rows import Rows
from brasshouse.warehouse.parsing.labels import residence
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import column


def count_by_subgroup(rows: Rows, source: str, selected: str, year: str = "NULL") -> None:
    """`selected` is a query of the rows, and `year` SQL for a death's calendar year."""
    sheet, con = rows.sheets[0], rows.con
    asked = {name.lower() for name in sheet.recipe.by}
    for name in subgroups(sheet):
        if asked.isdisjoint({name.lower(), (sheet.ours[name][0].heading or "").lower()}):
            continue
        con.execute(
            f"""CREATE OR REPLACE TEMP TABLE _subgroups AS
            SELECT reported_area, {year} AS year, age, age_end,
                {identifier(name)}::VARCHAR AS level, sum({rows.measure}) AS count
            FROM ({selected}) GROUP BY 1, 2, 3, 4, 5"""
        )
        levels = column(con, "SELECT DISTINCT level FROM _subgroups WHERE level NOTNULL ORDER BY 1")
        # The registry and the census seldom have the same heading for it.
        dimension = "residence" if {*map(residence, levels)} == {"urban", "rural"} else name.lower()
        con.execute(
            f"INSERT INTO {SUBGROUP_COUNTS.path} BY NAME "
            "SELECT ? AS source, ? AS dimension, * FROM _subgroups ORDER BY ALL",
            [source, dimension],
        )
        if len(levels) > 1:
            rows.report.notes.append(f"The counts are also kept by {dimension}: {listed(levels)}.")
        else:
            rows.report.warnings.append(f"{source} has fewer than two subgroups by {name}.")
