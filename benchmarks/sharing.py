"""The time and memory of withholding small cells, and of erasing, in a census of many areas."""

import argparse
import tempfile
from pathlib import Path

from measure import brasshouse, python

WRITE = """
import sys, duckdb
areas, women, path = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
duckdb.sql(f'''
    SELECT 'area ' || floor({areas} * pow(hash(i, 1) % 1000000 / 1e6, 2))::INT AS area, 2 AS sex,
        15 + hash(i, 2) % 35 AS age, 'level ' || hash(i, 3) % 4 AS education,
        hash(i, 4) % (2 + (age - 15) // 4) AS ceb, (ceb > 0 AND hash(i, 5) % 9 = 0)::INT AS cd
    FROM range({women}) t(i)''').write_csv(path)
"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--areas", type=int, default=6000)
parser.add_argument("--women", type=int, default=3_000_000)
options = parser.parse_args()

with tempfile.TemporaryDirectory() as name:
    db, census, out = (Path(name) / file for file in ("w.duckdb", "census.csv", "out.parquet"))
    python(WRITE, options.areas, options.women, census)
    load = "load", db, census, "--kind", "census", "--date", "2010.5", "--by", "education"
    print(f"{'load':24}", brasshouse(*load))
    for table in ("women_by_age", "women_by_parity"):
        print(f"{'export ' + table:24}", brasshouse("export", db, out, "--table", table))
    print(f"{'load --replace':24}", brasshouse(*load, "--replace"))
    print(f"{'drop':24}", brasshouse("drop", db, "census"))
