"""Reads every table and view in `main` of the files named, with DuckDB alone."""

import sys

import duckdb

UNDESCRIBED = """
    SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main' AND comment IS NULL
    UNION ALL SELECT view_name FROM duckdb_views() WHERE NOT internal AND comment IS NULL
    UNION ALL SELECT table_name || '.' || column_name FROM duckdb_columns()
    WHERE NOT internal AND schema_name = 'main' AND comment IS NULL
"""

for path in sys.argv[1:]:
    with duckdb.connect(path, read_only=True) as con:
        names = [name for (name,) in con.execute("SHOW TABLES").fetchall()]
        rows = {name: len(con.execute(f'FROM "{name}"').fetchall()) for name in names}
        assert rows["estimates"] and rows["area_indicators"], rows
        assert not (undescribed := con.execute(UNDESCRIBED).fetchall()), undescribed
    print(f"DuckDB {duckdb.__version__} read {len(rows)} tables and views of {path}")
