"""Writing results to share. No export holds a row of a loaded file."""

import contextlib
import logging
from pathlib import Path

from brasshouse.sql import catalog
from brasshouse.sql.schema import MAIN, identifier, literal
from brasshouse.sql.tables.estimates import DRAWS
from brasshouse.sql.tables.inputs import INDICATOR_VALUES, SET_ASIDE
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.exports.spreadsheets import to_csv
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.storage import file_format, store
from brasshouse.warehouse.storage.database import Connection, column, copy_table, scalar
from brasshouse.warehouse.versions.status import Status, status

# The tables of `main` that a shared warehouse leaves empty: one quotes rows, the other is large.
WITHHELD = (SET_ASIDE, DRAWS)
FORMATS = (".csv", ".parquet", ".xlsx", ".duckdb")
SHEETS = (
    "estimates", "progress", "area_indicators", "observations", "corrected_deaths", "life_tables",
    "areas", "sources", "quality", "versions",
)  # fmt: skip

log = logging.getLogger("brasshouse")


def export(path: Path, out: Path, table: str | None) -> None:
    suffix = out.suffix.lower()
    if suffix not in FORMATS:
        raise BrasshouseError(f"Cannot write {out}: its name must end in {', '.join(FORMATS)}.")
    if suffix == ".duckdb":
        _require_replaceable(path, out, table)
    with store.reading(path) as con, store.draft_of(out) as draft:
        state = status(con)
        _require_results(con, state, table)
        if suffix == ".duckdb":
            _write_warehouse(con, state, draft)
        elif suffix == ".xlsx":
            from brasshouse.warehouse.exports.workbook import write_workbook

            sheets = [table] if table else _filled(con, SHEETS)
            write_workbook(con, state, sheets, draft, subgroups=table is not None)
        else:
            _write_table(con, table or "estimates", draft)
        draft.replace(out)
    if state.version and state.stale:
        log.warning("Version %d is stale: %s.", state.version, "; ".join(state.reasons))
    if state.version and not state.converged:
        log.warning("The fit of version %d did not converge. Do not cite it.", state.version)


def _require_replaceable(path: Path, out: Path, table: str | None) -> None:
    if table:
        raise BrasshouseError("A .duckdb export holds all of the results, so it takes no --table.")
    if not out.exists():
        return
    with contextlib.suppress(BrasshouseError), store.reading(out) as con:
        if file_format.fact(con, "exported") and out.resolve() != path.resolve():
            return
    raise BrasshouseError(f"{out} exists and is not an earlier export, so it was left alone.")


def _require_results(con: Connection, state: Status, table: str | None) -> None:
    if table is None:
        if state.version is None:
            raise BrasshouseError("There are no estimates to export yet. Run `brasshouse refresh`.")
        return
    ours = [r.name for r in (*catalog.tables(), *catalog.views()) if r.schema == MAIN]
    allowed = [name for name in ours if name != SET_ASIDE.name]
    if table in allowed:
        return
    if table in column(con, "SELECT table_name FROM information_schema.tables"):
        raise BrasshouseError(
            f"{table!r} may hold rows about single people, so `export` does not write it."
        )
    raise BrasshouseError(f"There is no table {table!r}. {suggestion(table, allowed, 'tables')}")


def _filled(con: Connection, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if scalar(con, f"SELECT EXISTS (FROM {identifier(name)})")]


def _write_table(con: Connection, table: str, draft: Path) -> None:
    rows = con.sql(f"FROM {identifier(table)} ORDER BY ALL")
    if draft.suffix.lower() == ".parquet":
        rows.write_parquet(str(draft), compression="zstd")
        return
    text = to_csv(rows.df(date_as_object=True))
    # Excel misreads accents without the byte-order mark, and other programs trip over it.
    draft.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _write_warehouse(con: Connection, state: Status, draft: Path) -> None:
    """A warehouse with every table, of which only the results are filled."""
    from brasshouse.warehouse.areas.area_indicators import define_area_indicators

    kept = [
        table
        for table in catalog.tables()
        if table is INDICATOR_VALUES
        or (table.writer == "state")
        or (table.schema == MAIN and table not in WITHHELD)
    ]
    store.create(draft)
    with store.writing(draft) as copy:
        for table in kept:
            copy_table(con, copy, table)
        copy.execute("UPDATE sources SET raw_table = NULL")
        define_area_indicators(copy)
        _mark_empty(con, copy)
        file_format.record(copy, "exported", "\n".join(["yes", *state.reasons]))


def _mark_empty(con: Connection, copy: Connection) -> None:
    for kind, relations in (("TABLE", catalog.tables()), ("VIEW", catalog.views())):
        for relation in relations:
            name = (relation.name,)
            if relation.schema == MAIN and not _filled(copy, name) and _filled(con, name):
                about = literal(f"Left empty in this export. {relation.about}")
                copy.execute(f"COMMENT ON {kind} {relation.path} IS {about}")
