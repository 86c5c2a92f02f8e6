"""From registered deaths to all deaths. Arrays are [area, sex, year, age group]."""

import numpy as np

from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.tree import Tree

ADULTHOOD = np.clip(GROUPS // 5 / 3, 0, 1)  # 0 under five, 1 from 15, and even steps between
BOUND = 1.96  # standard errors, for a 95% interval


def completeness_by_age(child: np.ndarray, adult: np.ndarray) -> np.ndarray:
    """Never above 1. With no child's figure, ages 5-14 take the adults' and the younger none."""
    child, adult = np.minimum(child, 1)[..., None], np.minimum(adult, 1)[..., None]
    older = adult + (1 - ADULTHOOD) * np.nan_to_num(child - adult)
    return np.where(ADULTHOOD == 0, np.where(child > 0, child, np.nan), older)


@np.errstate(all="ignore")
def missed_children(tree: Tree, registered: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """The deaths under five that the fit expects and the registry lacks.

    One area or sex may register more than its fitted deaths, by chance or because its hospitals
    serve the others. No count is scaled down, so that surplus comes off what the others miss.
    The total for the whole country then agrees with its fitted rate.
    """
    shortfall = fitted - registered
    whole = tree.in_all_parts(np.isfinite(shortfall).all(axis=(1, 3)))
    for area, parts in tree.divided:
        summed = shortfall[parts].sum(axis=0)
        shortfall[area] = np.where(whole[area, :, None], summed, shortfall[area])
    missed = np.maximum(np.nansum(shortfall, axis=(1, 3)), 0)
    allowed, divided = missed.copy(), np.zeros_like(whole)
    for area, parts in sorted(tree.divided, key=lambda each: -tree.sizes[each[0]]):
        shared_out = np.nan_to_num(allowed[area] * missed[parts] / missed[parts].sum(axis=0))
        allowed[parts] = np.where(whole[area] & ~divided[parts], shared_out, allowed[parts])
        divided[parts] |= whole[area]
    lacking = np.maximum(shortfall, 0)
    scale = np.nan_to_num(allowed / np.nansum(lacking, axis=(1, 3)))
    return np.asarray(lacking * scale[:, None, :, None])


def added_up(tree: Tree, deaths: np.ndarray) -> np.ndarray:
    """Give each area the sum of its parts' deaths, wherever they all have them."""
    deaths = deaths.copy()
    for area, parts in tree.divided:
        summed = deaths[parts].sum(axis=0)
        deaths[area] = np.where(np.isnan(summed + deaths[area]), deaths[area], summed)
    return deaths


@np.errstate(all="ignore")
def bounds(
    registered: np.ndarray,
    corrected: np.ndarray,
    ratios: tuple[np.ndarray, np.ndarray],
    imputing: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of the corrected deaths.

    Three errors are combined: of completeness, whose bounds multiply the deaths by `ratios`; of
    the missed deaths, which vary as a negative binomial; and the variance of `imputing` unknown
    ages and sexes.
    """
    scale = np.where(registered > 0, corrected / registered, 1)
    chance = BOUND * np.sqrt((corrected - registered) * scale + imputing * scale**2)
    down, up = (np.hypot(corrected * (ratio - 1), chance) for ratio in ratios)
    fewest = np.maximum(registered - BOUND * np.sqrt(imputing), 0)
    return np.maximum(corrected - down, fewest), corrected + up
