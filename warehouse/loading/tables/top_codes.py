"""Open the highest age of a file of records, where everybody older was recorded at it."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from brasshouse.sql.schema import Table
from brasshouse.warehouse.storage.database import Connection, scalar

_LOWEST_TOP_CODE, _FEWEST_AGES = 55, 5
# A top code holds this many times as many as either age below it, and this many records more.
_TIMES, _MORE_RECORDS = 1.5, 4


def top_code(people: Mapping[int, float], per_record: float) -> int | None:
    """The highest age, if more are heaped on it than age heaping or chance would explain."""
    top = max(people, default=0)
    below = max(people.get(top - 1, 0), people.get(top - 2, 0))
    per_record = min(per_record, below or per_record)  # weights may be smaller among the old
    is_heap = people.get(top, 0) > max(_TIMES * below, below + _MORE_RECORDS * per_record)
    return top if top >= _LOWEST_TOP_CODE and len(people) >= _FEWEST_AGES and is_heap else None


def top_codes(con: Connection, table: Table, source: str) -> dict[int, list[int]]:
    """Each top-coded age of a source, with its years. A registry may change it between years."""
    year = "year" if "year" in table.names else "0"
    found = con.execute(
        f"""SELECT {year}, age, sum(count), bool_and(age_end IS NOT DISTINCT FROM age + 1)
        FROM {table.path} WHERE source = ? AND age IS NOT NULL GROUP BY ALL""",
        [source],
    ).fetchall()
    years: dict[int, dict[int, float]] = defaultdict(dict)
    pooled: Counter[int] = Counter()
    for when, age, count, _ in found:
        years[when][age] = count
        pooled[age] += count
    single = {(when, age) for when, age, _, is_single in found if is_single}
    records = scalar(con, "SELECT rows_used FROM sources WHERE source = ?", source)
    per_record = pooled.total() / max(1, records)
    overall = top_code(pooled, per_record)
    codes = defaultdict(list)
    for when, people in sorted(years.items()):
        if (top := top_code(people, per_record) or overall) and (when, top) in single:
            codes[top].append(when)
    return codes


def open_top_codes(con: Connection, tables: list[Table], source: str) -> list[str]:
    """Find them in the first table, open them in all, and return what the user should know."""
    codes = top_codes(con, tables[0], source)
    for table in tables:
        for age, years in codes.items():
            con.execute(
                f"UPDATE {table.path} SET age_end = NULL WHERE source = ? AND age = ? "
                f"AND list_contains(?, {'year' if 'year' in table.names else '0'})",
                [source, age, years],
            )
    return [
        f"{source}: many are aged {age} and nobody is older, so {age} was read as {age} and over."
        for age in codes
    ]
