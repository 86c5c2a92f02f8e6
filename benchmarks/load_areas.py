"""Load a country of many municipalities: its areas, outlines, populations and yearly deaths.

Prints the CPU time and the peak memory of each load, and of the refusal of 50,000 areas.

    python benchmarks/load_areas.py [AREAS [YEARS]]
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb

PER_PROVINCE = 200
TOO_MANY = 50_000


def write_files(folder: Path, areas: int, years: int) -> None:
    con = duckdb.connect()
    con.execute(f"""
        CREATE TABLE places AS SELECT i, 'Province ' || i // {PER_PROVINCE} AS province,
            'Town ' || translate(i::VARCHAR, '0123456789', 'aeioulmnrs') AS municipality
        FROM range({areas}) t(i);
        CREATE VIEW cells AS FROM places, (VALUES ('male'), ('female')) s(sex),
            range(0, 85, 5) a(age)
    """)
    queries = {
        "population": """SELECT province, municipality, date, sex, age,
                50 + hash(i, date, sex, age) % 3000 AS count
            FROM cells, (VALUES ('2000-08-01'), ('2010-08-01')) d(date) ORDER BY i""",
        "deaths": f"""SELECT municipality, year, sex, age, hash(i, year, sex, age) % 20 AS count
            FROM cells, range(2000, {2000 + years}) y(year) ORDER BY i""",
        "too_many": f"SELECT i AS area, 2010 AS year, 5 AS count FROM range({TOO_MANY}) t(i)",
    }
    for name, query in queries.items():
        con.sql(query).write_csv(str(folder / f"{name}.csv"))
    features = [
        {
            "type": "Feature",
            "properties": {"province": province, "municipality": name},
            "geometry": {"type": "Polygon", "coordinates": [_square(*divmod(i, 80))]},
        }
        for i, province, name in con.execute("FROM places").fetchall()
    ]
    outlines = {"type": "FeatureCollection", "features": features}
    (folder / "areas.geojson").write_text(json.dumps(outlines))


def _square(x: int, y: int) -> list[list[int]]:
    return [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]


def timed_load(folder: Path, file: str, kind: str) -> None:
    command = [
        sys.executable,
        "-m",
        "brasshouse.app",
        "load",
        folder / "areas.duckdb",
        folder / file,
    ]
    command += ["--kind", kind]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    outcome = {0: "loaded", 2: "refused"}.get(os.waitstatus_to_exitcode(status), "CRASHED")
    seconds = usage.ru_utime + usage.ru_stime
    print(f"{file:16} {outcome} in {seconds:5.1f} CPU s, {usage.ru_maxrss / 1024:5.0f} MiB")


def main(areas: int = 6000, years: int = 10) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder, areas, years)
        timed_load(folder, "areas.geojson", "areas")
        timed_load(folder, "population.csv", "population")
        timed_load(folder, "deaths.csv", "deaths")
        timed_load(folder, "too_many.csv", "births")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
