"""The death rate standardised to WHO's world population (Ahmad et al. 2001, GPE Paper 31)."""

import numpy as np

# For ages 0-4, 5-9, ... 95-99 and 100 and over.
_WHO = [
    8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590, 6040, 5370, 4550, 3720, 2960, 2210, 1520,
    910, 440, 150, 40, 5,
]  # fmt: skip


def weights(groups: int) -> np.ndarray:
    """Of this many age groups 0, 1-4, 5-9, ..., of which the last is open."""
    every = np.array([0.2 * _WHO[0], 0.8 * _WHO[0], *_WHO[1:]]) / sum(_WHO)
    return np.append(every[: groups - 1], every[groups - 1 :].sum())


def standardised_rate(rates: np.ndarray, axis: int = -1) -> np.ndarray:
    """Per 100,000, from death rates at 0, 1-4, 5-9, ... along an axis."""
    standard = 100_000 * weights(rates.shape[axis]).astype(rates.dtype)
    return np.asarray(np.einsum("a,a...->...", standard, np.moveaxis(rates, axis, 0)))
