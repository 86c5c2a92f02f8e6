"""Why an indirect estimate is missing or doubtful. Each figure gets the first reason that holds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brasshouse.estimation.child.summary import Floats, Mothers, parity_ratios, ratio
from brasshouse.estimation.map import Timing, spread, within_reach

# Effective numbers of children. The rule looks at births and not at deaths, because leaving out
# the figures with few deaths would bias those that remain upward.
THIN = 250
TOO_THIN = 25
_OLDEST_DATE = 30  # years before the survey

Booleans = NDArray[np.bool_]


@dataclass(frozen=True)
class Flag:
    holds: Booleans | np.bool_
    note: str
    usable: bool = False


def thin(children: Floats) -> list[Flag]:
    return [
        Flag(children < TOO_THIN, f"too thin: fewer than {TOO_THIN} children"),
        Flag(children < THIN, f"thin: fewer than {THIN} children", usable=True),
    ]


def cohort_flags(mothers: Mothers, q5: Floats, years_before: Floats) -> list[Flag]:
    """For Brass and MAC, which give a figure for each age group."""
    r1, r2 = parity_ratios(mothers.parity)
    # Both ratios enter every group's figure, and 20-24 has the fewest children under either.
    under_ratios = mothers.effective_ceb[:, [1]]
    return [
        Flag(mothers.women <= 0, "no women in this age group"),
        Flag(mothers.ceb <= 0, "no births in this age group"),
        Flag(
            (mothers.women[:, :3] <= 0).any(1, keepdims=True),
            "no parity ratios: there are no women in one of the age groups 15-19, 20-24 and 25-29",
        ),
        Flag(np.isnan(r1 + r2), "no parity ratios: there are no births at 20-24 or at 25-29"),
        Flag(mothers.cd <= 0, "no deaths in this age group"),
        Flag(mothers.cd >= mothers.ceb, "no surviving children in this age group"),
        Flag((r1 >= 1) | (r2 >= 1), "parity does not rise from 15-19 to 25-29"),
        Flag(
            ~((q5 > 0) & (q5 < 1) & (years_before > 0) & (years_before < _OLDEST_DATE)),
            "the parities or deaths lie outside the range of the method",
        ),
        Flag(
            (under_ratios < TOO_THIN) & (mothers.effective_ceb >= TOO_THIN),
            f"too thin: the parity ratios rest on fewer than {TOO_THIN} children",
        ),
        *thin(mothers.effective_ceb),
    ]


def period_flags(mothers: Mothers, timing: Timing, q5: Floats) -> list[Flag]:
    """For MAP, which pools the age groups and gives a figure for each year."""
    present = mothers.women > 0
    under_oldest = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    births = spread(mothers.ceb, timing.births)
    # The effective sample behind a mean of the groups' proportions, weighted by the year's births.
    variance = spread(np.nan_to_num(ratio(mothers.ceb**2, mothers.effective_ceb)), timing.births**2)
    return [
        Flag(~present.any(1, keepdims=True), "no women"),
        Flag(mothers.ceb.sum(1, keepdims=True) <= 0, "no births"),
        Flag(mothers.cd.sum(1, keepdims=True) <= 0, "no deaths"),
        Flag(~within_reach(mothers.ceb), "the older age groups, who would tell, have no births"),
        Flag(births <= 0, "no births in this year"),
        Flag(spread(mothers.cd, timing.deaths) <= 0, "no deaths in this year"),
        Flag(np.isnan(q5), "the deaths of this year lie outside the range of the method"),
        Flag(
            (under_oldest & ~present).any(1, keepdims=True) & (timing.exposure is None),
            "an age group has no women, and a region's timing needs all of them",
        ),
        *thin(ratio(births**2, variance)),
        Flag(~present.all(1, keepdims=True), "an age group has no women", usable=True),
    ]
