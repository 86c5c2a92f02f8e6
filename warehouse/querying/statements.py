"""What kind of statement each part of a user's query is."""

import re

import duckdb

from brasshouse.warehouse.storage.database import Connection


def statements(con: Connection, query: str) -> list[tuple[str, str]]:
    """Each statement's kind, as DuckDB names it, with its text."""
    found = [(each.type.name, each.query) for each in con.extract_statements(query)]
    return [(_pivoting(con, text) if kind == "MULTI" else kind, text) for kind, text in found]


def _pivoting(con: Connection, text: str) -> str:
    """DuckDB calls any statement with a PIVOT in it MULTI, whether it reads or writes."""
    try:
        con.extract_statements(f"FROM (\n{text.strip().rstrip(';')}\n)")
    except duckdb.ParserException:
        return "COPY" if re.search(r"(?i)\bcopy\b", text) else "MULTI"
    return "SELECT"
