"""The 95% interval of the difference between two estimates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Difference(NamedTuple):
    """The first estimate less the second."""

    value: float
    lower: float
    upper: float
    p_positive: float | None  # None where it is not known


Estimate = tuple[float, float, float]  # a value, and the bounds of its interval


def from_draws(first: Estimate, second: Estimate, draws: ArrayLike) -> Difference:
    """From joint posterior draws `[estimate, draw]`, in which a shared error cancels out."""
    one, other = np.asarray(draws, float)
    gaps, value = one - other, first[0] - second[0]
    lower, upper = np.quantile(gaps, [0.025, 0.975]).tolist()
    p_positive = float((gaps > 0).mean() + (gaps >= 0).mean()) / 2  # a tie counts as a half
    return Difference(value, min(lower, value), max(upper, value), p_positive)


def from_intervals(first: Estimate, second: Estimate) -> Difference:
    """From the two intervals alone, taking the estimates as independent.

    This is the method of variance estimates recovery (Zou and Donner 2008), which keeps the skew
    of each interval:

        lower = d - sqrt((x1 - l1)^2 + (u2 - x2)^2)
        upper = d + sqrt((u1 - x1)^2 + (x2 - l2)^2)

    The interval is too wide where the two share an error.
    """
    (x1, l1, u1), (x2, l2, u2) = first, second
    below, above = np.hypot([x1 - l1, u1 - x1], [u2 - x2, x2 - l2]).tolist()
    return Difference(x1 - x2, x1 - x2 - below, x1 - x2 + above, None)
