"""Child mortality as the registry tells it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.life_table import child_probability, infant_probability, infant_years
from brasshouse.warehouse.estimates.registry.censuses import People
from brasshouse.warehouse.estimates.registry.inputs import Registry

CREDIBLE_BIRTHS = (0.95, 1.4)  # as a multiple of those that the census's infants imply
UNUSED = "An incomplete registry cannot inform the fit: it gives child_completeness instead."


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
    """Births are judged for the sexes together. With no census to check them, they are believed."""
    births, counts = with_both(registry.births), with_both(people.counts)
    infants = counts[..., 0]
    deaths = np.nan_to_num(with_both(registry.annual)[..., 0])
    ratio = births / (infants + (1 - infant_years(deaths / infants)) * deaths)
    ratio = np.where(np.isnan(ratio[:, -1:]), ratio, ratio[:, -1:])
    doubtful = (ratio < CREDIBLE_BIRTHS[0]) | (ratio > CREDIBLE_BIRTHS[1])
    return Exposure(np.where(doubtful, np.nan, births), infants, counts[..., 1], ratio)


def observations(registry: Registry, people: People) -> pd.DataFrame:
    """The registry's `imr` and `u5mr`. Deaths reported as 0-4 give no `imr`."""
    at_risk, deaths = exposure(registry, people), with_both(registry.annual)
    infant, under_five = at_risk.probabilities(deaths)
    infant = np.where(registry.deaths.bounds[:, None, :, 1], infant, np.nan)
    counted = deaths * registry.deaths.share[:, None, :, None]
    frames = []
    for indicator, q, ages in (("imr", infant, 1), ("u5mr", under_five, 2)):
        area, sex, year = cells = np.nonzero(np.isfinite(q))
        number = counted[cells][:, :ages].sum(axis=1)
        bases = map(_basis, at_risk.births[cells], at_risk.births_ratio[cells])
        columns = {
            "source": registry.deaths.sources[area, year],
            "area": registry.tree.names(area),
            "sex": np.array(all_sexes(registry))[sex],
            "year": registry.years[year] + 0.5,
            "value": 1000 * q[cells],
            "se": 1000 * q[cells] / np.sqrt(np.where(number > 0, number, np.nan)),
            "note": [f"{UNUSED} {basis}" for basis in bases],
        }
        frames.append(pd.DataFrame(columns).assign(indicator=indicator))
    return pd.concat(frames).assign(method="registry", used=False)


def _basis(births: float, ratio: float) -> str:
    if np.isnan(ratio):
        return "From the population." if np.isnan(births) else "From births, with no census check."
    if np.isnan(births):
        return f"From the population, as registered births are {ratio:.2f} of what it implies."
    return "From registered births."
