"""A registry's under-five rates: what is expected of their completeness, and their periods."""

import math

import numpy as np
import pandas as pd

from brasshouse.estimation.trend import completeness
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.screening import HALF_DEATH, children_at_risk
from brasshouse.warehouse.estimates.child.child_points import LABELS
from brasshouse.warehouse.estimates.job.job import Job

MOST_POINTS = 160  # beyond this the areas' years are pooled, which keeps the fit quick
LONGEST_PERIOD = 5

# As the methods measured it: the fitted curve has been drawn towards its own prior.
_ADULT_COMPLETENESS = """
SELECT area, round(year)::DOUBLE AS year, avg(value) AS value FROM (
    FROM observations
    WHERE indicator = 'adult_completeness' AND (used OR method = 'ggb_seg')
        AND value BETWEEN 0.1 AND 1.5
    QUALIFY rank() OVER (ORDER BY method = 'empirical') = 1
) GROUP BY ALL ORDER BY ALL
"""


def expected_completeness(job: Job, figures: pd.DataFrame) -> Floats:
    """The field `completeness` of `Points`, for each figure."""
    centre = np.full(len(figures), np.nan)
    counted, ready_made = figures.method == "registry", figures.kind == "registry"
    if counted.any():
        own = figures[counted]
        nation = own[own.whole] if own.whole.any() else own
        alone = counted.all() and (own.programme == "registry").all()
        adults = _adult_completeness(job, own)
        centre[counted] = completeness.expected(adults, _line(nation, own.year), alone=alone)
    elif _is_one_registry(figures, ready_made):
        centre[ready_made] = (
            completeness.UNCHECKED if ready_made.all() else completeness.USUALLY_COMPLETE
        )
    if (first := job.settings["registry.complete"]).isdigit():
        centre[(counted if counted.any() else ready_made) & (figures.year >= int(first))] = np.inf
    elif first == "no":
        centre = np.minimum(centre, 0)
    return centre


def _line(figures: pd.DataFrame, dates: pd.Series) -> Floats:
    """The registered rate at each date, by a line through the logs of its yearly means."""
    means = figures.groupby("year").value.mean().clip(lower=1e-4)
    line = np.polyfit(means.index - dates.mean(), np.log(means), min(len(means) - 1, 1))
    return np.asarray(np.exp(np.polyval(line, dates - dates.mean())))


def _is_one_registry(figures: pd.DataFrame, ready_made: pd.Series) -> bool:
    """Ready-made rates for a few scattered areas, as for several countries, are not."""
    is_national = (ready_made & figures.whole).any()
    return bool(is_national or 2 * figures.area[ready_made].nunique() > figures.area.nunique())


def _adult_completeness(job: Job, figures: pd.DataFrame) -> Floats:
    """At each figure's date. An area that has none takes the mean of all areas."""
    measured = job.con.execute(_ADULT_COMPLETENESS).df()
    adults = np.full(len(figures), np.nan)
    if len(measured):
        by_area = dict(list(measured.groupby("area")))
        usual = measured.groupby("year", as_index=False).value.mean()
        years = figures.year.to_numpy()
        for area, places in figures.groupby("area").indices.items():
            known = by_area.get(area, usual)
            adults[places] = np.interp(years[places], known.year, known.value)
    return adults


def pooled(figures: pd.DataFrame) -> pd.DataFrame:
    """With the areas' registered years in periods that end with the latest year."""
    is_yearly = (figures.method == "registry") & ~figures.whole & ~figures.in_crisis
    length = min(math.ceil(is_yearly.sum() / MOST_POINTS), LONGEST_PERIOD)
    if length <= 1:
        return figures
    years = figures[is_yearly]
    children = np.nan_to_num(children_at_risk(years.value.to_numpy(), years.se.to_numpy()), nan=1)
    years = years.assign(
        period=(years.year.max() - years.year) // length,
        is_known=np.isinf(years.completeness),
        children=children,
        deaths=children * years.value,
    )
    periods = years.groupby([*LABELS, "period", "is_known"], as_index=False).agg(
        year=("year", "mean"),
        completeness=("completeness", "median"),
        children=("children", "sum"),
        deaths=("deaths", "sum"),
    )
    rate = periods.deaths / periods.children
    se = np.sqrt(rate * (1 - rate) / periods.children).where(
        rate > 0, HALF_DEATH / periods.children
    )
    periods = periods.assign(
        value=rate, se=se, recall=np.nan, span=length, whole=False, in_crisis=False
    )
    periods.loc[periods.is_known, "completeness"] = np.inf
    return pd.concat([figures[~is_yearly], periods[figures.columns]], ignore_index=True)
