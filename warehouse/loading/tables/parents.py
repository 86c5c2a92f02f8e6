"""Count the people in a census or survey whose mother or father is alive."""

from brasshouse.estimation.orphanhood import AGES, PARENTS
from brasshouse.sql.tables.orphanhood import REPORTED_PARENTS
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.tables.rows import Rows
from brasshouse.warehouse.storage.database import Connection, insert

FEWEST_ALIVE = 0.5  # among children; a lower share is that of the orphans
# An age group was asked only in part, as those under 18 are in a DHS, if its share of answers is
# below this multiple of the highest.
FULLY_ASKED = 0.85


def from_census(rows: Rows, source: str, people: str) -> None:
    """`people` is a FROM clause for the census's rows."""
    for parent in PARENTS:
        if f"{parent}_alive" in rows.sheets[0].ours:
            query = f"""SELECT reported_area::VARCHAR AS reported_area, age, age_end,
                {parent}_alive AS alive, {rows.measure} AS weight, {rows.squares} AS squares
                {people}"""
            tabulate_parent(rows.con, source, "census", parent, query, rows.report)


def tabulate_parent(
    con: Connection, source: str, source_type: str, parent: str, people: str, report: LoadReport
) -> bool:
    """`people` is a query for reported_area, age, age_end, alive, weight and squares.

    Returns whether any age group could be kept.
    """
    counts = con.execute(f"""
        SELECT reported_area, age // 5 * 5 AS age, sum(weight)::DOUBLE AS everyone,
            sum(weight) FILTER (alive NOTNULL)::DOUBLE AS respondents,
            sum(squares) FILTER (alive NOTNULL)::DOUBLE AS squares,
            coalesce(sum(weight) FILTER (alive), 0)::DOUBLE AS living
        FROM ({people})
        WHERE age BETWEEN {AGES[0]} AND {AGES[-1] + 4} AND age // 5 = (age_end - 1) // 5
        GROUP BY ALL ORDER BY ALL""").df()
    by_age = counts.groupby("age")[["everyone", "respondents", "living"]].sum()
    answered = by_age.respondents / by_age.everyone
    asked = by_age[(answered > 0) & (answered >= FULLY_ASKED * answered.max())]
    if asked.empty:
        report.warnings.append(
            f"{source} gives no orphanhood from {parent}s: it has no answers by five-year age "
            "group from 5 to 49."
        )
        return False
    if (youngest := asked.iloc[0]).living < FEWEST_ALIVE * youngest.respondents and asked.index[
        0
    ] < 30:
        report.warnings.append(
            f"{source} gives no orphanhood from {parent}s: only "
            f"{youngest.living / youngest.respondents:.0%} of the youngest would have one alive. "
            f"If the codes are reversed, use --set recode.{parent}_alive.CODE=yes (or no)."
        )
        return False
    kept = counts[counts.age.isin(asked.index) & (counts.respondents > 0)]
    kept = kept.assign(
        source=source, source_type=source_type, parent=parent, alive=kept.living / kept.respondents
    )
    insert(con, REPORTED_PARENTS, kept.drop(columns=["everyone", "living"]))
    report.notes.append(
        f"{source}: people aged {asked.index[0]} to {asked.index[-1] + 4} say whether their "
        f"{parent} is alive, which gives adult mortality."
    )
    return True
