"""What each kind of caution means, and the cautions on a table of areas without repetition."""

import json
from collections.abc import Collection
from typing import Any

import pandas as pd

from brasshouse.app import language, words
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import cautions
from brasshouse.warehouse.browsing.snapshot import Snapshot

_MOST_REPEATS = 2  # of one kind of caution, down a table
_OUR_WORDS = ("figure", "sex")  # the fields of a message that are marked for translation too

# For each code in the table `cautions`: a short name, and a sentence that holds for any area.
KINDS = {
    "sources_disagree": (N_("Sources disagree"), N_(
        "The sources disagree, so the estimate is a compromise between them.")),
    "single_source": (N_("One source"), N_(
        "The estimate rests on one source, which no other checks.")),
    "poor_fit": (N_("Poor fit"), N_(
        "Some of the data lie far from the estimate. They may be wrong, or reflect a crisis.")),
    "crisis": (N_("Crisis"), N_(
        "A crisis or a sudden change in deaths sets these years apart from the trend.")),
    "implausible_level": (N_("Implausible level"), N_(
        "The estimate lies outside the range that countries have recorded in normal times.")),
    "covariate_outlier": (N_("Outlying covariate"), N_(
        "A covariate of the model is far from its values in the other areas, and was ignored.")),
    "not_converged": (N_("No convergence"), N_(
        "The statistical fit did not converge, so the estimate and its interval may be wrong.")),
    "model_life_table": (N_("Model life table"), N_(
        "No source measures mortality at some ages, or for one sex, in these years. It is "
        "inferred from a model life table.")),
    "sibling_histories": (N_("Sibling histories"), N_(
        "Adult mortality rests on women's reports of their siblings, which omit some deaths.")),
    "orphanhood": (N_("Orphanhood"), N_(
        "Adult mortality rests on people's reports of their parents, which omit some deaths.")),
    "unusual_age_pattern": (N_("Unusual age pattern"), N_(
        "Adult mortality is far from what child mortality implies, so the data or the model life "
        "table may mislead at some ages.")),
    "registry_gap": (N_("Gap in the registry"), N_(
        "Registered deaths are missing or too few at some ages in these years, so the model "
        "fills them in.")),
    "large_correction": (N_("Large correction"), N_(
        "Many deaths are not registered, so the estimate rests largely on the correction for "
        "them.")),
    "methods_disagree": (N_("Methods disagree"), N_(
        "The methods disagree about the completeness of death registration.")),
    "single_method": (N_("One method"), N_(
        "The completeness of death registration rests on one method, which no other checks.")),
    "overstated_ages": (N_("Overstated ages"), N_(
        "The ages of old people appear overstated, so their death rates have been corrected.")),
    "surplus_of_deaths": (N_("Surplus of deaths"), N_(
        "More deaths are registered than the censuses imply. They may be recorded by place of "
        "occurrence, and not by place of residence.")),
    "cautions_lost": (N_("Cautions not kept"), N_(
        "The cautions on this version were not kept, so any of its figures may have had one.")),
    "hiv": (N_("HIV"), N_(
        "HIV biases what mothers and children report of each other's survival.")),
    "judgement": (N_("Expert judgement"), N_(
        "The estimate rests in part on an expert's judgement.")),
    "ill_defined": (N_("Ill-defined causes"), N_(
        "Many deaths have an ill-defined cause, and have been redistributed among the others.")),
}  # fmt: skip
_OTHER = (N_("Caution"), N_("These figures should be quoted with care."))


def name(code: str) -> str:
    return _(KINDS.get(code, _OTHER)[0])


def meaning(code: str) -> str:
    return _(KINDS.get(code, _OTHER)[1])


def translated(code: str, text: str, message: str | None) -> str:
    """A row of `cautions` in the language in use.

    Without a message that the catalogue knows, as from another release, the meaning of the code
    stands for the text.
    """
    if language.current().code == language.ENGLISH:
        return text
    stored: dict[str, Any] = json.loads(message) if message else {"template": ""}
    if (template := _(stored["template"])) == stored["template"]:
        return meaning(code)
    country = {"the whole country": _("the whole country")}

    def local(field: object) -> object:
        if isinstance(field, list):
            return [local(item) for item in field]
        return country.get(field, field) if isinstance(field, str) else field

    fields = {
        key: _(field) if key in _OUR_WORDS else local(field)
        for key, field in stored["fields"].items()
    }
    return language.capitalised(language.fill(template, **fields))


def down_a_table(
    snapshot: Snapshot, areas: Collection[str], indicator: str, year: int
) -> tuple[pd.Series, list[str]]:
    """A note for each area that has cautions, and the texts that stand once, below the table."""
    rows = cautions.of_year(snapshot, indicator, year)
    rows = rows[rows["area"].isin(areas)]
    notes, common = [], []
    for code, own in rows.groupby("code"):
        count = own["area"].nunique()
        if count <= _MOST_REPEATS or code == "judgement":  # whose reason must be seen
            notes.append(own)
            continue
        text = own["text"].iloc[0] if own["text"].nunique() == 1 else meaning(code)
        if count == len(areas):
            common.append(words.titled(_("All areas"), text))
        else:
            notes.append(own.drop_duplicates("area").assign(text=f"{name(code)}."))
            common.append(words.titled(name(code), text))
    listed = pd.concat([rows.head(0), *notes])
    return listed.groupby("area")["text"].agg(" ".join), common
