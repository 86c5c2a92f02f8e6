"""Cell suppression: which cells of a table to withhold, so that no small one can be had back.

A cell with too few respondents is withheld. That is not enough where a total is shown, since the
total less its other parts gives the cell. So more parts are withheld, the smallest first, until
what subtraction leaves in any total is a pool of enough respondents.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ELSEWHERE = -1  # a total that is shown in a coarser table, and cannot be withheld here
ROUNDING = 1e-6


@dataclass(frozen=True)
class Sums:
    """Totals and their parts. `part` and `part_of` have an entry for each part of each total."""

    total: Ints  # the cell that holds each total, or ELSEWHERE
    remainder: Floats  # its respondents who are in no part, such as those of unknown area
    part: Ints  # a cell
    part_of: Ints  # the position in `total` of the sum that it enters

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            np.r_[self.total, other.total],
            np.r_[self.remainder, other.remainder],
            np.r_[self.part, other.part],
            np.r_[self.part_of, other.part_of + len(self.total)],
        )

    def over_parts(self, values: Floats | Flags) -> Floats:
        """The sum of one value per cell over the parts of each total."""
        return np.bincount(self.part_of, values[self.part], len(self.total)).astype(float)


def too_few(respondents: Floats, minimum: int) -> Flags:
    return respondents < minimum - ROUNDING


def withhold(respondents: Floats, already: Flags, sums: Sums, minimum: int) -> Flags:
    """Withhold, beside those that `already` are, the small cells and those that cover them.

    A total that is withheld takes its parts with it, since they would add up to it.
    """
    withheld = already | too_few(respondents, minimum)
    covering = already.copy()
    can_cover = ~_equal_to_a_shown_total(sums, len(respondents))
    while True:
        is_shown = (sums.total == ELSEWHERE) | ~withheld[sums.total]
        chosen = sums.part[~is_shown[sums.part_of] & ~withheld[sums.part]]
        if not len(chosen):
            exposed = is_shown & _exposed(respondents, withheld, covering, sums, minimum)
            chosen = _cover(respondents, can_cover & ~withheld, sums, exposed)
        if not len(chosen):
            return withheld
        withheld[chosen] = covering[chosen] = True


def _equal_to_a_shown_total(sums: Sums, cells: int) -> Flags:
    """Withholding the rural women of a wholly rural area would hide nothing."""
    alone = sums.over_parts(np.ones(cells)) == 1
    whole = alone & (sums.total == ELSEWHERE) & (sums.remainder == 0)
    return np.bincount(sums.part[whole[sums.part_of]], minlength=cells) > 0


def _exposed(
    respondents: Floats, withheld: Flags, covering: Flags, sums: Sums, minimum: int
) -> Flags:
    """The sums that leave a pool of too few respondents, or give away a cell that covers one."""
    unknowns = sums.over_parts(withheld) + (sums.remainder > 0)
    pool = sums.over_parts(respondents * withheld) + sums.remainder
    gives_a_cover = (unknowns == 1) & (sums.over_parts(covering) == 1)
    exposed: Flags = gives_a_cover | ((unknowns > 0) & too_few(pool, minimum))
    return exposed


def _cover(respondents: Floats, available: Flags, sums: Sums, exposed: Flags) -> Ints:
    """For each exposed sum, the part that serves the most sums and is smallest; or the total."""
    offered = exposed[sums.part_of] & available[sums.part]
    part, part_of = sums.part[offered], sums.part_of[offered]
    serves = np.bincount(part, minlength=len(respondents))
    order = np.lexsort((part, respondents[part], -serves[part], part_of))
    served, first = np.unique(part_of[order], return_index=True)
    totals = sums.total[np.setdiff1d(np.flatnonzero(exposed), served)]
    totals = totals[totals != ELSEWHERE]
    return np.concatenate([part[order][first], totals[available[totals]]])
