"""What an epidemic of HIV does to mothers' reports of their children.

Infected mothers die, and nobody reports their children, many of whom have died too. In simulations
without treatment, child mortality is then 0-41% too low at prevalences of 0-40% (Quattrochi et al.
2019, BMC Public Health 19). No correction follows from prevalence alone, so the fit takes the
shortfall to lie anywhere from nothing to the prevalence itself, and seldom beyond.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.child_mortality import INDIRECT_KINDS
from brasshouse.estimation.model.evidence.figures import Error, Evidence, Figures, Pilot
from brasshouse.estimation.model.solve.sizes import Prior

FROM_MOTHERS = ("direct", *INDIRECT_KINDS)
MIDDLE = 0.5  # of the range, for each unit of prevalence
FULL_RECALL = 5  # years, within which fewer of the mothers have died

UNREPORTED = Prior(
    "hiv_unreported",
    N_("Child deaths unreported because the mother died of AIDS, for each unit of prevalence"),
    N_("Quattrochi and others (2019)"),
    MIDDLE / 2,
    tails=4,
    side=-1,
)


@dataclass(frozen=True)
class UnderHiv:
    """Figures of child mortality, with a one-sided error for those that mothers reported."""

    children: Evidence

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        for each in self.children.figures(country, pilot):
            rows = each.rows
            year = np.clip(rows.year.to_numpy(int) - country.years[0], 0, len(country.years) - 1)
            recalled = np.minimum(rows.recall.fillna(FULL_RECALL).to_numpy() / FULL_RECALL, 1)
            loading = country.hiv[rows.area, year] * recalled * rows.kind.isin(FROM_MOTHERS)
            yield replace(
                each,
                rows=rows.assign(value=rows.value + MIDDLE * loading),
                errors=[*each.errors, Error(UNREPORTED, [0], loading)],
            )
