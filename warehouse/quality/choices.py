"""The user's decisions to exclude a source, an area of it or some of its years, and to undo that.

A decision names its area as the source spells it. It therefore stays with the same rows however
the names of areas are matched later. `exclusions.py` derives the published tables from them.
"""

import logging
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.expert import STATED_JUDGEMENTS
from brasshouse.sql.tables.inputs import EVENTS, INDICATOR_VALUES, RATES
from brasshouse.sql.tables.sources import CHOSEN_EXCLUSIONS
from brasshouse.warehouse.areas import geography
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import Connection, column, records, scalar

EARLIEST_YEAR, LATEST_YEAR = 1700, 2100
# A census or survey gives observations for the years before it, which it has no rows to show.
_RETROSPECTIVE_KINDS = ("census", "sbh", "dhs", "mics", "orphanhood")

log = logging.getLogger("brasshouse")


@dataclass(frozen=True)
class Years:
    """Calendar years from the first to the last, both included."""

    first: int
    last: int

    @classmethod
    def parse(cls, given: object) -> "Years":
        """From 2015, `2015-2019` or the pair (2015, 2019)."""
        text = "-".join(map(str, given)) if isinstance(given, tuple) else str(given)
        if match := re.fullmatch(r"\s*(\d{4})\s*(?:[-–]\s*(\d{4})\s*)?", text):
            first, last = int(match[1]), int(match[2] or match[1])
            if EARLIEST_YEAR <= first <= last <= LATEST_YEAR:
                return cls(first, last)
        raise BrasshouseError(
            f"--years cannot be {text!r}. Give one year, such as 2015, or the first and the last, "
            f"such as 2015-2019, within {EARLIEST_YEAR}-{LATEST_YEAR}."
        )

    def __str__(self) -> str:
        return f"{self.first}-{self.last}" if self.first < self.last else str(self.first)

    def without(self, other: "Years") -> list["Years"]:
        before = Years(self.first, min(self.last, other.first - 1))
        after = Years(max(self.first, other.last + 1), self.last)
        return [part for part in (before, after) if part.first <= part.last]


@dataclass(frozen=True)
class Choice:
    source: str
    spelling: str | None  # None for every area
    area: str | None  # the code that the spelling now stands for
    years: Years | None  # None for every year
    reason: str


def read(con: Connection) -> list[Choice]:
    rows = records(
        con,
        f"FROM {CHOSEN_EXCLUSIONS.path} LEFT JOIN {AREA_NAMES.path} USING (reported_area) "
        "ORDER BY source, first_year, reported_area",
    )
    unmatched = [row for row in rows if row["reported_area"] and not row["area"]]
    if unmatched:
        tree = geography.read_tree(con)
        for row in unmatched:
            found = tree.matches(row["reported_area"])
            row["area"] = min(found) if len(found) == 1 else row["reported_area"]
    return [
        Choice(
            row["source"],
            row["reported_area"],
            row["area"],
            row["first_year"] and Years(row["first_year"], row["last_year"]),
            row["reason"],
        )
        for row in rows
    ]


def adopt_earlier(con: Connection) -> None:
    """Formats 1 and 2 kept the user's decisions in `exclusions` alone, under the area's code."""
    earlier = con.execute(
        "SELECT source, area, reason FROM exclusions "
        f"WHERE NOT automatic AND source NOT IN (SELECT source FROM {CHOSEN_EXCLUSIONS.path})"
    ).fetchall()
    for source, area, reason in earlier:
        _insert(con, _new(con, source, area, None, reason))


def exclude(
    con: Connection, sources: Sequence[str], reason: str, area: str | None, years: Years | None
) -> None:
    """`sources` are those that one name stands for, as in a file with several dates."""
    code = geography.code_below_root(con, area)
    if not reason.strip():
        raise BrasshouseError("Give a reason: it is published with every version that follows.")
    if scalar(con, "SELECT 1 FROM sources WHERE source IN ? AND kind = 'areas'", list(sources)):
        raise BrasshouseError(f"{sources[0]!r} declares areas, which cannot be excluded. Drop it.")
    adopt_earlier(con)
    for source, span in _with_years(con, sources, years).items():
        own = [choice for choice in read(con) if choice.source == source]
        _write(con, source, _lifted(own, code, span) + _new(con, source, code, span, reason))


def include(con: Connection, sources: Sequence[str], area: str | None, years: Years | None) -> None:
    """Lift the widest exclusion that fits, and leave the narrower ones within it.

    That is the one for all years, or else those for some years, or else those for single areas.
    """
    code = geography.code_below_root(con, area)
    adopt_earlier(con)
    spans, every = _with_years(con, sources, years), read(con)
    remaining: list[Choice] = []
    is_changed = False
    for source, span in spans.items():
        own = [choice for choice in every if choice.source == source]
        kept = _lifted(own, code, span)
        if span and any(choice.area == code and not choice.years for choice in own):
            raise BrasshouseError(
                f"{source!r} is excluded in every year. Include it without --years, and then "
                "exclude the years that should stay out."
            )
        if kept == own and not years:
            kept = [choice for choice in own if choice.area != code]
        if kept == own and not years and not code:
            kept = []
        is_changed |= kept != own
        remaining += kept
        _write(con, source, kept)
    if not is_changed:
        raise _nothing_to_lift(con, list(spans), code, years)
    if remaining:
        parts = dict.fromkeys(map(_described, remaining))
        log.warning("These stay excluded until they are included too: %s.", listed(parts))


def _described(choice: Choice) -> str:
    return " in ".join(map(str, filter(None, (choice.source, choice.area, choice.years))))


def _nothing_to_lift(
    con: Connection, sources: list[str], code: str | None, years: Years | None
) -> BrasshouseError:
    if reason := scalar(
        con,
        "SELECT reason FROM exclusions "
        "WHERE automatic AND source IN $1 AND ($2::VARCHAR IS NULL OR area = $2)",
        sources,
        code,
    ):
        return BrasshouseError(
            f"{sources[0]!r} was excluded automatically, and stays so while the cause stands: "
            f"{reason}"
        )
    part = (f" in {code!r} alone" if code else "") + (f" in {years}" if years else "")
    return BrasshouseError(f"{sources[0]!r} is not excluded{part}. See the table `exclusions`.")


def _with_years(
    con: Connection, sources: Sequence[str], years: Years | None
) -> dict[str, Years | None]:
    """The sources that have these years. A population has one date, and so is taken whole."""
    if years is None:
        return dict.fromkeys(sources)
    spans: dict[str, Years | None] = {}
    known: set[int] = set()
    for source in sources:
        (row,) = records(
            con,
            "SELECT min(kind) AS kind, min(year(date)) AS year FROM sources WHERE source = ?",
            source,
        )
        if row["kind"] in _RETROSPECTIVE_KINDS:
            own = set(range(EARLIEST_YEAR, (row["year"] or LATEST_YEAR) + 1))
        else:
            own = {row["year"]} if row["kind"] == "population" else _years_of_rows(con, source)
        if any(years.first <= year <= years.last for year in own):
            spans[source] = None if row["kind"] == "population" else years
        known |= own
    if not known:
        raise BrasshouseError(f"{sources[0]!r} cannot be excluded by year. Leave out --years.")
    if not spans:
        first = "" if min(known) == EARLIEST_YEAR else f" from {min(known)}"
        raise BrasshouseError(
            f"{sources[0]!r} has nothing for {years}. Its years run{first} up to {max(known)}."
        )
    return spans


def _years_of_rows(con: Connection, source: str) -> set[int]:
    query = f"""SELECT year FROM {EVENTS.path} WHERE source = $1
        UNION SELECT year FROM {INDICATOR_VALUES.path} WHERE source = $1
        UNION SELECT year FROM {STATED_JUDGEMENTS.path} WHERE source = $1
        UNION SELECT floor(year)::INTEGER FROM {RATES.path} WHERE $1 IN (source, origin)"""
    return set(column(con, query, source)) - {None}


def _lifted(choices: list[Choice], area: str | None, years: Years | None) -> list[Choice]:
    """What remains without the exclusion of exactly this area for these years, or for all."""
    kept = []
    for choice in choices:
        if choice.area != area or bool(choice.years) != bool(years):
            kept.append(choice)
        elif choice.years and years:
            kept += [replace(choice, years=rest) for rest in choice.years.without(years)]
    return kept


def _new(
    con: Connection, source: str, area: str | None, years: Years | None, reason: str
) -> list[Choice]:
    spellings: Sequence[str | None]
    spellings = (geography.spellings_of(con, source, area) or [area]) if area else [None]
    return [Choice(source, spelling, area, years, reason.strip()) for spelling in spellings]


def _write(con: Connection, source: str, choices: list[Choice]) -> None:
    con.execute(f"DELETE FROM {CHOSEN_EXCLUSIONS.path} WHERE source = ?", [source])
    con.execute("DELETE FROM exclusions WHERE source = ? AND NOT automatic", [source])
    _insert(con, choices)


def _insert(con: Connection, choices: list[Choice]) -> None:
    for choice in choices:
        years = astuple(choice.years) if choice.years else (None, None)
        con.execute(
            f"INSERT INTO {CHOSEN_EXCLUSIONS.path} VALUES (?, ?, ?, ?, ?)",
            [choice.source, choice.spelling, *years, choice.reason],
        )
