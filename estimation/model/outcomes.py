"""From draws of the unknowns to each area's deaths, one area at a time.

An area is the sum of its parts in every draw. Arrays are [sex, ..., year, draw], with men first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from brasshouse.estimation import life_table, mirrored
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.assembly import Model
from brasshouse.estimation.model.design import Columns, drawn_surfaces
from brasshouse.estimation.model.evidence.deaths import DeathsFit
from brasshouse.estimation.threads import in_threads

UNKNOWN_SIZE_SD = 1.0  # of the log of an area's size, about as among a country's provinces
HIGHEST_LOG_RATE = 1.0
# The logs of completeness up to which all of a surplus is kept, and from which none is.
SLIGHT_SURPLUS = {rates.ADULTS_REGISTERED: (0.05, 0.1), rates.CHILDREN_REGISTERED: (0.1, 0.2)}


@dataclass(frozen=True)
class Outcome:
    """All but `children` add up over areas. A span is under five, 5-14, or 15 and over."""

    people: np.ndarray  # [sex, age group, year, 1 or draw], with the population's error corrected
    deaths: np.ndarray  # [sex, age group, year, draw]: the death rates times those people
    totals: np.ndarray  # [sex, span, year, draw]: deaths, with the doubt about the population
    usual: np.ndarray  # the same without the year's shocks
    registered: np.ndarray  # the same, as far as a registry is expected to hold them
    children: np.ndarray  # [sex, dying by a month, a year and five years, year, draw]

    def life_table_rates(self) -> np.ndarray:
        """The death rates, of which the children's follow from their probabilities of dying."""
        found = self.deaths / self.people
        found[:, 0], found[:, 1] = life_table.child_rates(self.children[:, 1], self.children[:, 2])
        return np.asarray(found)


_SUMMED = [each.name for each in fields(Outcome) if each.name != "children"]


@dataclass(frozen=True)
class Drawing:
    """`unknowns` is [unknown, draw].

    With `sizes`, what no data see is drawn from its prior: the rest of each process, the sizes of
    areas that nothing counts, and each cell's own departure given the `fitted` counts.
    """

    model: Model
    unknowns: np.ndarray
    sizes: Mapping[str, float] | None = None
    fitted: DeathsFit | None = None
    seed: int = 0

    def outcomes(self, units: Iterable[int] = ()) -> Iterator[tuple[int, Outcome]]:
        """Every area, or those made of some `units`, each after its parts.

        Only the sums that are still open are kept.
        """
        country = self.model.data.country
        wholes: dict[int, list[tuple[int, int]]] = {}
        for area in range(len(country.tree.areas)):
            for place, part in enumerate(country.parts(area)):
                wholes.setdefault(part, []).append((area, place))
        sums: dict[int, Sum] = {}

        def finished(area: int, outcome: Outcome) -> Iterator[tuple[int, Outcome]]:
            yield area, outcome
            for whole, place in wholes.get(area, ()):
                total = sums.setdefault(whole, Sum(len(country.parts(whole))))
                total.add(
                    outcome, country.tree.birth_shares[whole][place], self._size(whole, place)
                )
                if not total.waiting:
                    yield from finished(whole, sums.pop(whole).outcome(country.population[whole]))

        order = dict.fromkeys(
            units or [*country.units_within(country.tree.root), *range(len(country.units))]
        )
        _ = self._national, self._effects  # computed once, before the threads need them
        for unit, outcome in zip(order, in_threads(self._of_unit, order), strict=True):
            yield from finished(country.units[unit], outcome)

    def _noise(self, key: tuple[int, ...], *shape: int) -> np.ndarray:
        rng, count = np.random.default_rng([self.seed, *key]), self.unknowns.shape[1]
        return mirrored.around(
            0.0, rng.standard_normal((*shape, mirrored.half(count)), np.float32), count
        )

    def _size(self, whole: int, place: int) -> np.ndarray | None:
        if self.sizes is None or self.model.data.country.tree.known[whole][place]:
            return None
        return np.asarray(np.exp(UNKNOWN_SIZE_SD * self._noise((0, whole, place))))

    @cached_property
    def _beyond(self) -> dict[bool, tuple[Columns, np.ndarray]]:
        """The unseen part of the nation's processes and of a unit's own, with their sizes."""
        found, years = {}, len(self.model.data.country.years)
        for own in (False, True):
            terms = [
                term for term in self.model.terms if term.own == own and self.sizes is not None
            ]
            columns = Columns.of(terms, (years,), beyond=True)
            sizes = [(self.sizes or {}).get(prior.name, prior.size) for prior in columns.priors]
            found[own] = columns, columns.time * sizes
        return found

    @cached_property
    def _scales(self) -> dict[str, dict[int, np.ndarray]]:
        """By term and unit."""
        scaled = [(term.prior.name, term.scale) for term in self.model.terms]
        return {name: dict(enumerate(scale)) for name, scale in scaled if scale is not None}

    @cached_property
    def _national(self) -> np.ndarray:
        design, beyond = self.model.likelihood.design, self._beyond[False]
        surfaces = drawn_surfaces(
            (design.national, design.national.time, self.unknowns[: len(design.national)]),
            (*beyond, self._noise((1,), len(beyond[0]))),
        )
        return np.asarray(surfaces + design.means[..., None].astype(surfaces.dtype))

    def surfaces(self, node: int) -> np.ndarray:
        """[surface, year, draw]. A node beyond the units is given without its offset."""
        design = self.model.likelihood.design
        own = self.model.likelihood.own_of(node, self.unknowns)[: len(design.own)].astype(
            np.float32
        )
        unseen, time = self._beyond[True]
        time = time.copy()
        for column, prior in enumerate(unseen.priors):
            time[:, column] *= self._scales.get(prior.name, {}).get(node, 1)
        surfaces = drawn_surfaces(
            (
                design.varying,
                design.varying.time[node],
                self.unknowns[len(design.national) : design.shared],
            ),
            (design.own, design.own.time, own),
            (unseen, time, self._noise((2, node), len(unseen))),
        )
        surfaces += self._national
        if design.expected is not None:
            surfaces[rates.SCHEDULE.ravel()] += design.expected[:, node, :, None]
        surfaces[rates.REFERENCE] = design.reference[node, :, None]
        surfaces[rates.NATIONAL_REFERENCE] = design.national_reference[:, None]
        surfaces[rates.REGISTRATION] *= design.open[node, :, None]
        return surfaces

    @cached_property
    def _effects(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[int, list[int]]] | None:
        """The cells' years, means and deviations; and the counted areas around each unit."""
        if self.fitted is None:
            return None
        around: dict[int, list[int]] = {}
        for place, area in enumerate(self.fitted.deaths.areas):
            for unit in self.model.data.country.units_within(area):
                around.setdefault(unit, []).append(place)
        means, deviations = (
            each.reshape(2, -1, *each.shape[1:], 1).astype(np.float32)
            for each in self.fitted.cell_effects()
        )
        return self.fitted.deaths.years, means, deviations, around

    def _of_unit(self, unit: int) -> Outcome:
        country, surfaces = self.model.data.country, self.surfaces(unit)
        if registration := self.model.data.registration:
            _keep_slight_surplus(surfaces, registration.years - country.years[0])
        logs = np.minimum(rates.usual_log_rates(surfaces), HIGHEST_LOG_RATE)
        shocks = rates.by_cell(rates.SHOCK_LOADINGS, surfaces)
        if self._effects:
            years, means, deviations, around = self._effects
            for place in around.get(unit, ()):
                noise = self._noise((3, place), *means.shape[:2], len(years))
                shocks[:, :, years] += means[:, :, place] + deviations[:, :, place] * noise
        usual = np.exp(logs, out=logs)
        actual = np.exp(np.minimum(shocks, 5, out=shocks), out=shocks)
        actual *= usual
        infant, under_five = rates.child_probabilities(actual)
        children = np.stack(
            [rates.neonatal_mortality(surfaces, infant), infant, under_five], axis=1
        )

        mean = surfaces.mean(axis=-1, keepdims=True)
        people = country.population[country.units[unit], ..., None].astype(np.float32)
        people = people * np.exp(rates.by_cell(rates.POPULATION_LOADINGS, mean))
        actual *= people
        usual *= people
        # Within a span, the population's error and completeness are taken at its middle age.
        departures = rates.by_cell(rates.POPULATION_LOADINGS[_MIDDLES], surfaces)
        departures -= departures.mean(axis=-1, keepdims=True)
        completeness = np.exp(rates.by_cell(rates.REGISTRATION_LOADINGS[_MIDDLES], surfaces))
        totals, usual = (by_span(each) * np.exp(departures) for each in (actual, usual))
        return Outcome(people, actual, totals, usual, totals * completeness, children)


_MIDDLES = np.array([[0, 2, 12], [19, 21, 31]]).ravel()


def _keep_slight_surplus(surfaces: np.ndarray, years: np.ndarray) -> None:
    """An area that seems to register a little more than all its deaths is taken to have them.

    Only a larger surplus that lasts through most of the registry's `years` is put down to deaths
    that are filed away from home.
    """
    for surface, limits in SLIGHT_SURPLUS.items():
        surplus = np.maximum(np.median(surfaces[surface], axis=-1, keepdims=True), 0)
        kept = (surplus * np.interp(np.median(surplus[years]), limits, [1, 0])).astype(
            surfaces.dtype
        )
        surfaces[surface] -= kept
        by_cell = rates.REGISTRATION_LOADINGS[:, surface, None, None].astype(surfaces.dtype)
        surfaces[rates.SCHEDULE[0, 0] :] += by_cell * kept


def by_span(cells: np.ndarray) -> np.ndarray:
    """From [sex, age group, ...] to sums under five, at 5-14 and from 15."""
    return np.stack([each.sum(axis=1) for each in np.split(cells, [2, 4], axis=1)], axis=1)


class Sum:
    """An area whose parts are being added up. Children's probabilities are weighted by births."""

    def __init__(self, parts: int) -> None:
        self.waiting, self.is_guessed = parts, False
        self.sums: dict[str, np.ndarray] = {}

    def add(self, part: Outcome, births: np.ndarray, size: np.ndarray | None) -> None:
        self.waiting -= 1
        self.is_guessed |= size is not None
        weight = births[:, None].astype(np.float32)
        values = {name: getattr(part, name) for name in _SUMMED}
        for name, value in {**values, "births": weight, "children": weight * part.children}.items():
            self.sums[name] = self.sums.get(name, 0) + (value if size is None else value * size)

    def outcome(self, population: np.ndarray) -> Outcome:
        sums, scale = self.sums, 1
        if self.is_guessed:  # the guessed sizes are shares, and leave the whole as it is
            scale = population.sum(axis=(0, 1))[:, None].astype(np.float32) / sums["people"].sum(
                axis=(0, 1)
            )
        return Outcome(
            **{name: sums[name] * scale for name in _SUMMED},
            children=sums["children"] / sums["births"],
        )
