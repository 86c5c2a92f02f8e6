"""Prints the reference to the tables, views and functions, from their definitions."""

from collections.abc import Iterator

from brasshouse.sql import catalog
from brasshouse.sql.schema import MAIN, Relation, View
from brasshouse.udfs.adapter import Function
from brasshouse.udfs.catalog import FUNCTIONS

INTRODUCTION = """# Tables and functions

`make docs` writes this page from the definitions in `sql/` and `udfs/`.

The tables and views stand in schema `main`, carry these descriptions as comments, and open in any
DuckDB client from 1.4 on. Later releases may add tables and columns, but keep these. The schemas
whose names start with `bh_` are internal. The [functions](#functions) are Python, so they exist in
`brasshouse sql` and the Python API alone.
"""


def reference() -> str:
    published = [r for r in (*catalog.tables(), *catalog.views()) if r.schema == MAIN]
    published.sort(key=lambda relation: relation.name)
    lines = [INTRODUCTION, ", ".join(f"[{r.name}](#{r.name})" for r in published)]
    for relation in published:
        lines.extend(_relation(relation))
    lines.append("\n## Functions")
    for function in sorted(FUNCTIONS, key=lambda function: function.name):
        lines.extend(_function(function))
    return "\n".join(lines) + "\n"


def _relation(relation: Relation) -> Iterator[str]:
    yield f"\n## {relation.name}\n"
    yield f"{'A view. ' if isinstance(relation, View) else ''}{relation.about}\n"
    yield "| column | type | meaning |\n|---|---|---|"
    for column in relation.columns:
        yield f"| `{column.name}` | {column.type} | {column.meaning} |"


def _function(function: Function) -> Iterator[str]:
    parameters = ", ".join(f"{name} {kind}" for name, kind in function.parameters.items())
    yield f"\n### {function.name}\n\n{function.about}\n"
    yield f"- Takes `{parameters}`\n- Returns `{function.returns}`"


if __name__ == "__main__":
    print(reference(), end="")
