"""Read the kept rows of an earlier load by today's rules, and say how the result differs."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from brasshouse.sql.schema import RAW, Table, identifier
from brasshouse.sql.tables import inputs
from brasshouse.sql.tables.women import PERSON_AGES, TOTAL, WOMEN_COUNTS
from brasshouse.warehouse.areas.geography import read_tree
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.publishers import is_recognised
from brasshouse.warehouse.loading.source.headings import plain_heading
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.loading.source.recipe import Spec, kinds_of, recipe_for
from brasshouse.warehouse.loading.source.request import LoadReport, LoadRequest
from brasshouse.warehouse.loading.source.specs import shipped_specs
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables.advice import scratch_warehouse
from brasshouse.warehouse.loading.tables.mapped import load_tables
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.readers.table import ASIDE, ROW, FileTable
from brasshouse.warehouse.storage.database import Connection, column, records, scalar

if TYPE_CHECKING:
    from brasshouse.warehouse.quality.misread import OldLoad

# A file with more rows had its unread columns left behind. One with fewer is quick to read anyway.
_MOST_ROWS, _FEW_ROWS = 200_000, 2000
# Columns that the first release read by their heading, but not always rightly.
_RISKY = ("cause", "weight", "residence", "education", "wealth")

_PEOPLE = {
    "count in all": "sum(count)",
    "sum of ages": "sum(count * age)",
    "count of females": "sum(count) FILTER (sex = 'female')",
}
_FIGURES = {"number of figures": "count(*)", "sum of figures": "sum(value)"}
# What is compared in each table, beside the number of areas.
_COMPARED: list[tuple[Table, dict[str, str]]] = [
    (inputs.POPULATION, _PEOPLE),
    (inputs.EVENTS, _PEOPLE),
    (PERSON_AGES, _PEOPLE),
    (WOMEN_COUNTS, {"count in all": f"sum(women) FILTER (dimension = '{TOTAL}')"}),
    (inputs.RATES, _FIGURES | {"number of figures by sex": "count(*) FILTER (sex <> 'both')"}),
    (inputs.INDICATOR_VALUES, {}),
    (inputs.DECLARED_AREAS, {}),
]
# Without their labels, codes of age and sex may be read otherwise than they were, and wrongly.
_NEED_NO_LABELS = ("number of areas", "count in all", "number of figures")


def differences(load: OldLoad, kind: Kind) -> Iterator[str]:
    tables = _kept_tables(load)
    doubtful = _doubtful_columns(load, kind)
    rows = load.ask("SELECT sum(rows_read) FROM sources WHERE source IN $1")
    may_hide_totals = kind.has_counts and not load.microdata and rows <= _FEW_ROWS
    may_hide_totals &= bool(scalar(load.con, "SELECT count(*) > 3 FROM areas WHERE NOT declared"))
    if rows > _MOST_ROWS or not (doubtful or may_hide_totals):
        return
    with scratch_warehouse() as con, tempfile.TemporaryDirectory() as folder:
        report = LoadReport()
        try:
            load_tables(con, _upload(load, tables[0], Path(folder)), tables, report)
        except BrasshouseError as error:
            if _is_about(str(error), doubtful, load):
                yield f"today it would be refused. {error}"
            return
        yield from _unlinked_totals(load, con)
        now_read = [
            f"{theirs} as {ours}" for ours, theirs in report.columns.items() if theirs in doubtful
        ]
        reading = f" (it now reads {listed(now_read)})" if now_read else ""
        for table, measures in _COMPARED:
            before = _summary(load.con, table, measures, load.sources)
            after = _summary(con, table, measures, report.sources)
            for name, then in before.items():
                is_sound = (
                    name in _NEED_NO_LABELS or not load.had_labels or "age_unit" in report.columns
                )
                if is_sound and not math.isclose(then, after[name], rel_tol=1e-6):
                    yield f"its {name} is {then:,.6g}, and would now be {after[name]:,.6g}{reading}"


def _is_about(refusal: str, columns: Sequence[str], load: OldLoad) -> bool:
    """Whether a refusal is due to these columns, and not to a lost label or separator."""
    needs_labels = load.had_labels and "recode." in refusal and "recode.age_unit" not in refusal
    is_named = any(repr(name) in refusal for name in columns) or "several columns" in refusal
    return is_named and not needs_labels and "--set decimal=" not in refusal


def _doubtful_columns(load: OldLoad, kind: Kind) -> list[str]:
    """Those that were neither mapped by the user nor headed with a plain name of ours."""
    mapped = [name for theirs in load.options.get("map", {}).values() for name in _names(theirs)]
    plain = {plain_heading(name) for name in (*kind.columns, *mapped)}
    risky = () if kind.lists_persons else _RISKY
    return [
        heading
        for heading in load.headings
        if plain_heading(heading) not in plain or plain_heading(heading) in risky
    ]


def _names(theirs: str | list[str]) -> list[str]:
    return theirs.split("+") if isinstance(theirs, str) else theirs


def _kept_tables(load: OldLoad) -> list[FileTable]:
    query = """SELECT table_name FROM duckdb_tables() WHERE schema_name = ?
        AND regexp_full_match(table_name, ? || '(_\\d+)?') ORDER BY length(table_name), 1"""
    names = column(load.con, query, RAW, load.raw_table)
    titles = load.file_name.split(", ") if len(names) > 1 else [load.file_name]
    return [_kept_table(load.con, *pair) for pair in zip(names, titles, strict=False)]


def _kept_table(con: Connection, name: str, title: str) -> FileTable:
    path = f"{RAW}.{identifier(name)}"
    stored = column(con, f"SELECT column_name FROM (DESCRIBE {path})")

    def batches(columns: Sequence[str]) -> list[pa.Table]:
        selected = [identifier(name) for name in (*columns, ROW) if name in stored]
        selected += [f"{ASIDE}::VARCHAR AS {ASIDE}"] * (ASIDE in stored)
        return [con.sql(f"SELECT {', '.join(selected)} FROM {path}").to_arrow_table()]

    columns = [name for name in stored if name not in (ROW, ASIDE)]
    return FileTable(name=title, columns=columns, batches=batches)


def _upload(load: OldLoad, table: FileTable, folder: Path) -> Upload:
    """The load's own options, laid over any built-in spec that now knows its header."""
    own = {name: v for name, v in load.options.items() if name not in ("loaded_as", "checksums")}
    known = (s for s in shipped_specs().values() if load.kind in kinds_of(s, load.kind))
    spec: Spec = next((dict(s) for s in known if is_recognised(s, table)), {})
    for name, value in own.items():
        spec[name] = spec.get(name, {}) | value if isinstance(value, dict) else value
    spec["map"] = {o: t for o, t in spec.get("map", {}).items() if o not in own.get("set", {})}
    hashing: Future[list[str]] = Future()
    hashing.set_result(load.options["checksums"])
    return Upload(
        source=load.name,
        kind=load.kind,
        recipe=recipe_for(LoadRequest(files=[], kind=load.kind, spec=spec)),
        files=[Path(table.name)],
        frame=None,
        hashing=hashing,
        folder=folder,
    )


def _unlinked_totals(load: OldLoad, con: Connection) -> Iterator[str]:
    query = f"SELECT DISTINCT parent FROM {inputs.IMPLIED_AREAS.path} WHERE evidence = ? ORDER BY 1"
    for total in column(con, query, inputs.Evidence.SUMS.value):
        code = read_tree(load.con).find(total)
        if not scalar(load.con, "SELECT declared FROM areas WHERE area = ?", code):
            yield f"the area {total!r} is the sum of other areas, and was added to them"


def _summary(
    con: Connection, table: Table, measures: dict[str, str], sources: list[str]
) -> dict[str, Any]:
    every = {"number of areas": "count(DISTINCT reported_area)"} | measures
    selected = ", ".join(f"coalesce({sql}, 0) AS {identifier(name)}" for name, sql in every.items())
    return records(con, f"SELECT {selected} FROM {table.path} WHERE source IN ?", sources)[0]
