"""Corrected deaths and life tables, a year at a time so that the draws stay small."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.life_table import LifeTable, adult_hazard, child_rates, life_table
from brasshouse.estimation.registry import correction, imputation
from brasshouse.estimation.registry.age_groups import ADULT, GROUPS, close_at, regroup, upper_bounds
from brasshouse.estimation.trend.surface import summarise
from brasshouse.warehouse.estimates.adult.fitted_children import FittedChildren
from brasshouse.warehouse.estimates.registry.censuses import People
from brasshouse.warehouse.estimates.registry.children import Exposure, all_sexes, with_both
from brasshouse.warehouse.estimates.registry.inputs import Registry

IMPUTATIONS = 25
FEWEST_DEATHS = 20  # at 15-59, for a year's rates to stand by themselves
FEWEST_OPEN_DEATHS = 3  # and in the open group, for a life table
BIRTHS_ERROR = 0.02  # of the logarithm of credible births
INFANTS_ERROR = 0.05  # and of a census's young children, who are often missed


@dataclass(frozen=True)
class Year:
    """One year's results. Arrays are [central figure and draws, area, sex then both]."""

    corrected_deaths: pd.DataFrame
    life_tables: pd.DataFrame
    child_completeness: np.ndarray
    life_expectancy: np.ndarray
    hazard: np.ndarray  # of dying between 15 and 60
    adult_deaths: np.ndarray  # [area, sex then both]: registered at those ages


@dataclass(frozen=True)
class Correction:
    registry: Registry
    people: People
    at_risk: Exposure
    children: FittedChildren
    completeness: np.ndarray  # of adults, as [area, sex, year of the registry, draw]
    count_error: np.ndarray  # [draw]: standard normal, and the same for every census count

    def years(self, rng: np.random.Generator) -> Iterator[Year]:
        """The draws take the imputations in turn, and the central figure their expectation."""
        deaths = self.registry.deaths
        # Streams of their own, so that new child estimates leave the adults' draws as they were.
        imputing, chance, missing = rng.spawn(3)
        drawn = imputation.imputations(deaths.counts, IMPUTATIONS, imputing)
        imputed = np.stack([deaths.imputed, *map(deaths.totals, drawn)])
        turn = np.append(0, 1 + np.arange(len(self.count_error)) % IMPUTATIONS)
        for year in range(len(self.registry.years)):
            counted = deaths.reported[:, :, year] + imputed[:, :, :, year]
            registered = np.where(self.registry.short[:, :, year], np.nan, counted)
            underlying = correction.underlying(registered[turn], chance)
            yield self._year(year, registered[turn], underlying, missing)

    @np.errstate(all="ignore")
    def _year(
        self, year: int, registered: np.ndarray, underlying: np.ndarray, rng: np.random.Generator
    ) -> Year:
        infant, under_five, adult = (
            correction.with_median(draws[:, :, year])
            for draws in (self.children.infant, self.children.under_five, self.completeness)
        )
        share = self.registry.deaths.share[:, year, None, None]
        annual = underlying / share
        child = self._registry_rate(year, annual) / under_five
        child[:, child[0] == 0] = np.nan
        sexes = len(self.registry.sexes)
        completeness = correction.completeness_by_age(child[:, :, :sexes], adult)

        corrected = correction.all_deaths(registered, completeness, rng)
        # With no child's death on record there is nothing to scale up, so the fit speaks alone.
        children = self.people.counts[:, :, year, :2]
        by_fit = child_rates(infant, under_five)[:, :, :sexes] * children * share
        none = registered[..., :2].sum(axis=-1, keepdims=True) == 0
        corrected[..., :2] = np.where(none, by_fit, corrected[..., :2])
        corrected = np.maximum(self._added_up(year, corrected), registered)

        open_age = self._open_age(year)
        rates = self._rates(year, annual / completeness)
        table = life_table(infant, under_five, rates, open_age, self._open_growth(year))
        counts = close_at(with_both(registered[0]), open_age)
        adults = counts[..., ADULT].sum(axis=-1)
        oldest = (counts * (open_age[..., None] == GROUPS)).sum(axis=-1)
        enough = (adults >= FEWEST_DEATHS) & (oldest >= FEWEST_OPEN_DEATHS)
        whole = enough & np.isfinite(table.ex[..., 0]).all(axis=0)
        return Year(
            corrected_deaths=self._deaths(year, corrected),
            life_tables=self._life_tables(year, table, whole),
            child_completeness=child,
            life_expectancy=np.where(whole, table.ex[..., 0], np.nan),
            hazard=adult_hazard(rates),
            adult_deaths=adults,
        )

    def _open_age(self, year: int) -> np.ndarray:
        """[area, 1]: the highest that the deaths and the censuses share."""
        counted = self.people.open_age[:, :, year].min(axis=1, keepdims=True)
        return np.asarray(np.minimum(self.registry.deaths.open_age[:, year, None], counted))

    def _open_growth(self, year: int) -> np.ndarray:
        growth = np.nan_to_num(self.people.open_growth[:, :, year])
        return np.asarray(with_both(growth) / with_both(np.ones_like(growth)))

    def _rates(self, year: int, deaths: np.ndarray) -> np.ndarray:
        """Death rates by age, with the error of the population."""
        error = correction.factors(self.people.error[:, :, year], self.count_error[:, None, None])
        deaths = with_both(self._added_up(year, deaths * error[..., None]), axis=2)
        people, open_age = with_both(self.people.counts[:, :, year]), self._open_age(year)
        return np.asarray(close_at(deaths, open_age) / close_at(people, open_age))

    def _registry_rate(self, year: int, annual: np.ndarray) -> np.ndarray:
        """The registry's 5q0, with the error of its denominators."""
        at_risk = self.at_risk.in_year(year)
        error = np.where(np.isnan(at_risk.births), INFANTS_ERROR, BIRTHS_ERROR)
        under_five = at_risk.probabilities(with_both(annual[..., :2], axis=2))[1]
        return np.asarray(under_five * correction.factors(error, self.count_error[:, None, None]))

    def _added_up(self, year: int, deaths: np.ndarray) -> np.ndarray:
        for area, parts in self.registry.tree.divided:
            whole = deaths[:, parts].sum(axis=1)
            summed = self.registry.from_parts[area, :, year, None] & np.isfinite(whole)
            deaths[:, area] = np.where(summed, whole, deaths[:, area])
        return deaths

    def _deaths(self, year: int, corrected: np.ndarray) -> pd.DataFrame:
        """In the age groups that the registry reports, so that nothing reported is a guess."""
        deaths = self.registry.deaths
        bounds = deaths.bounds[:, None, year] & (self._open_age(year)[..., None] >= GROUPS)
        corrected = regroup(corrected, bounds)
        _, lower, upper = summarise(np.moveaxis(corrected[1:], 0, -1))
        reported = regroup(deaths.reported[:, :, year], bounds)
        return self._rows(
            year,
            bounds & np.isfinite(reported),
            age_end=upper_bounds(bounds),
            reported=reported.round(4),
            imputed=regroup(deaths.imputed[:, :, year], bounds),
            corrected=corrected[0],
            lower=np.minimum(lower, corrected[0]),
            upper=np.maximum(upper, corrected[0]),
            population=regroup(self.people.counts[:, :, year], bounds),
            share_of_year=deaths.share[:, year, None, None],
        )

    def _life_tables(self, year: int, table: LifeTable, whole: np.ndarray) -> pd.DataFrame:
        bounds = self._open_age(year)[..., None] >= GROUPS
        return self._rows(
            year,
            whole[..., None] & bounds,
            age_end=upper_bounds(bounds),
            mx=table.mx[0],
            qx=table.qx[0],
            lx=100_000 * table.lx[0],
            ex=table.ex[0],
        )

    def _rows(self, year: int, kept: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
        area, sex, group = cells = np.nonzero(kept)
        return pd.DataFrame(
            {
                "area": self.registry.tree.names(area),
                "sex": np.array(all_sexes(self.registry))[sex],
                "year": self.registry.years[year],
                "age": GROUPS[group],
                **{name: np.broadcast_to(v, kept.shape)[cells] for name, v in columns.items()},
            }
        )
