"""Life expectancy at the open age in the Coale-Demeny West model life tables.

Bennett and Horiuchi (1984) pick the level by the ratio of deaths at 10-39 to deaths at 40-59.
"""

import numpy as np

OPEN_AGES = np.arange(60, 90, 5)

# Levels 1, 3, ... 25: the ratio, then life expectancy at 60, 65, ... 85.
WEST = {
    "female": np.array([
        [1.561,  9.429,  7.548,  5.800,  4.391,  3.222,  2.309],
        [1.376, 10.443,  8.366,  6.448,  4.878,  3.567,  2.544],
        [1.233, 11.403,  9.134,  7.051,  5.327,  3.887,  2.762],
        [1.115, 12.320,  9.864,  7.620,  5.746,  4.187,  2.968],
        [1.012, 13.200, 10.561,  8.159,  6.142,  4.472,  3.163],
        [0.918, 14.050, 11.230,  8.674,  6.518,  4.745,  3.350],
        [0.827, 14.868, 11.872,  9.166,  6.877,  5.005,  3.530],
        [0.729, 15.546, 12.395,  9.563,  7.165,  5.215,  3.675],
        [0.617, 16.280, 12.966,  9.995,  7.478,  5.444,  3.834],
        [0.501, 17.089, 13.598, 10.476,  7.827,  5.700,  4.012],
        [0.365, 17.977, 14.298, 11.011,  8.217,  5.988,  4.213],
        [0.235, 19.472, 15.520, 11.973,  8.936,  6.522,  4.587],
        [0.117, 21.810, 17.499, 13.576, 10.166,  7.447,  5.239],
    ]),
    "male": np.array([
        [1.328,  8.698,  7.010,  5.480,  4.114,  3.039,  2.197],
        [1.161,  9.603,  7.736,  6.047,  4.550,  3.349,  2.409],
        [1.034, 10.452,  8.411,  6.571,  4.949,  3.634,  2.604],
        [0.930, 11.256,  9.047,  7.061,  5.319,  3.899,  2.786],
        [0.842, 12.022,  9.650,  7.522,  5.666,  4.149,  2.958],
        [0.763, 12.756, 10.224,  7.959,  5.993,  4.385,  3.121],
        [0.689, 13.471, 10.779,  8.379,  6.305,  4.612,  3.278],
        [0.609, 14.043, 11.219,  8.709,  6.549,  4.789,  3.401],
        [0.530, 14.654, 11.692,  9.065,  6.812,  4.981,  3.535],
        [0.447, 15.331, 12.216,  9.460,  7.106,  5.196,  3.685],
        [0.352, 16.076, 12.797,  9.900,  7.432,  5.437,  3.853],
        [0.255, 17.361, 13.824, 10.697,  8.033,  5.880,  4.164],
        [0.147, 19.452, 15.544, 12.059,  9.077,  6.660,  4.714],
    ]),
}  # fmt: skip


def open_life_expectancy(ratio: np.ndarray, open_age: np.ndarray, sex: np.ndarray) -> np.ndarray:
    """Interpolated on the ratio, with the ends held. Both sexes take the mean of the two.

    NaN where the open group begins before 60.
    """
    female, male = (_interpolate(WEST[name], ratio, open_age) for name in ("female", "male"))
    return np.select([sex == "female", sex == "male"], [female, male], (female + male) / 2)


def _interpolate(table: np.ndarray, ratio: np.ndarray, open_age: np.ndarray) -> np.ndarray:
    ratios, *by_age = table[::-1].T
    expectancies = [np.interp(ratio, ratios, column) for column in by_age]
    return np.asarray(np.select([open_age == age for age in OPEN_AGES], expectancies, np.nan))
