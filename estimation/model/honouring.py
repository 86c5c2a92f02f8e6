"""Makes the judgements bear on the figures as they are published.

The fit sees a judgement through one area's surfaces. A published figure departs from those a
little: it adds up the area's parts, and has each cell's own variation. So each draw is moved by the
Kalman gain times its own departure, as if the fit had known of it (Matheron's rule).
"""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from brasshouse.estimation import mirrored
from brasshouse.estimation.model.evidence.judgements import NAME, NORMAL_BOUND, stated_error
from brasshouse.estimation.model.fit import Posterior
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.outcomes import Drawing, Outcome

MOST_PASSES = 5
SMALL_MOVE = 0.005  # of a figure's log, to measure how the published figures respond
SETTLED = 1.0  # the last pass's move of a figure, in stated standard errors


def honoured(posterior: Posterior) -> Posterior:
    """The posterior with its draws moved. Without judgements it is unchanged."""
    likelihood, mode = posterior.mode.likelihood, posterior.mode.unknowns
    measurements = likelihood.measurements
    sets = [place for place, each in enumerate(measurements.sets) if each.name == NAME]
    if not sets:
        return posterior
    rows = pd.concat([measurements.sets[place].rows for place in sets], ignore_index=True)
    figures = np.concatenate([np.arange(*measurements.starts[at : at + 2]) for at in sets])
    stated, error = rows[["value"]].to_numpy(), stated_error(rows).to_numpy()[:, None]

    state, start = likelihood.state(mode), posterior.draws
    slopes = likelihood.rows_of(state, figures)
    with_unknowns = posterior.factor.solve(np.ascontiguousarray(slopes.T))
    covariance = slopes @ with_unknowns
    as_fitted = (state.predicted[figures] - slopes @ mode)[:, None] + slopes @ start

    # The precision that the fit left out is that of one more observation of each figure.
    rest = np.maximum(error**-2 - likelihood.weights[figures, None], 0)
    narrowing = np.linalg.inv(np.eye(len(rows)) + rest * covariance)
    rng = np.random.default_rng([posterior.seed, 2])
    noise = np.sqrt(rest) * mirrored.normal(rng, *as_fitted.shape)

    # A draw moves by `with_unknowns` times its pull, which is `plain - gain @ departure`.
    plain = narrowing @ (rest * (stated - as_fitted) + noise)
    gain = narrowing * error.T**-2
    skew = _skew(rows, (as_fitted + covariance @ plain - stated) / error)

    # The move changes the departure too, so the pull is found by Newton's method.
    steps = SMALL_MOVE / np.diag(covariance).clip(min=1e-12)
    probes = np.column_stack([mode, mode[:, None] + with_unknowns * steps])
    logs = _published(Drawing(posterior.model, probes.astype(start.dtype)), rows)
    response = (logs[:, 1:] - logs[:, :1]) / steps
    newton = np.linalg.inv(np.eye(len(rows)) + gain @ (response - covariance))
    pull = np.zeros_like(as_fitted)
    for _ in range(MOST_PASSES):
        departures = _published(posterior.drawing(), rows) - as_fitted - covariance @ pull
        step = newton @ (plain - gain @ (departures - skew) - pull)
        pull += step
        posterior = replace(posterior, draws=(start + with_unknowns @ pull).astype(start.dtype))
        if (np.abs(response @ step) / error).mean(axis=1).max() < SETTLED:
            break
    return posterior


def _skew(rows: pd.DataFrame, scores: np.ndarray) -> np.ndarray:
    """What to add to logs with these normal scores, for an interval longer on one side."""
    middle = np.log(rows.lower * rows.upper) / 2
    return np.asarray(
        (middle - rows.value).to_numpy()[:, None] / NORMAL_BOUND * np.minimum(np.abs(scores), 3)
    )


def _published(drawing: Drawing, rows: pd.DataFrame) -> np.ndarray:
    """`[row, draw]`: the log of each judged figure."""
    country, logs = drawing.model.data.country, np.empty((len(rows), drawing.unknowns.shape[1]))
    by_area = dict(iter(rows.groupby("area")))
    units = {unit for area in by_area for unit in country.units_within(area)}
    for area, outcome in drawing.outcomes(units):
        if area in by_area:
            own = by_area[area]
            years = own.year.to_numpy() - country.years[0]
            parts = (getattr(outcome, each.name)[..., years, :] for each in fields(outcome))
            draws = Indicators(Outcome(*parts)).draws
            for place, row in enumerate(own.itertuples()):
                logs[row.Index] = np.log(draws[row.indicator][row.sex, place].astype(float))
    return logs
