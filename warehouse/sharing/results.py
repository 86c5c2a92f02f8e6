"""The results of any version, whole or fit to share, under the usual names of their tables."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from brasshouse.sql import catalog
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.sharing import version_copy
from brasshouse.warehouse.sharing.moments import TODAY, Moments
from brasshouse.warehouse.sharing.small_cells import Guard, drop_undeclared_rows
from brasshouse.warehouse.storage import file_format, settings, store
from brasshouse.warehouse.storage.database import Connection, copy_table, scalar
from brasshouse.warehouse.versions import provenance
from brasshouse.warehouse.versions.status import Status, status


@dataclass(frozen=True)
class Results:
    con: Connection
    status: Status
    settings: dict[str, str]
    notes: list[str]  # what was withheld or was not kept, in whole sentences
    not_kept: list[str]  # the tables asked for that this version lacks, which are empty
    invented: bool  # whether this is the demo's country


@contextlib.contextmanager
def results(
    path: Path,
    *,
    version: int | None = None,
    shared: bool = False,
    tables: Collection[str] | None = None,
) -> Iterator[Results]:
    """The tables as they stand, or as `version` published them; if `shared`, without small cells.

    Unless it is the file itself that is asked for, this is a copy in memory, in which views are
    tables. Of its tables, those that `tables` does not name may be empty.
    """
    with contextlib.ExitStack() as stack:
        con = stack.enter_context(store.reading(path))
        found = _as_it_stands(con)
        if version is not None:
            provenance.require_version(con, version)
        if found.status.exported and version == found.status.version:
            version = None  # an export holds its last version in the tables themselves
        if version is None and not shared:
            yield found
            return
        with store.spill_folder() as folder, contextlib.closing(version_copy.empty_copy()) as copy:
            store.spill_into(copy, folder)
            found = _copied(con, copy, found, version, shared, tables)
            stack.close()
            yield found


def _as_it_stands(con: Connection) -> Results:
    state = status(con)
    return Results(
        con=con,
        status=state,
        settings=settings.read(con),
        notes=state.notes,
        not_kept=[],
        invented=file_format.fact(con, "demo") is not None,
    )


def _copied(
    con: Connection,
    copy: Connection,
    now: Results,
    version: int | None,
    shared: bool,
    tables: Collection[str] | None,
) -> Results:
    filled, not_kept = version_copy.fill(con, copy, version, tables, shared=shared)
    minimum = int(now.settings["sharing.min_cell"])  # today's rule, whatever the version
    copy_table(con, copy, WITHHELD)
    notes, reasons = list(now.notes), now.status.reasons
    for relation in filled if shared else ():
        drop_undeclared_rows(copy, relation)
    if shared and minimum and file_format.notes(con) is None:
        guard = Guard(copy, Moments(con, version, minimum))
        for relation in filled:
            guard(relation)
        reasons = [guard.redactor(TODAY)(text) if "exclu" in text else text for text in reasons]
        notes.extend(_withheld(copy, minimum))
    if version is None:
        state = status(copy, inputs=provenance.current(con))
        state = replace(state, reasons=reasons, exported=now.status.exported, notes=now.notes)
        return replace(now, con=copy, status=state, notes=notes)
    if not_kept:
        notes.append(_why_not_kept(con, version, not_kept, exported=now.status.exported))
    if settings.read(copy)["sharing.min_cell"] != str(minimum):
        settings.write(copy, "sharing.min_cell", minimum)
    published = provenance.of_version(copy, version)
    state = status(copy, inputs=provenance.with_todays_model(published))
    state = replace(state, exported=now.status.exported)
    return Results(copy, state, settings.read(copy), notes, not_kept, now.invented)


def _why_not_kept(con: Connection, version: int, names: list[str], *, exported: bool) -> str:
    never = {relation.name: relation for relation in catalog.results() if not relation.kept}
    sentences = [
        f"`{name}` is too large to keep for each version: only the latest has it."
        if never[name].rests_on
        else f"No version keeps `{name}`, since it quotes rows of the loaded files."
        for name in names
        if name in never
    ]
    if lacking := [name for name in names if name not in never]:
        record = provenance.of_version(con, version)
        why = "is from format 1" if record.model == 1 else "is from an earlier release"
        why = "is not the last in this export" if exported else why
        sentences.append(
            f"Version {version} {why}, so these tables were not kept for it: {', '.join(lacking)}."
        )
    return " ".join(sentences)


def _withheld(copy: Connection, minimum: int) -> Iterator[str]:
    copy.execute(f"""
        CREATE TEMP TABLE _summed AS
        SELECT table_name, source, area, sum(rows) FROM {WITHHELD.path} GROUP BY ALL ORDER BY ALL;
        DELETE FROM {WITHHELD.path}; INSERT INTO {WITHHELD.path} FROM _summed; DROP TABLE _summed
    """)
    counts = scalar(
        copy,
        f"""SELECT string_agg(format('{{:,}} of {{}}', rows, table_name), ', ' ORDER BY table_name)
        FROM (SELECT table_name, sum(rows)::BIGINT AS rows FROM {WITHHELD.path} GROUP BY ALL)""",
    )
    if counts:
        yield (
            f"Rows that rest on fewer than {minimum} respondents (sharing.min_cell), or from which "
            f"such rows could be worked out, are withheld: {counts}. Modelled estimates are all "
            "shown."
        )
