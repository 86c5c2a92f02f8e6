"""1q0 and 5q0 from registered deaths, and the births or children at risk of them."""

import warnings
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.life_table import child_probability, infant_probability, infant_years
from brasshouse.estimation.registry.censuses import People

# Registered births, as a multiple of those that the population implies. Late registrations inflate
# them by more than a census misses of its children.
CREDIBLE_BIRTHS = (0.92, 1.1)  # over all years
CREDIBLE_YEAR = 1.2  # one year's ratio, against the usual one


@dataclass(frozen=True)
class Exposure:
    """Who was at risk, as [area, sex, year]."""

    births: np.ndarray  # NaN unless credible
    infants: np.ndarray
    children: np.ndarray  # aged 1-4
    births_ratio: np.ndarray  # registered over implied by the census

    @np.errstate(all="ignore")
    def probabilities(self, deaths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """1q0 and 5q0 from annual deaths [..., area, sex, year, age group]."""
        by_births, by_census = deaths[..., 0] / self.births, deaths[..., 0] / self.infants
        infant = np.where(np.isnan(self.births), infant_probability(by_census), by_births)
        children = np.where(np.isnan(self.children), 4 * self.births * (1 - infant), self.children)
        under_five = infant + (1 - infant) * child_probability(deaths[..., 1] / children)
        possible = (infant < 1) & (under_five < 1)
        return np.where(possible, infant, np.nan), np.where(possible, under_five, np.nan)


def with_both(counts: np.ndarray, axis: int = 1) -> np.ndarray:
    """Append the sum of the sexes, if there are two."""
    if counts.shape[axis] == 1:
        return counts
    return np.concatenate([counts, counts.sum(axis=axis, keepdims=True)], axis=axis)


@np.errstate(all="ignore")
def exposure(births: np.ndarray, deaths: np.ndarray, people: People) -> Exposure:
    """The children at risk of these yearly deaths: from births, if the population bears them out.

    An area's births are judged as a whole series, so that its rates do not jump between two
    denominators. With no census to check them, they are believed.
    """
    births, counts = with_both(births), with_both(people.counts)
    infants = counts[..., 0]
    deaths = np.nan_to_num(with_both(deaths)[..., 0])
    ratio = births / (infants + (1 - infant_years(deaths / infants)) * deaths)
    ratio = np.where(np.isnan(ratio[:, -1:]), ratio, ratio[:, -1:])
    with warnings.catch_warnings(action="ignore"):  # of areas without births or a population
        usual = np.nanmedian(ratio, axis=-1, keepdims=True)
    doubtful = (usual < CREDIBLE_BIRTHS[0]) | (usual > CREDIBLE_BIRTHS[1])
    doubtful = doubtful | (np.abs(np.log(ratio / usual)) > np.log(CREDIBLE_YEAR))
    return Exposure(np.where(doubtful, np.nan, births), infants, counts[..., 1], ratio)


def repeats_a_period(deaths: np.ndarray) -> np.ndarray:
    """[area, year]: the years over which one count was spread, other than the middle one."""
    with np.errstate(all="ignore"):
        change = np.abs(np.log(deaths[:, :, 1:] / deaths[:, :, :-1]))
    # Leap years make the only difference, in every age group that has deaths.
    same = ~(change > 0.004).any(axis=(1, 3)) & (np.isfinite(change).sum(axis=(1, 3)) > 3)
    repeated = np.zeros((len(deaths), deaths.shape[2]), bool)
    for area in np.flatnonzero(same.any(axis=1)):
        for period in np.split(np.arange(deaths.shape[2]), np.flatnonzero(~same[area]) + 1):
            repeated[area, np.delete(period, len(period) // 2)] = True
    return repeated
