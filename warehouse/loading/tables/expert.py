"""Load the kinds `judgements` and `groups`, which speak of areas that are already known."""

from collections.abc import Sequence

from brasshouse.sql.tables.expert import GROUP_MEMBERS, STATED_JUDGEMENTS
from brasshouse.warehouse.areas.geography import read_tree
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.area_columns import read_area
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rates, rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.names import listed, suggestion
from brasshouse.warehouse.storage.database import column, records

_USED = f"FROM {TABLE} WHERE _aside IS NULL"
_INTERVAL = "{lower:g} to {upper:g}"
# A condition on a row, and what is wrong if it holds.
_FAULTS = {
    "lower IS NULL OR upper IS NULL": "it lacks a bound of its 95% interval",
    "value NOT BETWEEN lower AND upper": "{value:g} lies outside its own interval of " + _INTERVAL,
    "lower = upper": "its interval has no width. To fix a figure, give it a narrow one",
    "lower <= 0": "its lower bound is not above zero",
    "upper >= 1000 AND indicator IN ('nmr', 'imr', 'u5mr', 'adult_mortality')": "its upper bound "
    "is 1,000 per 1,000 or more",
    "upper > 1 AND is_nation AND indicator LIKE '%completeness'": "its interval of "
    + _INTERVAL
    + " passes 1, and a whole country cannot register more deaths than it has",
    "reason IS NULL": "it gives no reason, which readers must be shown",
}


def load_judgements(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = rates.read_rates(upload, sheets, texts=["reason"])
    nation = _require_known_areas(found)
    judged = f"FROM (SELECT *, list_contains(?::VARCHAR[], reported_area) AS is_nation {_USED})"
    for condition, fault in _FAULTS.items():
        query = f"{judged} WHERE {condition} ORDER BY _file, _row LIMIT 1"
        for row in records(found.con, query, nation):
            raise BrasshouseError(
                f"{row['_file']}, row {row['_row']}: the judgement of {row['indicator']} in "
                f"{row['reported_area']} cannot be used, since {fault.format(**row)}."
            )
    _refuse_contradictions(found)
    rows.enter(found, upload)
    found.con.execute(
        f"""INSERT INTO {STATED_JUDGEMENTS.path} BY NAME
        SELECT ? AS source, reported_area, indicator, sex, floor(time) AS year, value, lower, upper,
            reason
        FROM ({found.used}) ORDER BY ALL""",
        [upload.source],
    )


def load_groups(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = rows.stored([_members(sheet) for sheet in sheets])
    _require_known_areas(found)
    rows.enter(found, upload)
    found.con.execute(
        f"INSERT INTO {GROUP_MEMBERS.path} BY NAME "
        f"SELECT DISTINCT ? AS source, reported_area, name FROM ({found.used}) ORDER BY ALL",
        [upload.source],
    )
    sizes = column(
        found.con,
        f"SELECT format('{{}} ({{}})', name, count(DISTINCT reported_area)) {_USED} "
        "GROUP BY name ORDER BY name",
    )
    found.report.notes.append(f"Groups, with their numbers of areas: {listed(sizes)}.")


def _members(sheet: Sheet) -> Typed:
    columns = {**read_area(sheet).columns, "name": rates.read_text(sheet, "name")}
    asides = [
        (f"({columns['reported_area']}) = ''", "no area"),
        (f"({columns['name']}) IS NULL", "no group"),
    ]
    return Typed(sheet, columns, asides)


def _require_known_areas(found: rows.Rows) -> list[str]:
    """A misspelt name must not become a new area. Returns the spellings of the whole country."""
    tree, nation = read_tree(found.con), []
    for sheet in found.sheets:
        sheet.places.clear()  # these files say nothing of how the areas nest
    query = f"SELECT reported_area, min(_file), min(_row) {_USED} GROUP BY 1 ORDER BY 2, 3"
    for name, file, row in found.con.execute(query).fetchall():
        if (code := tree.find(name)) is None:
            names = [known.name or known.code for known in tree.areas.values()]
            raise BrasshouseError(
                f"{file}, row {row}: there is no area {name!r}. {suggestion(name, names, 'areas')} "
                "Load the data or the areas file that has it first."
            )
        nation += [name] * (code == tree.root)
    return nation


def _refuse_contradictions(found: rows.Rows) -> None:
    """Newborns are among infants, infants among children, and children among everybody."""
    for row in records(
        found.con,
        f"""SELECT a._file, a._row AS one, b._row AS other,
            a.indicator AS part, b.indicator AS whole
        FROM ({_USED}) a JOIN ({_USED}) b USING (reported_area, sex, time)
        WHERE a.value >= b.value AND a.indicator || ' ' || b.indicator IN (
            'nmr imr', 'nmr u5mr', 'imr u5mr', 'under_five_deaths total_deaths')
        ORDER BY ALL LIMIT 1""",
    ):
        raise BrasshouseError(
            "{_file}, rows {one} and {other} contradict each other: {part} must be less than "
            "{whole}.".format(**row)
        )
