"""SDG indicator 3.4.1: the probability of dying of a noncommunicable disease between 30 and 70."""

import numpy as np

from brasshouse.estimation.registry.age_groups import GROUPS

AGES = (GROUPS >= 30) & (GROUPS < 70)


def ncd_mortality(rates: np.ndarray, axis: int = -1) -> np.ndarray:
    """In per cent, from those diseases' death rates at 0, 1-4, 5-9, ... 85 and over along an axis.

    It is 1 - product(1 - 5m / (1 + 2.5m)) over ages 30-34 to 65-69, as if nothing else killed.
    """
    m = np.compress(AGES, rates, axis)
    return np.asarray(100 * (1 - np.maximum(1 - 5 * m / (1 + 2.5 * m), 0).prod(axis)))
