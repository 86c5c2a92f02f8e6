"""The people at risk in every area, sex, age group and year, whatever the censuses tell apart.

Arrays are [area, sex, year, age group].
"""

import warnings
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation import log_quadratic
from brasshouse.estimation.life_table import infant_years, life_table
from brasshouse.estimation.model.rates import BOYS
from brasshouse.estimation.registry.age_groups import GROUPS, NEEDED, OLDEST
from brasshouse.estimation.registry.censuses import People
from brasshouse.estimation.registry.child_rates import CREDIBLE_BIRTHS
from brasshouse.estimation.registry.interpolation import bracket
from brasshouse.estimation.registry.tree import WeightedTree

TYPICAL_UNDER_FIVE, TYPICAL_INFANT, TYPICAL_GROWTH = 0.05, 0.035, 0.015
MIDDLES = (GROUPS + np.append(GROUPS[1:], OLDEST + 10)) / 2
ODD_BIRTHS = 0.12  # log distance of a year's births from their trend, beyond chance
# A growing open group is younger than the life table's, so fewer of its people die at the table's
# rate: by about its growth rate, as in a stable population (Horiuchi and Coale 1982).
YOUNGER_BY_GROWTH, GROWTH_MEMORY = 0.9, 3
FEWEST_PEOPLE = 1e-6
FAR = 100  # years from a count, where there is none


@dataclass(frozen=True)
class AtRisk:
    """The fields of `Country` that describe its people."""

    people: np.ndarray
    counted: np.ndarray
    children_counted: np.ndarray
    from_census: np.ndarray
    from_births: np.ndarray


def at_risk(
    tree: WeightedTree, people: People, births: np.ndarray, infant_deaths: np.ndarray
) -> AtRisk:
    """`births` and `infant_deaths` are [area, sex, year], with the sexes of the `people`."""
    counts = by_sex_and_age(people)
    counts[..., -1] *= np.exp(-YOUNGER_BY_GROWTH * _past_growth(people.open_growth))
    if births.shape[1] == 1:
        births, infant_deaths = (each * [[BOYS], [1 - BOYS]] for each in (births, infant_deaths))
    with warnings.catch_warnings(action="ignore"):  # of a country with no census
        from_census = np.nan_to_num(np.nanmedian(people.from_census, axis=(0, 1)), nan=FAR)
    counts[..., :2] = following_births(counts[..., :2], births, infant_deaths, from_census)
    counted = np.broadcast_to(people.near, births.shape)
    years = np.arange(len(from_census))
    with_births = years[np.isfinite(births).any(axis=(0, 1))]
    from_births = np.minimum(
        from_census, np.abs(years[:, None] - with_births).min(axis=1, initial=FAR)
    )
    children_counted = (counted & np.isfinite(people.carried[..., 0])) | np.isfinite(births)
    is_counted = np.where(GROUPS < 5, children_counted[..., None], counted[..., None]).any(axis=1)
    counts = adding_up(tree, counts, np.asarray(is_counted)).swapaxes(2, 3)
    return AtRisk(np.ascontiguousarray(counts), counted, children_counted, from_census, from_births)


def _stable(growth: np.ndarray | float) -> np.ndarray:
    """The stable population of a typical life table, as `[..., sex, year, age group]`."""
    level = np.array(TYPICAL_UNDER_FIVE)
    rates = [log_quadratic.death_rates(level, 0, sex) for sex in ("male", "female")]
    closed = log_quadratic.closed_at(np.array(rates), OLDEST)
    lived = life_table(np.array(TYPICAL_INFANT), level, closed).lived[:, None]
    return np.asarray(lived * np.exp(-np.asarray(growth)[..., None] * MIDDLES))


def _past_growth(growth: np.ndarray) -> np.ndarray:
    """The mean growth rate of each year and those just before it."""
    years = np.arange(growth.shape[-1])
    weights = np.triu(np.exp(-np.abs(years[:, None] - years) / GROWTH_MEMORY))
    return np.asarray(np.nan_to_num(growth) @ (weights / weights.sum(axis=0)))


def by_sex_and_age(people: People) -> np.ndarray:
    """What the censuses join or leave out is divided as in a stable population."""
    counts, typical = people.carried, _stable(TYPICAL_GROWTH)
    if counts.shape[1] == 1:
        counts = counts * typical / typical.sum(axis=0)
    is_open = people.open_age[..., None] <= GROUPS
    oldest = is_open * _stable(np.nan_to_num(people.open_growth))
    oldest *= np.where(is_open, counts, 0).sum(-1, keepdims=True) / oldest.sum(-1, keepdims=True)
    counts = np.where(is_open, oldest, counts)
    size = counts[..., NEEDED].sum(-1, keepdims=True) / typical[..., NEEDED].sum(-1, keepdims=True)
    return np.where(
        np.isnan(counts), np.where(np.isnan(size), size[:, ::-1], size) * typical, counts
    )


@np.errstate(all="ignore")
def following_births(
    counted: np.ndarray, births: np.ndarray, infant_deaths: np.ndarray, from_census: np.ndarray
) -> np.ndarray:
    """The infants and the children aged 1-4, with the ups and downs of the registered births.

    `counted` has these two ages by the censuses, and `births` and `infant_deaths` no axis of age.
    Births are scaled to agree with the census at its date, and keep that scale beyond the last.
    Where they bear the census out they count the infants, whom a census often misses.
    """
    years = np.arange(births.shape[-1])
    births = _without_odd_years(births)
    known = np.isfinite(births)
    dying = _bridged(np.clip(infant_deaths / births, 0, 0.3), TYPICAL_INFANT)
    survivors = _bridged(births) * (1 - dying)
    earlier = sum(survivors[..., np.maximum(years - back, 0)] for back in range(1, 5))
    implied = np.stack([births * (1 - (1 - infant_years(dying)) * dying), earlier + 0 * births], -1)

    distance = np.pad(np.where(known, from_census, np.inf), [(0, 0), (0, 0), (1, 1)], "edge")
    is_nearest = known & (distance[..., 1:-1] <= np.minimum(distance[..., :-2], distance[..., 2:]))
    found = []
    for age in range(2):
        at_censuses = np.where(is_nearest, counted[..., age] / implied[..., age], np.nan)
        scale = _bridged(np.where(at_censuses > 0, at_censuses, np.nan), 1)
        if age == 0:
            usual = 1 / scale.mean(axis=(1, 2), keepdims=True)
            scale = np.where(
                (usual >= CREDIBLE_BIRTHS[0]) & (usual <= CREDIBLE_BIRTHS[1]), 1, scale
            )
        children = implied[..., age] * scale
        carried = counted[..., age] * _bridged(children / counted[..., age], 1)
        found.append(np.where(known, children, carried))
    return np.stack(found, axis=-1)


def _bridged(values: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
    """Linear across the gaps of the last axis, and level beyond its ends."""
    years = np.arange(values.shape[-1])
    filled = bracket(np.isfinite(values), years, years).linear(values[..., None])[..., 0]
    return np.where(np.isnan(filled), otherwise, filled)


def _without_odd_years(births: np.ndarray) -> np.ndarray:
    """A year that breaks from the line of its neighbours was registered short, or caught up."""
    logs = np.pad(np.log(births), [(0, 0), (0, 0), (2, 2)], constant_values=np.nan)
    two_back, back, own, ahead, two_ahead = (np.roll(logs, -k, -1)[..., :-4] for k in range(5))
    with warnings.catch_warnings(action="ignore"):  # of years with no neighbour
        line = np.nanmedian(
            [2 * back - two_back, (back + ahead) / 2, 2 * ahead - two_ahead], axis=0
        )
    return np.where(np.abs(own - line) > ODD_BIRTHS + 7 / np.sqrt(births), np.exp(line), births)


@np.errstate(invalid="ignore")
def adding_up(tree: WeightedTree, counts: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Fill in the areas that have no people, so that each area is the sum of its parts.

    Parts that are not `counted[area, year, age group]` share out their parent's people.
    A country with no count at all is a stable population of arbitrary size.
    """
    counts, typical = counts.copy(), _stable(TYPICAL_GROWTH)
    for area in reversed(range(len(counts))):
        if area in tree.former:
            continue
        parts = tree.parts[area]
        if parts and (lacking := ~counted[parts].all(axis=0)).any():
            shares = tree.shares[area][:, None, :, None]
            from_parts = np.nansum(counts[parts], 0) / (shares * np.isfinite(counts[parts])).sum(0)
            counts[area] = np.where(np.isnan(counts[area]), from_parts, counts[area])
        counts[area] = np.where(np.isnan(counts[area]), typical, counts[area])
        if parts and lacking.any():
            filled = np.where(np.isnan(counts[parts]), shares * counts[area], counts[parts])
            scale = counts[area] / np.maximum(filled.sum(axis=0), FEWEST_PEOPLE)
            counts[parts] = filled * np.where(lacking & counted[area], scale, 1)
    counts = np.maximum(np.where(np.isnan(counts), FEWEST_PEOPLE * typical, counts), FEWEST_PEOPLE)
    for area, parts in tree.divided:
        counts[area] = counts[parts].sum(axis=0)
    return counts
