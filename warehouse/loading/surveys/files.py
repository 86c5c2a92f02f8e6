"""Land the variables that a survey is read by, and hand them on under our names."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.landing import Raw, land
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.surveys.downloads import (
    BIRTHS,
    HOUSEHOLDS,
    WOMEN,
    find_tables,
    suffixes_of,
)
from brasshouse.warehouse.loading.surveys.programmes import PROGRAMMES, Names, Programme
from brasshouse.warehouse.loading.surveys.variables import Variables, constant, standard
from brasshouse.warehouse.loading.surveys.weights import described_as_weights
from brasshouse.warehouse.parsing.names import listed, nearest, suggestion
from brasshouse.warehouse.readers.dictionaries import beside
from brasshouse.warehouse.readers.table import ASIDE, ROW, FileTable
from brasshouse.warehouse.storage.database import Connection

# What a MICS women's file may leave to another file, and the variables that link the two.
_LOANS = (
    (HOUSEHOLDS, ("hh1", "hh2"), ("area", "residence", "wealth")),
    (BIRTHS, ("hh1",), ("area", "residence")),
    (BIRTHS, ("hh1", "hh2", "ln"), ("interview",)),
)


@dataclass(frozen=True)
class SurveyFiles:
    women: Variables | None
    births: Variables | None
    raw: Raw

    @property
    def read(self) -> list[Variables]:
        return [file for file in (self.women, self.births) if file]


def read_files(con: Connection, upload: Upload, report: LoadReport) -> SurveyFiles:
    programme = PROGRAMMES[upload.kind]
    names = _names(programme.names, upload)
    wanted = _wanted(programme, names, upload)
    tables = find_tables(upload, names, lambda text: _is_wanted(text, wanted))
    _require_named_columns(upload, names, list(tables.values()), report)
    if "region_weight" not in upload.recipe.map:
        labelled = described_as_weights(next(iter(tables.values())).descriptions)
        names["region_weight"] += tuple(name for name in labelled if name not in wanted)
        wanted.update(names["region_weight"])
    if BIRTHS in tables and WOMEN in tables and suffixes_of(tables[WOMEN].columns, names):
        unread = tables.pop(BIRTHS).name
        report.notes.append(f"{unread} is not read: {tables[WOMEN].name} holds the same births.")
    first = next(iter(tables))
    loans = _loans(tables, tables[first], names, upload)
    if not any(role == HOUSEHOLDS for role, _, _ in loans):
        tables.pop(HOUSEHOLDS, None)
    _point_to_births_file(upload, tables, report)

    raws: list[Raw] = []
    files = {}
    for role, table in tables.items():
        own = wanted if role == WOMEN else wanted.difference(*programme.sibling.values())
        columns = [column for column in table.columns if _is_wanted(column, own)]
        raws.append(land(con, table, columns, beside=raws[0] if raws else None))
        files[role] = _variables(con, raws[-1], table, columns, names, upload, report)
        report.notes.extend(table.notes)
        report.warnings.extend(table.warnings)
    for role, link, variables in loans:
        files[first] = _borrowing(files[first], files[role], link, variables)
    files = {role: _with_joined(file) for role, file in files.items()}
    return SurveyFiles(files.get(WOMEN), files.get(BIRTHS), raws[0])


def read_alone(
    con: Connection, upload: Upload, table: FileTable, usual: dict[str, Names], report: LoadReport
) -> tuple[Variables, Raw]:
    """A file of neither women nor births, given the `usual` names of its variables."""
    names = _names(usual, upload)
    _require_named_columns(upload, names, [table], report)
    filtered = map(standard, (*upload.recipe.keep, *upload.recipe.skip))
    wanted = set(filtered).union(*map(_parts, names.values()))
    columns = [column for column in table.columns if standard(column) in wanted]
    raw = land(con, table, columns)
    report.notes.extend(table.notes)
    report.warnings.extend(table.warnings)
    return _with_joined(_variables(con, raw, table, columns, names, upload, report)), raw


def _names(usual: dict[str, Names], upload: Upload) -> dict[str, Names]:
    recipe, names = upload.recipe, dict(usual)
    for subgroup in recipe.by:
        names.setdefault(subgroup, (standard(subgroup),))
    for ours in (*recipe.map, *recipe.set):
        if ours not in names:
            raise BrasshouseError(
                f"A {upload.kind} file has no column {ours!r} to map or set. "
                + suggestion(ours, names, "columns")
            )
    mapped = {ours: tuple(map(standard, theirs)) for ours, theirs in recipe.map.items()}
    return names | mapped | {ours: (constant(ours),) for ours in recipe.set}


def _wanted(programme: Programme, names: dict[str, Names], upload: Upload) -> set[str]:
    asked = [(each.total, *each.sons, *each.daughters) for each in programme.children]
    filtered = map(standard, (*upload.recipe.keep, *upload.recipe.skip))
    return set(filtered).union(*map(_parts, names.values()), *programme.keys, *asked)


def _parts(names: Names) -> list[str]:
    """The variables in these names, of which one such as v024+v025 has several."""
    return [standard(part) for name in names for part in name.split("+") if part.strip()]


def _with_joined(file: Variables) -> Variables:
    """Add each variable that a mapping joins from several. It is unknown if any of them is."""
    for name in (name for ours in ("area", *file.recipe.by) for name in file.names[ours]):
        if "+" in name and {*_parts((name,))} <= {*file.rows}:
            first, *others = (file.texts(part) for part in _parts((name,)))
            spelt = "+".join(file.spelt[part] for part in _parts((name,)))
            rows = file.rows.assign(**{name: first.str.cat(others, sep="-") if others else first})
            file = replace(file, rows=rows, spelt={**file.spelt, name: spelt})
    return file


def _is_wanted(column: str, wanted: set[str]) -> bool:
    return not wanted.isdisjoint([standard(column), _without_place(standard(column))])


def _without_place(name: str) -> str:
    """b3 for b3_01, and mm1 for mm1_01."""
    return re.sub(r"^(b\w+|mm\d+)_\d\d$", r"\1", name)


def _loans(
    tables: dict[str, FileTable], first: FileTable, names: dict[str, Names], upload: Upload
) -> list[tuple[str, Names, list[str]]]:
    """List the variables that the women's file lacks and another file has, with their link.

    In some MICS surveys of round 3, for example, only hh.sav has the region.
    """
    own = set(map(standard, first.columns))
    loans: list[tuple[str, Names, list[str]]] = []
    for role, link, offered in _LOANS:
        theirs = set(map(standard, tables[role].columns)) if role in tables else set()
        sought = [*offered, *(upload.recipe.by if role == HOUSEHOLDS else ())]
        lacking = {n for ours in sought if own.isdisjoint(names[ours]) for n in _parts(names[ours])}
        lacking -= own
        if lacking & theirs and own & theirs >= set(link):
            loans.append((role, link, sorted(lacking & theirs)))
            own |= lacking & theirs
    return loans


def _borrowing(file: Variables, lender: Variables, link: Names, variables: list[str]) -> Variables:
    lent = lender.rows[variables].set_axis(lender.identifiers(link)).dropna(how="all")
    lent = lent[lent.index.notna() & ~lent.index.duplicated()]
    spelt = {name: f"{lender.spelt[name]} of {lender.file}" for name in variables}
    return replace(
        file,
        rows=file.rows.join(lent.reindex(file.identifiers(link)).set_axis(file.rows.index)),
        spelt={**file.spelt, **spelt},
        labels={**lender.labels, **file.labels},
    )


def _point_to_births_file(upload: Upload, tables: dict[str, FileTable], report: LoadReport) -> None:
    if BIRTHS not in tables and upload.kind == "mics":
        report.warnings.extend(
            f"{births.name} lies beside {file.name}, and was not named. For direct rates, load the "
            "two in one command, with --replace."
            for file in upload.files
            if file.stem.lower() == "wm" and (births := beside(file, [f"bh{file.suffix}"]))
        )


def _require_named_columns(
    upload: Upload, names: dict[str, Names], tables: list[FileTable], report: LoadReport
) -> None:
    """Refuse a spec or flag that names a variable which no file has."""
    recipe = upload.recipe
    columns = [column for table in tables for column in table.columns]
    present = {*map(standard, columns), *map(constant, recipe.set)}
    present |= set(map(_without_place, present))
    for ours in (*recipe.map, *recipe.by, *recipe.keep, *recipe.skip):
        theirs = names.get(ours, (standard(ours),))
        if ours in ("area", *recipe.by) and len(theirs) == 1 and ours not in recipe.set:
            theirs = tuple(part for part in _parts(theirs) if part not in present)
        if not theirs or not present.isdisjoint(theirs):
            continue
        absence = f"{tables[0].name} has no column {theirs[0]!r}. {_hint(theirs[0], columns)}"
        if ours not in recipe.optional:
            raise BrasshouseError(absence)
        report.warnings.append(f"{ours} is not read: {absence}")
    for section, rules in (("unknown", recipe.unknown), ("recode", recipe.recode)):
        for name in rules:
            if standard(name) not in {*present, *map(standard, names)}:
                raise BrasshouseError(
                    f"{section}.{name}: {tables[0].name} has no column {name!r}, nor is that one "
                    f"of our names. {_hint(name, [*columns, *names])}"
                )


def _hint(name: str, columns: list[str]) -> str:
    close = nearest(name, columns)
    return f"Did you mean {close!r}?" if close else f"There are {listed(columns, 30)}."


def _variables(
    con: Connection,
    raw: Raw,
    table: FileTable,
    columns: list[str],
    names: dict[str, Names],
    upload: Upload,
    report: LoadReport,
) -> Variables:
    spelt = {standard(column): column for column in reversed(columns)}
    types = {row[0]: row[1] for row in con.execute(f"DESCRIBE {raw.query}").fetchall()}
    # The births are most of a women's file, and their small whole numbers fit in half the memory.
    selected = [
        f"TRY_CAST({identifier(column)} AS FLOAT)"
        if types[column] == "DOUBLE" and name != _without_place(name)
        else identifier(column)
        for name, column in spelt.items()
    ]
    rows = con.execute(f"SELECT {ROW}, {ASIDE}, {', '.join(selected)} FROM ({raw.query})").df()
    rows = rows.set_axis([ROW, ASIDE, *spelt], axis="columns").set_index(ROW).sort_index()
    aside = rows.pop(ASIDE).dropna().to_dict()
    if aside:
        rows = rows.mask(pd.Series(rows.index.isin(list(aside)), rows.index), axis="index")
    constants = {constant(ours): value for ours, value in upload.recipe.set.items()}
    return Variables(
        file=table.name,
        rows=rows.assign(**constants),
        spelt=spelt | {name: name for name in constants},
        labels={
            name: {key(code): label for code, label in table.labels.get(column, {}).items()}
            for name, column in spelt.items()
        },
        names=names,
        recipe=upload.recipe,
        report=report,
        aside=aside,
    )
