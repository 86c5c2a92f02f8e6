"""The mean age of mothers at the births of a year, from a census's women and their parities."""

import numpy as np

from brasshouse.estimation.arrays import Floats

_MIDDLES = np.arange(17.5, 50, 5)
_SINGLE_AGES = np.arange(12.5, 55)


def mean_age_at_births(women: Floats, parities: Floats) -> float:
    """Both arguments are by age group, 15-19 to 45-49. NaN if they give no plausible schedule.

    The fertility schedule has the mean m = 2.25 P(25-29) / P(20-24) + 23.95 (United Nations 1967,
    Manual IV) and the shape of Brass's polynomial, (x - s)(s + 33 - x)^2 with s = m - 13.2. It is
    weighted by the women, who are more numerous at young ages.
    """
    if not (np.all(women > 0) and 0 < parities[1] < parities[2] < 4 * parities[1]):
        return np.nan
    start = 2.25 * parities[2] / parities[1] + 23.95 - 13.2
    since = np.clip(_SINGLE_AGES - start, 0, 33)
    births = since * (33 - since) ** 2 * np.interp(_SINGLE_AGES, _MIDDLES, women)
    return float(np.average(_SINGLE_AGES, weights=births))
