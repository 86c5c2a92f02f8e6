"""Tell which of a download's files are the survey's women's file and births file."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.surveys.programmes import PROGRAMMES, Names, Programme
from brasshouse.warehouse.loading.surveys.variables import standard
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.readers.table import FileTable

WOMEN, BIRTHS, HOUSEHOLDS = "women", "births", "households"
_ROLES = {"ir": WOMEN, "wm": WOMEN, "br": BIRTHS, "bh": BIRTHS, "hh": HOUSEHOLDS}
# A download may hold the same data in several forms. The first one found is read.
_FORMS = (
    *(".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".parquet", ".csv", ".tsv", ".dat"),
    *(".rds", ".rdata", ".rda", ".dbf", ".xlsx"),
)
_DHS_NAME = re.compile(r"[a-z]{2}([a-z]{2})\d[0-9a-z](?:fl|dt|sv|sd)?(?![a-z0-9])")
_MICS_NAME = re.compile(r"(?:.*[^a-z])?(wm|bh|hh)(?:[^a-z].*)?")
_BIRTH = ("birth", "birth_year", "alive")
_NUMBERED = re.compile(r"(.+)(_\d\d)")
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


def find_tables(
    upload: Upload, names: Mapping[str, Names], is_heading: Callable[[str], bool]
) -> dict[str, FileTable]:
    """Return the tables of women, births and households that the upload has.

    A file is known by its columns. If several could serve, the one with the usual name is taken.
    """
    programme = PROGRAMMES[upload.kind]
    if upload.frame is not None:
        tables = upload.tables()
    else:
        tables = [upload.open(path, is_heading) for path in _paths(upload)]
    roles = [_role(table, programme, names) for table in tables]
    found = {}
    for role in (WOMEN, BIRTHS, HOUSEHOLDS):
        matching = [table for own, table in zip(roles, tables, strict=True) if own == role]
        matching = [t for t in matching if _ROLES.get(_letters(t.name)) == role] or matching
        if len(matching) > 1:
            raise BrasshouseError(
                f"{listed(table.name for table in matching)} are all files of {role}, and a source "
                "is one survey. Load them one at a time; in a zip, choose with --set member=NAME."
            )
        if matching:
            found[role] = matching[0]
    if WOMEN not in found and BIRTHS not in found:
        raise _not_a_survey(tables[0], programme, names)
    return found


def suffixes_of(
    found: Iterable[str], names: Mapping[str, Names], ours: Names = _BIRTH
) -> list[str]:
    """_01, _02 and so on, for the births, or siblings, that are listed along a woman's row."""
    wanted = {name for each in ours for name in names.get(each, ())}
    matches = (_NUMBERED.fullmatch(standard(column)) for column in found)
    return sorted({match[2] for match in matches if match and match[1] in wanted})


def survey_code_of(file_name: str) -> str:
    """The country and phase in the name of a DHS file: ET7 for ETIR71FL.DTA."""
    return (file_name[:2] + file_name[4]).upper() if _letters(file_name) in ("ir", "br") else ""


def files_beside_the_women(upload: Upload) -> list[Path]:
    """The upload's data files, unless one of them has the name of a women's or births file."""
    wanted = upload.recipe.options.member
    paths = [p for name, files in upload.members.items() for p in _data_files(name, files, wanted)]
    return [] if any(_letters(path.name) in _ROLES for path in paths) else paths


def _paths(upload: Upload) -> list[Path]:
    """Return the files with the usual names of women's and births files, or else all data files.

    Files that are named as another DHS file, such as the men's, are left out.
    """
    paths = []
    for archive, members in upload.members.items():
        data = _data_files(archive, members, upload.recipe.options.member)
        named = [path for path in data if _letters(path.name) in _ROLES]
        paths += named if {_letters(path.name) for path in named} - {"hh"} else data
    if possible := [path for path in paths if _letters(path.name) not in _OTHER_FILES]:
        return possible
    raise BrasshouseError(f"{paths[0].name} is {_OTHER_FILES[_letters(paths[0].name)]}")


def _data_files(archive: str, members: list[Path], wanted: str | None) -> list[Path]:
    """The data files of one download, each in one form."""
    if len(members) == 1:
        return members
    data = [member for member in members if member.suffix.lower() in _FORMS]
    if wanted:
        names = {Path(name.strip()).name.lower() for name in wanted.split(",")}
        data = [member for member in members if member.name.lower() in names]
    if not data:
        sought = f"file {wanted}" if wanted else "Stata, SPSS, SAS or fixed-width data"
        found = listed((member.name for member in members), 20) or "nothing"
        raise BrasshouseError(f"{archive} holds no {sought}. It has {found}.")
    forms = {(path.stem.lower(), path.suffix.lower()) for path in data}

    def is_best(path: Path) -> bool:
        best = (form for form in _FORMS if (path.stem.lower(), form) in forms)
        return path.suffix.lower() == next(best, path.suffix.lower())

    return list(filter(is_best, data))


def _letters(file_name: str) -> str:
    stem = Path(file_name).stem.lower()
    match = _DHS_NAME.match(stem) or _MICS_NAME.fullmatch(stem)
    return match[1] if match else ""


def _role(table: FileTable, programme: Programme, names: Mapping[str, Names]) -> str | None:
    columns = set(map(standard, table.columns))
    if "mv001" in columns:
        letters = "cr" if "v001" in columns else "mr"
        raise BrasshouseError(f"{table.name} is {_OTHER_FILES[letters]}")
    if not columns.isdisjoint([*names["birth"], *names["birth_year"], *names["alive"]]):
        return BIRTHS
    hers = [*names["ceb"], *names["weight"], *(asked.total for asked in programme.children)]
    if _letters(table.name) == "hh":
        return HOUSEHOLDS
    return WOMEN if suffixes_of(columns, names) or not columns.isdisjoint(hers) else None


def _not_a_survey(table: FileTable, programme: Programme, names: Mapping[str, Names]) -> Exception:
    columns = set(map(standard, table.columns))
    for other in PROGRAMMES.values():
        marks = [*other.woman["weight"], *other.child["alive"]]
        if other is not programme and not columns.isdisjoint(marks):
            return BrasshouseError(
                f"{table.name} has the variables of {other.kind.upper()}. "
                f"Load it with --kind {other.kind}."
            )
    return BrasshouseError(
        f"{table.name} has neither children ever born ({', '.join(names['ceb'])}) nor dates of "
        f"birth ({', '.join(names['birth'])}). Load {programme.files}, or name the column with "
        f"--map ceb=NAME or --map birth=NAME. Its columns are: {listed(table.columns, 30)}."
    )
