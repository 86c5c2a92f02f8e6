"""Enter a source in `sources`, once."""

import datetime as dt
import json
from collections.abc import Mapping
from typing import Any

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.landing import Raw
from brasshouse.warehouse.loading.source.remove import remove_source, sources_named
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.parsing.dates import Moment
from brasshouse.warehouse.storage.database import Connection, column, records

# The edition of the loader's rules. A source without one was loaded into a warehouse of format 1.
RULES = 2
# With any of these changed, a file gives other rows, or the same rows for another place or time.
_SELECTING = ("sheet", "member", "keep", "skip", "set", "date")


def make_room(con: Connection, upload: Upload, report: LoadReport, *, replace: bool) -> None:
    """Remove what `replace` replaces, and refuse a name or a file that is already there."""
    if taken := sources_named(con, upload.source):
        if not replace:
            raise _name_taken(upload.source)
        for source in taken:
            remove_source(con, source, keep_exclusions=True)
        report.notes.append(f"Replaced {', '.join(taken)}.")
        if column(con, "SELECT 1 FROM exclusions WHERE source IN ?", taken):
            report.warnings.append("What was excluded stays so, until `include` takes it back.")
    if len(set(upload.checksums)) < len(upload.checksums):
        raise BrasshouseError(f"Two of these are the same file: {upload.file_name}. Give it once.")
    for other in records(con, "FROM sources WHERE kind = ? ORDER BY source", upload.kind):
        options = json.loads(other["options"])
        if set(options["checksums"]).isdisjoint(upload.checksums):
            continue
        if _selection(upload.kind, options) == _selection(upload.kind, _options(upload)):
            raise BrasshouseError(
                f"{upload.file_name} is already loaded, as {other['source']!r}, and would be "
                f"counted twice. To read it anew, use --source {options['loaded_as']!r} --replace."
            )
        if options.get("date") != _options(upload).get("date"):
            report.warnings.append(
                f"The same file is loaded as {other['source']!r} with another date. If one of the "
                "dates is a mistake, drop that source."
            )


def register(
    con: Connection,
    upload: Upload,
    report: LoadReport,
    *,
    moment: Moment | None,
    microdata: bool,
    raw: Raw,
    rows_read: int,
    rows_set_aside: int,
    source: str | None = None,
) -> None:
    """`source` is for a file that makes several; otherwise the upload names it."""
    source = source or upload.source
    if column(con, "SELECT 1 FROM sources WHERE source = ?", source):
        raise _name_taken(source)
    row = {
        "source": source,
        "kind": upload.kind,
        "date": moment and moment.date,
        "year": moment and moment.year,
        "file_name": upload.file_name,
        "checksum": upload.checksum,
        "options": json.dumps(_options(upload), ensure_ascii=False, sort_keys=True),
        "microdata": microdata,
        "raw_table": raw.name,
        "rows_read": rows_read,
        "rows_used": rows_read - rows_set_aside,
        "rows_set_aside": rows_set_aside,
        "loaded_at": dt.datetime.now(dt.UTC).replace(tzinfo=None),
        "status": "included",
    }
    con.execute(
        f"INSERT INTO sources ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})",
        list(row.values()),
    )
    report.sources.append(source)
    report.rows_read += rows_read
    report.rows_used += rows_read - rows_set_aside
    report.rows_set_aside += rows_set_aside


def _options(upload: Upload) -> dict[str, Any]:
    options: dict[str, Any] = json.loads(json.dumps(upload.recipe.written, default=str))
    if upload.recipe.date:
        options["date"] = upload.recipe.date.date.isoformat()
    return options | {
        "loaded_as": upload.source,
        "checksums": sorted(upload.checksums),
        "rules": RULES,
    }


def _selection(kind: str, options: Mapping[str, Any]) -> list[object]:
    mapping = options.get("map", {})
    # A file without counts can hold several things, told apart by the columns that are mapped.
    columns = mapping.get("count") if KINDS[kind].has_counts else mapping
    return [columns, *(options.get(name) for name in _SELECTING)]


def _name_taken(source: str) -> BrasshouseError:
    return BrasshouseError(
        f"The source {source!r} is already loaded. Use --replace to load this in its place, or "
        "--source to give this another name."
    )
