"""Area names that the sources do not share, and the areas file that records a user's matches."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import pandas as pd

from brasshouse.sql import catalog
from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.inputs import DECLARED_AREAS
from brasshouse.warehouse.areas import proposals
from brasshouse.warehouse.areas.area_tree import NATIONAL
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.storage import store
from brasshouse.warehouse.storage.database import records

SOURCE = "matched_names"  # the matches are loaded as an areas file of this name


@dataclass
class Match:
    """What the user has said of one area: a row of an areas file."""

    name: str | None = None
    aliases: list[str] = field(default_factory=list)
    union_of: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Names:
    sources: dict[str, frozenset[str]]  # those that name each area below the root
    undeclared: list[str]  # the areas that no areas file lists
    has_areas_file: bool  # other than the matches
    matches: dict[str, Match]
    proposed: list[tuple[str, str]]  # an area with deaths alone, and one with people alone

    def candidates(self, area: str) -> list[str]:
        """The areas that this one may be. Names within one file are different places."""
        own = self.sources[area]
        return [other for other, theirs in self.sources.items() if not own & theirs]

    def unmatched(self) -> list[str]:
        """The undeclared areas that may be another area under a different name."""
        groups = set(self.sources.values())
        return [
            area
            for area in self.undeclared
            if self.sources[area] and any(not self.sources[area] & other for other in groups)
        ]


@lru_cache(maxsize=1)
def read(path: Path, snapshot: Snapshot) -> Names:
    """Read from the file itself, once for each snapshot of it."""
    spellings = " UNION ".join(
        f"SELECT DISTINCT source, reported_area FROM {table.path}"
        for table in catalog.tables("load")
        if "reported_area" in table.names and table is not DECLARED_AREAS
    )
    with store.reading(path) as con:
        pairs = con.execute(
            f"SELECT area, source FROM ({spellings}) JOIN {AREA_NAMES.path} USING (reported_area)"
        ).fetchall()
        declared = records(con, f"FROM {DECLARED_AREAS.path} ORDER BY reported_area")
        proposed = proposals.proposed_matches(con)
    sources = defaultdict(set)
    for area, source in pairs:
        sources[area].add(source)
    undeclared = snapshot.areas("SELECT area FROM areas WHERE NOT declared AND depth > 0")
    return Names(
        sources={area: frozenset(sources[area]) for area in list(snapshot.names)[1:]},
        undeclared=list(undeclared),
        has_areas_file=any(row["source"] != SOURCE for row in declared),
        matches={
            row["reported_area"]: Match(row["name"], row["aliases"] or [], row["union_of"] or [])
            for row in declared
            if row["source"] == SOURCE and (row["name"] or row["aliases"] or row["union_of"])
        },
        proposed=proposed,
    )


def likeliest(snapshot: Snapshot, names: Names, area: str) -> str | None:
    """The match that the deaths and the population propose, or else the most similar name."""
    codes = {snapshot.names[code]: code for code in names.candidates(area)}
    proposed = {**dict(names.proposed), **{other: one for one, other in names.proposed}}
    if proposed.get(area) in codes.values():
        return proposed[area]
    close = proposals.likeliest_name(snapshot.names[area], codes)
    return codes[close] if close else None


def areas_file(names: Names, matches: dict[str, Match]) -> pd.DataFrame:
    """The matches as a table to load with the kind `areas`. It is empty if there are none."""
    rows = {area: match for area, match in matches.items() if match != Match()}
    if len(rows) == 1 and not names.has_areas_file:
        rows.setdefault(NATIONAL, Match())  # or the one row would be taken to name the country
    return pd.DataFrame(
        [
            (area, match.name, _joined(match.aliases), _joined(match.union_of))
            for area, match in rows.items()
        ],
        columns=["area", "name", "aliases", "union_of"],
        dtype="str",
    )


def _joined(names: list[str]) -> str | None:
    """The last semicolon keeps a comma within a lone name from dividing it."""
    return "".join(f"{name};" for name in names) or None
