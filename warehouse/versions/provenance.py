"""All that decides a version's numbers, and the differences between two such records."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import settings as settings_table
from brasshouse.warehouse.storage.database import Connection, records, scalar

# Recorded among the settings, since the folder's name says nothing of what it holds.
MAP_TABLES_CHECKSUM = "child.map_tables.checksum"

# The edition of the statistical model, and what each edition mended in the one before it.
MODEL = 3
_MODEL_CHANGES = {
    2: "did not learn from the registry and trusted censuses too much, so that its intervals were "
    "too narrow and its projections too high",
    3: "fitted children, completeness and adults one after another, so that an area's life "
    "expectancy could be years off within a narrow interval",
}


@dataclass(frozen=True)
class Provenance:
    sources: list[dict[str, Any]]
    exclusions: list[dict[str, Any]]
    settings: dict[str, str]
    package_version: str
    model: int

    @property
    def deciding_settings(self) -> dict[str, str]:
        """The settings that can change an estimate. One that a release lacked had its default."""
        known = settings_table.KNOWN
        chosen = {key: setting.default for key, setting in known.items()} | self.settings
        return {k: v for k, v in chosen.items() if k not in known or known[k].affects_estimates}

    @property
    def digest(self) -> str:
        sources = {source["source"]: _content(source) for source in self.sources}
        return checksum({**asdict(self), "sources": sources, "settings": self.deciding_settings})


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
    exclusions = records(con, "SELECT source, area, reason, years FROM exclusions ORDER BY ALL")
    for exclusion in exclusions:
        if exclusion["years"] is None:  # as earlier releases recorded it
            del exclusion["years"]
    return Provenance(sources, exclusions, settings, version("brasshouse"), MODEL)


def with_todays_model(inputs: Provenance) -> Provenance:
    return replace(inputs, model=max(inputs.model, MODEL))


def require_version(con: Connection, number: int) -> None:
    latest = scalar(con, "SELECT coalesce(max(version), 0) FROM versions")
    if isinstance(number, bool) or number not in range(1, latest + 1):
        known = {0: "None has been published yet", 1: "The only version is 1"}
        hint = known.get(latest, f"The versions are 1 to {latest}")
        raise BrasshouseError(f"There is no version {number!r}. {hint}.")


def of_version(con: Connection, number: int) -> Provenance:
    (row,) = records(con, "FROM versions WHERE version = ?", number)
    recorded = (json.loads(row[name]) for name in ("sources", "exclusions", "settings"))
    sources, exclusions, settings = recorded
    return Provenance(sources, exclusions, settings, row["package_version"], row["model"] or 1)


def changes(old: Provenance, new: Provenance) -> list[str]:
    """What differs, in words. Empty exactly when the digests agree."""
    found = [*_source_changes(old, new), *_exclusion_changes(old, new), *_setting_changes(old, new)]
    if old.model != new.model:
        found.append(_model_change(old.model, new.model))
    if old.package_version != new.package_version:
        found.append(f"brasshouse changed from {old.package_version} to {new.package_version}")
    return found


def _model_change(old: int, new: int) -> str:
    faults = [fault for edition, fault in _MODEL_CHANGES.items() if old < edition <= new]
    if not faults:
        return f"the model changed from edition {old} to edition {new}"
    return f"the model has changed: the earlier model {', and '.join(faults)}"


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
        {(e["source"], _extent(e), e["reason"]) for e in p.exclusions} for p in (old, new)
    )
    for source, where, reason in sorted(before - after):
        yield f"the exclusion of {source}{where} ({reason}) was lifted"
    for source, where, reason in sorted(after - before):
        yield f"source {source} was excluded{where}: {reason}"


def _extent(exclusion: Mapping[str, Any]) -> str:
    return "".join(f" in {exclusion[key]}" for key in ("area", "years") if exclusion.get(key))


def _setting_changes(old: Provenance, new: Provenance) -> Iterator[str]:
    earlier, later = old.deciding_settings, new.deciding_settings
    for key in sorted(earlier.keys() | later.keys()):
        before, after = earlier.get(key), later.get(key)
        if before == after:
            continue
        if key == MAP_TABLES_CHECKSUM:
            yield "the files in child.map_tables changed"
        elif before is None:
            yield f"setting {key} was set to {after!r}"
        elif after is None:
            yield f"setting {key} was removed"
        else:
            yield f"setting {key} changed from {before!r} to {after!r}"
