"""A version's results as an official reads them: in one language, and without internal names.

The warehouse stores its remarks in English, for the analyst. Here they are reworded in the copy
from which the report and the yearbook are made.
"""

import logging
import re

from brasshouse.app import caution_texts, language, notices
from brasshouse.app.language import N_, Terms, _
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot, take
from brasshouse.warehouse.sharing.texts import BLANK
from brasshouse.warehouse.storage.settings import KNOWN

log = logging.getLogger("brasshouse")

_SETTINGS = "|".join(re.escape(key) for key in KNOWN if "." in key)
_INTERNAL = re.compile(rf"`|\b(?:u5mr|imr|nmr|{_SETTINGS})\b")

# What the note on an observation means, by a phrase that it holds.
_REASONS = Terms({
    "mothers under": N_("young mothers' reports overstate mortality"),
    "counts once": N_("the source is used through another method"),
    "excluded": N_("the source is excluded here"),
    "covers only part": N_("the source covers only part of the area"),
    "covers too little": N_("the registry covers too little of the time between the censuses"),
    "implausible": N_("the result is implausible"),
    "crisis": N_("it falls in a crisis"),
    "outlier": N_("it lies far from the trend"),
    "its parts instead": N_("the areas within this one are used"),
})  # fmt: skip

_CHECKS = Terms({
    "missing_ceb": N_("Children ever born are unknown for {value:.1%} of women."),
    "missing_cd": N_("Children dead are unknown for {value:.1%} of women."),
    "missing_child_sex": N_("The sex of {value:.1%} of the children is unknown."),
    "implausible_parity": N_("{value:.2%} of women report too many children for their age."),
    "dead_exceed_born": N_("{value:.2%} of women report more children dead or living than born."),
    "el_badry": N_("Children ever born were left blank for {value:.1%} of women."),
    "share_dead": N_("The proportion of children dead, {value:.1%}, is implausible."),
    "parity_falls": N_("Mean parity falls with the women's age, which suggests omissions."),
    "share_dead_falls": N_(
        "The proportion of children dead falls with the women's age, which suggests omissions."),
    "missing_age_groups": N_("Some age groups of women have no data on their children."),
    "missing_age": N_("Age is unknown for {value:.1%} of those counted."),
    "missing_sex": N_("Sex is unknown for {value:.1%} of those counted."),
    "missing_area": N_("The area is unknown for {value:.1%} of those counted."),
    "whipple": N_("Ages are heaped: Whipple's index is {value:.0f}."),
    "whipple_23_47": N_("Ages are heaped: Whipple's index is {value:.0f}."),
    "myers": N_("Ages are heaped: Myers' index is {value:.1f}."),
    "sex_ratio_at_birth": N_("The sex ratio at birth, {value:.3f} boys per girl, is unusual."),
    "born_vs_living_and_dead": N_(
        "Children ever born differ from the living plus the dead by {value:.1%}."),
    "born_vs_sons_and_daughters": N_(
        "Children ever born differ from sons plus daughters by {value:.1%}."),
    "total_vs_areas": N_("The source's total differs from the sum of its areas by {value:.1%}."),
})  # fmt: skip


def results(warehouse: Warehouse, version: int | None, document: str) -> Snapshot:
    """A document is made to be sent to others, so it leaves out small cells."""
    snapshot = take(warehouse.path, version=version, shared=True, unnamed=_("Whole country"))
    if snapshot.status.version is None:
        raise BrasshouseError(
            f"There are no estimates for a {document} yet. {advice(snapshot, 'child')}"
        )
    for caution in notices.cautions(snapshot):
        log.warning("%s The %s says so.", caution, document)
    for note in snapshot.notes:
        log.info("%s", note)
    snapshot.reword("cautions", "text", ["code", "text", "message"], _caution)
    snapshot.reword("quality", "explanation", ['"check"', "value"], _finding)
    for table in ("points", "trends", "completeness_results", "covariate_fit"):
        snapshot.reword(table, "note", ["note"], _note)
    return snapshot


def _without_advice(text: str, ends: str = r"(?<=\.)") -> str:
    """A sentence that names a table or a setting is meant for the analyst."""
    sentences = re.split(ends + " +", text)
    return " ".join(sentence for sentence in sentences if not _INTERNAL.search(sentence))


def _caution(code: str, text: str, message: str | None) -> str:
    if BLANK in text:
        return caution_texts.meaning(code)
    translated = caution_texts.translated(code, text, message)
    return _without_advice(translated) or caution_texts.meaning(code)


def _finding(check: str, value: float | None) -> str:
    other = _("A check of the source's consistency gives a doubtful result.")
    return other if value is None else language.fill(_CHECKS.get(check, other), value=value)


def _note(note: str | None) -> str | None:
    if note is None:
        return None
    if language.current().code == language.ENGLISH:
        return _without_advice(note, "(?<=[.;])").rstrip(";") or None
    return next((_REASONS[phrase] for phrase in _REASONS if phrase in note.lower()), None)
