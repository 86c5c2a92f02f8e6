"""How well the model predicts a census or survey that it has not seen, beside LOESS."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from brasshouse.estimation.child.baseline import loess_baseline
from brasshouse.estimation.logits import expit, logit
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.job.areas import read_weighted_tree
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model import child_points
from brasshouse.warehouse.estimates.model.country import read_crises
from brasshouse.warehouse.estimates.model.inputs import read_inputs
from brasshouse.warehouse.estimates.model.model_fit import fitted

SCORED_YEARS = 5


def all_points(job: Job) -> pd.DataFrame:
    """Every figure of under-five mortality that the fit takes, and the registry's own rates."""
    points = child_points.level_figures(child_points.with_both_sexes(child_points.read_rows(job)))
    tree = read_weighted_tree(job, np.array([2000]))
    struck = np.zeros(len(points), bool)
    for crisis in read_crises(job, tree):
        areas = tree.names(np.array([crisis.area, *tree.within(crisis.area)]))
        start, end = crisis.first_year - points.span / 2, crisis.last_year + 1 + points.span / 2
        struck |= points.area.isin(areas) & (start < points.year) & (points.year < end)
    return points.assign(in_crisis=struck)


def predictions(job: Job) -> pd.DataFrame:
    """The last five years of each area's newest census or survey, as predicted without it."""
    points = hold_out(all_points(job))
    if not points.scored.any():
        raise BrasshouseError(
            "There is nothing to validate: no area has under-five mortality both from a census or "
            "survey and from some other source. Load a second one for the same areas."
        )
    return predict(job, points)


def predict(job: Job, points: pd.DataFrame) -> pd.DataFrame:
    """Fit the points that are not `hidden`, and predict those that are `scored`."""
    with threadpool_limits(1):
        inputs = read_inputs(job, points[points.scored | ~points.hidden])
        assert inputs
        rows, signal = fitted(job, inputs, "validation").figures("child mortality")
    signal, rows = signal[rows.scored], rows[rows.scored]
    scored = points.loc[rows.index].assign(fitted=_dying(rows.fitted))
    noise = rows.sampling.to_numpy()[:, None] * job.rng("validation").standard_normal(signal.shape)
    signal, sampling = _dying(signal), _dying(signal + noise)
    lower, upper = np.quantile(sampling, [0.025, 0.975], axis=-1)
    return pd.concat(
        [
            scored.assign(
                model="brasshouse", predicted=np.median(signal, axis=-1), lower=lower, upper=upper
            ),
            *(_loess(area) for _, area in points.groupby("area") if area.scored.any()),
        ]
    )[["model", "area", "source", "year", "value", "fitted", "predicted", "lower", "upper"]]


def _dying(log_hazard: np.ndarray) -> np.ndarray:
    return np.asarray(-np.expm1(-np.exp(log_hazard)))


def hold_out(points: pd.DataFrame) -> pd.DataFrame:
    """Mark each area's newest census or survey `hidden`, where it has any other source."""
    last = points.groupby(["area", "source"]).year.transform("max")
    others = points.groupby("area").source.transform("nunique") > 1
    inquiries = points.assign(last=last)[(points.kind != "registry") & others]
    newest = inquiries.sort_values(["last", "source"]).groupby("area").source.last()
    hidden = points.source == points.area.map(newest)
    scored = hidden & (points.year > last - SCORED_YEARS + 0.01) & (points.value > 0)
    scored &= ~points.in_crisis
    return points.assign(hidden=hidden, scored=scored)


def _loess(area: pd.DataFrame) -> pd.DataFrame:
    known, scored = area[~area.hidden & (area.value > 0)], area[area.scored]
    centre, spread = loess_baseline(
        known.year.to_numpy(), logit(known.value), scored.year.to_numpy()
    )
    return scored.assign(
        model="LOESS",
        fitted=expit(centre),
        predicted=expit(centre),
        lower=expit(centre - spread),
        upper=expit(centre + spread),
    )


def summary(predicted: pd.DataFrame) -> pd.DataFrame:
    error = predicted.predicted / predicted.value - 1
    scores = predicted.assign(
        error=error,
        distance=error.abs(),
        trend_distance=(predicted.fitted / predicted.value - 1).abs(),
        held=predicted.value.between(predicted.lower, predicted.upper),
    )
    return scores.groupby("model", sort=False, as_index=False).agg(
        areas=("area", "nunique"),
        points=("area", "size"),
        median_error=("distance", "median"),
        mean_error=("distance", "mean"),
        bias=("error", "median"),
        coverage=("held", "mean"),
        trend_error=("trend_distance", "median"),
    )
