"""One survey as a table of women and a table of births, from whichever files it came in."""

from dataclasses import dataclass, replace

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.surveys import histories
from brasshouse.warehouse.loading.surveys.births import births_in_rows, read_births
from brasshouse.warehouse.loading.surveys.downloads import suffixes_of
from brasshouse.warehouse.loading.surveys.files import SurveyFiles
from brasshouse.warehouse.loading.surveys.programmes import Programme
from brasshouse.warehouse.loading.surveys.respondents import read_respondents, require, select_rows
from brasshouse.warehouse.loading.surveys.siblings import SiblingHistories, read_siblings
from brasshouse.warehouse.loading.surveys.summary import (
    MOST_CHILDREN,
    read_summary,
    unrepresentative,
)
from brasshouse.warehouse.loading.surveys.variables import Variables
from brasshouse.warehouse.loading.surveys.weights import APART


@dataclass(frozen=True)
class Survey:
    """`women` serve the indirect methods and `births` the direct one; either may be None.

    `families` has a row per woman or per birth, whichever the files hold, with `ceb` and `cd`.
    """

    women: pd.DataFrame | None
    births: pd.DataFrame | None
    families: pd.DataFrame
    siblings: SiblingHistories | None = None


def read_survey(files: SurveyFiles, programme: Programme) -> Survey:
    for file in files.read:
        select_rows(file)
        histories.set_aside_repeats(file, programme, births=file is files.births)
    first = files.read[0]
    respondents = read_respondents(first, programme)
    if first.kept(respondents).empty:
        reason = pd.Series(first.aside).mode()[0]
        raise BrasshouseError(f"No row of {first.file} can be used. For most, {reason}.")
    if files.women:
        siblings = read_siblings(files.women, respondents)
        survey = _with_women(files.women, files.births, respondents, programme)
        return replace(survey, siblings=siblings)
    births = first.kept(_joined(read_births(first), first.rows.index.to_series(), respondents))
    if reason := histories.unusable(first, births, _ever_born(first, programme)):
        histories.refuse_births_file(first, births, reason)
    return Survey(None, _usable(first, births, own_rows=True), _families(births))


def _with_women(
    file: Variables, births_file: Variables | None, respondents: pd.DataFrame, programme: Programme
) -> Survey:
    births = _births_of(file, births_file, respondents, programme)
    women = file.kept(respondents.join(read_summary(file, programme, births)))
    if births is not None:
        own = births_file or file
        reason = histories.unusable(own, births, women["ceb"].sum() if "ceb" in women else 0)
        if reason is None:
            usable = _usable(own, births, own_rows=bool(births_file))
            return Survey(_representative(file, women, needed=False), usable, _families(births))
        if not file.has("ceb"):
            histories.refuse_births_file(own, births, reason)
        file.warn(f"{own.file} gives no direct rates: {reason}. The indirect methods still apply.")
        if births_file:
            births_file.set_aside(pd.Series(True, births.index), reason)
        women = file.kept(respondents.join(read_summary(file, programme, None)))
    return Survey(_representative(file, women, needed=True), None, _families(women))


def _births_of(
    file: Variables, births_file: Variables | None, respondents: pd.DataFrame, programme: Programme
) -> pd.DataFrame | None:
    if births_file:
        mothers = histories.mothers_of(births_file, file, programme)
        births_file.set_aside(mothers.isna(), f"the mother is not in {file.file}")
        reasons = mothers.map(file.aside)
        for reason in reasons.dropna().unique():
            births_file.set_aside(reasons == reason, f"in the mother's row, {reason}")
        return births_file.kept(_joined(read_births(births_file), mothers, respondents))
    if suffixes := suffixes_of(file.rows.columns, file.names):
        births = file.kept(births_in_rows(file, suffixes))
        return _joined(births, births.index.to_series(), respondents) if len(births) else None
    return None


def _joined(births: pd.DataFrame, mothers: pd.Series, respondents: pd.DataFrame) -> pd.DataFrame:
    """Each birth with its mother's columns. A subgroup in both is taken from the mother."""
    hers = respondents.reindex(mothers.to_numpy()).set_axis(births.index)
    births = pd.concat([hers, births[births.columns.difference(hers.columns)]], axis="columns")
    births = histories.without_impossible_ages(
        births.assign(
            mother=mothers.to_numpy(),
            row=births.index,
            born_before=births["interview"] - births["birth"],
        )
    )
    return births.assign(fault=histories.faults(births.reset_index(drop=True)).array)


def _ever_born(file: Variables, programme: Programme) -> float:
    """The children that the mothers in a births file have had, by their count or birth order."""
    key = histories.key_of(file, programme)
    counts = file.kept(file.rows[key].assign(born=file.probe("ceb").fillna(file.probe("line"))))
    return counts[counts["born"] <= MOST_CHILDREN].groupby(key)["born"].max().sum() if key else 0


def _usable(file: Variables, births: pd.DataFrame, *, own_rows: bool) -> pd.DataFrame:
    for remark in histories.remarks(file.file, births):
        file.warn(remark)
    if own_rows:
        file.aside.update(births["fault"].dropna().to_dict())
    return births[births["fault"].isna()].astype({"dead": bool, APART: bool}).reset_index(drop=True)


def _representative(file: Variables, women: pd.DataFrame, *, needed: bool) -> pd.DataFrame | None:
    """Return the women if their parities stand for all women's, and otherwise None.

    If they are `needed`, because the survey has no usable births, it is refused instead.
    """
    if needed:
        absent = pd.Series([None])
        require(file, "age", women["age"], "the women's ages")
        require(file, "ceb", women.get("ceb", absent), "children ever born")
        require(file, "cd", women.get("cd", women.get("cs", absent)), "children dead or surviving")
        if not (women["ceb"] > 0).any():
            raise BrasshouseError(
                f"No woman in {file.file} has borne a child. Is it the whole file?"
            )
    reason = "it gives no ages" if women["age"].isna().all() else unrepresentative(file, women)
    if reason is None:
        if needed:
            file.set_aside(women["age"].isna(), "her age is unknown")
        return women
    if needed:
        raise BrasshouseError(
            f"{file.file} has no usable full birth histories, and the indirect methods cannot take "
            f"it: {reason}. Load it together with the survey's births file."
        )
    file.warn(f"{file.file} gives direct rates only, because {reason}.")
    return None


def _families(rows: pd.DataFrame) -> pd.DataFrame:
    if "dead" in rows:
        rows = rows.assign(ceb=1, cd=rows["dead"].astype(float))
    elif "cd" not in rows:
        rows = rows.assign(cd=rows["ceb"] - rows["cs"])
    return rows[["reported_area", APART, "cluster", "interview", "weight", "ceb", "cd"]]
