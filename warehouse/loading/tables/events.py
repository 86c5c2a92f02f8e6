"""Load deaths, births and migrants, by calendar year."""

from collections import Counter
from collections.abc import Sequence

import pyarrow as pa

from brasshouse.sql.tables.inputs import EVENTS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import periods
from brasshouse.warehouse.loading.tables.by_subgroup import count_by_subgroup
from brasshouse.warehouse.loading.tables.causes import describe_causes
from brasshouse.warehouse.loading.tables.people import read_people
from brasshouse.warehouse.loading.tables.periods import Span, days
from brasshouse.warehouse.loading.tables.rows import Rows, enter
from brasshouse.warehouse.loading.tables.top_codes import open_top_codes
from brasshouse.warehouse.parsing.dates import DAY
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import Connection, records

_EVENTS = "_events"
# A year with less than this share of the busiest year's events may hold late registrations alone.
_THIN_YEAR = 0.1


def load_events(upload: Upload, sheets: Sequence[Sheet]) -> None:
    rows, _ = read_people(sheets)
    con, ours = rows.con, sheets[0].ours
    enter(rows, upload)
    kind = sheets[0].layout.kind
    has_age = "age" in kind.columns
    in_pregnancy = _in_pregnancy(rows)
    con.execute(f"""
        CREATE OR REPLACE TEMP TABLE {_EVENTS} AS
        SELECT _file, reported_area::VARCHAR AS reported_area, start_date, end_date,
            sex::VARCHAR AS sex, {"age, age_end" if has_age else "NULL AS age, NULL AS age_end"},
            {"cause" if "cause" in ours else "NULL"}::VARCHAR AS cause,
            {"neonatal" if "age_days" in kind.columns else "NULL::BOOLEAN"} AS neonatal,
            sum({rows.measure})::DOUBLE AS count,
            sum({in_pregnancy} * {rows.measure})::DOUBLE AS pregnancy_related,
            sum({in_pregnancy} * {rows.squares})::DOUBLE AS pregnancy_squares
        FROM ({rows.used}) GROUP BY ALL""")
    _refuse_backward_periods(con)
    query = f"SELECT start_date, end_date, sum(abs(count)) FROM {_EVENTS} GROUP BY ALL"
    counts = {(start, end): count for start, end, count in con.execute(query).fetchall()}
    dated = {} if "start" in ours else {s: n for s, n in counts.items() if periods.is_dated(s)}
    if not rows.microdata:
        _refuse_overlapping_periods(con)
    if len(sheets) > 1:
        _refuse_overlapping_files(con)
    con.register(
        "_parts",
        _parts(
            list(counts), periods.covered(sheets[0].raw.days or dated, is_table=not rows.microdata)
        ),
    )
    con.execute(
        f"""INSERT INTO {EVENTS.path} BY NAME
        SELECT ? AS source, ? AS kind, reported_area, year, first AS start_date, after AS end_date,
            sex, age, age_end, cause, neonatal, sum(count * share) AS count,
            sum(COLUMNS('^pregnancy_') * share)
        FROM {_EVENTS} JOIN _parts USING (start_date, end_date)
        GROUP BY reported_area, year, first, after, sex, age, age_end, cause, neonatal
        ORDER BY ALL""",
        [upload.source, upload.kind],
    )
    con.unregister("_parts")
    middle = "year(start_date + (end_date - start_date)::INTEGER // 2)"
    count_by_subgroup(rows, upload.source, rows.used, middle)
    _describe(con, upload, rows.report, is_stated="start" in ours)
    if "cause" in ours:
        describe_causes(con, upload.source, rows.report)
    if rows.microdata and has_age:
        rows.report.warnings += open_top_codes(con, [EVENTS], upload.source)


def _in_pregnancy(rows: Rows) -> str:
    """SQL for the share of a row's deaths that were in pregnancy or soon after."""
    sheet = rows.sheets[0]
    if "pregnancy_related" not in sheet.ours:
        return "NULL::DOUBLE"
    for row in records(rows.con, f"FROM ({rows.used}) WHERE pregnancy_share > 1 LIMIT 1"):
        raise BrasshouseError(
            "{_file} has more pregnancy-related deaths than deaths in all, in {reported_area} at "
            "age {age}.".format(**row)
        )
    if "sex" not in sheet.ours:
        rows.report.warnings.append(
            f"{sheet.name} gives no sex, so it gives no pregnancy-related mortality. If all the "
            "deaths are women's, use --set sex=female."
        )
    return "pregnancy_share"


def _parts(spans: Sequence[Span], covered: dict[int, list[Span]]) -> pa.Table:
    """Each period's share in each year, with the stretch of that year that it is counted in."""
    parts = []
    for span, split in periods.by_year(spans).items():
        for part in split:
            stretches = covered.get(part[0].year, [part])
            first, after = next((s for s in stretches if part[0] < s[1]), stretches[-1])
            parts.append(
                {
                    "start_date": span[0],
                    "end_date": span[1],
                    "year": part[0].year,
                    "first": first,
                    "after": after,
                    "share": days(part) / sum(map(days, split)),
                }
            )
    return pa.Table.from_pylist(parts)


def _refuse_backward_periods(con: Connection) -> None:
    for row in records(con, f"FROM {_EVENTS} WHERE end_date <= start_date ORDER BY ALL LIMIT 1"):
        raise BrasshouseError(
            "{_file} has a period that starts on {start_date} and ends on {end_date}. The end must "
            "come after the start.".format(**row)
        )


def _refuse_overlapping_periods(con: Connection) -> None:
    """Beside months or days, a year may hold the few events whose month is unknown."""
    query = f"""
        WITH spans AS (
            SELECT _file, reported_area, sex, start_date, end_date, sum(abs(count)) AS count,
                end_date - start_date > {periods.MONTH_DAYS} AS is_long
            FROM {_EVENTS} GROUP BY ALL)
        SELECT _file, reported_area, a.start_date, a.end_date
        FROM spans a JOIN spans b USING (_file, reported_area, sex)
        WHERE a.is_long AND a.start_date < b.end_date AND b.start_date < a.end_date
            AND (a.start_date, a.end_date) <> (b.start_date, b.end_date)
        GROUP BY _file, reported_area, sex, a.start_date, a.end_date, a.count
        HAVING bool_or(b.is_long) OR a.count > greatest(10, 0.9 * sum(b.count))
        ORDER BY ALL LIMIT 1"""
    for row in records(con, query):
        raise BrasshouseError(
            "{_file}: for {reported_area}, the period from {start_date} to {end_date} overlaps "
            "another, so some events would be counted twice. Leave one out, with --set "
            "skip.COLUMN=VALUE.".format(**row)
        )


def _refuse_overlapping_files(con: Connection) -> None:
    """Files by year of registration share a few late events with the year before, and no more."""
    query = f"""
        WITH cells AS (
            SELECT _file, reported_area, sex, start_date, end_date, min(age) AS young,
                max(coalesce(age_end, 999)) AS old, sum(abs(count)) AS count,
                sum(sum(abs(count))) OVER (PARTITION BY _file) AS whole
            FROM {_EVENTS} GROUP BY _file, reported_area, sex, start_date, end_date)
        SELECT a._file AS one, b._file AS other, min(greatest(a.start_date, b.start_date)) AS since
        FROM cells a JOIN cells b ON a._file < b._file AND a.reported_area = b.reported_area
            AND a.start_date < b.end_date AND b.start_date < a.end_date
        WHERE (a.sex = b.sex OR 'both' IN (a.sex, b.sex))
            AND coalesce(a.young < b.old AND b.young < a.old, true)
        GROUP BY ALL
        HAVING sum(least(a.count, b.count)) > {_THIN_YEAR} * least(max(a.whole), max(b.whole))
            OR sum(least(a.count, b.count)) > 0.5 * sum(greatest(a.count, b.count))
        ORDER BY ALL LIMIT 1"""
    for row in records(con, query):
        raise BrasshouseError(
            "{one} and {other} overlap: both have events in the same areas from {since} on, which "
            "would be counted twice. Load one of them, or cut the shared rows from one.".format(
                **row
            )
        )


def _describe(con: Connection, upload: Upload, report: LoadReport, *, is_stated: bool) -> None:
    found = con.execute(
        f"""SELECT year, start_date, end_date, sum(count) FROM {EVENTS.path} WHERE source = ?
        GROUP BY ALL ORDER BY ALL""",
        [upload.source],
    ).fetchall()
    years: Counter[int] = Counter()
    for year, *_, count in found:
        years[year] += count
    partly = [f"{start} to {end - DAY}" for _, start, end, _ in found if days((start, end)) < 365]
    if partly and is_stated:
        report.notes.append(f"Parts of years are covered: {listed(partly)}.")
    elif partly:
        report.warnings.append(f"{upload.source} covers only parts of years: {listed(partly)}.")
    thin = [str(year) for year, count in years.items() if count < _THIN_YEAR * max(years.values())]
    if thin and not KINDS[upload.kind].may_be_negative and len(partly) < len(years):
        report.warnings.append(
            f"{upload.source} has few {upload.kind} in {listed(thin)}. If those are only late "
            "registrations, load all years' files together under one --source."
        )
