"""Keep the deaths or people of each subgroup that `--by` names, beside their totals."""

from brasshouse.sql.schema import identifier
from brasshouse.sql.tables.inputs import SUBGROUP_COUNTS
from brasshouse.warehouse.loading.columns.typed import subgroups
from brasshouse.warehouse.loading.tables.rows import Rows
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import column


def count_by_subgroup(rows: Rows, source: str, selected: str, year: str = "NULL") -> None:
    """`selected` is a query of the rows, and `year` SQL for a death's calendar year."""
    sheet = rows.sheets[0]
    for name in (name for name in subgroups(sheet) if name in sheet.recipe.by):
        rows.con.execute(
            f"""INSERT INTO {SUBGROUP_COUNTS.path} BY NAME
            SELECT $1 AS source, $2 AS dimension, reported_area, {year} AS year, age, age_end,
                {identifier(name)}::VARCHAR AS level, sum({rows.measure}) AS count
            FROM ({selected}) GROUP BY 3, 4, 5, 6, 7 ORDER BY ALL""",
            [source, name],
        )
        query = f"FROM {SUBGROUP_COUNTS.path} WHERE source = ? AND dimension = ? AND level NOTNULL"
        levels = column(rows.con, f"SELECT DISTINCT level {query} ORDER BY 1", source, name)
        if len(levels) > 1:
            rows.report.notes.append(f"The counts are also kept by {name}: {listed(levels)}.")
        else:
            rows.report.warnings.append(f"{source} has fewer than two subgroups by {name}.")
