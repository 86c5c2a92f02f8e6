"""A compact model of when women bore their children, and when those children died.

Time runs in whole years before the survey. Inside, arrays are by mother's single year of age at
the survey (15 to 49) and year; what comes out is by her five-year group, as MAP takes it.
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.child.summary import GROUPS, Floats

AGES = np.arange(15, 50)
_YOUNGEST_MOTHER = 12
LAGS = np.arange(AGES[-1] - _YOUNGEST_MOTHER + 1)  # every year in which a birth can have fallen
_AGE_AT_BIRTH = AGES[:, None] - LAGS
# How many women there are at each age of a five-year group, in a population growing by 2% a year.
WITHIN_GROUP = np.exp(-0.02 * np.arange(5)) / np.exp(-0.02 * np.arange(5)).sum()


def births_per_woman(mean_age: float, spread: float, decline: float = 0.0) -> Floats:
    """By her age now and the year, for a total fertility of 1 that has fallen by `decline` a year.

    Fertility is a beta curve of age from 12 to 50, with this mean and standard deviation.
    """
    span = len(LAGS)
    mean, variance = (mean_age - _YOUNGEST_MOTHER) / span, (spread / span) ** 2
    size = mean * (1 - mean) / variance - 1
    curve = (LAGS / span) ** (mean * size - 1) * (1 - LAGS / span) ** ((1 - mean) * size - 1)
    by_age = (curve / curve.sum())[np.maximum(_AGE_AT_BIRTH - _YOUNGEST_MOTHER, 0)]
    return np.asarray(by_age * np.exp(decline * LAGS))


def deaths_by_lag(infant: float, later: float) -> Floats:
    """The deaths 0, 1, 2 ... years after the year of birth, for each death under five.

    The chance of having died is a power of age up to five, and then a straight line. `infant` is
    1q0 / 5q0, and `later` is (20q0 - 5q0) / 5q0. Births are spread evenly over their year.
    """
    power = np.log(infant) / np.log(1 / 5)
    age = np.arange(len(LAGS) + 1)
    young, older = np.minimum(age, 5), np.maximum(age - 5, 0)
    integral = young * (young / 5) ** power / (power + 1) + older + later * older**2 / 30
    return np.asarray(np.diff(np.diff(integral), prepend=0))


def weighted_by_risk(births: Floats, young_mother: float) -> Floats:
    """Births times their relative risk, which averages 1 over those of the latest year.

    `young_mother` is the excess at age 15. It falls by a factor of e every four years.
    """
    weighted = births * (1 + young_mother * np.exp(-np.maximum(_AGE_AT_BIRTH - 15, 0) / 4))
    return np.asarray(weighted * births[:, 0].sum() / weighted[:, 0].sum())


def exposure(births: Floats, by_lag: Floats) -> Floats:
    """The deaths that these births would give in each year, for each unit of that year's 5q0."""
    lag = LAGS[:, None] - LAGS
    return np.asarray(births @ np.where(lag >= 0, by_lag[lag], 0))


def by_group(by_age: Floats) -> Floats:
    """The mean over the women of each five-year group."""
    return np.asarray(WITHIN_GROUP @ by_age.reshape(GROUPS, 5, -1))


def shares(events: Floats) -> Floats:
    """Each age group's events as shares of its total; zero if it has none."""
    totals = events.sum(-1, keepdims=True)
    return np.asarray(events / np.where(totals > 0, totals, 1))


@dataclass(frozen=True)
class Region:
    """Six numbers that stand for a region's published tables of timing."""

    mean_age: float
    spread: float
    infant: float
    later: float
    young_mother: float
    decline: float  # of mortality, per year

    def timing(self, misdating: Floats) -> tuple[Floats, Floats]:
        """Of births and of deaths. `misdating` is the log excess of deaths dated to each year."""
        births = births_per_woman(self.mean_age, self.spread)
        at_risk = weighted_by_risk(births, self.young_mother)
        deaths = exposure(at_risk, deaths_by_lag(self.infant, self.later))
        deaths *= np.exp(self.decline * LAGS + np.pad(misdating, (0, len(LAGS) - len(misdating))))
        years = len(misdating)
        return shares(by_group(births))[:, :years], shares(by_group(deaths))[:, :years]
