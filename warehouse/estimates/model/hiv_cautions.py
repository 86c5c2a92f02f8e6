"""The caution `hiv`."""

import numpy as np

from brasshouse.estimation import hiv
from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.evidence.hiv import FROM_MOTHERS
from brasshouse.warehouse.estimates.job.cautions import (
    OF_ADULTS,
    OF_CHILDREN,
    Caution,
    add_cautions,
    area_names,
    runs,
)
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.basis import Basis

MOTHERS = N_(
    "At least 5% of adults have HIV in {area} in these years. Mothers who died of AIDS cannot "
    "report their children, so the sources understate child mortality by an unknown amount. The "
    "estimate allows for that on one side only, and may still be too low."
)
ADULTS = N_(
    "Much of the adult mortality in {area} in these years is from AIDS, and no count of deaths "
    "measures it. The estimate rests in part on the prevalence of HIV and on the usual effect of "
    "treatment."
)


def record(job: Job, basis: Basis) -> None:
    country = basis.inputs.country
    if not (is_high := country.hiv >= hiv.HIGH).any():
        return
    earlier = np.maximum(np.arange(len(country.years)) - hiv.LAG, 0)
    names, has_mothers = area_names(job), basis.inputs.levels.kind.isin(FROM_MOTHERS).any()
    causes = (
        (is_high & has_mothers, OF_CHILDREN, MOTHERS),
        (is_high[:, earlier] & ~basis.all_ages.any(axis=1), OF_ADULTS, ADULTS),
    )
    add_cautions(
        job,
        (
            Caution(area, indicators, years, "hiv", text, {"area": names[area]})
            for mask, indicators, text in causes
            for place, years in runs(mask, country.years)
            for area in [country.tree.areas[place]]
        ),
    )
