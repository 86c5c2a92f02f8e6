"""Every published figure of one area, from the same draws of its death rates.

Arrays are [men women and both, ..., year, draw].
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation import life_table, mirrored
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.outcomes import Drawing, Outcome
from brasshouse.estimation.registry.age_groups import ADULT, GROUPS, OLD
from brasshouse.estimation.standardisation import standardised_rate
from brasshouse.estimation.surface import summarise
from brasshouse.estimation.threads import in_threads

BOUND_PAIRS = 100  # of draws, for the intervals of single age groups


def with_sum(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values, values.sum(axis=0, keepdims=True)])


@dataclass(frozen=True)
class Indicators:
    outcome: Outcome
    at_most_complete: bool = False  # as a whole country's registry is

    @cached_property
    def children(self) -> np.ndarray:
        return rates.with_both_by_births(self.outcome.children)

    @cached_property
    def rates(self) -> np.ndarray:
        """[sex, age group, year, draw]."""
        found = with_sum(self.outcome.deaths) / with_sum(self.outcome.people)
        found[:, 0], found[:, 1] = life_table.child_rates(self.children[:, 1], self.children[:, 2])
        return np.asarray(found)

    @cached_property
    def expectancies(self) -> np.ndarray:
        """[sex, age group, year, draw]: life expectancy at each age."""
        return life_table.expectancies(
            self.children[:, 1], self.children[:, 2], self.rates.swapaxes(0, 1)
        ).swapaxes(0, 1)

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """Each indicator of `estimates`, in its published unit."""
        totals, registered = with_sum(self.outcome.totals), with_sum(self.outcome.registered)
        completeness = np.minimum(registered / totals, 1 if self.at_most_complete else np.inf)
        return {
            "nmr": 1000 * self.children[:, 0],
            "imr": 1000 * self.children[:, 1],
            "u5mr": 1000 * self.children[:, 2],
            "adult_mortality": -1000 * np.expm1(-5 * self.rates[:, 4:13].sum(axis=1)),
            "life_expectancy": self.expectancies[:, 0],
            "standardised_rate": standardised_rate(self.rates, axis=1),
            "total_deaths": totals.sum(axis=1),
            "under_five_deaths": totals[:, 0],
            "adult_completeness": completeness[:, 2],
            "child_completeness": completeness[:, 0],
        }

    @cached_property
    def summaries(self) -> dict[str, np.ndarray]:
        """Each indicator as [median lower and upper, sex, year]."""
        return {name: np.array(summarise(draws)) for name, draws in self.draws.items()}

    @cached_property
    def shocks(self) -> np.ndarray:
        """[median and lower bound, children and the older, year]: deaths over the usual ones."""
        actual, usual = (each.sum(axis=0) for each in (self.outcome.totals, self.outcome.usual))
        ratios = np.stack([actual[0] / usual[0], actual[1:].sum(axis=0) / usual[1:].sum(axis=0)])
        return np.array(summarise(ratios)[:2])

    @cached_property
    def life_tables(self) -> dict[str, np.ndarray]:
        """Columns as [sex, year, age group].

        The median of a function is not the function of the medians. So the mean rates of adults and
        of the old are scaled, by a little, to give the published 45q15 and life expectancy.
        """
        medians = {name: each[0].astype(float) for name, each in self.summaries.items()}
        infant, under_five = medians["imr"] / 1000, medians["u5mr"] / 1000
        mx = self.rates.mean(axis=-1).swapaxes(1, 2).astype(float)
        hazard = -np.log1p(-np.minimum(medians["adult_mortality"] / 1000, 1 - 1e-9))
        mx[..., ~OLD] *= (hazard / (5 * mx[..., ADULT].sum(axis=-1)))[..., None]
        for _ in range(3):
            now, then = (
                life_table.expectancies(infant, under_five, np.moveaxis(mx * by**OLD, -1, 0))[0]
                for by in (1, 1.01)
            )
            steps = (medians["life_expectancy"] - now) / np.minimum(then - now, -1e-9)
            mx[..., OLD] *= (1.01 ** np.clip(steps, -20, 20))[..., None]
        table = life_table.life_table(infant, under_five, mx)
        count = self.rates.shape[-1]
        pairs = np.arange(min(BOUND_PAIRS, count // 2))
        some = np.r_[pairs, mirrored.half(count) + pairs]
        mx_bounds, ex_bounds = (
            np.array(summarise(each[..., some])[1:]).swapaxes(2, 3)
            for each in (self.rates, self.expectancies)
        )
        ex_bounds[..., 0] = self.summaries["life_expectancy"][1:]
        people = with_sum(self.outcome.people.mean(axis=-1)).swapaxes(1, 2).astype(float)
        return {
            **life_table.printed(table, GROUPS),
            "mx_lower": np.minimum(mx_bounds[0], table.mx),
            "mx_upper": np.maximum(mx_bounds[1], table.mx),
            "ex_lower": np.minimum(ex_bounds[0], table.ex),
            "ex_upper": np.maximum(ex_bounds[1], table.ex),
            "deaths": table.mx * people,
            "population": people,
        }


def of_every_area(drawing: Drawing) -> Iterator[tuple[int, Indicators]]:
    """Each area after its parts, with its figures ready."""
    data = drawing.model.data
    is_registry = not (data.registration and data.registration.from_households)

    def ready(found: tuple[int, Outcome]) -> tuple[int, Indicators]:
        indicators = Indicators(found[1], is_registry and found[0] == data.country.tree.root)
        _ = indicators.life_tables, indicators.shocks
        return found[0], indicators

    return in_threads(ready, drawing.outcomes())
