"""The experts' judgements: which of them the fit takes, and their record beside the estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.evidence.judgements import Judgements
from brasshouse.estimation.model.rates import SEXES
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS, EXCLUDED_YEARS
from brasshouse.sql.tables.expert import JUDGEMENTS, STATED_JUDGEMENTS
from brasshouse.warehouse.estimates.job.cautions import (
    OF_ADULTS,
    OF_CHILDREN,
    OF_EVERYONE,
    Caution,
    add_cautions,
    area_names,
)
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.basis import Basis
from brasshouse.warehouse.estimates.model.inputs import Inputs
from brasshouse.warehouse.storage.database import insert, records

_STATED = f"""
SELECT area, indicator, sex, year, value, lower, upper, stated.reason, source
FROM {STATED_JUDGEMENTS.path} stated JOIN {AREA_NAMES.path} USING (reported_area)
JOIN (SELECT source, status FROM sources) USING (source)
ANTI JOIN {EXCLUDED_AREAS.path} USING (source, area)
ANTI JOIN {EXCLUDED_YEARS.path} USING (source, area, year)
WHERE status <> 'excluded' ORDER BY ALL
"""
_BESIDE_ESTIMATES = f"""
UPDATE {JUDGEMENTS.path} j
SET estimate = e.value, estimate_lower = e.lower, estimate_upper = e.upper
FROM estimates e WHERE (j.area, j.indicator, j.sex, j.year) = (e.area, e.indicator, e.sex, e.year)
"""

_OF_CHILDREN = (*OF_CHILDREN, "child_completeness")
_OF_ADULTS = (*OF_ADULTS, "adult_completeness")
_OF_EVERYONE = (*OF_EVERYONE, "adult_completeness")
# What each indicator is called in a sentence, and the indicators that move with it.
FIGURES = {
    "nmr": (N_("neonatal mortality"), ("nmr", "imr", "u5mr")),
    "imr": (N_("infant mortality"), _OF_CHILDREN),
    "u5mr": (N_("under-five mortality"), _OF_CHILDREN),
    "under_five_deaths": (N_("the number of under-five deaths"), _OF_CHILDREN),
    "child_completeness": (N_("the share of under-five deaths registered"), _OF_CHILDREN),
    "adult_mortality": (N_("adult mortality"), _OF_ADULTS),
    "adult_completeness": (N_("the share of adult deaths registered"), _OF_ADULTS),
    "life_expectancy": (N_("life expectancy at birth"), _OF_EVERYONE),
    "standardised_rate": (N_("the age-standardised death rate"), _OF_EVERYONE),
    "total_deaths": (N_("the number of deaths"), _OF_EVERYONE),
}
_SEXES = {"male": N_("males"), "female": N_("females"), "both": N_("both sexes")}
JUDGED = N_(
    "An expert put {figure} in {area} ({sex}, {year}) at {value:,.8g} ({lower:,.8g} to "
    "{upper:,.8g}), and the estimate takes that into account. The reason given: {reason}"
)
_WHICH = "The judgement of {indicator} in {area} ({sex}, {year})"
_UNPUBLISHED = (
    "no such figure is published. The year may lie outside the setting `years`, or the figure may "
    "need a population, a registry or data by sex"
)
_SET_COMPLETE = "`registry.complete` says that the registry is complete there"


def with_judgements(job: Job, inputs: Inputs) -> Inputs:
    """Add those of figures that will be published, and list them all in `judgements`."""
    stated = job.con.execute(_STATED).df()
    if stated.empty:
        return inputs
    rows = stated.assign(
        area=inputs.country.tree.places(stated.area), sex=stated.sex.map(SEXES.index).astype(int)
    )
    basis = Basis(inputs)
    obstacles = pd.Series([_obstacle(basis, row) for row in rows.to_dict("records")])
    for place, obstacle in obstacles.dropna().items():
        job.warn(f"{_WHICH.format(**stated.loc[place])} is not used, since {obstacle}.")
    insert(job.con, JUDGEMENTS, stated.assign(used=obstacles.isna()))
    # Without its reason, so that rewording one needs no new fit.
    taken = rows[obstacles.isna()].drop(columns="reason")
    evidence = [*inputs.data.evidence, *[Judgements(taken)] * (not taken.empty)]
    return replace(inputs, data=replace(inputs.data, evidence=evidence))


def _obstacle(basis: Basis, row: pd.Series) -> str | None:
    marks, registration = basis.marks.get(row["indicator"]), basis.inputs.data.registration
    is_year = basis.inputs.country.years == row["year"]
    if not marks or not np.any(marks.published[row["area"], row["sex"], is_year]):
        return _UNPUBLISHED
    is_fixed = not registration or registration.known_complete[row["area"], is_year].any()
    return _SET_COMPLETE if is_fixed and row["indicator"].endswith("completeness") else None


def record(job: Job) -> None:
    """Put each reason beside its figure, and say where the other evidence has prevailed."""
    job.con.execute(_BESIDE_ESTIMATES)
    names, cautions = area_names(job), []
    for row in records(job.con, f"FROM {JUDGEMENTS.path} WHERE used AND estimate NOTNULL"):
        figure, indicators = FIGURES[row["indicator"]]
        reason = row["reason"] + "." * row["reason"][-1].isalnum()
        fields = {key: row[key] for key in ("year", "value", "lower", "upper")} | {
            "area": names[row["area"]],
            "figure": figure,
            "sex": _SEXES[row["sex"]],
            "reason": reason,
        }
        years = row["year"], row["year"]
        cautions.append(Caution(row["area"], indicators, years, "judgement", JUDGED, fields))
        if not row["lower"] <= row["estimate"] <= row["upper"]:
            job.warn(
                f"{_WHICH} is {{lower:g}} to {{upper:g}}, but the estimate is {{estimate:g}}: the "
                "other evidence contradicts it, and is precise. Narrow the judgement's interval, "
                "or exclude the source that you doubt.".format(**row)
            )
    add_cautions(job, cautions)
