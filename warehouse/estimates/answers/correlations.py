"""How the estimates move with loaded indicators over time: the table `correlations`."""

import numpy as np
import pandas as pd

from brasshouse.estimation import progress
from brasshouse.estimation.surface import Surface, summarise

FEWEST_YEARS = 3  # any two points correlate perfectly


def correlations(surface: Surface, loaded: pd.DataFrame) -> pd.DataFrame:
    """One row per area and loaded indicator that varies there over enough published years."""
    position = {area: index for index, area in enumerate(surface.areas)}
    loaded = loaded[loaded.area.isin(position) & loaded.year.isin(surface.years)]
    rows = []
    for (area, name), known in loaded.groupby(["area", "indicator"]):
        draws = surface.draws[position[area], known.year.to_numpy() - surface.years[0]]
        values = known.value.to_numpy(float)
        if len(values) >= FEWEST_YEARS and np.ptp(values) > 0 and np.isfinite(draws).all():
            summary = summarise(progress.correlation(draws, values))
            rows.append((area, name, len(values), *summary))
    return pd.DataFrame(
        rows, columns=["area", "loaded_indicator", "years", "correlation", "lower", "upper"]
    )
