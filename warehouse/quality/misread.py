"""Name the sources that release 0.1 loaded, since it misread some files without saying so."""

import shlex

from brasshouse.warehouse.storage import file_format
from brasshouse.warehouse.storage.database import Connection, records

# Every later release records the edition of its rules among a source's options.
_FIRST_RELEASE = """
    SELECT options ->> 'loaded_as' AS name, min(kind) AS kind, min(file_name) AS files,
        min(options ->> 'date') AS date
    FROM sources WHERE (options ->> 'rules') IS NULL AND status <> 'excluded'
    GROUP BY 1 ORDER BY 1"""


def misread_sources(con: Connection) -> list[str]:
    """A warning for each such load that is in use, with the command that loads it again."""
    if file_format.fact(con, "exported"):
        return []
    return [
        f"The source {load['name']!r} was loaded by release 0.1, which could misread weights, "
        "units of age, open age groups, totals and areas. To be sure of it, load it again with "
        f"`{_command(**load)}`, adding any other flags that `sources.options` lists."
        for load in records(con, _FIRST_RELEASE)
    ]


def _command(name: str, kind: str, files: str, date: str | None) -> str:
    flags = ["--kind", kind, "--source", name, *(["--date", date] if date else []), "--replace"]
    return shlex.join(["brasshouse", "load", "DB", *files.split(", "), *flags])
