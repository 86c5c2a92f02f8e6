"""The built-in timing of MAP's five regions.

`python benchmarks/fit_map_regions.py` fits these numbers to the tables of Rajaratnam et al. 2010.
"""

import numpy as np

from brasshouse.estimation.timing.compact import Region

REGIONS = {
    "ASIA": Region(26.121, 6.250, 0.699, 0.354, 0.560, 0.042),
    "LATC": Region(26.731, 6.309, 0.688, 0.312, 0.504, 0.033),
    "NAME": Region(27.194, 5.980, 0.712, 0.288, 0.678, 0.058),
    "SASE": Region(27.777, 6.650, 0.693, 0.386, 0.594, 0.006),
    "SAWC": Region(28.074, 6.859, 0.693, 0.404, 0.641, 0.014),
}

# The regions share the heaping and displacement of dates in the surveys behind the tables. MAP's
# coefficients were estimated with that pattern, and expect it.
MISDATING = np.array(
    [
        -0.068, -0.124, -0.064, -0.050, -0.028, 0.070, 0.034, 0.029, 0.009, 0.027,
        -0.018, 0.073, -0.035, 0.007, 0.051, 0.028, 0.030, 0.071, 0.009, 0.100,
        -0.012, 0.120, 0.043, 0.058, 0.046,
    ]
)  # fmt: skip

YOUNG_MOTHER = float(np.mean([region.young_mother for region in REGIONS.values()]))
