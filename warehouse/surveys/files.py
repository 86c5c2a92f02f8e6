"""Find a survey's women's file and births file in a download, and land the variables needed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.database import Connection
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.landing import Raw, land
from brasshouse.warehouse.loading.recipe import key
from brasshouse.warehouse.loading.request import LoadReport
from brasshouse.warehouse.loading.upload import Upload
from brasshouse.warehouse.names import listed, nearest, suggestion
from brasshouse.warehouse.readers.table import ASIDE, ROW, FileTable
from brasshouse.warehouse.surveys.programmes import PROGRAMMES, Names, Programme
from brasshouse.warehouse.surveys.variables import Variables, constant, standard

# A download may hold the same data in several forms. The first one found is read.
_FORMS = (".dta", ".sav", ".zsav", ".parquet", ".csv", ".tsv", ".dat", ".xlsx")
_DHS_NAME = re.compile(r"[a-z]{2}([a-z]{2})\d[0-9a-z](?:fl|dt|sv)?(?![a-z0-9])")
_MICS_NAME = re.compile(r"(?:.*[^a-z])?(wm|bh)(?:[^a-z].*)?")
_BIRTH_VARIABLE = re.compile(r"(.+)(_\d\d)")
CHILDRENS_FILE = (
    "a children's (KR) file, which lists only the births of the last five years. Children who "
    "died at older ages, and every earlier period, are missing from it. Load the survey's women's "
    "file (IR), or its births file (BR)."
)
_OTHER_FILES = {
    "kr": CHILDRENS_FILE,
    **{
        letters: f"a {what} ({letters.upper()}) file, without the birth histories of all women. "
        "Load the survey's women's file (IR), or its births file (BR)."
        for letters, what in (
            ("hr", "households'"),
            ("pr", "household members'"),
            ("mr", "men's"),
            ("cr", "couples'"),
            ("nr", "recent pregnancies"),
        )
    },
}


@dataclass(frozen=True)
class SurveyFiles:
    women: Variables | None
    births: Variables | None
    raw: Raw

    @property
    def read(self) -> list[Variables]:
        return [file for file in (self.women, self.births) if file]


def birth_suffixes(columns: Iterable[str], names: dict[str, Names]) -> list[str]:
    """_01, _02 and so on, for the births that stand side by side in a woman's row."""
    wanted = {*names["birth"], *names["birth_year"], *names["alive"]}
    found = (_BIRTH_VARIABLE.fullmatch(standard(column)) for column in columns)
    return sorted({match[2] for match in found if match and match[1] in wanted})


def survey_code_of(file_name: str) -> str:
    """The country and phase in the name of a DHS file: ET7 for ETIR71FL.DTA."""
    return (file_name[:2] + file_name[4]).upper() if _DHS_NAME.match(file_name.lower()) else ""


def read_files(con: Connection, upload: Upload, report: LoadReport) -> SurveyFiles:
    programme = PROGRAMMES[upload.kind]
    names = _names(programme, upload)
    wanted = _wanted(programme, names, upload)
    tables = _by_role(_tables(upload, wanted), programme, names)
    _require_named_columns(upload, names, list(tables.values()))
    if len(tables) == 2 and birth_suffixes(tables["women"].columns, names):
        unread = tables.pop("births").name
        report.notes.append(f"{unread} is not read: {tables['women'].name} holds the same births.")

    raws: list[Raw] = []
    files = {}
    for role, table in tables.items():
        columns = [column for column in table.columns if _is_wanted(column, wanted)]
        raws.append(land(con, table, columns, beside=raws[0] if raws else None))
        files[role] = _variables(con, raws[-1], table, columns, names, upload, report)
        report.notes.extend(table.notes)
        report.warnings.extend(table.warnings)
    return SurveyFiles(files.get("women"), files.get("births"), raws[0])


def _names(programme: Programme, upload: Upload) -> dict[str, Names]:
    recipe = upload.recipe
    names = programme.names
    for subgroup in recipe.by:
        names.setdefault(subgroup, (standard(subgroup),))
    for ours in (*recipe.map, *recipe.set):
        if ours not in names:
            raise BrasshouseError(
                f"A {programme.kind} file has no column {ours!r} to map or set. "
                + suggestion(ours, names, "columns")
            )
    mapped = {ours: tuple(map(standard, theirs)) for ours, theirs in recipe.map.items()}
    return names | mapped | {ours: (constant(ours),) for ours in recipe.set}


def _wanted(programme: Programme, names: dict[str, Names], upload: Upload) -> set[str]:
    asked = [(each.total, *each.sons, *each.daughters) for each in programme.children]
    filtered = map(standard, (*upload.recipe.keep, *upload.recipe.skip))
    return set(filtered).union(*names.values(), *programme.keys, *asked)


def _is_wanted(column: str, wanted: set[str]) -> bool:
    name = standard(column)
    return name in wanted or (name.startswith("b") and re.sub(r"_\d\d$", "", name) in wanted)


def _tables(upload: Upload, wanted: set[str]) -> list[FileTable]:
    if upload.frame is not None:
        return upload.tables()
    member = upload.recipe.options.member
    paths = [p for name, files in upload.members.items() for p in _chosen(name, files, member)]
    return [upload.open(path, lambda text: _is_wanted(text, wanted)) for path in _likely(paths)]


def _chosen(archive: str, members: list[Path], wanted: str | None) -> list[Path]:
    """The data files of one download, each in one form."""
    if len(members) == 1:
        return members
    data = [member for member in members if member.suffix.lower() in _FORMS]
    if wanted:
        names = {Path(name.strip()).name.lower() for name in wanted.split(",")}
        data = [member for member in members if member.name.lower() in names]
    if not data:
        sought = f"file {wanted}" if wanted else "Stata, SPSS or fixed-width data"
        found = listed((member.name for member in members), 20) or "nothing"
        raise BrasshouseError(f"{archive} holds no {sought}. It has {found}.")
    forms = {(path.stem.lower(), path.suffix.lower()) for path in data}

    def is_best(path: Path) -> bool:
        best = (form for form in _FORMS if (path.stem.lower(), form) in forms)
        return path.suffix.lower() == next(best, path.suffix.lower())

    return list(filter(is_best, data))


def _likely(paths: list[Path]) -> list[Path]:
    """The files named as women's or births files. Failing those, any not named otherwise."""
    letters = {path: _letters(path.name) for path in paths}
    if named := [path for path in paths if letters[path] in ("ir", "br", "wm", "bh")]:
        return named
    if unnamed := [path for path in paths if letters[path] not in _OTHER_FILES]:
        return unnamed
    raise BrasshouseError(f"{paths[0].name} is {_OTHER_FILES[letters[paths[0]]]}")


def _letters(file_name: str) -> str:
    stem = Path(file_name).stem.lower()
    match = _DHS_NAME.match(stem) or _MICS_NAME.fullmatch(stem)
    return match[1] if match else ""


def _by_role(
    tables: list[FileTable], programme: Programme, names: dict[str, Names]
) -> dict[str, FileTable]:
    roles = [(_role(table, programme, names), table) for table in tables]
    found = {}
    for role in ("women", "births"):
        matching = [table for own, table in roles if own == role]
        if len(matching) > 1:
            raise BrasshouseError(
                f"{listed(table.name for table in matching)} are all files of {role}, and a source "
                "is one survey. Load them one at a time; in a zip, choose with --set member=NAME."
            )
        if matching:
            found[role] = matching[0]
    if not found:
        raise _not_a_survey(tables[0], programme, names)
    return found


def _role(table: FileTable, programme: Programme, names: dict[str, Names]) -> str | None:
    columns = set(map(standard, table.columns))
    if "mv001" in columns:
        raise BrasshouseError(
            f"{table.name} is {_OTHER_FILES['cr' if 'v001' in columns else 'mr']}"
        )
    if not columns.isdisjoint([*names["birth"], *names["birth_year"], *names["alive"]]):
        return "births"
    totals = [*names["ceb"], *(asked.total for asked in programme.children)]
    return "women" if birth_suffixes(columns, names) or not columns.isdisjoint(totals) else None


def _not_a_survey(table: FileTable, programme: Programme, names: dict[str, Names]) -> Exception:
    for other in PROGRAMMES.values():
        if other is not programme and _role(table, other, other.names):
            weights = set(other.woman["weight"]) | set(other.child["alive"])
            if not weights.isdisjoint(map(standard, table.columns)):
                return BrasshouseError(
                    f"{table.name} has the variables of {other.kind.upper()}. "
                    f"Load it with --kind {other.kind}."
                )
    return BrasshouseError(
        f"{table.name} has neither children ever born ({', '.join(names['ceb'])}) nor dates of "
        f"birth ({', '.join(names['birth'])}). Load {programme.files}, or name the column with "
        f"--map ceb=NAME or --map birth=NAME. Its columns are: {listed(table.columns, 30)}."
    )


def _require_named_columns(
    upload: Upload, names: dict[str, Names], tables: list[FileTable]
) -> None:
    recipe = upload.recipe
    columns = [column for table in tables for column in table.columns]
    present = {*map(standard, columns), *map(constant, recipe.set)}
    present |= {re.sub(r"_\d\d$", "", name) for name in present if name.startswith("b")}
    for ours in (*recipe.map, *recipe.by, *recipe.keep, *recipe.skip):
        theirs = names.get(ours, (standard(ours),))
        if theirs and ours not in recipe.optional and present.isdisjoint(theirs):
            close = nearest(theirs[0], columns)
            hint = f"Did you mean {close!r}?" if close else f"It has {listed(columns, 30)}."
            raise BrasshouseError(f"{tables[0].name} has no column {theirs[0]!r}. {hint}")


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
    selected = ", ".join(map(identifier, [ROW, ASIDE, *spelt.values()]))
    rows = con.execute(f"SELECT {selected} FROM ({raw.query}) ORDER BY 1").df()
    rows = rows.set_axis([ROW, ASIDE, *spelt], axis="columns").set_index(ROW)
    aside = rows.pop(ASIDE).dropna().to_dict()
    rows.loc[list(aside)] = None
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
