"""The cautions that concern a curve, an area or a figure."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot


def beside(area: str, indicator: str, first_year: str, last_year: str) -> str:
    """SQL for the text of the cautions on a span of years, or null. The arguments are SQL too."""
    return f"""(
        SELECT string_agg(DISTINCT c.text, ' ' ORDER BY c.text) FROM cautions c
        WHERE c.area = {area} AND c.indicator = {indicator}
            AND c.first_year <= {last_year} AND c.last_year >= {first_year}) AS caution"""


def of_curve(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    """Each caution, cut to the years that are published."""
    return snapshot.frame(
        """SELECT min(year) AS first_year, max(year) AS last_year, text
        FROM cautions c JOIN estimates USING (area, indicator)
        WHERE area = ? AND indicator = ? AND sex = ? AND year BETWEEN c.first_year AND c.last_year
        GROUP BY c.first_year, text ORDER BY last_year DESC, first_year, text""",
        area, indicator, sex,
    )  # fmt: skip


def of_year(snapshot: Snapshot, indicator: str, year: int) -> pd.DataFrame:
    """The cautions on one indicator in one year, for every area."""
    return snapshot.frame(
        """SELECT DISTINCT area, code, text FROM cautions
        WHERE indicator = ? AND ? BETWEEN first_year AND last_year ORDER BY ALL""",
        indicator, year,
    )  # fmt: skip


def codes(snapshot: Snapshot) -> list[str]:
    return snapshot.column("SELECT DISTINCT code FROM cautions ORDER BY code")


def of_areas(snapshot: Snapshot, areas: list[str]) -> pd.DataFrame:
    """Each text once, with the areas, indicators and years that it concerns."""
    return snapshot.frame(
        """WITH own AS (
            SELECT area, code, text, list(DISTINCT indicator ORDER BY indicator) AS indicators,
                list(DISTINCT [first_year, last_year] ORDER BY [first_year, last_year]) AS spans
            FROM cautions WHERE area IN ? GROUP BY ALL)
        SELECT list(area ORDER BY depth, name) AS areas, code, text, indicators, spans
        FROM own JOIN areas USING (area) GROUP BY code, text, indicators, spans
        ORDER BY code, min(depth), min(strip_accents(lower(name))), spans, text""",
        areas,
    )


def listing(snapshot: Snapshot, area: str) -> pd.DataFrame:
    """Each of an area's cautions once, with the indicators that it concerns; the latest first."""
    return snapshot.frame(
        """SELECT [name] AS names, code, text, false AS varies,
            list(DISTINCT indicator) AS indicators,
            list(DISTINCT [first_year, last_year]) AS spans
        FROM cautions JOIN areas USING (area) WHERE area = ?
        GROUP BY name, code, text ORDER BY max(last_year) DESC, min(first_year), text""",
        area,
    )


def by_cause(snapshot: Snapshot) -> pd.DataFrame:
    """The cautions of the areas within the country: one row per cause, the commonest first.

    Where the text `varies` between the areas, that of the first stands for all.
    """
    return snapshot.frame(
        """SELECT list(DISTINCT name ORDER BY name) AS names, code,
            arg_min(text, (name, text)) AS text, count(DISTINCT text) > 1 AS varies,
            list(DISTINCT indicator) AS indicators,
            list(DISTINCT [first_year, last_year]) AS spans
        FROM cautions JOIN areas USING (area) WHERE depth > 0
        GROUP BY code ORDER BY len(names) DESC, code"""
    )
