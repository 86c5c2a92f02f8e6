"""The true population, projected cohort by cohort from the true rates."""

from dataclasses import dataclass

import numpy as np

from brasshouse.warehouse.demo.geography import Floats, Geography
from brasshouse.warehouse.demo.rates import AGES, SHARE_OF_BIRTHS, Rates
from brasshouse.warehouse.demo.scenario import REFERENCE_YEAR

_MIGRANT_AGES = 0.35 + 2.6 * np.exp(-(((AGES - 25) / 9) ** 2))  # averages about 1 over people
_RUN_IN = 40  # years at the first year's rates, which settle the age structure


@dataclass(frozen=True)
class Population:
    """Expected numbers by province, sex, year and (but for births) single year of age."""

    first_year: int
    people: Floats  # on 1 January
    deaths: Floats
    migrants: Floats  # net
    births: Floats

    def on(self, year: float) -> Floats:
        """People by province, sex and age at a decimal year."""
        index, part = int(year) - self.first_year, year % 1
        return (1 - part) * self.people[:, :, index] + part * self.people[:, :, index + 1]


def survivors_and_years_lived(rates: Rates) -> tuple[Floats, Floats]:
    """The life table's l(x) at ages 0 to 101, and its L(x) at ages 0 to 100."""
    survivors = np.exp(-rates.hazard_to(np.arange(len(AGES) + 1)))
    lived = np.sqrt(survivors[..., :-1] * survivors[..., 1:])
    lived[..., 0] = np.exp(-rates.hazard_to((np.arange(24) + 0.5) / 24)).mean(-1)
    return survivors, lived


def project(rates: Rates, geography: Geography, rng: np.random.Generator) -> Population:
    survivors, lived = survivors_and_years_lived(rates)
    sizes = rng.lognormal(0, 0.4, len(geography.provinces))
    attraction = rates.scenario.migration * rng.standard_normal(len(sizes))
    fertility = rates.total_fertility[..., None] * rates.fertility_by_age()

    people = lived[:, :, 0] * np.exp(-0.02 * AGES) * sizes[:, None, None]
    steps = []
    for year in [0] * _RUN_IN + list(range(len(rates.years))):
        following, deaths, births = _one_year(
            people, survivors[:, :, year], lived[:, :, year], fertility[:, year]
        )
        migrants = _migrants(following, attraction * (year > 0))
        steps.append((people, deaths, migrants, births))
        people = following + migrants

    parts = [np.stack(part, axis=2) for part in zip(*steps[_RUN_IN:], strict=True)]
    reference = parts[0][:, :, REFERENCE_YEAR - rates.years[0]].sum() / len(sizes)
    scale = rates.scenario.population / reference
    return Population(int(rates.years[0]), *(part * scale for part in parts))


def _one_year(
    people: Floats, survivors: Floats, lived: Floats, fertility: Floats
) -> tuple[Floats, Floats, Floats]:
    """Next year's people, and this year's deaths and births. The three balance exactly."""
    reaching_birthday = people * survivors[..., 1:] / lived
    following = np.zeros_like(people)
    following[..., 1:] = people[..., :-1] * lived[..., 1:] / lived[..., :-1]
    mothers = (people[:, 1] + following[:, 1]) / 2
    births = (mothers * fertility).sum(-1)[:, None] * SHARE_OF_BIRTHS
    following[..., 0] = births * lived[..., 0]

    entering = np.concatenate([births[..., None], reaching_birthday[..., :-1]], axis=-1)
    reaching_birthday[..., -1] = 0
    deaths = (people - reaching_birthday) + (entering - following)
    return following, deaths, births


def _migrants(people: Floats, attraction: Floats) -> Floats:
    """Net moves between provinces, which cancel out over the country at every age."""
    pull = attraction[:, None, None]
    average = (pull * people).sum(0) / people.sum(0)
    return np.asarray(people * _MIGRANT_AGES * (pull - average))
