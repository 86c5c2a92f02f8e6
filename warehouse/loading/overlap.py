"""Refuse a load after which two sources would count the same people, events or rates."""

import shlex

from brasshouse.sql.registry import household_sources
from brasshouse.sql.schema import to_sql
from brasshouse.sql.tables.areas import AREA_LEAVES, AREA_NAMES
from brasshouse.sql.tables.expert import GROUP_MEMBERS, STATED_JUDGEMENTS
from brasshouse.sql.tables.inputs import CRISES, EVENTS, POPULATION, RATES, REFERENCE_VALUES
from brasshouse.sql.tables.women import TOTAL, WOMEN_COUNTS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, column, records

_NAMED = f"JOIN {AREA_NAMES.path} USING (reported_area)"
_AGES = "min(age) AS young, max(coalesce(age_end, 999)) FILTER (age IS NOT NULL) AS old"
_SAME_PEOPLE = """a.source < b.source AND (a.sex = b.sex OR 'both' IN (a.sex, b.sex))
    AND coalesce(a.young < b.old AND b.young < a.old, true)"""
_PAIR = "a.source AS one, b.source AS other"
_REPLACE = "To load a file in place of {0}, with all its dates, use --source {0} --replace."
_EARLIER = "SELECT options ->> 'loaded_as' FROM sources WHERE source IN ? ORDER BY loaded_at"

_OVERLAPS = {
    f"""WITH spans AS (
        SELECT source, kind, leaf, year, sex, start_date, end_date, {_AGES}
        FROM {EVENTS.path} {_NAMED} JOIN {AREA_LEAVES.path} USING (area)
        WHERE kind IN (SELECT kind FROM sources GROUP BY kind HAVING count(*) > 1) GROUP BY ALL)
    SELECT {_PAIR}, kind, leaf, greatest(a.start_date, b.start_date) AS first,
        least(a.end_date, b.end_date) - 1 AS last
    FROM spans a JOIN spans b USING (kind, leaf, year)
    WHERE {_SAME_PEOPLE} AND first <= last
    """: "{one} and {other} overlap: both have the {kind} of {leaf} from {first} to {last}, which "
    "would be counted twice. Cut those from one file, or leave them out with --set "
    "skip.COLUMN=VALUE. If the files hold different events, such as late registrations, load them "
    "together under one --source. Deaths that households reported in a census may overlap a "
    "registry: load the census first, and give the deaths' start and end.",
    f"""WITH tables AS (
        SELECT source, p.date, area, sex, {_AGES}
        FROM {POPULATION.path} p {_NAMED} JOIN sources USING (source)
        WHERE kind = 'population' GROUP BY ALL)
    SELECT {_PAIR}, area, date FROM tables a JOIN tables b USING (date, area) WHERE {_SAME_PEOPLE}
    """: "{one} and {other} overlap: both give the population of {area} on {date}.",
    f"""WITH totals AS (
        SELECT source, date, area, round(sum(women), 3) AS women, round(sum(ceb), 3) AS ceb,
            round(sum(cd), 3) AS cd
        FROM {WOMEN_COUNTS.path} {_NAMED} JOIN sources USING (source)
        WHERE kind IN ('census', 'sbh') AND dimension = '{TOTAL}' GROUP BY ALL)
    SELECT {_PAIR}, area, date FROM totals a JOIN totals b USING (date, area, women, ceb, cd)
    WHERE a.source < b.source AND cd > 10
    """: "{one} and {other} are the same data: both have the same women and children for {area} on "
    "{date}, who would be counted twice.",
    f"""WITH rates AS (
        SELECT source, area, origin, coalesce(series, '') AS series, indicator, sex, year, value
        FROM {RATES.path} {_NAMED})
    SELECT {_PAIR}, a.origin, area, indicator, year
    FROM rates a JOIN rates b USING (area, series, indicator, sex, year)
    WHERE a.source < b.source AND (a.origin = b.origin
        OR (a.value = b.value AND a.origin = a.source AND b.origin = b.source))
    """: "{one} and {other} overlap: both give {origin}'s {indicator} for {area} in {year:g}.",
    f"""WITH figures AS (FROM {REFERENCE_VALUES.path} {_NAMED})
    SELECT {_PAIR}, publisher, area, indicator, year
    FROM figures a JOIN figures b USING (publisher, area, indicator, sex, year)
    WHERE a.source < b.source
    """: "{one} and {other} overlap: both give {publisher}'s {indicator} for {area} in {year}.",
    f"""WITH stated AS (SELECT j.rowid AS row, * FROM {STATED_JUDGEMENTS.path} j {_NAMED})
    SELECT {_PAIR}, area, indicator, year
    FROM stated a JOIN stated b USING (area, indicator, sex, year) WHERE a.row < b.row
    """: "There are two judgements of {indicator} for {area} in {year}, in {one} and in {other}. "
    "A figure can have only one.",
    f"""SELECT {_PAIR}, name FROM {GROUP_MEMBERS.path} a JOIN {GROUP_MEMBERS.path} b USING (name)
    WHERE a.source < b.source
    """: "{one} and {other} both define the group {name}.",
    f"""WITH crises AS (FROM {CRISES.path} {_NAMED})
    SELECT {_PAIR}, name, area FROM crises a JOIN crises b USING (area, name)
    WHERE a.source < b.source AND a.first_year <= b.last_year AND b.first_year <= a.last_year
    """: "{one} and {other} overlap: both give {name} in {area}, which would be counted twice.",
}


def refuse_overlap(con: Connection) -> None:
    """Call this once the areas are settled, since two spellings may be one area."""
    for query, problem in _OVERLAPS.items():
        pairs = f"SELECT DISTINCT one, other FROM ({query}) ORDER BY ALL"
        for one, other in con.execute(pairs).fetchall():
            if not _is_census_beside_registry(con, one, other):
                first = f"FROM ({query}) WHERE one = ? AND other = ? ORDER BY ALL LIMIT 1"
                row = records(con, first, one, other)[0]
                advice = _REPLACE.format(shlex.quote(column(con, _EARLIER, [one, other])[0]))
                raise BrasshouseError(f"{problem.format(**row)} {advice}")


def _is_census_beside_registry(con: Connection, one: str, other: str) -> bool:
    """Deaths that households reported in a census are fitted apart from registered ones."""
    from_households = column(con, to_sql(household_sources()))
    return (one in from_households) != (other in from_households)
