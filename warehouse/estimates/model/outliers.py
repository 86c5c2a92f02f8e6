"""The series and areas that lie far from the rest, why, and what the fit did about them."""

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import logit
from brasshouse.estimation.model.evidence.child_mortality import fitted_over_spans
from brasshouse.estimation.model.fit import Posterior
from brasshouse.sql.tables.fits import COVARIATE_FIT
from brasshouse.warehouse.estimates.job.cautions import area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.child_points import SERIES
from brasshouse.warehouse.estimates.model.inputs import Inputs
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert

WILD_GAP = np.log(1.5)  # of a series or an area from the fit
WILD_DEVIATIONS = 5
FEWEST_AREAS, FEWEST_SOURCES = 8, 3  # that can overrule one of them
DOUBTFUL_RATIO = 1.35  # of a series to the trend, either way
DOUBTFUL_DEVIATIONS = 3.5
USUAL_BIAS = 0.06

_MARK = """
UPDATE observations o SET used = NOT set_aside, note = concat_ws('; ', f.note, o.note)
FROM _flagged f
WHERE o.used AND o.indicator IN ('u5mr', 'imr', 'nmr') AND (f.area, f.source) = (o.area, o.source)
    AND f.series = if(o.method = 'external', coalesce(o.series, ''), o.method)
"""


def beside_the_fit(inputs: Inputs, posterior: Posterior) -> pd.DataFrame:
    """Each figure of the level of child mortality, with what the fit makes of it.

    `fitted` is the estimate over its period, and `expected` that from the covariates alone. A
    series is `set_aside` when the heavy tails of its bias leave it next to no weight.
    """
    rows, country, registration = inputs.levels, inputs.country, inputs.data.registration
    year = np.clip(rows.year.to_numpy(int) - country.years[0], 0, len(country.years) - 1)
    complete = registration.known_complete[rows.area, year] if registration else True
    rows = rows.assign(
        fitted=fitted_over_spans(posterior.central, rows),
        expected=-np.expm1(-np.exp(posterior.central.expected[rows.area, year])),
        known_complete=rows.is_registered & complete,
        in_crisis=country.in_crisis[rows.area, year],
    )
    rows = rows.assign(
        area=country.tree.names(rows.area.to_numpy()),
        may_be_short=rows.is_registered & ~rows.known_complete,
    )
    series = [rows[key] for key in SERIES]
    gap = np.log(
        (rows.value / rows.fitted).groupby(series).transform("mean").clip(lower=0.01)
    ).abs()
    chance = ((rows.se / rows.fitted) ** 2).fillna(0).groupby(series)
    error = np.sqrt(chance.transform("mean") / chance.transform("size") + (2 * USUAL_BIAS) ** 2)
    is_wild = (gap > WILD_GAP) & (gap > WILD_DEVIATIONS * error) & ~rows.is_registered
    sound = rows[~is_wild]
    is_overruled = rows.area.map(sound.groupby("area").source.nunique()) >= FEWEST_SOURCES - 1
    is_overruled |= rows.source.map(sound.groupby("source").area.nunique()) >= FEWEST_AREAS
    return rows.assign(set_aside=is_wild & is_overruled)


def record(job: Job, points: pd.DataFrame) -> pd.DataFrame:
    """Write `covariate_fit`, carry its flags to `observations`, and warn of them.

    The result has the series that lie far from the fit: set_aside, ratio, first and last.
    """
    usual = points[~points.in_crisis]
    # A registry's distance from the trend is its completeness, and no fault of either.
    series = _series_notes(usual[~usual.may_be_short])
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
    return series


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
