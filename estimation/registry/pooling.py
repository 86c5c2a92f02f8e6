"""One figure from GGB, SEG and GGB-SEG, with an error that their agreement does not shrink.

The three read the same censuses and deaths, so they count as one observation. They are pooled as
completeness relative to the two censuses as counted, which is what a death rate needs: GGB's is
1 / slope, SEG's is its own, and the hybrid's is its own over sqrt(k1 / k2).
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.registry.tree import Tree

METHODS = ("ggb", "seg", "ggb_seg")
PLAUSIBLE = (0.1, 1.3)
PLAUSIBLE_COVERAGE_RATIO = (0.7, 1 / 0.7)

# Standard errors on the log scale, and what each sign of trouble adds to them.
METHOD_ERROR = 0.03
PER_SLOPE_SHIFT = 0.75
PER_COVERAGE_CHANGE = 0.5  # which may be migration instead
PER_YEAR_OFFSET = 0.02  # between the registry's years and the interval's: mortality changes
CHANCE = 3  # variance times annual deaths: the censuses' small old groups add to that of deaths

COVERAGE_SPREAD = 0.05  # of a census's coverage, around the nation's or around 1
ABOUT_COMPLETE = 0.93  # as measured, from which a registry may well be complete
USUAL_MIGRATION = 0.004  # net, per person and year


@dataclass(frozen=True)
class Results:
    """The methods' results for each case: an area, a sex and a pair of censuses."""

    conventional: np.ndarray  # [case, method]
    slope: np.ndarray
    k1_over_k2: np.ndarray
    slope_shift: np.ndarray  # of GGB's ln(slope) when the ages below 35 are left out
    coverage_shift: np.ndarray  # and of its ln(k1 / k2)
    deaths: np.ndarray  # of adults, registered in a year
    offset: np.ndarray  # mean years by which death rates were extrapolated beyond the registry

    @property
    def relative(self) -> np.ndarray:
        """[case, method]: completeness relative to the censuses as counted."""
        _, seg, hybrid = self.conventional.T
        return np.stack([1 / self.slope, seg, hybrid / np.sqrt(self.k1_over_k2)], axis=1)

    @property
    def coverage_error(self) -> np.ndarray:
        """How far ln(k1 / k2) may be migration, which unlike coverage depends on age."""
        by_age = 1.5 * np.nan_to_num(self.coverage_shift, nan=0.02)
        return np.asarray(np.sqrt(0.008**2 + by_age**2 + (0.2 * np.log(self.k1_over_k2)) ** 2))


def within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return (values >= limits[0]) & (values <= limits[1])


@np.errstate(all="ignore")
def pool(results: Results, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted geometric mean of the masked results, and the standard error of its log.

    SEG takes both censuses as equally full, so it loses weight as it leaves the hybrid.
    """
    logs = np.log(results.relative)
    unequal = np.nan_to_num(logs[:, 1] - logs[:, 2], nan=1.0)
    weights = used * np.ones_like(logs)
    weights[:, 1] *= METHOD_ERROR**2 / (METHOD_ERROR**2 + unequal**2)
    weights /= weights.sum(axis=1, keepdims=True)
    logs = np.where(used, logs, 0)
    mean = (weights * logs).sum(axis=1)
    variance = (
        METHOD_ERROR**2
        + (weights * (logs - mean[:, None]) ** 2).sum(axis=1)
        + (PER_SLOPE_SHIFT * np.nan_to_num(results.slope_shift, nan=0.1)) ** 2
        + (PER_COVERAGE_CHANGE * np.nan_to_num(np.log(results.k1_over_k2), nan=0.2)) ** 2
        + (PER_YEAR_OFFSET * results.offset) ** 2
        + CHANCE / results.deaths
    )
    return np.exp(mean), np.sqrt(variance)


def census_coverage(
    expected: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    ratio: np.ndarray,
    error: np.ndarray,
) -> np.ndarray:
    """Each census's coverage, the fullest being 1, from k1 / k2 for pairs of them.

    The ratios are chained by least squares on the log scale, and drawn towards the `expected`
    coverages as far as their errors allow. So a steady outflow of migrants does not add up to
    censuses that miss ever more people.
    """
    identity = np.eye(len(expected))
    design = (identity[first] - identity[second]) / error[:, None]
    surprise = np.log(ratio) / error - design @ np.log(expected)
    precision = design.T @ design + identity / COVERAGE_SPREAD**2
    coverage = expected * np.exp(np.linalg.solve(precision, design.T @ surprise))
    return np.asarray(coverage / coverage[np.union1d(first, second)].max())


def beyond_migration(ratio: np.ndarray, years: np.ndarray) -> np.ndarray:
    """What is left of k1 / k2 once as much as usual migration explains is taken out."""
    usual = USUAL_MIGRATION * years
    return np.asarray(ratio * np.exp(-np.clip(np.log(ratio), -usual, usual)))


def coverage_by_area(
    tree: Tree, shape: tuple[int, ...], cells: np.ndarray, ratio: np.ndarray, error: np.ndarray
) -> np.ndarray:
    """Coverage as [area, sex, census], from the k1 / k2 of each row of `cells`.

    A row is an area, a sex, a first census and a second. Each area starts from its parent's
    coverage, which migration disturbs less.
    """
    coverage = np.ones(shape)
    area, sex, first, second = cells.T
    for place in reversed(range(len(coverage))):
        for each in range(shape[1]):
            if (own := (area == place) & (sex == each)).any():
                pairs = first[own], second[own], ratio[own], error[own]
                coverage[place, each] = census_coverage(coverage[place, each], *pairs)
        coverage[tree.parts[place]] = coverage[place]
    return np.minimum(coverage, 1)
