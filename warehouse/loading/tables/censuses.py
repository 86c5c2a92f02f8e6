"""Load the kinds that have one reference date: census, sbh and population."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from brasshouse.sql.mothers import HIGHEST_COUNT
from brasshouse.sql.tables.inputs import POPULATION
from brasshouse.sql.tables.women import PERSON_AGES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.source.kinds import CHILDREN
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import parents
from brasshouse.warehouse.loading.tables.by_subgroup import count_by_subgroup
from brasshouse.warehouse.loading.tables.people import read_people
from brasshouse.warehouse.loading.tables.rows import Rows, enter
from brasshouse.warehouse.loading.tables.top_codes import open_top_codes
from brasshouse.warehouse.loading.women.persons import tabulate_persons, tabulate_sbh
from brasshouse.warehouse.loading.women.plausibility import BlankForNone
from brasshouse.warehouse.parsing.dates import Moment
from brasshouse.warehouse.parsing.labels import is_unknown
from brasshouse.warehouse.parsing.names import flag
from brasshouse.warehouse.parsing.text import code
from brasshouse.warehouse.storage.database import scalar

_VIEW = "_people"
# Nobody is asked about her children at this age, so a file that has it is not of women alone.
_CHILD_AGE = 10
# Above any one woman's children, and above the codes for unknown.
_HIGHEST_CODE = 99


def load_censuses(upload: Upload, sheets: Sequence[Sheet]) -> None:
    """Each date becomes a source."""
    rows, years = read_people(sheets)
    if not years:
        enter(rows, upload)  # which says why no row is left
    kind = sheets[0].layout.kind
    if kind.lists_persons:
        _check_persons(rows)
    moments = [upload.recipe.date] if upload.recipe.date else list(map(Moment.at, years))
    for moment, source in zip(moments, _names(upload.source, moments), strict=True):
        own = where = None
        if len(moments) > 1:
            own = where = f"time = '{moment.year!r}'::DOUBLE"
            if moment == moments[0]:  # the first takes the rows that belong to none
                where = f"({own} OR NOT coalesce(list_contains({years}::DOUBLE[], time), false))"
        enter(rows, upload, source=source, moment=moment, where=where)
        people = f"FROM ({rows.used}) WHERE {own or 'true'}"
        if kind.has_children:
            try:
                _tabulate(rows, source, people)
            except BlankForNone as error:
                raise _with_its_code(error, rows.sheets[0]) from None
        else:
            _add_population(rows, source, moment, people)
        if scalar(rows.con, f"SELECT 1 FROM {POPULATION.path} WHERE source = ? LIMIT 1", source):
            count_by_subgroup(rows, source, people)
        parents.from_census(rows, source, people)
        if rows.microdata:
            tables = [PERSON_AGES, POPULATION] if kind.has_children else [POPULATION]
            rows.report.warnings += open_top_codes(rows.con, tables, source)


def _names(name: str, moments: Sequence[Moment]) -> list[str]:
    if len(moments) == 1:
        return [name]
    years = Counter(moment.date.year for moment in moments)
    return [f"{name}_{m.date.year if years[m.date.year] == 1 else m.date}" for m in moments]


def _check_persons(rows: Rows) -> None:
    """Refuse a census whose rows cannot be what they would be taken for."""
    layout, con = rows.sheets[0].layout, rows.con
    is_grouped = not rows.microdata and "ceb" in layout
    if is_grouped and scalar(con, f"SELECT median(ceb) > {_HIGHEST_CODE} FROM ({rows.used})"):
        raise BrasshouseError(
            f"{layout.table.name} gives the children of whole age groups, and not those of each "
            "woman. Load it with --kind sbh."
        )
    if "sex" not in layout:
        if scalar(con, f"SELECT 1 FROM ({rows.used}) WHERE age < {_CHILD_AGE} LIMIT 1"):
            raise layout.missing("sex", "; or, only if all are female, use --set sex=female")
        rows.report.notes.append("There is no column for sex, so every row was read as a woman.")


def _with_its_code(error: BlankForNone, sheet: Sheet) -> BrasshouseError:
    """The refusal, with the recode of whichever blank or code the mothers really have."""
    names = [name for name in sheet.ours if name.partition("_")[0] == error.count]
    names = [name for name in names if "_" in name or error.count == "cd"]
    uses: Counter[str] = Counter()
    for name in names:
        slot = sheet.ours[name][0]
        others = [sheet.ours[n][0].sql for n in CHILDREN if n in sheet.ours and n != name]
        is_mother = " OR ".join(
            f"TRY_CAST({sql} AS DOUBLE) BETWEEN 1 AND {HIGHEST_COUNT}" for sql in others
        )
        mothers = replace(
            sheet, filters=[*sheet.filters, (f"NOT coalesce({is_mother}, false)", "")]
        )
        cells = Cells.of(mothers, [slot])
        texts = cells.texts(name, takes_label=is_unknown)
        for written, text, rows in zip(cells.written(), texts, cells.rows, strict=True):
            if is_unknown(text) or (code(text).isdecimal() and float(code(text)) > HIGHEST_COUNT):
                uses[code(written)] += rows
    if not uses:
        return error
    written = uses.most_common(1)[0][0]
    flags = " ".join(flag("set", f"recode.{name}.{written}", "0") for name in names)
    return BrasshouseError(f"{error} If {written or 'a blank'} means none, use {flags}.")


def _add_population(rows: Rows, source: str, moment: Moment, people: str) -> None:
    rows.con.execute(
        f"""INSERT INTO {POPULATION.path} BY NAME
        SELECT ? AS source, ? AS date, reported_area, sex, age, age_end,
            sum({rows.measure}) AS count
        {people} GROUP BY reported_area, sex, age, age_end ORDER BY ALL""",
        [source, moment.date],
    )
    query = f"SELECT sum(count), sum(count) FILTER (age IS NULL) FROM {POPULATION.path}"
    total, unknown = rows.con.execute(f"{query} WHERE source = ?", [source]).fetchall()[0]
    if not total or total == unknown:
        raise BrasshouseError(f"{source} counts nobody of known age. Check its age and count.")


def _tabulate(rows: Rows, source: str, people: str) -> None:
    layout = rows.sheets[0].layout
    is_sbh = layout.kind.groups_women
    left_out = "_file, time" + ", sex" * (is_sbh or "sex" not in layout)
    left_out += ", age_end" * rows.single_years  # one key fewer to group by
    rows.con.execute(
        f"CREATE OR REPLACE TEMP VIEW {_VIEW} AS SELECT * EXCLUDE ({left_out}) {people}"
    )
    tabulated = (tabulate_sbh if is_sbh else tabulate_persons)(rows.con, source, _VIEW, layout.by)
    rows.con.execute(f"DROP VIEW {_VIEW}")
    query = f"SELECT sum(count) FROM {PERSON_AGES.path} WHERE source = ?"
    if total := scalar(rows.con, query, source):
        weighted = "weighted " * ("weight" in layout)
        rows.report.notes.append(f"{source}: the {weighted}rows add up to {total:,.0f} people.")
    rows.report.notes += tabulated.notes
    rows.report.warnings += tabulated.warnings
