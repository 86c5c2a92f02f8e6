"""Name the sources that the first release misread, and say how to load each again.

Some misreadings show in the counts. For the rest, the rows that the warehouse has kept are read
again by today's rules. Value labels, and the unread columns of a large file, were not kept.
"""

import datetime as dt
import json
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from brasshouse.sql.schema import RAW, identifier
from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.women import PERSON_AGES, TOTAL, WOMEN_COUNTS, Answer
from brasshouse.warehouse.areas import check_digits
from brasshouse.warehouse.storage.database import Connection, column, records, scalar

_LABELLED_FORMATS = (".dta", ".sav", ".zsav")
# Every method ends in an open group that starts below this age.
_HARMLESS_TOP_CODE = 95
_NOT_INTERVIEWED = "the weight is zero or blank%"


@dataclass(frozen=True)
class OldLoad:
    """One load by the first release. A file with several dates made several `sources`."""

    con: Connection
    name: str
    sources: list[str]
    kind: str
    file_name: str
    raw_table: str
    microdata: bool
    options: dict[str, Any]

    @property
    def raw(self) -> str:
        return f"{RAW}.{identifier(self.raw_table)}"

    @property
    def headings(self) -> list[str]:
        names = column(self.con, f"SELECT column_name FROM (DESCRIBE {self.raw})")
        return [name for name in names if name not in ("_row", "_aside")]

    @property
    def had_labels(self) -> bool:
        return self.file_name.lower().endswith(_LABELLED_FORMATS)

    def ask(self, query: str) -> Any:
        """The first value of a query in which $1 stands for the sources."""
        return scalar(self.con, query, self.sources)


def misread_sources(con: Connection) -> list[str]:
    """A warning for each load that today's rules would read otherwise, or refuse."""
    loads = records(
        con,
        """SELECT options ->> 'loaded_as' AS name, list(source ORDER BY source) AS sources,
            any_value(kind) AS kind, any_value(file_name) AS file_name,
            any_value(raw_table) AS raw_table, bool_or(microdata) AS microdata,
            any_value(options) AS options
        FROM sources WHERE (options ->> 'rules') IS NULL AND raw_table IN (
            SELECT table_name FROM duckdb_tables() WHERE schema_name = ?)
        GROUP BY 1 ORDER BY 1""",
        RAW,
    )
    found = []
    for row in loads:
        load = OldLoad(con, **(row | {"options": json.loads(row["options"])}))
        if fault := next(_faults(load), None):
            found.append(
                f"The source {load.name!r} was probably misread by the release that loaded it: "
                f"{fault.rstrip('.')}. Load it again with `{_command(load)}`, adding any other "
                "flags that it needed then, which `sources.options` lists."
            )
    return found


def _command(load: OldLoad) -> str:
    date = ["--date", load.options["date"]] if "date" in load.options else []
    files = load.file_name.split(", ")
    flags = ["--kind", load.kind, "--source", load.name, *date, "--replace"]
    return shlex.join(["brasshouse", "load", "DB", *files, *flags])


def _faults(load: OldLoad) -> Iterator[str]:
    """The quick checks come first. The loader is imported only if there is a load to check."""
    from brasshouse.warehouse.loading.source.kinds import KINDS
    from brasshouse.warehouse.quality.reread import differences

    kind = KINDS[load.kind]
    if kind.is_survey:
        yield from _survey_faults(load)
        return
    if not kind.may_be_in_future:
        yield from _future_dates(load)
    yield from _area_faults(load)
    if load.microdata:
        yield from _top_codes(load)
    if "age_units" in load.options:
        yield from _coded_age_faults(load)
    if kind.lists_persons:
        yield from _census_faults(load)
    if load.had_labels and "age_days" in kind.columns:
        yield from _units_in_labels(load)
    yield from differences(load, kind)


def _future_dates(load: OldLoad) -> Iterator[str]:
    latest = load.ask(f"""
        SELECT max(date) FROM (SELECT source, date FROM sources
            UNION ALL SELECT source, start_date FROM {EVENTS.path}) WHERE source IN $1""")
    if latest and latest > dt.date.today():
        yield f"it is dated {latest}, which has not come yet"


def _area_faults(load: OldLoad) -> Iterator[str]:
    own = column(
        load.con,
        " UNION ".join(
            f"SELECT reported_area FROM {table.path} WHERE source IN $1"
            for table in (POPULATION, EVENTS, WOMEN_COUNTS)
        ),
        load.sources,
    )
    areas = dict(load.con.execute(f"FROM {AREA_NAMES.path}").fetchall())
    declared = column(load.con, "SELECT area FROM areas WHERE declared")
    same = check_digits.same_areas(areas, declared)
    for name in sorted(own):
        if name in same and areas.get(name) != areas.get(same[name], same[name]):
            yield f"the area {name} did not match {same[name]}, the same but for a check digit"
        if name.endswith("]") and ": " in name and areas.get(name) not in declared:
            yield f"the words in brackets were taken as a part of the name of {name!r}"


def _top_codes(load: OldLoad) -> Iterator[str]:
    from brasshouse.warehouse.loading.tables.top_codes import top_codes

    for source in load.sources:
        for table in (EVENTS, PERSON_AGES, POPULATION):
            for age in filter(
                lambda age: age < _HARMLESS_TOP_CODE, top_codes(load.con, table, source)
            ):
                yield f"everybody from {age} up is recorded at {age}, which was read as one year"


def _coded_age_faults(load: OldLoad) -> Iterator[str]:
    """Ages that a spec reads as a unit digit and an amount, as in Brazil's death records."""
    named = {name.casefold(): identifier(name) for name in load.headings}
    if age := named.get(str(load.options.get("map", {}).get("age", "age")).casefold()):
        skipped = [
            named[n.casefold()] for n in load.options.get("skip", {}) if n.casefold() in named
        ]
        kinds = f"lower(concat_ws(' ', '', {', '.join(skipped or ['NULL'])}))"
        blank, highest, stillborn = load.con.execute(f"""
            SELECT count(*) FILTER (coalesce(trim({age}::VARCHAR), '') = '' AND {kinds} <> ' 1'),
                max(TRY_CAST({age} AS INTEGER)) FILTER (TRY_CAST({age} AS INTEGER) < 999),
                count(*) FILTER ({kinds} IN (' fetal', ' óbito fetal'))
            FROM {load.raw} WHERE {_is_data(load)}""").fetchall()[0]
        if stillborn:
            yield f"{stillborn:,} stillbirths, marked Fetal, were counted as deaths"
        if blank and "" not in map(str, load.options.get("unknown", {}).get("age", [])):
            yield f"{blank:,} deaths with a blank age were counted as infants"
        if highest is not None and 60 <= highest <= 130:
            yield f"the column {age} holds years, which were read as coded minutes and hours"


def _is_data(load: OldLoad) -> str:
    names = column(load.con, f"SELECT column_name FROM (DESCRIBE {load.raw})")
    return "_aside IS NULL" if "_aside" in names else "true"


def _census_faults(load: OldLoad) -> Iterator[str]:
    women = f"FROM {WOMEN_COUNTS.path} WHERE source IN $1 AND dimension = '{TOTAL}'"
    if load.ask(f"""
        SELECT sum(women) FILTER (answer = '{Answer.BORN_UNKNOWN}' AND age_group >= '30')
                > 0.25 * sum(women) FILTER (age_group >= '30')
            AND bool_or(answer = '{Answer.NOT_ASKED}') {women}"""):
        yield (
            "only some women were asked about children, as on a long form, and the single women "
            "among the rest were taken as childless"
        )
    if load.had_labels and load.ask(f"""
        SELECT bool_and(ceb > 0) AND bool_or(age_group = '15-19') AND sum(ceb) > sum(women)
        {women} AND answer = '{Answer.VALID}' HAVING min(parity) = 1"""):
        yield "no woman is childless, so the children were read from codes and not their labels"


def _units_in_labels(load: OldLoad) -> Iterator[str]:
    """No infant died, and one code of an unread column goes with ages below 32 alone."""
    from brasshouse.warehouse.loading.source.headings import plain_heading
    from brasshouse.warehouse.loading.source.kinds import KINDS

    kind = KINDS[load.kind]
    mapped, names = load.options.get("map", {}), {"age", *kind.synonyms("age")}
    ages = [h for h in load.headings if h == mapped.get("age") or plain_heading(h) in names]
    others = [h for h in load.headings if not kind.is_heading(h) and h not in mapped.values()]
    if not ages or load.ask(f"SELECT min(age) = 0 FROM {EVENTS.path} WHERE source IN $1"):
        return
    for heading in others:
        if scalar(
            load.con,
            f"""SELECT count(*) BETWEEN 2 AND 6 AND min(oldest) < 32 AND max(oldest) >= 32 FROM (
                SELECT max(TRY_CAST({identifier(ages[0])} AS DOUBLE)) AS oldest FROM {load.raw}
                GROUP BY {identifier(heading)})""",
        ):
            yield f"it has no infants, and the unread column {heading!r} may give the unit of age"


def _survey_faults(load: OldLoad) -> Iterator[str]:
    query = (
        f"SELECT count(*) FROM set_aside WHERE source IN $1 AND reason LIKE '{_NOT_INTERVIEWED}'"
    )
    # A MICS file lists the women who were not interviewed, and a DHS file does not.
    if "v005" in map(str.lower, load.headings) and (rows := load.ask(query)):
        yield f"{rows:,} rows with no national weight were left out, and may have one of their own"
