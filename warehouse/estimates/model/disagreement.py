"""Sources that disagree across the country, which no one area's outliers would show."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model.evidence.child_shares import UNSTATED
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import listed

PERIOD = 5  # years
RATIO, DEVIATIONS = 1.25, 3.5  # both must be exceeded
SHOWN = 3


def find(job: Job, points: pd.DataFrame) -> pd.DataFrame:
    """Warn of the pairs of sources that disagree, and return them."""
    compared = ~points.set_aside & ~points.in_crisis
    # A registry may lie below the others, as it may be incomplete. It should not lie above them.
    doubtful = set(points.source[points.may_be_short])
    gaps = _widest_gaps(points[compared])
    gaps = gaps[~gaps.source_low.isin(doubtful)]
    sentences = [
        f"{gap.source} is {gap.ratio - 1:.0%} above {gap.source_low} in "
        f"{gap.period:.0f}-{gap.period + PERIOD - 1:.0f}"
        for gap in gaps.itertuples()
    ]
    if sentences:
        job.warn(
            f"The sources disagree on under-five mortality: {listed(sentences, SHOWN)}. The trend "
            "is a compromise. Compare them in `observations`, and exclude any that you know to be "
            "wrong."
        )
    return gaps


def _widest_gaps(points: pd.DataFrame) -> pd.DataFrame:
    """The worst period of each pair of sources that disagree and share half of the areas.

    Figures are taken relative to the trend, so that their dates within a period do not matter.
    """
    relative = points.assign(
        period=points.year // PERIOD * PERIOD,
        level=points.value / points.fitted,
        variance=(points.se / points.fitted).fillna(UNSTATED) ** 2,
    )
    cells = relative.groupby(["area", "period", "source"], as_index=False)[
        ["level", "variance"]
    ].mean()
    pairs = cells.merge(cells, on=["area", "period"], suffixes=("", "_low"))
    sums = pairs.groupby(["source", "source_low", "period"], as_index=False).agg(
        areas=("area", "size"),
        **{name: (name, "sum") for name in ("level", "level_low", "variance", "variance_low")},
    )
    sums["ratio"] = sums.level / sums.level_low.where(sums.level_low > 0)
    is_clear = sums.level - sums.level_low > DEVIATIONS * np.sqrt(sums.variance + sums.variance_low)
    wide = sums[is_clear & (sums.ratio > RATIO) & (2 * sums.areas >= points.area.nunique())]
    return wide.sort_values("ratio", ascending=False).drop_duplicates(["source", "source_low"])
