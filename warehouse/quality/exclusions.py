"""Carries the user's exclusions, and the automatic ones, to every table that shows them."""

import logging
from collections import defaultdict

from brasshouse.sql.tables.areas import AREA_LEAVES, COVERAGE, EXCLUDED_AREAS, EXCLUDED_YEARS
from brasshouse.sql.tables.inputs import RATES
from brasshouse.sql.tables.sources import CHOSEN_EXCLUSIONS
from brasshouse.warehouse.loading.surveys.repeats import repeated_surveys
from brasshouse.warehouse.quality import choices
from brasshouse.warehouse.storage import settings
from brasshouse.warehouse.storage.database import Connection, column

# An exclusion touches the areas within its own, and those that contain it.
_TOUCHED = f"""
    WITH touched AS (
        SELECT e.source, other.area, e.year, e.area AS cause, e.reason, count(*) AS shared
        FROM ({{excluded}}) e
        JOIN {AREA_LEAVES.path} own
            ON own.area = coalesce(e.area, (SELECT area FROM areas WHERE parent IS NULL))
        JOIN {AREA_LEAVES.path} other USING (leaf)
        GROUP BY ALL
    ), sizes AS (SELECT area, count(*) AS size FROM {AREA_LEAVES.path} GROUP BY area)
    SELECT source, area, year, first(
        if(shared >= size, 'excluded: ', 'includes ' || cause || ', which is excluded: ') || reason
        ORDER BY shared DESC, cause NULLS FIRST, reason) AS reason
    FROM touched JOIN sizes USING (area) GROUP BY ALL ORDER BY ALL"""
_IN_ALL_YEARS = "SELECT *, NULL AS year FROM exclusions WHERE years IS NULL"
_IN_SOME_YEARS = """SELECT unnest($1) AS source, unnest($2::VARCHAR[]) AS area, unnest($3) AS year,
    unnest($4) AS reason"""

log = logging.getLogger("brasshouse")


def exclude(con: Connection, source: str, reason: str, area: str | None) -> None:
    """Exclude one source in all years. It takes effect at the next `apply`."""
    choices.exclude(con, [source], reason, area, None)


def apply(con: Connection) -> None:
    automatic = column(con, "SELECT DISTINCT source FROM exclusions WHERE automatic ORDER BY 1")
    con.execute(f"""
        DELETE FROM {CHOSEN_EXCLUSIONS.path} WHERE source NOT IN (
            SELECT source FROM sources UNION SELECT origin FROM {RATES.path} WHERE origin NOTNULL);
        DELETE FROM exclusions; DELETE FROM {EXCLUDED_AREAS.path}; DELETE FROM {EXCLUDED_YEARS.path}
    """)
    chosen = choices.read(con)
    _publish(con, chosen)
    if settings.read(con)["screening"] == "strict":
        _screen(con)
    for source, reason in repeated_surveys(con).items():
        con.execute("INSERT INTO exclusions VALUES (?, NULL, ?, true, NULL)", [source, reason])
    _exclude_years(con, chosen)
    con.execute(f"""
        INSERT INTO {EXCLUDED_AREAS.path}
        SELECT source, area, reason FROM ({_TOUCHED.format(excluded=_IN_ALL_YEARS)});

        UPDATE {COVERAGE.path} c SET excluded = e.reason
        FROM {EXCLUDED_AREAS.path} e WHERE (e.source, e.area) = (c.source, c.area);

        UPDATE sources SET status = 'included', reason = NULL;
        UPDATE sources s SET status = e.status, reason = e.reason
        FROM (
            SELECT source,
                if(bool_or(area IS NULL AND years IS NULL), 'excluded', 'partly excluded')
                    AS status,
                string_agg(
                    concat(nullif(concat_ws(' in ', area, years), '') || ': ', reason), '; '
                    ORDER BY area NULLS FIRST, reason) AS reason
            FROM exclusions GROUP BY source
        ) e WHERE e.source = s.source
    """)
    for source in column(con, "SELECT source FROM sources WHERE status = 'included'"):
        if source in automatic:
            log.warning("%s is no longer excluded, so the next refresh will use it.", source)


def _publish(con: Connection, chosen: list[choices.Choice]) -> None:
    """One row for each source and area. An exclusion for all years hides those for some."""
    grouped = defaultdict(list)
    for choice in chosen:
        grouped[choice.source, choice.area].append(choice)
    for (source, area), own in grouped.items():
        years = None
        reasons = [choice.reason for choice in own if not choice.years]
        if not reasons:
            years = ", ".join(dict.fromkeys(str(choice.years) for choice in own))
            differ = len({choice.reason for choice in own}) > 1
            reasons = [f"{c.reason} ({c.years})" if differ else c.reason for c in own]
        con.execute(
            "INSERT INTO exclusions VALUES (?, ?, ?, false, ?)",
            [source, area, "; ".join(dict.fromkeys(reasons)), years],
        )


def _exclude_years(con: Connection, chosen: list[choices.Choice]) -> None:
    rows = [
        (choice.source, choice.area, year, choice.reason)
        for choice in chosen
        if choice.years
        for year in range(choice.years.first, choice.years.last + 1)
    ]
    if not rows:
        return
    con.execute(
        f"INSERT INTO {EXCLUDED_YEARS.path} {_TOUCHED.format(excluded=_IN_SOME_YEARS)}",
        [list(values) for values in zip(*dict.fromkeys(rows), strict=True)],
    )
    con.execute(
        f"UPDATE {COVERAGE.path} c SET excluded = e.reason FROM {EXCLUDED_YEARS.path} e "
        "WHERE (e.source, e.area) = (c.source, c.area) AND e.year = c.year"
    )


def _screen(con: Connection) -> None:
    """A failure over the whole source excludes it all; one in a single area, that area."""
    con.execute(f"""
        INSERT INTO exclusions
        WITH failures AS (
            SELECT q.source, if(a.parent IS NULL, NULL, q.area) AS area,
                'it fails a check, and screening is strict. '
                    || string_agg(explanation, ' ' ORDER BY "check") AS reason
            FROM quality q JOIN areas a USING (area)
            WHERE verdict = 'fail' AND (a.parent IS NULL OR (q.source, q.area) IN (
                SELECT source, area FROM {COVERAGE.path} WHERE finest))
            GROUP BY ALL
        )
        SELECT source, area, reason, true, NULL FROM failures
        WHERE area IS NULL OR source NOT IN (SELECT source FROM failures WHERE area IS NULL)
    """)
