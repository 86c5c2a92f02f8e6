"""The death rate standardised to WHO's world population (Ahmad et al. 2001, GPE Discussion Paper 31)."""

import numpy as np

# For ages 0-4, 5-9, ... 80-84 and 85 and over. The first group is divided evenly between its years.
_WHO = [8860, 8690, 8600, 8470, 8220, 7930, 7610, 7150, 6590, 6040, 5370, 4550, 3720, 2960, 2210, 1520, 910, 635]  # fmt: skip
WEIGHTS = np.array([0.2 * _WHO[0], 0.8 * _WHO[0], *_WHO[1:]]) / sum(_WHO)


def standardised_rate(rates: np.ndarray, axis: int = -1) -> np.ndarray:
    """Per 100,000, from death rates at 0, 1-4, 5-9, ... 85 and over along an axis."""
    return np.asarray(
        np.einsum("a,a...->...", 100_000 * WEIGHTS.astype(rates.dtype), np.moveaxis(rates, axis, 0))
    )
