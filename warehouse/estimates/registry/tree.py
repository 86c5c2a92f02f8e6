"""The areas, as counts of people and deaths add up through them."""

from brasshouse.estimation.registry.tree import Tree
from brasshouse.sql.tables.areas import COVERAGE
from brasshouse.sql.tables.inputs import POPULATION
from brasshouse.warehouse.storage.database import Connection, records


def read_tree(con: Connection) -> Tree:
    """An undeclared area that counts neither people nor deaths is no part of its parent.

    It is a survey's region, and may overlap the areas that do.
    """
    rows = records(
        con,
        f"""SELECT area, parent, union_of, declared OR area IN (
            SELECT area FROM {COVERAGE.path} WHERE source IN (
                SELECT source FROM {POPULATION.path}
                UNION SELECT source FROM sources WHERE kind = 'deaths'
            )) AS counted
        FROM areas ORDER BY union_of NOTNULL, depth DESC, area""",
    )
    place = {row["area"]: index for index, row in enumerate(rows)}
    parts = [[place[member] for member in row["union_of"] or ()] for row in rows]
    for row in rows:
        if row["parent"] is not None and row["counted"] and not row["union_of"]:
            parts[place[row["parent"]]].append(place[row["area"]])
    return Tree(list(place), parts)
