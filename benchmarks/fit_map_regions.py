"""Fit the built-in timing of MAP's regions to the published tables, and print the parameters.

    python benchmarks/fit_map_regions.py [FOLDER]

The output is the content of `estimation/timing_regions.py`. The fit sees the tables through two
model populations, and so sees none of the data on which `map_timing.py` judges it.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from brasshouse.estimation.child.summary import Floats
from brasshouse.estimation.map import YEARS, spread
from brasshouse.estimation.timing import compact
from brasshouse.estimation.timing.from_tables import from_means
from brasshouse.warehouse.estimates.methods.map_tables import read_timing
from brasshouse.warehouse.storage.settings import MAP_REGIONS

TABLES = Path(__file__).resolve().parents[2] / "shared/data/mac-map-tables"
# Total fertility, its mean age and under-five mortality.
POPULATIONS = ((4.0, 28.0, 0.07), (5.5, 29.0, 0.14))
WOMEN = np.exp(-0.025 * np.arange(0, 35, 5))
# A weak pull towards usual values keeps meaningful the parameters that the tables barely fix.
START = np.r_[np.tile([27, 6.5, 0.7, 0.3, 0.5, 0.03], len(MAP_REGIONS)), np.zeros(YEARS)]
SCALE = np.r_[np.tile([3, 1, 0.1, 0.2, 0.5, 0.05], len(MAP_REGIONS)), np.full(YEARS, 0.3)]


def per_woman(fertility: float, mean_age: float, q5: float) -> list[Floats]:
    """Children born and dead in each age group."""
    births = fertility * compact.births_per_woman(mean_age, 6.6, 0.015)
    at_risk = compact.exposure(births, compact.deaths_by_lag(0.72, 0.27))
    deaths = at_risk * q5 * np.exp(0.025 * compact.LAGS)
    return [compact.by_group(events).sum(1) for events in (births, deaths)]


def features(means: list[Floats], timings: tuple[Floats, ...]) -> Floats:
    """What should agree: the roots of the shares, and the log of deaths over births by year."""
    births, deaths = (spread(WOMEN * m, t) for m, t in zip(means, timings, strict=True))
    return np.r_[np.sqrt(timings).ravel(), np.log(deaths / births)]


def unpack(values: Floats) -> tuple[list[compact.Region], Floats]:
    return [compact.Region(*row) for row in values[:-YEARS].reshape(-1, 6)], values[-YEARS:]


def fit(folder: Path) -> tuple[list[compact.Region], Floats]:
    populations = [per_woman(*population) for population in POPULATIONS]
    published = [
        features(means, tuple(from_means(t, m[None])[0] for t, m in zip(pair, means, strict=True)))
        for pair in (read_timing(folder, region) for region in MAP_REGIONS)
        for means in populations
    ]

    def residuals(values: Floats) -> Floats:
        regions, misdating = unpack(values)
        modelled = [
            features(means, timings)
            for timings in (region.timing(misdating) for region in regions)
            for means in populations
        ]
        return np.r_[np.subtract(modelled, published).ravel(), 0.1 * (values - START) / SCALE]

    return unpack(least_squares(residuals, START, x_scale=SCALE).x)


def main() -> None:
    regions, misdating = fit(Path(sys.argv[1]) if len(sys.argv) > 1 else TABLES)
    for name, region in zip(MAP_REGIONS, regions, strict=True):
        print(f'"{name}": Region({", ".join(f"{v:.3f}" for v in vars(region).values())}),')
    print("MISDATING =", misdating.round(3).tolist())


if __name__ == "__main__":
    main()
