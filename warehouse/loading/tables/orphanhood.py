"""Load tables of the share of people whose mother or father is alive, of the kind `orphanhood`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from brasshouse.estimation.orphanhood import AGES
from brasshouse.sql.schema import literal
from brasshouse.sql.tables.orphanhood import REPORTED_PARENTS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import dimensions, times
from brasshouse.warehouse.loading.columns.age_columns import read_age
from brasshouse.warehouse.loading.columns.area_columns import read_area
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.sheet import TEXT, TOTAL, Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.parents import FEWEST_ALIVE
from brasshouse.warehouse.loading.tables.rates import read_source_type, read_text
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.dates import Moment
from brasshouse.warehouse.parsing.labels import Unreadable, is_unknown
from brasshouse.warehouse.parsing.text import code, vocabulary, words
from brasshouse.warehouse.storage.database import Connection, column, records

OTHER_AGES = "the method takes respondents aged 5 to 49"
SAME_INQUIRY = 0.5  # years between dates that are taken for the fieldwork of one census or survey

_PARENTS = {
    "mother": vocabulary("mother, mothers, maternal, female, madre, madres, mere, meres, mae"),
    "father": vocabulary("father, fathers, paternal, male, padre, padres, pere, peres, pai"),
}
_FIGURES = ("alive", "respondents", "mean_age", "hiv_antenatal")
_USED = f"FROM {TABLE} WHERE _aside IS NULL"
_GROUP = "inquiry, reported_area, parent"
# A condition on a row, and what is wrong if it holds.
_FAULTS = {
    "least(alive, respondents) < 0": "it has a negative figure",
    "alive > 1 AND respondents IS NULL": "the share alive is {alive:g}, which is over 1. For per "
    "cents use --set scale=0.01, and beside counts give the column respondents",
    "alive > respondents": "{alive:g} have a living {parent}, among {respondents:g} respondents",
    "mean_age NOT BETWEEN 18 AND 50": "the parents' mean age at the births is {mean_age:g}",
    "hiv_antenatal NOT BETWEEN 0 AND 0.7": "hiv_antenatal is {hiv_antenatal:g}. It is a share of "
    "one, so 7% is 0.07",
    "age_end IS NULL OR age // 5 <> (age_end - 1) // 5": "the ages from {age} are not within one "
    "of the five-year groups that the method needs",
}


def load_orphanhood(upload: Upload, sheets: Sequence[Sheet]) -> None:
    """Each census or survey in the files becomes a source."""
    found = rows.stored([_typed(sheet) for sheet in sheets])
    con = found.con
    _refuse_faults(con)
    inquiries = _inquiries(con, upload)
    if inquiries.empty:
        rows.enter(found, upload, expected=[OTHER_AGES])  # which says why no row is left
    _count_once(con)
    # The first source takes the rows that belong to none.
    first = literal(inquiries.inquiry.iloc[0])
    reasons = f"SELECT _file, _row, _aside AS reason, coalesce(inquiry, {first}) AS inquiry"
    found = replace(found, reasons=f"{reasons} FROM {TABLE}")
    for name, year in inquiries.groupby("inquiry").time.mean().items():
        moment, own = Moment.at(round(float(year), 4)), f"inquiry = {literal(str(name))}"
        rows.enter(found, upload, source=str(name), moment=moment, where=own, expected=[OTHER_AGES])
    _store(con)
    if len(repeated := [note for note in found.report.notes if OTHER_AGES in note]) > 1:
        kept = [note for note in found.report.notes if note not in repeated]
        found.report.notes = [*kept, f"The rows of other ages were set aside: {OTHER_AGES}."]


def _typed(sheet: Sheet) -> Typed:
    when, age = _when(sheet), read_age(sheet, is_table=True)
    given = read_figures(sheet, [name for name in _FIGURES if name in sheet.ours])
    figures = {name: f"({given.get(name, 'NULL')})::DOUBLE" for name in _FIGURES}
    cells = Cells.of(sheet, sheet.ours["parent"][:1])
    parent = cells.expression(cells.parse(cells.texts("parent"), _parse_parent), TEXT)
    columns = {
        **read_area(sheet).columns,
        "origin": read_text(sheet, "source"),
        "source_type": read_source_type(sheet),
        **when.columns,
        "parent": parent,
        "sex": dimensions.read_sex(sheet, is_table=True).columns["sex"],
        **{name: age.columns[name] for name in ("age", "age_end")},
        **figures,
        "alive": f"{figures['alive']} * {sheet.recipe.scale or 1}",
    }
    asides = [
        *when.asides,
        (age.total, TOTAL),
        (
            f"NOT coalesce(({columns['age']}) BETWEEN {AGES[0]} AND {AGES[-1] + 4}, false)",
            OTHER_AGES,
        ),
        (f"({columns['alive']}) IS NULL", "no value"),
        (
            f"{figures['respondents']} IS NOT DISTINCT FROM 0 AND ({columns['alive']}) = 0",
            "no respondents",
        ),
        (f"({parent}) IS NULL", "no parent"),
        (f"({columns['reported_area']}) = ''", "no area"),
    ]
    return Typed(sheet, columns, asides)


def _when(sheet: Sheet) -> times.Times:
    """Unlike a census's dates, those of several inquiries may lie close together."""
    if sheet.recipe.date:
        return times.census_time(sheet, lenient=False)
    dates = times.read_dates(sheet, "date" if "date" in sheet.ours else "year", lenient=False)
    middles = [period and period.middle.year for period in dates.periods]
    return times.Times({"time": dates.sql(middles, "DOUBLE")}, dates.asides)


def _parse_parent(text: str) -> str | None:
    if is_unknown(text):
        return None
    for parent, names in _PARENTS.items():
        if words(text) in names:
            return parent
    raise Unreadable(
        f"is neither mother nor father. Say which with --set 'recode.parent.{code(text)}=NAME'"
    )


def _refuse_faults(con: Connection) -> None:
    for condition, fault in _FAULTS.items():
        for row in records(con, f"{_USED} AND ({condition}) ORDER BY _file, _row LIMIT 1"):
            raise BrasshouseError(
                f"{row['_file']}, row {row['_row']} cannot be right: {fault.format(**row)}."
            )


def _inquiries(con: Connection, upload: Upload) -> pd.DataFrame:
    """Add the column `inquiry` to the rows: the name of the source that each belongs to."""
    query = f"SELECT DISTINCT coalesce(origin, ?) AS named, origin, time {_USED} ORDER BY ALL"
    dates = con.execute(query, [upload.source]).df()
    number = (~(dates.groupby("named").time.diff() < SAME_INQUIRY)).cumsum()
    firsts = dates.groupby(number).first()
    rounds = Counter(firsts.named)
    years = Counter(zip(firsts.named, firsts.time.astype(int), strict=True))
    taken = set(column(con, "SELECT source FROM sources"))

    def name_of(name: str, time: float) -> str:
        if rounds[name] > 1:
            name = f"{name}_{int(time) if years[name, int(time)] == 1 else Moment.at(time).date}"
        return f"{name} ({upload.source})" if name in taken else name

    names = dict(zip(firsts.index, map(name_of, firsts.named, firsts.time), strict=True))
    dates = dates.assign(inquiry=number.map(names))
    con.register("_inquiries", dates.astype({"origin": "str", "inquiry": "str"}))
    con.execute(f"""
        ALTER TABLE {TABLE} ADD COLUMN inquiry VARCHAR;
        UPDATE {TABLE} t SET inquiry = i.inquiry FROM _inquiries i
        WHERE t.origin IS NOT DISTINCT FROM i.origin::VARCHAR AND t.time = i.time""")
    con.unregister("_inquiries")
    return dates


def _count_once(con: Connection) -> None:
    """Both sexes together come before each sex, and an age group before its single ages."""
    con.execute(f"""
        UPDATE {TABLE} SET _aside = {literal(TOTAL + " stands for it")} WHERE rowid IN (
            SELECT rowid {_USED} QUALIFY rank() OVER (PARTITION BY {_GROUP}, age // 5
                ORDER BY sex IS DISTINCT FROM 'both', age_end - age < 5) > 1);
        UPDATE {TABLE} SET _aside = 'its five-year age group is incomplete' WHERE rowid IN (
            SELECT rowid {_USED}
            QUALIFY sum(age_end - age) OVER (PARTITION BY {_GROUP}, sex, age // 5) < 5
                AND count(*) OVER (PARTITION BY {_GROUP}, sex, age) = 1)""")
    for row in records(
        con,
        f"""SELECT min(_file) AS file, list(_row ORDER BY _row) AS numbers, parent, age {_USED}
        GROUP BY {_GROUP}, sex, age HAVING count(*) > 1 ORDER BY ALL LIMIT 1""",
    ):
        raise BrasshouseError(
            "{file}, rows {numbers[0]} and {numbers[1]} both give the {parent}s of respondents "
            "aged {age} in the same area and inquiry. Name what tells them apart with --map "
            "source=NAME or --map area=NAME, or take one with --set keep.COLUMN=VALUE.".format(
                **row
            )
        )


def _store(con: Connection) -> None:
    """Beside `respondents`, `alive` is a count unless no value of the inquiry is over 1."""
    con.execute(f"""
        INSERT INTO {REPORTED_PARENTS.path} BY NAME
        SELECT inquiry AS source, reported_area, parent, age // 5 * 5 AS age,
            min(source_type) AS source_type, weighted_avg(share, weight) AS alive,
            sum(respondents) AS respondents, sum(respondents) AS squares,
            weighted_avg(mean_age, weight) AS mean_age,
            weighted_avg(hiv_antenatal, weight) AS hiv_antenatal
        FROM (
            SELECT *, coalesce(respondents, 1) AS weight,
                alive / if(max(alive) OVER (PARTITION BY inquiry) > 1, weight, 1) AS share {_USED})
        GROUP BY {_GROUP}, age // 5 * 5 ORDER BY ALL""")
    for row in records(
        con,
        f"""SELECT source, parent, avg(alive) AS alive FROM {REPORTED_PARENTS.path}
        WHERE age < 15 AND source IN (SELECT inquiry FROM {TABLE})
        GROUP BY ALL HAVING avg(alive) < {FEWEST_ALIVE} ORDER BY ALL LIMIT 1""",
    ):
        raise BrasshouseError(
            "In {source}, only {alive:.0%} of the children have a living {parent}. The column "
            "alive must give those whose parent is alive, and not the orphans.".format(**row)
        )
