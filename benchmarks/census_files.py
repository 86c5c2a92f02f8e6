"""Invented national censuses of any size, for timing. DuckDB writes them, so they take seconds.

Their demography is only plausible enough to fill the same cells as a real census would.

    python benchmarks/census_files.py FOLDER ROWS FORM [csv|dta|sav|dat]
"""

import sys
from pathlib import Path

import duckdb

DISTRICTS, PROVINCES = 400, 31
HOUSEHOLD_SIZE = 4
WIDTH = 8
ASSETS = ("water", "power", "fridge", "car", "computer", "toilet")
BASIC = ("area", "residence", "sex", "age", "education", "wealth", "weight", "ceb", "cd")
BY_SEX = ("ceb_male", "ceb_female", "cd_male", "cd_female")
# What each census asks. Household numbers make the load derive the household's education, and
# assets its wealth.
FORMS = {
    "basic": BASIC,
    "households": ("household", *BASIC, *BY_SEX),
    "assets": (
        "household",
        *(name for name in BASIC if name != "wealth"),
        *BY_SEX,
        *(f"asset_{name}" for name in ASSETS),
    ),
}


def persons(rows: int, form: str) -> str:
    """A query for the persons, in order of district and household as censuses come."""
    assets = ", ".join(
        f"(u(household, {20 + i}) < 0.15 + 0.7 * standing)::INTEGER AS asset_{name}"
        for i, name in enumerate(ASSETS)
    )
    return f"""
        SELECT {", ".join(FORMS[form])} FROM (
            SELECT i // {HOUSEHOLD_SIZE} + 1 AS household,
                1001 + (i // {HOUSEHOLD_SIZE} * {HOUSEHOLD_SIZE}) * {DISTRICTS} // {rows} AS area,
                u(household, 1) AS standing,
                if(u(household, 2) < 0.3 + 0.6 * standing, 'urban', 'rural') AS residence,
                if(u(i, 3) < 0.505, 1, 2) AS sex,
                floor(95 * (1 - sqrt(u(i, 4))))::INTEGER AS age,
                if(age < 6, 0, floor(1.5 * standing + 2.5 * u(i, 5)))::INTEGER AS education,
                1 + floor(5 * standing)::INTEGER AS wealth,
                round(0.8 + 0.4 * u(household, 6), 2) AS weight,
                CASE WHEN sex = 2 AND age BETWEEN 15 AND 49 THEN
                    floor((age - 14) * (0.26 - 0.1 * standing) * 2 * sqrt(u(i, 7) * u(i, 8)))
                END::INTEGER AS ceb,
                least(ceb, floor(-ln(u(i, 9)) * ceb * 0.1 + u(i, 10) * least(ceb, 1)))::INTEGER * (
                    u(i, 11) < 0.8 - 0.4 * standing)::INTEGER + 0 * ceb AS cd,
                heads(i, 12, cd) AS cd_male,
                cd - cd_male AS cd_female,
                cd_male + heads(i, 13, ceb - cd) AS ceb_male,
                ceb - ceb_male AS ceb_female,
                {assets}
            FROM range({rows}) t(i)
        )"""


def connect() -> duckdb.DuckDBPyConnection:
    """With seeded random numbers: `u` is uniform, and `heads` counts them in n tosses of a coin."""
    con = duckdb.connect()
    con.execute("""
        SET enable_progress_bar = false;
        CREATE MACRO u(i, stream) AS (hash(hash(i * 64 + stream)) % 1000000 + 0.5) / 1000000;
        CREATE MACRO heads(i, stream, n) AS
            bit_count((hash(hash(i * 64 + stream)) >> 8)::BIGINT & ((1::BIGINT << n) - 1))::INTEGER
    """)
    return con


def write(folder: Path, rows: int, form: str, suffix: str = "csv") -> Path:
    """Write the census, unless the folder has it from an earlier run."""
    path = folder / f"{form}_{rows}.{suffix}"
    if path.exists():
        return path
    con, draft = connect(), path.with_suffix(".draft")
    people = con.sql(persons(rows, form))
    if suffix == "csv":
        people.write_csv(str(draft))
    elif suffix == "dat":
        _write_fixed_width(people, draft)
    else:
        import pyreadstat

        coded = people.select("* REPLACE (if(residence = 'urban', 1, 2) AS residence)")
        writer = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}[suffix]
        labels = {"residence": {1: "urban", 2: "rural"}}
        writer(coded.df().astype(float), draft, variable_value_labels=labels)
    return draft.rename(path)


def _write_fixed_width(people: duckdb.DuckDBPyRelation, path: Path) -> None:
    """Every column is WIDTH wide, as the Stata dictionary beside the file says."""
    cells = (f"lpad(coalesce({name}::VARCHAR, ''), {WIDTH}, ' ')" for name in people.columns)
    people.select(" || ".join(cells)).write_csv(str(path), header=False, quotechar="")
    places = (
        f"{'str' if name == 'residence' else 'double'} {name} {i * WIDTH + 1}-{(i + 1) * WIDTH}"
        for i, name in enumerate(people.columns)
    )
    path.with_suffix(".dct").write_text("\n".join(["infix dictionary {", *places, "}"]))


def write_areas(folder: Path) -> Path:
    path = folder / "areas.csv"
    provinces = [f"P{i},Country" for i in range(PROVINCES)]
    districts = [f"{1001 + i},P{i * PROVINCES // DISTRICTS}" for i in range(DISTRICTS)]
    path.write_text("\n".join(["area,parent", "Country,", *provinces, *districts]) + "\n")
    return path


if __name__ == "__main__":
    folder, rows, *choices = sys.argv[1:]
    print(write(Path(folder), int(rows), *choices), write_areas(Path(folder)), sep="\n")
