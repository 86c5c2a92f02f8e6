"""Child mortality as the registry tells it."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.life_table import child_probability, infant_probability, infant_years
from brasshouse.estimation.registry.censuses import People
from brasshouse.warehouse.estimates.registry.inputs import Registry

# Registered births, as a multiple of those that the population implies. Late registrations inflate
# them by more than a census misses of its children.
CREDIBLE_BIRTHS = (0.92, 1.1)  # over all years
CREDIBLE_YEAR = 1.2  # one year's ratio, against the usual one
REPEATED = "One count covers several years, and the fit takes it once, in the middle year."


@dataclass(frozen=True)
class Exposure:
    """Who was at risk, as [area, sex, year]."""

    births: np.ndarray  # NaN unless credible
    infants: np.ndarray
    children: np.ndarray  # aged 1-4
    births_ratio: np.ndarray  # registered over implied by the census

    def in_year(self, year: int) -> "Exposure":
        return Exposure(*(values[..., year] for values in vars(self).values()))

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


def all_sexes(registry: Registry) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*registry.sexes, "both")))


@np.errstate(all="ignore")
def exposure(registry: Registry, people: People) -> Exposure:
    """An area's births are judged as a whole series, lest its rates jump between two denominators.

    With no census to check them, they are believed.
    """
    births, counts = with_both(registry.births), with_both(people.counts)
    infants = counts[..., 0]
    deaths = np.nan_to_num(with_both(registry.annual)[..., 0])
    ratio = births / (infants + (1 - infant_years(deaths / infants)) * deaths)
    ratio = np.where(np.isnan(ratio[:, -1:]), ratio, ratio[:, -1:])
    with warnings.catch_warnings(action="ignore"):  # of areas without births or a population
        usual = np.nanmedian(ratio, axis=-1, keepdims=True)
    doubtful = (usual < CREDIBLE_BIRTHS[0]) | (usual > CREDIBLE_BIRTHS[1])
    doubtful = doubtful | (np.abs(np.log(ratio / usual)) > np.log(CREDIBLE_YEAR))
    return Exposure(np.where(doubtful, np.nan, births), infants, counts[..., 1], ratio)


def observations(registry: Registry, people: People) -> pd.DataFrame:
    """The registry's `imr` and `u5mr`. Deaths reported as 0-4 give no `imr`."""
    at_risk, deaths = exposure(registry, people), with_both(registry.annual)
    infant, under_five = at_risk.probabilities(deaths)
    infant = np.where(registry.deaths.bounds[:, None, :, 1], infant, np.nan)
    counted = deaths * registry.deaths.share[:, None, :, None]
    one_death = np.zeros_like(deaths)
    one_death[..., 0] = 1
    error_of_none = at_risk.probabilities(one_death)[0] / np.sqrt(2)  # that of half a death
    frames, repeated = [], _repeats_a_period(registry.annual)
    for indicator, q, ages in (("imr", infant, 1), ("u5mr", under_five, 2)):
        area, sex, year = cells = np.nonzero(np.isfinite(q))
        number = counted[cells][:, :ages].sum(axis=1)
        error = q[cells] / np.sqrt(np.where(number > 0, number, np.nan))
        columns = {
            "source": registry.deaths.sources[area, year],
            "area": registry.tree.names(area),
            "sex": np.array(all_sexes(registry))[sex],
            "year": registry.years[year] + 0.5,
            "value": 1000 * q[cells],
            "se": 1000 * np.where(number > 0, error, error_of_none[cells]),
            "note": list(map(_basis, at_risk.births[cells], at_risk.births_ratio[cells])),
        }
        rows = pd.DataFrame(columns).assign(indicator=indicator, used=~repeated[area, year])
        frames.append(rows.assign(note=rows.note.where(rows.used, REPEATED)))
    return pd.concat(frames).assign(method="registry")


def _repeats_a_period(deaths: np.ndarray) -> np.ndarray:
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


def _basis(births: float, ratio: float) -> str:
    if np.isnan(ratio):
        return "From the population." if np.isnan(births) else "From births, with no census check."
    if np.isnan(births):
        return f"From the population, as registered births are {ratio:.2f} of what it implies."
    return "From registered births."
