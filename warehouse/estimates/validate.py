"""`validate`: score the model on figures that it has not seen. It writes nothing."""

from pathlib import Path

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates import stages
from brasshouse.warehouse.estimates.answers.known_before import keep_known_before
from brasshouse.warehouse.estimates.model import validation
from brasshouse.warehouse.estimates.refresh import prepared


def validate(path: Path, before: int | None = None) -> pd.DataFrame:
    """One row for the model and one for LOESS. Errors and coverage are fractions.

    The model predicts what a source will report, with the bias that it expects of such a source.
    `trend_error` is the median error of the trend alone.
    """
    return validation.summary(held_out(path) if before is None else forecasts(path, before))


def held_out(path: Path) -> pd.DataFrame:
    with prepared(path, reuse=True, save=False) as (job, _):
        stages.run(job, fit=False)
        return validation.predictions(job)


def forecasts(path: Path, before: int) -> pd.DataFrame:
    """The figures that arrived from `before` on, each beside its forecast from what came earlier.

    The methods are run again on the earlier inputs, so that nothing later reaches the forecast
    through a registry's completeness, the timing of MAP or a covariate.
    """
    if isinstance(before, bool) or not isinstance(before, int) or not 1700 <= before <= 2100:
        raise BrasshouseError(f"--before must be a year such as 2010, and not {before!r}.")
    with prepared(path, reuse=True, save=False) as (job, _):
        stages.run(job, fit=False)
        everything = validation.all_points(job)
    with prepared(path, reuse=True, save=False) as (job, _):
        job.say(f"Starting again with only what was known before {before}")
        keep_known_before(job, before)
        stages.run(job, fit=False)
        known = validation.all_points(job)
        later = _arrived_later(everything, known, before)
        if not later.scored.any():
            raise BrasshouseError(_nothing_to_score(everything, known, before))
        job.say(f"Forecasting {later.scored.sum():,} figures of {_counted_by_kind(later)}")
        points = pd.concat([known.assign(hidden=False, scored=False), later], ignore_index=True)
        return validation.predict(job, points)


def _arrived_later(everything: pd.DataFrame, known: pd.DataFrame, before: int) -> pd.DataFrame:
    """The new figures of the areas that already had some.

    Those of `before` or later are scored, and so are the last years of each new census or survey.
    """
    keys = ["area", "source"]
    is_new = ~pd.MultiIndex.from_frame(everything[keys]).isin(pd.MultiIndex.from_frame(known[keys]))
    last = everything.groupby(keys).year.transform("max")
    is_recent = is_new & (everything.year > last - validation.SCORED_YEARS + 0.01)
    scored = (everything.year >= before) | (is_recent & (everything.kind != "registry"))
    scored &= everything.area.isin(known.area) & (everything.value > 0) & ~everything.in_crisis
    return everything[scored].assign(hidden=True, scored=True)


def _counted_by_kind(later: pd.DataFrame) -> str:
    registered = int((later.kind == "registry").sum())
    inquiries = later.source[later.kind != "registry"].nunique()
    parts = [
        f"{inquiries:,} later {'census or survey' if inquiries == 1 else 'censuses or surveys'}"
    ]
    return " and ".join(parts * (inquiries > 0) + ["the registry"] * (registered > 0))


def _nothing_to_score(everything: pd.DataFrame, known: pd.DataFrame, before: int) -> str:
    if everything.empty:
        return "There is nothing to validate, since no source gives under-five mortality."
    if known.empty:
        return (
            f"No source gave under-five mortality before {before}, so there is nothing to "
            "forecast from. Choose a year after the first census or survey."
        )
    return (
        f"No area with under-five mortality from before {before} has a later figure to score. "
        f"The last figure refers to {int(everything.year.max())}. Choose an earlier year."
    )
