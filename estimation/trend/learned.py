"""Constants learned from real countries by `benchmarks/learn_errors.py`, on the logit scale.

The data are those that UN IGME published with its 2023 round, and Adair and Lopez's (2018) on the
completeness of registries.
"""

from brasshouse.estimation.trend.prior import Errors, Pace

# The level of a census is learned from all censuses, since nobody has screened a user's. The other
# figures come from the series that IGME accepted.
CENSUS = Errors(
    level=0.166, slope=0.151, noise=0.028, unstated=0.016,
    growth=0.2, level_growth=0.45, shared=0.61,
)  # fmt: skip
DIRECT = Errors(level=0.099, slope=0.039, noise=0.033, unstated=0.096, growth=0.07)
INDIRECT = Errors(level=0.137, slope=0.118, noise=0.031, unstated=0.043, growth=0.18)
DHS_MEAN = -0.012  # the median error of a published direct rate from a DHS
TAILS = 0.37  # standard deviation of the log of the size of a census's error

# The change in a decade has a median of -0.35 and a spread of 0.22, and its correlation with the
# change ten years later is 0.27. A steady part and two wandering ones add up to that.
USUAL_CHANGE = -0.35
STEADY_CHANGE_SD = 0.1
PACES = (Pace(sd=0.18, memory=7), Pace(sd=0.07, memory=40))

# The log of a registry's child completeness is a normal quantity, cut off at zero.
COMPLETENESS_CONSTANT = 0.14
COMPLETENESS_BY_ADULTS = 0.93  # times the log of the measured adult completeness
COMPLETENESS_BY_LEVEL = -0.38  # times the log of the true rate over 20 per 1,000
COMPLETENESS_SD = 0.36
COMPLETENESS_CHANGE_SD = 0.09  # in a decade
COMPLETENESS_CHANGE_TAILS = 0.87  # sd of the log of that: a few registries change fast
