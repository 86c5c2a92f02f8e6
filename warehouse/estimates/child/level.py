"""The under-five rate: its figures made ready for the trend model, and the fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brasshouse.estimation.trend import child
from brasshouse.estimation.trend.prior import Ints
from brasshouse.warehouse.estimates.child import child_points, crises, registry_points
from brasshouse.warehouse.estimates.child.child_points import SERIES
from brasshouse.warehouse.estimates.child.crises import Crisis
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.model import Fit, fit_trend
from brasshouse.warehouse.storage.database import scalar

LONGEST_WINDOW = 5  # years
BETWEEN_CENSUSES = 8  # years; the figures from one census lie closer together


@dataclass(frozen=True)
class Evidence:
    figures: pd.DataFrame  # every under-five rate, with the `span` of years that it covers
    points: pd.DataFrame  # the same as the model takes them, with a registry's years pooled
    crises: list[Crisis]


def gather(job: Job, rows: pd.DataFrame) -> Evidence:
    figures = child_points.level_points(rows, job.settings["child.family"])
    figures = figures.sort_values([*SERIES, "year"], ignore_index=True)
    gaps = figures.groupby(SERIES).year.diff().groupby([figures[key] for key in SERIES])
    span = gaps.transform("median").fillna(LONGEST_WINDOW).clip(1, LONGEST_WINDOW)
    is_apart = (figures.kind == "census") & (gaps.transform("min") >= BETWEEN_CENSUSES)
    figures = figures.assign(kind=figures.kind.mask(is_apart, "censuses"))
    root = scalar(job.con, "SELECT area FROM areas WHERE parent IS NULL")
    figures = figures.assign(span=span.where(figures.method != "registry", 1))
    figures, found = crises.set_apart(job, figures.assign(whole=figures.area == root))
    figures = figures.assign(completeness=registry_points.expected_completeness(job, figures))
    return Evidence(figures, registry_points.pooled(figures), found)


def fit(job: Job, name: str, points: pd.DataFrame, years: Ints) -> Fit:
    is_possible = job.settings["registry.complete"] != "no"
    prior = replace(child.UNDER_FIVE, can_be_complete=is_possible)
    return fit_trend(job, name, points, prior, np.asarray(years), basis="births")
