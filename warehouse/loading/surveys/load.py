"""Load one DHS or MICS survey: land its files, read them, and keep the totals."""

from dataclasses import replace

import pandas as pd

from brasshouse.sql.persons import COUNTS, FACTOR
from brasshouse.sql.tables.histories import REGIONS_APART, SURVEY_CLUSTERS, SURVEYS
from brasshouse.sql.tables.inputs import SET_ASIDE
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.register import register
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.surveys import dating, totals
from brasshouse.warehouse.loading.surveys.files import SurveyFiles, read_files
from brasshouse.warehouse.loading.surveys.maternal import tabulate_sisters
from brasshouse.warehouse.loading.surveys.programmes import DHS, PROGRAMMES, Programme
from brasshouse.warehouse.loading.surveys.repeats import repeated_surveys
from brasshouse.warehouse.loading.surveys.respondents import SUBGROUPS
from brasshouse.warehouse.loading.surveys.siblings import tabulate_siblings
from brasshouse.warehouse.loading.surveys.survey import Survey, read_survey
from brasshouse.warehouse.loading.surveys.weights import APART
from brasshouse.warehouse.loading.women.persons import tabulate_persons
from brasshouse.warehouse.loading.women.plausibility import MAX_LEVELS
from brasshouse.warehouse.storage.database import Connection, insert

PREVIEW_ROWS = 5
_MAIN_COLUMNS = (
    *("area", "cluster", "weight", "region_weight", "interview", "age", "own_birth", *SUBGROUPS),
    *("ceb", "cd", "cs"),
    *("women_factor", "birth", "birth_year", "sex", "alive", "age_at_death", "age_at_death_number"),
    *("sibling_sex", "sibling_alive", "sibling_birth", "sibling_death", "sibling_pregnancy"),
)
_PREVIEWED = ("cluster", "weight", "age", "ceb", "cd", "sex", "born_before", "age_at_death")
_SHOWN_AS = {"reported_area": "area", "born_before": "months_ago", "age_at_death": "died_at_months"}
# The columns of a survey's own tables, which no subgroup can share a name with.
_RESERVED = (
    *("total", "reported_area", "count", "women", "household", "age_end", "share"),
    *("dead", "mother", "row", "born_before", "fault", "ever_married", APART, *COUNTS),
)


def load_survey(con: Connection, upload: Upload, report: LoadReport) -> None:
    programme = PROGRAMMES[upload.kind]
    upload = _with_checked_subgroups(upload)
    files = read_files(con, upload, report)
    survey = read_survey(files, programme)
    first = files.read[0]
    shift = dating.gregorian_shift(first, survey.families["interview"])
    families = survey.families.assign(interview=survey.families["interview"] + shift)
    moment = dating.reference_time(first, families)
    register(
        con,
        upload,
        report,
        moment=moment,
        microdata=True,
        raw=files.raw,
        rows_read=sum(len(file.rows) for file in files.read),
        rows_set_aside=sum(len(file.aside) for file in files.read),
    )
    _keep_set_aside(con, upload.source, files, report)
    report.notes.append(f"{_contents(survey, families)}, interviewed around {moment.date}.")
    _describe(survey, files, report, programme)
    if survey.births is not None:
        subgroups = _subgroups(survey.births, upload)
        totals.tabulate_births(con, upload.source, survey.births, subgroups)
    if survey.women is not None:
        _tabulate_women(con, upload, survey.women, report)
    if survey.siblings is not None:
        tabulate_siblings(con, upload.source, survey.siblings)
        report.notes.append(
            f"The women list {len(survey.siblings.siblings):,} brothers and sisters, who give "
            "adult mortality."
        )
        tabulate_sisters(con, upload.source, survey.siblings, survey.births, report)
    apart = families.loc[families[APART], ["reported_area"]].drop_duplicates()
    insert(con, REGIONS_APART, apart.assign(source=upload.source))
    _identify(con, upload.source, survey, families, report)


def _with_checked_subgroups(upload: Upload) -> Upload:
    """Refuse a subgroup with a reserved name. `--by sex` is dropped: all results are by sex."""
    by = tuple(name for name in upload.recipe.by if name != "sex")
    for name in by:
        own = name.lower() in (*PROGRAMMES[upload.kind].names, *_RESERVED)
        if own and name not in SUBGROUPS:
            raise BrasshouseError(
                f"--by cannot take the name {name!r}, which has a meaning of its own here. "
                "Give the subgroup another, as in --by group --map group=VARIABLE."
            )
    return replace(upload, recipe=replace(upload.recipe, by=by))


def _subgroups(rows: pd.DataFrame, upload: Upload) -> list[str]:
    names = dict.fromkeys([*SUBGROUPS, *upload.recipe.by])
    sizes = {name: rows[name].nunique() for name in names if name in rows}
    for name, size in sizes.items():
        if size > MAX_LEVELS:
            raise BrasshouseError(
                f"{name} has {size:,} different values, and a subgroup column may have "
                f"{MAX_LEVELS}. Group its values first, with a recode in a --spec file."
            )
    return [name for name, size in sizes.items() if size]


def _keep_set_aside(con: Connection, source: str, files: SurveyFiles, report: LoadReport) -> None:
    for file in files.read:
        reasons = pd.Series(file.aside, dtype="str").sort_index()
        rows = reasons.rename_axis("row").reset_index(name="reason")
        insert(con, SET_ASIDE, rows.assign(source=source, file_name=file.file))
        report.notes.extend(
            f"Set aside {count:,} of the rows of {file.file}: {reason}."
            for reason, count in reasons.value_counts().items()
        )


def _contents(survey: Survey, families: pd.DataFrame) -> str:
    tables = {"women": survey.women, "births": survey.births}
    parts = [f"{len(rows):,} {name}" for name, rows in tables.items() if rows is not None]
    clusters = families["cluster"].nunique()
    return " and ".join(parts) + (f" in {clusters:,} clusters" if clusters else "")


def _describe(survey: Survey, files: SurveyFiles, report: LoadReport, programme: Programme) -> None:
    shown = [*_MAIN_COLUMNS, *files.read[0].recipe.map, *files.read[0].recipe.by]
    report.columns = {ours: report.columns[ours] for ours in shown if ours in report.columns}
    rows = survey.births if survey.women is None else survey.women
    assert rows is not None
    previewed = ["reported_area", *(name for name in (*_PREVIEWED, *SUBGROUPS) if name in rows)]
    head = rows[previewed].head(PREVIEW_ROWS).rename(columns=_SHOWN_AS)
    head = head.convert_dtypes().astype(object)
    report.preview = head.where(head.notna(), None).to_dict("records")
    if not files.women:
        report.notes.append(
            f"A births file has no childless women, so it gives direct rates only. For every "
            f"method, load {programme.files}."
        )
    elif survey.births is None:
        said = report.warnings if programme is DHS else report.notes  # DHS always collects them
        said.append(f"No full birth histories were read from {files.women.file}: no direct rates.")
    if FACTOR in rows:
        report.notes.append(
            "The sample is of ever-married women. Its all-women factors add the others, who are "
            "taken as childless."
        )
    if rows["cluster"].isna().all():
        report.warnings.append(
            "No clusters are given, so the standard errors are those of a simple random sample, "
            "and too small. Name the column with --map cluster=NAME."
        )


def _tabulate_women(
    con: Connection, upload: Upload, women: pd.DataFrame, report: LoadReport
) -> None:
    subgroups = _subgroups(women, upload)
    unused = [
        "interview",
        APART,
        *(name for name in (*SUBGROUPS, *upload.recipe.by) if name not in subgroups),
    ]
    rows = women.drop(columns=unused, errors="ignore").dropna(axis="columns", how="all")
    con.register("_survey_rows", rows.astype({"age": "Int32"}))
    con.execute("CREATE TEMP TABLE _survey_women AS FROM _survey_rows")
    con.unregister("_survey_rows")
    tabulated = tabulate_persons(con, upload.source, "_survey_women", subgroups)
    con.execute("DROP TABLE _survey_women")
    report.notes.extend(tabulated.notes)
    report.warnings.extend(tabulated.warnings)


def _identify(
    con: Connection, source: str, survey: Survey, families: pd.DataFrame, report: LoadReport
) -> None:
    before = repeated_surveys(con)
    mothers = families[families["ceb"] > 0]
    sizes = [None if rows is None else len(rows) for rows in (survey.women, survey.births)]
    con.execute(
        f"INSERT INTO {SURVEYS.path} (source, women, births, clusters) VALUES (?, ?, ?, ?)",
        [source, *sizes, mothers["cluster"].nunique(dropna=False)],
    )
    digests = totals.cluster_digests(mothers)
    insert(con, SURVEY_CLUSTERS, pd.DataFrame({"source": source, "digest": digests}))
    report.warnings.extend(
        f"{other} is {reason}. It is excluded, so that no child counts twice."
        for other, reason in repeated_surveys(con).items()
        if other not in before
    )
