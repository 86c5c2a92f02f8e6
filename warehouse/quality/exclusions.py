"""Keeping a source, or one area of it, out of the estimates without deleting it."""

import logging

from brasshouse.sql.tables.areas import AREA_LEAVES, COVERAGE, EXCLUDED_AREAS
from brasshouse.sql.tables.inputs import RATES
from brasshouse.warehouse.areas import geography
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.surveys.repeats import repeated_surveys
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.storage import settings
from brasshouse.warehouse.storage.database import Connection, column, scalar

log = logging.getLogger("brasshouse")


def exclude(con: Connection, source: str, reason: str, area: str | None) -> None:
    code = _code(con, area)
    if not reason.strip():
        raise BrasshouseError("Give a reason: it is published with every version that follows.")
    if scalar(con, "SELECT kind = 'areas' FROM sources WHERE source = ?", source):
        raise BrasshouseError(f"{source!r} declares areas, which cannot be excluded. Drop it.")
    con.execute(
        "DELETE FROM exclusions WHERE source = ? AND area IS NOT DISTINCT FROM ?", [source, code]
    )
    con.execute("INSERT INTO exclusions VALUES (?, ?, ?, false)", [source, code, reason.strip()])


def include(con: Connection, sources: list[str], area: str | None) -> None:
    """Lift one area's exclusion, or with no area all of the source's."""
    code = _code(con, area)
    lifted = column(
        con,
        "DELETE FROM exclusions WHERE source IN $1 AND ($2::VARCHAR IS NULL OR area = $2) "
        "RETURNING if(automatic, reason, NULL)",
        sources,
        code,
    )
    if not lifted:
        part = f" in {code!r} alone" if code else ""
        raise BrasshouseError(f"{sources[0]!r} is not excluded{part}. See the table `exclusions`.")
    if all(lifted):
        raise BrasshouseError(
            f"{sources[0]!r} was excluded automatically, and stays so while the cause stands: "
            f"{lifted[0]}"
        )


def _code(con: Connection, area: str | None) -> str | None:
    """The code of an area; None means all of the source."""
    if area is None:
        return None
    tree = geography.read_tree(con)
    if (code := tree.find(area)) is None:
        names = [known.name or known.code for known in tree.areas.values()]
        raise BrasshouseError(f"There is no area {area!r}. {suggestion(area, names, 'areas')}")
    return None if code == tree.root else code


def apply(con: Connection) -> None:
    """Carry the users' exclusions, and the automatic ones, to every table that shows them."""
    automatic = column(con, "SELECT DISTINCT source FROM exclusions WHERE automatic ORDER BY 1")
    _follow_sources_and_areas(con)
    if settings.read(con)["screening"] == "strict":
        _screen(con)
    for source, reason in repeated_surveys(con).items():
        con.execute("INSERT INTO exclusions VALUES (?, NULL, ?, true)", [source, reason])
    con.execute(f"""
        DELETE FROM {EXCLUDED_AREAS.path};
        INSERT INTO {EXCLUDED_AREAS.path}
        WITH touched AS (
            SELECT e.source, other.area, e.area AS cause, e.reason, count(*) AS shared
            FROM exclusions e
            JOIN {AREA_LEAVES.path} own
                ON own.area = coalesce(e.area, (SELECT area FROM areas WHERE parent IS NULL))
            JOIN {AREA_LEAVES.path} other USING (leaf)
            GROUP BY ALL
        ), sizes AS (SELECT area, count(*) AS size FROM {AREA_LEAVES.path} GROUP BY area)
        SELECT source, area, first(
            if(shared = size, 'excluded: ', 'includes ' || cause || ', which is excluded: ')
                || reason
            ORDER BY shared DESC, cause NULLS FIRST, reason)
        FROM touched JOIN sizes USING (area) GROUP BY ALL ORDER BY ALL;

        UPDATE {COVERAGE.path} c SET excluded = e.reason
        FROM {EXCLUDED_AREAS.path} e WHERE (e.source, e.area) = (c.source, c.area);

        UPDATE sources SET status = 'included', reason = NULL;
        UPDATE sources s SET status = e.status, reason = e.reason
        FROM (
            SELECT source, if(bool_or(area IS NULL), 'excluded', 'partly excluded') AS status,
                string_agg(concat(area || ': ', reason), '; ' ORDER BY area NULLS FIRST, reason)
                    AS reason
            FROM exclusions GROUP BY source
        ) e WHERE e.source = s.source
    """)
    for source in column(con, "SELECT source FROM sources WHERE status = 'included'"):
        if source in automatic:
            log.warning("%s is no longer excluded, so the next refresh will use it.", source)


def _follow_sources_and_areas(con: Connection) -> None:
    """An exclusion ends with its source, and follows its area when an areas file renames it."""
    con.execute(f"""
        DELETE FROM exclusions WHERE automatic OR source NOT IN (
            SELECT source FROM sources UNION SELECT origin FROM {RATES.path} WHERE origin NOTNULL)
    """)
    if lost := column(
        con, "SELECT area FROM exclusions WHERE area NOT IN (SELECT area FROM areas)"
    ):
        tree = geography.read_tree(con)
        for area in lost:
            con.execute(
                "UPDATE exclusions SET area = ? WHERE area = ?", [tree.find(area) or area, area]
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
        SELECT source, area, reason, true FROM failures
        WHERE area IS NULL OR source NOT IN (SELECT source FROM failures WHERE area IS NULL)
    """)
