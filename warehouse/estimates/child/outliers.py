"""The series and areas that lie far from the rest, why, and what the fit did about them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import logit
from brasshouse.estimation.trend.screening import WILD_GAP
from brasshouse.estimation.trend.tails import FEWEST_AREAS
from brasshouse.sql.tables.fits import COVARIATE_FIT
from brasshouse.warehouse.estimates.child.child_points import SERIES
from brasshouse.warehouse.estimates.job.cautions import area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert

DOUBTFUL_RATIO = 1.35  # of a series to the trend, either way
DOUBTFUL_DEVIATIONS = 3.5
USUAL_BIAS = 0.06

_MARK = """
UPDATE observations o SET used = NOT set_aside, note = concat_ws('; ', f.note, o.note)
FROM _flagged f
WHERE o.used AND o.indicator IN ('u5mr', 'imr', 'nmr') AND (f.area, f.source) = (o.area, o.source)
    AND f.series = if(o.method = 'external', coalesce(o.series, ''), o.method)
"""


class Flagged(NamedTuple):
    series: pd.DataFrame  # area, source, series, set_aside, ratio, first, last, note
    areas: pd.Series  # a note for each


def record(job: Job, points: pd.DataFrame) -> Flagged:
    """Write `covariate_fit`, carry its flags to `observations`, and warn of them."""
    usual = points[~points.in_crisis]
    # A registry's distance from the trend is its completeness, and no fault of either.
    series = _series_notes(usual[~np.isfinite(usual.completeness) | usual.set_aside])
    areas = _area_notes(usual[~usual.set_aside])
    note = points[SERIES].merge(series, "left", SERIES).note
    note = note.where(note.notna(), points.area.map(areas).astype("str"))
    rows = points[[*SERIES, "year"]].assign(
        observed=1000 * points.value,
        predicted=1000 * points.expected,
        outlier=note.notna(),
        note=note,
    )
    insert(job.con, COVARIATE_FIT, rows)
    if len(series):
        job.con.register("_flagged", series)
        job.con.execute(_MARK)
        job.con.unregister("_flagged")
    names = area_names(job)
    labels = series.source + " in " + series.area.map(names).astype("str")
    for flagged, what in (
        (labels[series.set_aside], "Set aside as wild"),
        (labels[~series.set_aside], "Far from the fitted trend, but kept"),
        (areas.index.map(names), "Far from what the covariates and other areas predict, but kept"),
    ):
        if len(flagged):
            job.warn(f"{what}: {listed(flagged)}. The table `covariate_fit` says why.")
    return Flagged(series, areas)


def _against(ratio: float) -> str:
    return f"{abs(ratio - 1):.0%} {'above' if ratio > 1 else 'below'}"


def _series_notes(points: pd.DataFrame) -> pd.DataFrame:
    gaps = points.assign(ratio=points.value / points.fitted, error=(points.se / points.fitted) ** 2)
    series = gaps.groupby(SERIES, as_index=False).agg(
        set_aside=("set_aside", "any"),
        ratio=("ratio", "mean"),
        lowest=("ratio", "min"),
        highest=("ratio", "max"),
        error=("error", "mean"),
        points=("ratio", "size"),
        first=("year", "min"),
        last=("year", "max"),
    )
    beyond_chance = (series.ratio - 1).abs() > DOUBTFUL_DEVIATIONS * np.sqrt(
        series.error.fillna(0) / series.points + USUAL_BIAS**2
    )
    far = ~series.ratio.between(1 / DOUBTFUL_RATIO, DOUBTFUL_RATIO) & beyond_chance
    series = series[series.set_aside | far]
    notes = [
        f"outlier, set aside: it runs at {row.lowest:.2f} to {row.highest:.2f} times the trend "
        "that the other sources, the covariates and the neighbours give"
        if row.set_aside
        else f"outlier, kept: it lies {_against(row.ratio)} the fitted trend, which treats the gap "
        "as its bias"
        for row in series.itertuples()
    ]
    columns = [*SERIES, "set_aside", "ratio", "first", "last"]
    return series[columns].assign(note=pd.Series(notes, series.index, "str"))


def _area_notes(points: pd.DataFrame) -> pd.Series:
    gaps = points.assign(
        gap=logit(points.fitted) - logit(points.expected), ratio=points.fitted / points.expected
    )
    areas = gaps.groupby("area")[["gap", "ratio"]].mean()
    distance = (areas.gap - areas.gap.median()).abs()
    usual = 1.4826 * distance.median()
    far = (distance > max(WILD_GAP, DOUBTFUL_DEVIATIONS * usual)) & (len(areas) >= FEWEST_AREAS)
    return areas.ratio[far].map(
        lambda ratio: (
            f"outlying area, kept: its data lie {_against(ratio)} what the covariates "
            "and the other areas predict"
        )
    )
