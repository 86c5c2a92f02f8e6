"""From registered deaths to all deaths. Arrays are [area, sex, year, age group]."""

import numpy as np

from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.tree import Tree

ADULTHOOD = np.clip(GROUPS // 5 / 3, 0, 1)  # 0 under five, 1 from 15, and even steps between
BOUND = 1.96  # standard errors, for a 95% interval
SURPLUS = 1.01  # the completeness beyond which an area holds deaths that are not its own
GAP_BOUNDS = (0.8, 1.25)  # of the deaths that the model puts in a year with too few
MOST = 0.5  # of an area's deaths


def completeness_by_age(child: np.ndarray, adult: np.ndarray) -> np.ndarray:
    """The children's under five, the adults' from 15, and even steps of the log between."""
    return np.asarray(child[..., None] ** (1 - ADULTHOOD) * adult[..., None] ** ADULTHOOD)


@np.errstate(all="ignore")
def corrected(
    tree: Tree,
    registered: np.ndarray,
    short: np.ndarray,
    fitted: np.ndarray,
    children: np.ndarray,
    adults: np.ndarray,
) -> np.ndarray:
    """All deaths at the median of completeness, at its upper bound and at its lower one.

    They are those registered, and the share of the `fitted` deaths that the registry misses. A gap
    has the fitted ones alone. No count is scaled down.
    Completeness is [median lower and upper, area, sex, year].
    """
    share = completeness_by_age(children, adults)[[0, 2, 1]]
    share = np.minimum(share, 1)
    found = registered + fitted * (1 - share)
    is_gap = short | np.isnan(registered)
    in_gaps = np.fmax(np.multiply.outer([1, *GAP_BOUNDS], fitted), registered) + 0 * fitted
    found = np.where(is_gap, in_gaps, found)
    deaths, has = found[0].copy(), np.isfinite(registered)
    for area, parts in tree.divided:
        summed = deaths[parts].sum(axis=0)
        is_summed = np.isfinite(summed) & (
            (deaths[parts] * has[parts]).sum(axis=0) >= MOST * summed
        )
        deaths[area] = np.where(is_summed, summed, deaths[area])
    ratios = np.where(is_gap & tree.in_any_part(is_gap), share[0] / share, found / found[0])
    return np.asarray(deaths * np.nan_to_num(ratios, nan=1, posinf=1))


def of_most_parts(tree: Tree, counts: np.ndarray, reported: np.ndarray) -> np.ndarray:
    """An area that lacks a year because a few of its parts do has the counts of the others."""
    counts, has = counts.copy(), np.isfinite(reported)
    for area, parts in tree.divided:
        is_partial = (
            ~has[area] & (has[parts].mean(axis=0) > MOST) & has[area].any(axis=1, keepdims=True)
        )
        counts[area] = np.where(is_partial, np.nansum(counts[parts], axis=0), counts[area])
        has[area] |= is_partial
    return counts


def common_bounds(tree: Tree, bounds: np.ndarray, reported: np.ndarray) -> np.ndarray:
    """The age bounds [area, year, age group], which such an area takes from its parts."""
    bounds = bounds.copy()
    lacks: np.ndarray = np.asarray(np.isnan(reported).all(axis=(1, 3)))
    for area, parts in tree.divided:
        bounds[area, lacks[area]] = bounds[parts][:, lacks[area]].all(axis=0)
    return bounds


@np.errstate(all="ignore")
def bounds(
    registered: np.ndarray,
    corrected: np.ndarray,
    by_completeness: tuple[np.ndarray, np.ndarray],
    imputing: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of the corrected deaths.

    Three errors are combined: of completeness, whose bounds give the deaths `by_completeness`; the
    Poisson variation of the missed deaths; and the variance of `imputing` unknown ages and sexes.
    """
    chance = BOUND * np.sqrt(np.abs(corrected - registered) + imputing)
    down, up = (np.hypot(each - corrected, chance) for each in by_completeness)
    fewest = np.maximum(registered - BOUND * np.sqrt(imputing), 0)
    return np.maximum(corrected - down, fewest), corrected + up
