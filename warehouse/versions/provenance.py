"""All that decides a version's numbers, and the differences between two such records."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from brasshouse.warehouse.storage import settings as settings_table
from brasshouse.warehouse.storage.database import Connection, records

# Recorded among the settings, since the folder's name says nothing of what it holds.
MAP_TABLES_CHECKSUM = "child.map_tables.checksum"


@dataclass(frozen=True)
class Provenance:
    sources: list[dict[str, Any]]
    exclusions: list[dict[str, Any]]
    settings: dict[str, str]
    package_version: str

    @property
    def digest(self) -> str:
        sources = {source["source"]: _content(source) for source in self.sources}
        return checksum({**asdict(self), "sources": sources})


def checksum(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def current(con: Connection) -> Provenance:
    settings = settings_table.read(con)
    if folder := settings["child.map_tables"]:
        contents = b"".join(path.read_bytes() for path in sorted(Path(folder).glob("*.csv*")))
        settings[MAP_TABLES_CHECKSUM] = hashlib.sha256(contents).hexdigest()
    sources = records(
        con,
        "SELECT source, kind, date::VARCHAR AS date, file_name, checksum, options, rows_read, "
        "rows_used FROM sources ORDER BY source",
    )
    exclusions = records(con, "SELECT source, area, reason FROM exclusions ORDER BY ALL")
    return Provenance(sources, exclusions, settings, version("brasshouse"))


def of_version(con: Connection, number: int) -> Provenance:
    (row,) = records(con, "FROM versions WHERE version = ?", number)
    recorded = (json.loads(row[name]) for name in ("sources", "exclusions", "settings"))
    sources, exclusions, settings = recorded
    return Provenance(sources, exclusions, settings, row["package_version"])


def changes(old: Provenance, new: Provenance) -> list[str]:
    """What differs, in words. Empty exactly when the digests agree."""
    found = [*_source_changes(old, new), *_exclusion_changes(old, new), *_setting_changes(old, new)]
    if old.package_version != new.package_version:
        found.append(f"brasshouse changed from {old.package_version} to {new.package_version}")
    return found


def _content(source: Mapping[str, Any]) -> dict[str, Any]:
    """A file that has only been renamed gives the same numbers."""
    return {key: value for key, value in source.items() if key != "file_name"}


def _source_changes(old: Provenance, new: Provenance) -> Iterator[str]:
    before, after = ({s["source"]: _content(s) for s in p.sources} for p in (old, new))
    for name in sorted(before.keys() | after.keys()):
        if name not in before:
            yield f"source {name} ({after[name]['kind']}) was loaded"
        elif name not in after:
            yield f"source {name} was dropped"
        elif before[name]["checksum"] != after[name]["checksum"]:
            yield f"source {name} was replaced by another file"
        elif before[name] != after[name]:
            yield f"source {name} was read again with other options"


def _exclusion_changes(old: Provenance, new: Provenance) -> Iterator[str]:
    before, after = (
        {(e["source"], f" in {e['area']}" if e["area"] else "", e["reason"]) for e in p.exclusions}
        for p in (old, new)
    )
    for source, where, reason in sorted(before - after):
        yield f"the exclusion of {source}{where} ({reason}) was lifted"
    for source, where, reason in sorted(after - before):
        yield f"source {source} was excluded{where}: {reason}"


def _setting_changes(old: Provenance, new: Provenance) -> Iterator[str]:
    for key in sorted(old.settings.keys() | new.settings.keys()):
        before, after = old.settings.get(key), new.settings.get(key)
        if before != after:
            yield (
                "the files in child.map_tables changed"
                if key == MAP_TABLES_CHECKSUM
                else f"setting {key} changed from {before!r} to {after!r}"
            )
