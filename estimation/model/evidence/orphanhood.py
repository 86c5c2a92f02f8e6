"""The survival of parents that their children report.

A figure is the cumulative hazard between the two ages that the method measures, so the fit needs no
standard life table. Reports leave deaths out, most of all among young orphans, who are reported
with a foster parent. `benchmarks/orphanhood_real.py` learns how many.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.adult_mortality import cumulative_hazard
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot
from brasshouse.estimation.model.priors import ASSUMED, REVISED
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.orphanhood import AGES, BASE_AGE, COEFFICIENTS
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.interpolation import overlaps

INQUIRIES = N_("Learned from the inquiries on orphanhood of half of the countries that have any")

# On the log scale: the deaths left out at every age, and the further ones among the youngest.
OMITTED, ADOPTED = 0.046, 0.081
YOUNG_NOISE = 2.1  # their further noise, as a multiple of NOISE
TAILS = 4
# Parents' ages at the births, as years from their mean, and the share of births at each.
_OLDER, _SHARES = np.array([-8.5, -4.5, 0, 5.5, 11.5]), np.array([0.17, 0.27, 0.25, 0.19, 0.12])

# A country's inquiries stray from WPP by 0.146, and half of that variance is taken to be WPP's.
COUNTRY = Prior(
    "orphanhood_bias",
    N_("Bias common to a country's reports of parents' deaths"),
    INQUIRIES,
    0.103,
    tails=TAILS,
)
INQUIRY = Prior(
    "orphanhood_source",
    N_("Further bias of one census or survey in those reports"),
    INQUIRIES,
    0.095,
    tails=TAILS,
)
ADOPTION = Prior(
    "orphanhood_adoption",
    N_("Doubt about the young orphans who are reported with a foster parent"),
    INQUIRIES,
    0.21,
    tails=TAILS,
)
NOISE = Prior(
    "orphanhood_noise",
    N_("Non-sampling error of one figure from orphanhood"),
    INQUIRIES,
    0.064,
    0.2,
    TAILS,
)
AREA = Prior(
    "orphanhood_area",
    N_("Bias of those reports in one area, where the parents may not have lived"),
    REVISED,
    0.07,
    0.4,
    TAILS,
)
MEAN_AGE = Prior(
    "orphanhood_mean_age",
    N_("Error of the parents' mean age, as a multiple of its usual size"),
    ASSUMED,
    1,
)
UNDER_HIV = Prior(
    "orphanhood_hiv",
    N_("Error of orphanhood under HIV, for each unit of prevalence"),
    ASSUMED,
    1.5,
    tails=TAILS,
)


def youth(age: np.ndarray) -> np.ndarray:
    """How far the adoption effect reaches: 1 for respondents under 15, and 0 from age 30."""
    return np.asarray(np.clip((30 - age) / 20, 0, 1))


@dataclass(frozen=True)
class Orphanhood:
    """`rows` has area, sex, source, parent, the respondents' age, year, recall, mean_age and its
    error, the `prevalence` of HIV at their birth, and the survivorship as `value` and `se`.
    """

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        if self.rows.empty:
            return
        # The biases of a source that covers several areas are common to them.
        is_wide = self.rows.groupby("source").area.transform("nunique") > 1
        scope = self.rows.area.mask(is_wide | (self.rows.area == country.tree.root), -1)
        for (parent, age), rows in self.rows.assign(scope=scope).groupby(["parent", "age"]):
            yield _figures(country, pilot, str(parent), int(age), rows)


def _figures(
    country: Country, pilot: Pilot | None, parent: str, age: int, rows: pd.DataFrame
) -> Figures:
    hazard, young = -np.log(rows.value), float(youth(np.array(age)))
    per_survivorship = 1 / (rows.value * hazard)
    per_year_of_age = COEFFICIENTS[parent][np.searchsorted(AGES, age), 1] * per_survivorship
    # The deaths are spread over the years on either side of the date, up to the inquiry.
    reach = np.minimum(rows.recall, rows.year - country.years[0])
    rows = rows.assign(start=rows.year - reach, end=rows.year + reach)
    # Without a first fit, nothing says how far an epidemic sets the cohort apart from the period.
    cohort = _cohort_over_period(pilot, parent, age, rows) if pilot else 0
    unknown = 0.01 if pilot else 0.01 + 3 * country.hiv.max(axis=1)[rows.area]
    errors = [
        Error(COUNTRY, [rows.scope]),
        Error(INQUIRY, [rows.scope, rows.source]),
        Error(ADOPTION, [rows.scope], young),
        Error(ADOPTION, [rows.scope, rows.source], young),
        Error(AREA, [rows.area], (rows.scope < 0) & (rows.area != country.tree.root)),
        Error(NOISE, [rows.index], 1 + YOUNG_NOISE * young**2),
        Error(MEAN_AGE, [rows.scope, parent], per_year_of_age * rows.mean_age_error),
        Error(UNDER_HIV, [rows.scope, parent], rows.prevalence),
    ]
    rows = rows.assign(
        value=np.log(hazard) + OMITTED + ADOPTED * young - cohort,
        se=np.hypot((rows.se * per_survivorship).fillna(0), unknown),
    )
    base = BASE_AGE[parent]
    return Figures("orphanhood", cumulative_hazard(base, base + age + 5), rows, errors)


def _cohort_over_period(pilot: Pilot, parent: str, age: int, rows: pd.DataFrame) -> np.ndarray:
    """The log of the hazard that these parents lived through, over that of the figure's period.

    The method's dates assume a steady trend, but an epidemic strikes each cohort at other ages.
    """
    years, (areas, area) = pilot.country.years, np.unique(rows.area, return_inverse=True)
    surfaces = pilot.surfaces[:, areas]
    by_year = np.exp(rates.log_rates(surfaces)[int(parent == "mother")]).swapaxes(0, 1)[area]
    weights = overlaps(years, rows.start.to_numpy(), rows.end.to_numpy().clip(max=years[-1] + 1))
    of_period = np.einsum("nay,ny->na", by_year, weights)

    exposed = age + 2.5
    since = (np.arange(2 * exposed) + 0.5) / 2  # half years from the birth
    dates = (rows.year + rows.recall - exposed).to_numpy()[:, None, None] + since
    year = np.clip(dates.astype(int) - years[0], 0, len(years) - 1)
    ages = rows.mean_age.to_numpy()[:, None, None] + _OLDER[:, None] + since
    row, group = np.arange(len(rows))[:, None, None], np.searchsorted(GROUPS, ages, "right") - 1
    cohort, period = (
        -np.log(np.exp(-lived.sum(axis=-1) / 2) @ _SHARES)
        for lived in (by_year[row, group, year], of_period[row, group])
    )
    return np.asarray(np.log(cohort / period))
