"""Two censuses and the deaths between them: what GGB and SEG both start from.

Arrays have one row per case and one column per five-year group, 0-4 to 85+.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

AGES = np.arange(0, 90, 5)
FEWEST_POINTS = 3


@dataclass(frozen=True)
class Intercensal:
    """Counts by age. The open group holds everyone older, and the columns after it are zero."""

    first: np.ndarray
    second: np.ndarray
    deaths: np.ndarray  # annual mean
    migrants: np.ndarray  # annual mean, net
    years: np.ndarray  # [case, 1]
    open_age: np.ndarray  # [case, 1]

    @property
    def birthdays(self) -> np.ndarray:
        """People who reach each age in a year: sqrt(N1(x-5) N2(x)) / 5, between closed groups."""
        younger = np.roll(self.first, 1, axis=-1)
        between_closed = (AGES > 0) & (self.open_age > AGES)
        return np.where(between_closed, np.sqrt(younger * self.second) / 5, np.nan)


def five_year_groups(ages: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Sum counts at any lower bounds, in any order, into the five-year groups.

    A group with no count below the highest one is NaN. A count with no age is left out.
    """
    case, place = np.nonzero(ages >= 0)
    group = np.minimum(ages[case, place] // 5, len(AGES) - 1).astype(int)
    sums = np.zeros((len(ages), len(AGES)))
    np.add.at(sums, (case, group), counts[case, place])
    absent = np.ones(sums.shape, bool)
    absent[case, group] = False
    return np.where(absent & (open_ages(ages) > AGES), np.nan, sums)


def open_ages(ages: np.ndarray) -> np.ndarray:
    """Where the open group of each row of lower bounds begins: at the highest, or at 85."""
    highest = np.fmax.reduce(ages, axis=1, initial=0, keepdims=True)
    return np.asarray(np.minimum(highest // 5 * 5, AGES[-1]))


def age_ranges(texts: np.ndarray) -> np.ndarray:
    """Masks of the exact ages in ranges such as `5-74` (5, 10, ... 70). `auto` masks none."""
    distinct, place = np.unique(texts, return_inverse=True)
    return np.array([_age_range(text) for text in distinct]).reshape(-1, len(AGES))[place]


def _age_range(text: str) -> np.ndarray:
    if text.strip().lower() == "auto":
        return np.zeros(len(AGES), bool)
    match = re.fullmatch(r"\s*(\d+)\s*-\s*(\d+)\s*", text)
    low, high = (int(match[1]), int(match[2])) if match else (0, 0)
    if low % 5 or high % 5 != 4 or not 5 <= low <= high - 14 or high > 84:
        raise ValueError(
            f"the ages {text!r} must be auto, or three or more five-year groups within 5-84"
        )
    return between(low, high)


def between(low: int, high: int) -> np.ndarray:
    return (low <= AGES) & (high >= AGES)


def choose_range(
    asked: np.ndarray,
    candidates: Iterable[np.ndarray],
    misfit: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """The range asked for or, where that is empty, the candidate with the least misfit."""
    automatic = ~asked.any(axis=-1, keepdims=True)
    if not automatic.any():
        return asked
    ranges = np.array(list(candidates))
    misfits = np.nan_to_num([misfit(ages) for ages in ranges], nan=np.inf, posinf=np.inf)
    return np.where(automatic, ranges[misfits.argmin(axis=0)[:, 0]], asked)


def mean_over(values: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The mean at the masked ages, as a column; NaN if they are too few or one is NaN."""
    points = ages.sum(axis=-1, keepdims=True)
    total = np.where(ages, values, 0).sum(axis=-1, keepdims=True)
    return np.where(points >= FEWEST_POINTS, total / points, np.nan)


def from_age_up(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]
