"""Maternal and pregnancy-related mortality from sibling histories, by DHS's rule.

Rutstein and Rojas 2006, Guide to DHS Statistics. The sisters' death rates and the respondents' own
birth rates, by five-year age group from 15 to 49, are averaged over the respondents' ages.
"""

from typing import NamedTuple

import numpy as np

from brasshouse.estimation.arrays import Floats
from brasshouse.estimation.direct import FEW_CLUSTERS

MONTHS = 84  # the window before the interview


class Totals(NamedTuple):
    """Weighted sums, as `[cluster, age group]`."""

    deaths: Floats  # of sisters, in pregnancy or soon after
    all_deaths: Floats
    sister_years: Floats
    births: Floats
    woman_years: Floats
    women: Floats


class Figures(NamedTuple):
    """All are fractions. NaN where an age group has nobody at risk."""

    rate: Floats
    gfr: Floats
    tfr: Floats
    ratio: Floats
    lifetime_risk: Floats
    share_of_deaths: Floats


def maternal_mortality(totals: Totals) -> tuple[Figures, Figures]:
    """The figures, and their errors by the jackknife that leaves out one cluster at a time.

    With few clusters, an error is at least that of a Poisson count of the deaths.
    """
    clusters, whole = len(totals.deaths), Totals(*(each.sum(axis=0) for each in totals))
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.array(_figures(whole))
        rest = Totals(*(np.maximum(a - b, 0) for a, b in zip(whole, totals, strict=True)))
        spread = ((np.array(_figures(rest)) - value[:, None]) ** 2).sum(axis=1)
        se = np.sqrt((clusters - 1) / clusters * spread)
        if clusters < FEW_CLUSTERS:
            counts = [whole.deaths, whole.births, whole.births, *[whole.deaths] * 3]
            se = np.fmax(se, value / np.sqrt(np.sum(counts, axis=1)))
    return Figures(*value), Figures(*np.where(value > 0, se, np.nan))


def _figures(totals: Totals) -> Figures:
    """ratio = rate / GFR, and lifetime risk = 1 - (1 - ratio)^TFR."""
    standard = totals.women / totals.women.sum(axis=-1, keepdims=True)
    fertility = totals.births / np.where(totals.woman_years > 1e-9, totals.woman_years, np.nan)
    dying = totals.deaths / np.where(totals.sister_years > 1e-9, totals.sister_years, np.nan)
    rate, gfr = (standard * dying).sum(axis=-1), (standard * fertility).sum(axis=-1)
    ratio, tfr = rate / np.where(gfr > 0, gfr, np.nan), 5 * fertility.sum(axis=-1)
    share = totals.deaths.sum(axis=-1) / totals.all_deaths.sum(axis=-1)
    return Figures(rate, gfr, tfr, ratio, 1 - (1 - ratio) ** tfr, share)
