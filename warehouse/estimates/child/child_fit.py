"""Under-five and infant mortality for every area and year, and by sex where any data are.

One fit gives the under-five rate. Two small ones give the infants' share of it and the ratio of
the sexes, so the parts agree with the whole in every draw.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import expit
from brasshouse.estimation.trend import child
from brasshouse.estimation.trend.prior import Floats, Prior
from brasshouse.warehouse.estimates.child import child_points, disagreement, outliers
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.model import Fit, fit_trend
from brasshouse.warehouse.estimates.trend.publish import publish
from brasshouse.warehouse.estimates.trend.years import published_years
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import scalar

INFANT_SEX_DOUBT = 0.04  # sd of the log of the infants' sex ratio over the under-fives'


def run(job: Job) -> None:
    rows, family = child_points.read_rows(job), job.settings["child.family"]
    points = child_points.level_points(rows, family)
    if points.empty:
        return
    # The registry's rates are not fitted, but its completeness needs estimates for their years.
    registered = scalar(job.con, "SELECT min(year) FROM observations WHERE method = 'registry'")
    years = published_years(job, min(rows["first"].min(), registered or np.inf))
    # The infants' share is measured against the fitted level, in unpublished years too.
    first, last = min(years[0], int(rows.year.min())), max(years[-1], int(rows.year.max()))
    fit = fit_trend(
        job, "u5mr", points, child.UNDER_FIVE, np.arange(first, last + 1), basis="births"
    )
    outliers.record(job, fit.points)
    disagreement.warn(job, fit.points)
    _warn_of_unknown_sizes(job, fit)
    aside = fit.points.loc[fit.points.set_aside, child_points.SERIES]
    rows = rows[
        ~pd.MultiIndex.from_frame(rows[aside.columns]).isin(pd.MultiIndex.from_frame(aside))
    ]

    def write(indicator: str, sex: str, draws: Floats) -> None:
        surface = replace(fit, units=replace(fit.units, draws=1000 * draws)).surface
        behind = rows if sex == "both" else rows[rows.sex != "both"]
        observed = behind.melt("area", ["first", "last"], value_name="date")
        observed = observed.rename(columns={"date": "year"})
        publish(job, indicator, sex, surface.select(surface.areas, years), observed)

    u5mr = fit.units.draws
    shares = child_points.infant_points(rows, fit.surface, family)
    if shares.empty:
        job.say(f"No source measures imr itself, so it follows from u5mr by the {family} family")
    departure = _ratio(job, "imr", shares, child.INFANT_SHARE, fit)
    imr = u5mr * expit(child.usual_infant_share(u5mr, family) + departure)
    write("u5mr", "both", u5mr)
    write("imr", "both", imr)
    if (rows.sex != "both").any():
        ratios = child_points.sex_points(rows, "u5mr")
        ratio = np.exp(_ratio(job, "child mortality by sex", ratios, child.SEX_RATIO, fit))
        infants = child.by_sex(imr, ratio * _infant_sex_excess(job, rows, ratios))
        for sex, draws in child.by_sex(u5mr, ratio).items():
            write("u5mr", sex, draws)
            write("imr", sex, np.minimum(infants[sex], draws))


def _ratio(job: Job, name: str, points: pd.DataFrame, prior: Prior, level: Fit) -> Floats:
    fit = fit_trend(job, name, points, prior, level.units.years, covariates=False, basis="births")
    return fit.surface.select(level.units.areas).draws


def _infant_sex_excess(job: Job, rows: pd.DataFrame, under_five: pd.DataFrame) -> Floats:
    """Draws of the infants' sex ratio over the under-fives': one figure for all areas and years."""
    infant = child_points.sex_points(rows, "imr").groupby(["area", "source"]).mean()
    gaps = (infant.value - under_five.groupby(["area", "source"]).value.mean()).dropna()
    # The same infants are in both ratios, which leaves about a third of the variance.
    weights = 3 / infant.se[gaps.index] ** 2
    precision = weights.sum() + INFANT_SEX_DOUBT**-2
    noise = job.rng("imr by sex").standard_normal(int(job.settings["draws"]))
    return np.asarray(np.exp(round((weights * gaps).sum() / precision, 6) + noise / precision**0.5))


def _warn_of_unknown_sizes(job: Job, fit: Fit) -> None:
    guessed = [
        area
        for area, split in fit.hierarchy.splits.items()
        if not split.known.all() and area not in fit.units.areas
    ]
    if guessed:
        job.warn(
            f"The sizes of some or all parts of {listed(guessed)} are unknown. They are taken to "
            "be about equal, and the intervals of the whole allow for their not being so. Load "
            "`population` or `births` to weight them."
        )
