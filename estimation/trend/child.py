"""The priors for child mortality, and how the younger ages and each sex follow from 5q0."""

from dataclasses import replace

import numpy as np

from brasshouse.estimation.child.families import AGES, standard_logits
from brasshouse.estimation.logits import expit, logit
from brasshouse.estimation.trend import learned
from brasshouse.estimation.trend.prior import Errors, Floats, Prior

BOYS = 0.512  # share of births
USUAL_SEX_RATIO = 1.15  # of boys' under-five mortality to girls'
# These kinds of figure smooth over time, and cannot date a crisis.
INDIRECT_KINDS = ("indirect", "census", "censuses")
# The newborns' and the infants' shares of the excess deaths of a crisis. The first is IGME's. The
# second lies between a disaster, which strikes all five ages alike, and the usual pattern.
CRISIS_SHARES = {"nmr": 1 / 60, "imr": 0.4}
INFANT_SEX_DOUBT = 0.04  # sd of the log of the infants' sex ratio over the under-fives'
INFANT_SLOPE = -0.4  # of the logit share of infants on logit 5q0: deaths come earlier as it falls

# Ready-made rates are named by their source type and their kind of series. Those of a DHS stand
# apart, since among IGME's figures they run less low than other surveys'.
UNDER_FIVE = Prior(
    slope=learned.USUAL_CHANGE,
    slope_sd=learned.STEADY_CHANGE_SD,
    shared_wiggle=0,
    paces=learned.PACES,
    errors={
        "census": learned.CENSUS,
        # One figure from each of several censuses has no error of recall. Such a series tilts only
        # by what the censuses do not share of their errors, which is 0.1 at each end.
        "censuses": learned.CENSUS._replace(slope=0.075),
        "direct": learned.DIRECT,
        "indirect": learned.INDIRECT,
        # IGME has too few of these to learn from. Its floor for a registry's error is 2.5%.
        "other": learned.INDIRECT._replace(noise=0.06, unstated=0.06),
        "registry": Errors(level=0.04, slope=0.04, noise=0.02, unstated=0.015, growth=0),
    },
    method_bias={
        "direct": 0.02,
        "combined": 0.06,
        "mac": 0.06,
        "map": 0.08,
        "brass": 0.15,
        "dhs direct": 0.01,
        "survey direct": 0.05,
        "survey indirect": 0.06,
        "census indirect": 0.06,
        "survey other": 0.04,
        "census other": 0.04,
        "infant": 0.08,
    },
    method_mean={"dhs direct": learned.DHS_MEAN},
    counts=True,
)

_LEVELS_ONLY = Prior(
    link="identity", slope=0, shared_wiggle=0, nearby_slope=0, area_slope=0, area_wiggle=0,
    source_bias=0, series_level=0, series_slope=0, robust=False, sampled=False,
)  # fmt: skip

# Of the logit of the infants' share of under-five deaths, less that of `usual_infant_share`.
INFANT_SHARE = replace(
    _LEVELS_ONLY, mean=0, mean_sd=0.3, slope_sd=0.08, nearby_level=0.07, area_level=0.1, noise=0.07
)

# Of the logit of the newborns' share of under-five deaths, less that of `usual_neonatal_share`.
# IGME's estimates scatter about that line by 0.29 between countries and 0.19 within them.
NEONATAL_SHARE = replace(INFANT_SHARE, mean_sd=0.3, slope_sd=0.1, noise=0.1)

# Of the log of boys' under-five mortality over girls'.
SEX_RATIO = replace(
    _LEVELS_ONLY, mean=float(np.log(USUAL_SEX_RATIO)), mean_sd=0.1, slope_sd=0.015, nearby_level=0,
    area_level=0.025, noise=0.025,
)  # fmt: skip


def usual_infant_share(u5mr: Floats, family: str) -> Floats:
    """The logit of 1q0 / 5q0: the family's at its standard level, and higher below that level."""
    standard = standard_logits(family, "both")
    infant, under_five = standard[AGES.index(1)], standard[AGES.index(5)]
    anchor = logit(expit(infant) / expit(under_five))
    return np.asarray(anchor + INFANT_SLOPE * (logit(u5mr) - under_five))


def usual_neonatal_share(u5mr: Floats) -> Floats:
    """The logit of NMR / U5MR (Alexander and Alkema 2018, Demographic Research 38:335)."""
    return np.asarray(0.18 - 0.65 * np.log(np.maximum(u5mr / 0.0342, 1)))


def under_five_from_infant(imr: Floats, family: str) -> Floats:
    u5mr = imr
    for _ in range(12):
        u5mr = np.clip(imr / expit(usual_infant_share(u5mr, family)), 1e-6, 0.9)
    return u5mr


def share_departure(share: Floats, deaths: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """An observed share of so many deaths as a logit less the `usual` one, with its error.

    The logit is linearised near the observed share, so that a share of 0 or 1 counts rightly.
    """
    near = np.clip((share * deaths + 10 * expit(usual)) / (deaths + 10), 0.02, 0.98)
    slope = near * (1 - near)
    return logit(near) + (share - near) / slope - usual, 1 / np.sqrt(deaths * slope)


def infant_sex_excess(gaps: Floats, se: Floats, noise: Floats) -> Floats:
    """Draws of the infants' sex ratio over the under-fives', from each source's gap in the logs."""
    weights = 3 / se**2  # the same infants are in both ratios, which leaves a third of the variance
    precision = weights.sum() + INFANT_SEX_DOUBT**-2
    return np.asarray(np.exp(round(weights @ gaps / precision, 6) + noise / precision**0.5))


def by_sex(both: Floats, ratio: Floats) -> dict[str, Floats]:
    """Rates in this ratio of male to female, whose mean by births is `both`."""
    female = both / (BOYS * ratio + 1 - BOYS)
    return {"male": female * ratio, "female": female}
