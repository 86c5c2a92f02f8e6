"""Under-five, infant and neonatal mortality for every area and year, and by sex where any data are.

One fit gives the under-five rate. Small ones give the infants' and newborns' shares of it and the
ratio of the sexes, so the parts agree with the whole in every draw.
"""

from functools import partial

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import expit
from brasshouse.estimation.trend import child
from brasshouse.estimation.trend.prior import Floats, Ints, Prior
from brasshouse.warehouse.estimates.child import (
    child_cautions,
    child_points,
    influence,
    level,
    outliers,
    yearly_shape,
)
from brasshouse.warehouse.estimates.job.cautions import area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.children import REPEATED
from brasshouse.warehouse.estimates.trend.model import Fit, fit_trend
from brasshouse.warehouse.estimates.trend.publish import extrapolated, near_data, publish
from brasshouse.warehouse.estimates.trend.years import published_years
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import scalar

HIGHEST_RATE = 0.99
MOST_NEWBORNS = 0.95  # share of infant deaths


def run(job: Job) -> None:
    rows = child_points.read_rows(job)
    evidence = level.gather(job, rows)
    if evidence.points.empty:
        return
    # Life tables follow these years, so those of the adults' figures count too.
    earliest = scalar(
        job.con, "SELECT min(year) FROM observations WHERE used OR note = ?", REPEATED
    )
    years = published_years(job, earliest)
    # The younger ages' shares are measured against the fitted level, in unpublished years too.
    first, last = min(years[0], int(rows.year.min())), max(years[-1], int(rows.year.max()))
    fit = level.fit(job, "u5mr", evidence.points, np.arange(first, last + 1))
    flagged = outliers.record(job, fit.points)
    _warn_of_unknown_sizes(job, fit)

    trend = fit.surface.medians()
    dated = yearly_shape.against_curves(evidence.figures, fit, trend)
    yearly = yearly_shape.ups_and_downs(job, fit, dated)
    excess, unmeasured = yearly_shape.crisis_excess(job, fit, dated, evidence.crises, trend)
    aside = fit.points.loc[fit.points.set_aside, child_points.SERIES]
    rows = rows[
        ~pd.MultiIndex.from_frame(rows[aside.columns]).isin(pd.MultiIndex.from_frame(aside))
    ]
    usual = np.minimum(fit.units.draws * yearly, HIGHEST_RATE)
    added = np.minimum(usual * excess, HIGHEST_RATE - usual) if evidence.crises else 0.0
    write = partial(_write, job, fit, rows, years)
    write("u5mr", "both", usual + added)

    family = job.settings["child.family"]
    rates = {"u5mr": usual + added}
    for indicator, prior, line, limit in (
        ("imr", child.INFANT_SHARE, partial(child.usual_infant_share, family=family), 1),
        ("nmr", child.NEONATAL_SHARE, child.usual_neonatal_share, MOST_NEWBORNS),
    ):
        shares = child_points.share_points(rows, indicator, trend, line)
        if shares.empty:
            job.say(f"No source measures {indicator} itself, so it follows from u5mr")
        share = expit(line(usual) + _ratio(job, indicator, shares, prior, fit))
        draws = usual * share + child.CRISIS_SHARES[indicator] * added
        rates[indicator] = np.minimum(draws, limit * rates.get("imr", rates["u5mr"]))
        write(indicator, "both", rates[indicator])
    if (rows.sex != "both").any():
        ratios = child_points.sex_points(rows, "u5mr")
        ratio = np.exp(_ratio(job, "child mortality by sex", ratios, child.SEX_RATIO, fit))
        young_ratio = ratio * _infant_sex_excess(job, rows, ratios)
        for sex in ("male", "female"):
            older = np.array(HIGHEST_RATE)
            for indicator, both in rates.items():
                own = child.by_sex(both, ratio if indicator == "u5mr" else young_ratio)[sex]
                older = np.minimum(own, older)
                write(indicator, sex, older)
    influence.record(job, fit, yearly)
    child_cautions.record(job, fit, evidence, flagged, unmeasured)


def _write(
    job: Job, fit: Fit, rows: pd.DataFrame, years: Ints, indicator: str, sex: str, draws: Floats
) -> None:
    surface = fit.everywhere(1000 * draws)
    surface = surface.select(surface.areas, years)
    behind = rows if sex == "both" else rows[rows.sex == sex]
    outside = extrapolated(job, surface, _dates(behind))
    measured = near_data(job, surface, _dates(behind[behind.indicator == indicator]))
    publish(job, indicator, sex, surface, outside, measured & ~outside)


def _dates(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"area": np.tile(rows.area, 2), "year": np.r_[rows["first"], rows["last"]]})


def _ratio(job: Job, name: str, points: pd.DataFrame, prior: Prior, whole: Fit) -> Floats:
    fit = fit_trend(job, name, points, prior, whole.units.years, covariates=False, basis="births")
    return fit.surface.select(whole.units.areas).draws


def _infant_sex_excess(job: Job, rows: pd.DataFrame, under_five: pd.DataFrame) -> Floats:
    """Draws of the infants' sex ratio over the under-fives': one figure for all areas and years."""
    infant = child_points.sex_points(rows, "imr").groupby(["area", "source"]).mean()
    gaps = (infant.value - under_five.groupby(["area", "source"]).value.mean()).dropna()
    noise = job.rng("imr by sex").standard_normal(int(job.settings["draws"]))
    return child.infant_sex_excess(gaps.to_numpy(), infant.se[gaps.index].to_numpy(), noise)


def _warn_of_unknown_sizes(job: Job, fit: Fit) -> None:
    names = area_names(job)
    guessed = [
        names[area]
        for area, split in fit.hierarchy.splits.items()
        if not split.known.all() and area not in fit.units.areas
    ]
    if guessed:
        job.warn(
            f"The sizes of some or all parts of {listed(guessed)} are unknown. They are taken to "
            "be about equal, and the intervals of the whole allow for their not being so. Load "
            "`population` or `births` to weight them."
        )
