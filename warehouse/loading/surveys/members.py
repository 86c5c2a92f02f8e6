"""Load a DHS file of household members (PR), for the survival of the children's parents."""

import contextlib

import pandas as pd

from brasshouse.estimation.orphanhood import PARENTS
from brasshouse.sql.tables.inputs import SET_ASIDE
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.register import register
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.surveys import dating
from brasshouse.warehouse.loading.surveys.downloads import files_beside_the_women
from brasshouse.warehouse.loading.surveys.files import read_alone
from brasshouse.warehouse.loading.surveys.programmes import DHS
from brasshouse.warehouse.loading.surveys.respondents import read_respondents, select_rows
from brasshouse.warehouse.loading.surveys.variables import standard
from brasshouse.warehouse.loading.tables.parents import tabulate_parent
from brasshouse.warehouse.readers.table import FileTable
from brasshouse.warehouse.storage.database import Connection, insert

KINDS = ("dhs", "orphanhood")  # under which such a file is recognised

_NAMES = {
    "area": ("hv024",),
    "cluster": ("hv021", "hv001"),
    "weight": ("hv005",),
    "region_weight": (),
    "interview": ("hv008",),
    "interview_year": ("hv007",),
    "interview_month": ("hv006",),
    "survey_code": ("hv000",),
    "usual_resident": ("hv102",),
    "member_age": ("hv105",),
    "mother_alive": ("hv111",),
    "father_alive": ("hv113",),
}
_YES_NO = {0: "no", 1: "yes"}, {"no": "no", "yes": "yes"}


def find_members(upload: Upload) -> FileTable | None:
    """The upload's table of household members, if it has one and no file of women or births."""
    if upload.kind not in KINDS:
        return None
    with contextlib.suppress(BrasshouseError):  # the usual loader says what is wrong
        is_frame = upload.frame is not None
        for table in (
            upload.tables() if is_frame else map(upload.open, files_beside_the_women(upload))
        ):
            columns = set(map(standard, table.columns))
            if "hv105" in columns and columns & {"hv111", "hv113"} and "v005" not in columns:
                return table
    return None


def load_members(con: Connection, upload: Upload, table: FileTable, report: LoadReport) -> None:
    file, raw = read_alone(con, upload, table, _NAMES, report)
    select_rows(file)
    file.set_aside(
        file.classes("usual_resident", *_YES_NO) == "no", "a visitor, who lives elsewhere"
    )
    members = file.kept(read_respondents(file, DHS).assign(age=file.probe("member_age")))
    if members.empty:
        raise BrasshouseError(f"No row of {file.file} can be used.")
    interview = members["interview"] + dating.gregorian_shift(file, members["interview"])
    moment = dating.reference_time(file, members.assign(interview=interview, ceb=1))
    register(
        con,
        upload,
        report,
        moment=moment,
        microdata=True,
        raw=raw,
        rows_read=len(file.rows),
        rows_set_aside=len(file.aside),
    )
    reasons = pd.Series(file.aside, dtype="str").rename_axis("row").reset_index(name="reason")
    insert(con, SET_ASIDE, reasons.assign(source=upload.source, file_name=file.file))
    report.notes.append(f"{len(members):,} household members, listed around {moment.date}.")

    kept = []
    for parent in PARENTS:
        alive = file.classes(f"{parent}_alive", *_YES_NO).map({"yes": True, "no": False})
        con.register("_members", members.assign(alive=alive.astype("boolean")))
        query = """SELECT reported_area, age::INTEGER AS age, age::INTEGER + 1 AS age_end, alive,
            weight, weight * weight AS squares FROM _members"""
        kept.append(tabulate_parent(con, upload.source, "survey", parent, query, report))
        con.unregister("_members")
    if not any(kept):
        raise BrasshouseError(" ".join(report.warnings[-len(PARENTS) :]))
