"""Load the user's `cause_groups`, and say how a registry codes its causes of death."""

from collections import defaultdict
from collections.abc import Sequence

from brasshouse.estimation.causes import icd10
from brasshouse.estimation.causes.classification import ICD9, Classification
from brasshouse.sql.tables.causes import CAUSE_GROUPS
from brasshouse.sql.tables.inputs import EVENTS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import Connection

_TEXTS = ("name", "icd10", "excepted")


def load_cause_groups(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = rows.stored([_typed(sheet) for sheet in sheets])
    groups: dict[str, list[str]] = defaultdict(list)
    query = f"SELECT _file, {', '.join(_TEXTS)} FROM ({found.used}) ORDER BY ALL"
    for file, name, ranges, excepted in found.con.execute(query).fetchall():
        groups[name].append(f"{ranges} except {excepted}" if excepted else ranges)
        try:
            icd10.codes(groups[name][-1])
        except ValueError as error:
            raise BrasshouseError(f"{file}: {name} cannot be read, since {error}.") from None
    rows.enter(found, upload)
    found.con.executemany(
        f"INSERT INTO {CAUSE_GROUPS.path} VALUES (?, ?, ?)",
        [(upload.source, name, ranges) for name in groups for ranges in groups[name]],
    )
    every = found.con.execute(f"SELECT name, icd10 FROM {CAUSE_GROUPS.path} ORDER BY ALL")
    if overlap := icd10.first_overlap(Classification(every.fetchall()).masks):
        raise BrasshouseError(
            "The causes {!r} and {!r} overlap: both hold {}, whose deaths would be counted twice. "
            "Take it out of one, as in I00-I99 except I20-I25.".format(*overlap)
        )
    found.report.notes.append(f"Causes: {listed(list(groups))}.")


def _typed(sheet: Sheet) -> Typed:
    columns = {"reported_area": "''"} | dict.fromkeys(_TEXTS, "''")
    for ours in set(_TEXTS) & set(sheet.ours):
        cells = Cells.of(sheet, sheet.ours[ours][:1])
        columns[ours] = cells.expression([text.strip() for text in cells.written()], "VARCHAR")
    return Typed(sheet, columns, [(f"({columns['name']}) = ''", "no name")])


def describe_causes(con: Connection, source: str, report: LoadReport) -> None:
    """Say how the causes are coded, and show the codes that are not valid."""
    years: dict[int, dict[str, float]] = defaultdict(dict)
    query = f"SELECT year, cause, sum(count) FROM {EVENTS.path} WHERE source = ? AND cause NOTNULL"
    for year, cause, deaths in con.execute(
        f"{query} GROUP BY ALL ORDER BY ALL", [source]
    ).fetchall():
        years[year][cause] = deaths
    invalid: dict[str, float] = defaultdict(float)
    older, coded, ill_defined, classification = {}, 0.0, 0.0, Classification()
    for year, by_label in years.items():
        for label, reading in classification.read(by_label).items():
            coded += by_label[label] * reading.coded
            ill_defined += by_label[label] * (reading.coded and reading.ill_defined)
            if reading.category.cause == ICD9:
                older[str(year)] = label
            elif reading.invalid:
                invalid[label] += by_label[label]
    if coded > 0:
        report.notes.append(
            f"Causes are ICD-10 codes, and {ill_defined / coded:.1%} are ill-defined."
        )
    if older:
        report.warnings.append(
            f"The causes in {listed(list(older))} are coded in ICD-9 or in a numbered short list. "
            "The deaths are used, but not their causes: recode them to ICD-10, or give their names."
        )
    if invalid:
        commonest = sorted(invalid, key=lambda label: -invalid[label])
        shown = listed([f"{label} ({invalid[label]:,.0f})" for label in commonest])
        report.warnings.append(
            f"{sum(invalid.values()):,.0f} deaths have an invalid code, which is no underlying "
            f"cause in ICD-10: {shown}. They are shared among the other causes."
        )
