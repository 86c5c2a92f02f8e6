"""Writing results to share. No export holds a row of a loaded file, or a small cell."""

import json
import logging
from pathlib import Path

from brasshouse.sql import catalog
from brasshouse.sql.schema import Table, View, identifier, literal
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.exports.spreadsheets import to_csv
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.sharing.results import Results, results
from brasshouse.warehouse.storage import file_format, left_out, loaded_files, side_files, store
from brasshouse.warehouse.storage.database import Connection, column, copy_table, records, scalar

FORMATS = (".csv", ".parquet", ".xlsx", ".duckdb")
CSV_BATCH_ROWS = 250_000
LONGEST_UNASKED = 2_000_000  # a workbook takes a longer table only if --table names it

# A workbook has these sheets in this order, and between them every other table that a fit writes.
FIRST_SHEETS = ("estimates", "cautions", "progress", "area_indicators")
LAST_SHEETS = (
    "observations", "corrected_deaths", "life_tables", "areas", "sources", "quality", "versions",
)  # fmt: skip

log = logging.getLogger("brasshouse")


def export(path: Path, out: Path, table: str | None, version: int | None) -> None:
    suffix = out.suffix.lower()
    if suffix not in FORMATS:
        raise BrasshouseError(f"Cannot write {out}: its name must end in {', '.join(FORMATS)}.")
    if suffix == ".duckdb" and table:
        raise BrasshouseError("A .duckdb export holds all of the results, so it takes no --table.")
    with store.reading(path) as con:
        loaded_files.refuse_to_overwrite(con, path, out)
        latest = scalar(con, "SELECT max(version) FROM versions")
        if table is not None:
            relation = _require_shared(con, table)
            if left_out.is_left_empty(con, relation):
                raise BrasshouseError(next(left_out.remarks(con, [table])))
        elif latest is None:
            raise BrasshouseError("There are no estimates to export yet. Run `brasshouse refresh`.")
    names = [table] if table else _default_tables(suffix)
    with (
        results(path, version=version, shared=True, tables=names) as found,
        side_files.draft_of(out) as draft,
    ):
        if table in found.not_kept:
            raise BrasshouseError(found.notes[-1])
        if suffix == ".duckdb":
            _write_warehouse(found, draft)
            side_files.log_of(out).unlink(missing_ok=True)
        elif suffix == ".xlsx":
            from brasshouse.warehouse.exports.workbook import write_workbook

            sheets = _with_cautions(found, table) if table else _sheets(found, names)
            write_workbook(found, sheets, draft, subgroups=table is not None)
        else:
            _write_table(found.con, names[0], draft)
        draft.replace(out)
        _remark(found, latest, alone=suffix in (".csv", ".parquet") and _is_estimated(names[0]))


def _default_tables(suffix: str) -> list[str]:
    if suffix == ".duckdb":
        return [table.name for table in left_out.tables_of_an_export()]
    if suffix == ".xlsx":
        fitted = [
            table.name for table in catalog.tables("fit") if table in left_out.tables_of_an_export()
        ]
        between = [name for name in fitted if name not in (*FIRST_SHEETS, *LAST_SHEETS)]
        return [*FIRST_SHEETS, *between, *LAST_SHEETS]
    return ["estimates"]


def _require_shared(con: Connection, name: str) -> Table | View:
    allowed = {r.name: r for r in catalog.results() if r.is_published and r.rests_on}
    if name in allowed:
        return allowed[name]
    if name in column(con, "SELECT table_name FROM information_schema.tables"):
        raise BrasshouseError(
            f"{name!r} may hold rows about single people, so `export` does not write it."
        )
    raise BrasshouseError(f"There is no table {name!r}. {suggestion(name, allowed, 'tables')}")


def _is_estimated(name: str) -> bool:
    """Whether the table has figures that the cautions concern."""
    fitted = {table.name for table in catalog.tables("fit")} - {"cautions"}
    return name in {*fitted, "area_indicators"}


def _with_cautions(found: Results, table: str) -> list[str]:
    return [table, "cautions"] if found.status.cautions and _is_estimated(table) else [table]


def _remark(found: Results, latest: int | None, *, alone: bool) -> None:
    """`alone` is for a file that has the estimates without their cautions."""
    state = found.status
    for note in found.notes:
        log.warning("%s", note)
    if state.version != latest:
        log.info("This is version %d. The latest is version %d.", state.version, latest)
    if state.version and state.stale:
        log.warning("Version %d is stale: %s.", state.version, "; ".join(state.reasons))
    if state.version and not state.converged:
        log.warning("The fit of version %d did not converge. Do not cite it.", state.version)
    if alone and state.cautions:
        log.warning(
            "Some of these estimates should be quoted with care (%s). Send the reasons with them: "
            "export again with --table cautions, or as .xlsx, which has both.",
            ", ".join(caution["code"] for caution in state.cautions),
        )


def _sheets(found: Results, names: list[str]) -> list[str]:
    """The tables that have rows, but not too many for a spreadsheet, which it notes."""
    found.con.execute("DELETE FROM observations WHERE dimension <> 'total'")
    rows = {name: scalar(found.con, f"SELECT count(*) FROM {identifier(name)}") for name in names}
    too_long = [name for name in names[1:] if rows[name] > LONGEST_UNASKED]
    if too_long:
        found.notes.append(
            f"These tables have over {LONGEST_UNASKED:,} rows, and are not in the workbook: "
            f"{', '.join(too_long)}. Export each with --table, as .csv or .parquet."
        )
    return [name for name in names if rows[name] and name not in too_long]


def _write_table(con: Connection, table: str, draft: Path) -> None:
    rows = f"FROM {identifier(table)} ORDER BY ALL"
    if draft.suffix.lower() == ".parquet":
        cautions = records(con, "FROM cautions ORDER BY ALL") if _is_estimated(table) else []
        metadata = (
            f", KV_METADATA {{cautions: {literal(json.dumps(cautions))}}}" if cautions else ""
        )
        options = f"FORMAT parquet, COMPRESSION zstd{metadata}"
        con.execute(f"COPY ({rows}) TO {literal(str(draft))} ({options})")
        return
    con.execute(f"CREATE TEMP TABLE _sorted AS {rows}")
    count, has_accents = con.execute(
        "SELECT count(*), bool_or(strlen(t::VARCHAR) > length(t::VARCHAR)) FROM _sorted t"
    ).fetchall()[0]
    # Excel misreads accents without the byte-order mark, and other programs trip over it.
    with draft.open("w", encoding="utf-8-sig" if has_accents else "utf-8", newline="") as file:
        for start in range(0, max(count, 1), CSV_BATCH_ROWS):
            batch = con.sql(f"FROM _sorted LIMIT {CSV_BATCH_ROWS} OFFSET {start}")
            file.write(to_csv(batch.df(date_as_object=True), header=not start))


def _write_warehouse(found: Results, draft: Path) -> None:
    """A warehouse with every table, of which only the results are filled."""
    from brasshouse.warehouse.areas.area_indicators import define_area_indicators

    store.create(draft)
    with store.writing(draft) as copy:
        for table in (*left_out.tables_of_an_export(), WITHHELD):
            copy_table(found.con, copy, table)
        copy.execute("UPDATE sources SET raw_table = NULL")
        define_area_indicators(copy)
        file_format.record(copy, "exported", "\n".join(["yes", *found.status.reasons]))
        left_out.mark_in_comments(copy, found.not_kept)
        file_format.record(copy, "notes", json.dumps(found.notes))
        if found.invented:
            file_format.record(copy, "demo", "exported")
