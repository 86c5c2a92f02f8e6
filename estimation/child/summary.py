"""Summary birth histories: children born and dead, by five-year age group of their mothers.

Arrays have one row per cell (an area, subgroup and sex of child) and a column per age group.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

AGE_GROUPS = ("15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49")
GROUPS = len(AGE_GROUPS)


@dataclass(frozen=True)
class Mothers:
    """Weighted totals, zero for an age group without women."""

    women: Floats
    ceb: Floats
    cd: Floats
    effective_ceb: Floats  # children in an unweighted sample of equal precision

    @property
    def parity(self) -> Floats:
        return ratio(self.ceb, self.women)

    @property
    def proportion_dead(self) -> Floats:
        return ratio(self.cd, self.ceb)

    def of(self, cells: NDArray[np.bool_]) -> "Mothers":
        return Mothers(
            self.women[cells], self.ceb[cells], self.cd[cells], self.effective_ceb[cells]
        )


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN, and no warning, where the bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def parity_ratios(parity: Floats) -> tuple[Floats, Floats]:
    """P1/P2 and P2/P3, which tell how early women bear their children."""
    first, second, third = (parity[..., [group]] for group in range(3))
    return ratio(first, second), ratio(second, third)
