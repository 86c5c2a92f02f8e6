"""The true child mortality of each subgroup, as a ratio to that of its area.

Standing is normal among the households of a province's towns, and again outside them. Weighting
a normal curve by exp(effect x standing) only scales and shifts it, so the share of births and of
deaths in each subgroup can be read from the normal distribution.
"""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr

from brasshouse.warehouse.demo import households
from brasshouse.warehouse.demo.geography import Floats, Geography
from brasshouse.warehouse.demo.households import MOTHERS, STANDING_VARIANCE
from brasshouse.warehouse.demo.population import Population
from brasshouse.warehouse.demo.rates import MIDDLES, Rates

_LEVELS = {
    "residence": ("rural", "urban"),
    "education": households.EDUCATION,
    "wealth": households.WEALTH,
}
_STANDING = np.array([0, households.URBAN_ADVANTAGE])  # on average, rural and urban


def true_ratios(geography: Geography, rates: Rates, population: Population) -> pd.DataFrame:
    """One row per area, dimension, level and year. The ratio holds for every child indicator.

    Wealth is in fifths of the nation's women by their true means, as the surveys report it.
    """
    mothers = (population.people[:, 1] * rates.fertility_by_age())[..., MOTHERS]
    births = population.births.sum(1)
    deaths = (population.births * -np.expm1(-rates.hazard_to(np.array([5]))[..., 0])).sum(1)
    fertility = np.full(births.shape, households.FERTILITY_EFFECT)
    mortality = households.mortality_effect(
        np.arange(len(births))[:, None], np.add(rates.years, 0.5), rates
    )
    cuts = _wealth_cuts(rates, population)
    of_births = _shares(fertility, mothers, cuts, rates)
    bereaved = mothers * rates.young_mother_risk(MIDDLES[MOTHERS])
    of_deaths = _shares(fertility + mortality, bereaved, cuts, rates)

    keys = [(dimension, level) for dimension, levels in _LEVELS.items() for level in levels]
    ratios = {}
    for area, provinces in geography.members().items():
        born, died = (
            (totals[..., None] * shares)[provinces].sum(0) / totals[provinces].sum(0)[:, None]
            for totals, shares in ((births, of_births), (deaths, of_deaths))
        )
        ratios.update({(area, *key): (died / born)[:, index] for index, key in enumerate(keys)})
    wide = pd.DataFrame(ratios, pd.Index(rates.years, name="year"))
    long = wide.rename_axis(columns=["area", "dimension", "level"]).unstack()
    return long.rename("ratio").reset_index()


def _shares(effect: Floats, by_age: Floats, wealth_cuts: Floats, rates: Rates) -> Floats:
    """The share of events in each subgroup, by province, year and subgroup.

    A woman's events are proportional to exp(effect x standing), and `by_age` gives their number
    by province, year and her age.
    """
    residence = _residence(rates)[:, None] * np.exp(effect[..., None] * _STANDING)
    residence /= residence.sum(-1, keepdims=True)
    standing = _STANDING + STANDING_VARIANCE * effect[..., None]
    means = households.provincial_means(rates)[:, None, None] + standing

    wealth = _between(wealth_cuts, means, np.sqrt(STANDING_VARIANCE))
    mother_born = rates.years[:, None, None] + 0.5 - MIDDLES[MOTHERS]
    schooling = households.usual_schooling(means[..., None], mother_born)
    spread = np.sqrt(
        households.SCHOOLING_PER_MEANS**2 * STANDING_VARIANCE + households.SCHOOLING_SPREAD**2
    )
    by_cohort = _between(np.array(households.SCHOOLING_STEPS, float), schooling, spread)
    education = np.einsum("pyral,pya->pyrl", by_cohort, by_age / by_age.sum(-1, keepdims=True))
    others = np.einsum("pyrl,pyr->pyl", np.concatenate([education, wealth], -1), residence)
    return np.concatenate([residence, others], -1)


def _between(cuts: Floats, mean: Floats, spread: float) -> Floats:
    """The shares of a normal distribution below, between and above the cuts, on a new last axis."""
    below: Floats = ndtr((cuts - mean[..., None]) / spread)
    return np.diff(below, prepend=0, append=1)


def _residence(rates: Rates) -> Floats:
    in_towns = households.urban_share(rates)
    return np.column_stack([1 - in_towns, in_towns])


def _wealth_cuts(rates: Rates, population: Population) -> Floats:
    """The means that divide the nation's women into fifths, at the last census or survey."""
    last = max(inquiry.year for inquiry in rates.scenario.inquiries)
    women = population.on(last)[:, 1, MOTHERS].sum(-1)[:, None] * _residence(rates)
    means = households.provincial_means(rates)[:, None] + _STANDING

    def share_below(cut: float, wanted: float) -> float:
        below = ndtr((cut - means) / np.sqrt(STANDING_VARIANCE))
        return float(np.average(below, weights=women)) - wanted

    return np.array([brentq(share_below, -9, 9, (fifths / 5,)) for fifths in range(1, 5)])
