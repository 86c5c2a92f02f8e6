"""The abridged life tables of an area."""

import pandas as pd

from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot

AGES = """CASE WHEN age_end ISNULL THEN age || '+' WHEN age_end = age + 1 THEN age::VARCHAR
    ELSE concat(age, '–', age_end - 1) END AS ages"""


def areas(snapshot: Snapshot) -> dict[str, str]:
    return snapshot.areas("SELECT DISTINCT area FROM life_tables")


def sexes(snapshot: Snapshot, area: str) -> list[str]:
    return snapshot.column("SELECT DISTINCT sex FROM life_tables WHERE area = ? ORDER BY 1", area)


def years(snapshot: Snapshot, area: str) -> list[int]:
    return snapshot.column("SELECT DISTINCT year FROM life_tables WHERE area = ? ORDER BY 1", area)


def of_year(snapshot: Snapshot, year: int, area: str | None = None) -> pd.DataFrame:
    """The tables of one area, or of all. Each has the footing of its life expectancy."""
    return snapshot.frame(
        f"""SELECT t.*, {AGES}, coalesce(footing, 'measured') AS footing
        FROM life_tables t LEFT JOIN (
            SELECT area, sex, footing FROM estimates
            WHERE indicator = 'life_expectancy' AND year = $1
        ) USING (area, sex)
        WHERE year = $1 AND area = coalesce($2, area) ORDER BY area, sex, age""",
        year, area,
    )  # fmt: skip


def in_single_ages(rows: pd.DataFrame) -> pd.DataFrame | None:
    """One table of `of_year`, smoothed. None if its open group cannot be divided."""
    from brasshouse.estimation.single_ages import CLOSED_AT, SINGLE, single_ages

    columns = {name: each[0] for name, each in single_ages(rows["mx"].to_numpy()[None]).items()}
    keys = {name: rows[name].iloc[0] for name in ("area", "sex", "year", "footing")}
    ages = [*map(str, SINGLE[:-1]), f"{CLOSED_AT}+"]
    table = pd.DataFrame({**keys, "age": SINGLE, "ages": ages, **columns})
    return table if table["ex"].notna().all() else None


def latest_years(snapshot: Snapshot) -> dict[str, int]:
    """For each area, the year of its table nearest to the last year with data."""
    has_curve = "life_expectancy" in set(estimates.series(snapshot, fitted=True)["indicator"])
    last = estimates.years(snapshot, "life_expectancy", None)[1] if has_curve else 9999
    found = snapshot.frame(
        "SELECT area, arg_min(year, abs(year - ? + 0.1)) AS year FROM life_tables GROUP BY area",
        last,
    )
    return dict(zip(found["area"], found["year"].tolist(), strict=True))
