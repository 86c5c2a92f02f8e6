"""What is added back to the smooth trend: a good registry's ups and downs, and crises."""

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import expit, logit
from brasshouse.estimation.trend import single_years
from brasshouse.estimation.trend.child import INDIRECT_KINDS
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.screening import children_at_risk
from brasshouse.estimation.trend.surface import Surface
from brasshouse.warehouse.estimates.child.child_points import SERIES
from brasshouse.warehouse.estimates.child.crises import Crisis, overlap
from brasshouse.warehouse.estimates.job.areas import read_births, read_leaves
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.model import Fit

# Relative errors of a figure against the smooth curve of its own series, beyond chance.
UNSTATED = {True: 0.012, False: 0.08}  # by whether it is a registry's
CURVE_ERROR = {True: 0.02, False: 0.06}


def against_curves(figures: pd.DataFrame, fit: Fit, trend: Surface) -> pd.DataFrame:
    """The dated figures, with the relative `gap` from their series' curve and its `variance`."""
    points = fit.points[~fit.points.set_aside].sort_values("year")
    published = trend.at(points.area.tolist(), points.year.to_numpy())[:, 0]
    biases = logit(points.steady) - logit(published)
    dated = figures[~figures.kind.isin(INDIRECT_KINDS)]
    dated = dated[(dated.kind == "registry") | dated.in_crisis]
    bias, places = np.full(len(dated), np.nan), points.groupby(SERIES).indices
    dates, fitted_dates = dated.year.to_numpy(), points.year.to_numpy()
    for series, here in dated.groupby(SERIES).indices.items():
        if (known := places.get(series)) is not None:
            bias[here] = np.interp(dates[here], fitted_dates[known], biases[known])
    curve = expit(logit(trend.at(dated.area.tolist(), dates)[:, 0]) + bias)
    children = children_at_risk(dated.value.to_numpy(), dated.se.to_numpy())
    variance = pd.Series((1 - curve) / (children * curve), dated.index)
    variance = variance.fillna((dated.kind == "registry").map(UNSTATED) ** 2)
    dated = dated.assign(bias=bias, gap=dated.value / curve - 1, variance=variance)
    # The whole country's figures repeat those of its parts.
    parts_too = dated.groupby(["source", "year"]).area.transform("nunique") > 1
    return dated[dated.gap.notna() & ~(dated.whole & parts_too)]


def ups_and_downs(job: Job, fit: Fit, dated: pd.DataFrame) -> Floats | float:
    """Draws of each unit's rate in each year, as a multiple of its trend."""
    years, count = fit.units.years, fit.units.draws.shape[-1]
    yearly = dated[(dated.kind == "registry") & (dated.span < 1.5) & ~dated.in_crisis]
    yearly = yearly.assign(year=np.floor(yearly.year).astype(int)).sort_values("variance")
    if yearly.empty:
        return 1.0
    table = yearly.drop_duplicates(["area", "year"]).pivot(index="area", columns="year")
    gap, variance, bias = (table[name].to_numpy(float) for name in ("gap", "variance", "bias"))
    real = single_years.ups_and_downs(gap, variance, bias, count, job.rng("ups and downs"))
    multiples, columns = np.ones_like(fit.units.draws), table["gap"].columns.to_numpy() - years[0]
    units = [fit.units_of(area) for area in table.index]
    for row in np.argsort([-len(each) for each in units], kind="stable"):
        multiples[np.ix_(units[row], columns)] = np.maximum(1 + real[row], 0.5)
    return multiples


def crisis_excess(
    job: Job, fit: Fit, dated: pd.DataFrame, crises: list[Crisis], trend: Surface
) -> tuple[Floats | float, set[Crisis]]:
    """Draws of the excess as a multiple of the trend, and the crises of unknown size."""
    if not crises:
        return 0.0, set()
    years, leaves, unmeasured = fit.units.years, read_leaves(job), set()
    excess = np.zeros_like(fit.units.draws)
    # Where crises overlap, the figures show their sum, so the smaller area's estimate stands.
    for crisis in sorted(crises, key=lambda crisis: -len(leaves[crisis.area])):
        inside = [area for area in dated.area.unique() if leaves[area] <= leaves[crisis.area]]
        near = dated[dated.area.isin(inside) & dated.in_crisis]
        near = near.assign(share=overlap(near, crisis.first_year, crisis.last_year))
        declared = _declared_excess(job, crisis, trend)
        for year in years[(crisis.first_year <= years) & (years <= crisis.last_year)].tolist():
            seen = _seen(near[overlap(near, year, year) > 0])
            if seen.empty and np.isnan(declared):
                unmeasured.add(crisis)
            rng = job.rng(f"crisis {crisis.area} {year}")
            *own, elsewhere = single_years.crisis_excess(
                seen.excess.to_numpy(), seen.variance.to_numpy(), declared, excess.shape[-1], rng
            )
            excess[fit.units_of(crisis.area), year - years[0]] = elsewhere
            for row in np.argsort([-len(leaves[area]) for area in seen.index], kind="stable"):
                excess[fit.units_of(seen.index[row]), year - years[0]] = own[row]
    return excess, unmeasured


def _seen(figures: pd.DataFrame) -> pd.DataFrame:
    """Each area's excess and its variance. A figure for a longer span shows a diluted excess."""
    curve_error = (figures.kind == "registry").map(CURVE_ERROR).astype(float)
    variance = (
        figures.variance * np.maximum(1 + figures.gap, 1) + (curve_error * (1 + figures.gap)) ** 2
    )
    weight = figures.share**2 / variance
    sums = pd.DataFrame({"total": weight * figures.gap / figures.share, "weight": weight})
    sums = sums.groupby(figures.area).sum()
    return pd.DataFrame({"excess": sums.total / sums.weight, "variance": 1 / sums.weight})


def _declared_excess(job: Job, crisis: Crisis, trend: Surface) -> float:
    """NaN unless both the deaths and the number of children are known."""
    if crisis.under_five_deaths is None:
        return np.nan
    middle = (crisis.first_year + crisis.last_year + 1) / 2
    yearly = crisis.under_five_deaths / (crisis.last_year - crisis.first_year + 1)
    usual = trend.at([crisis.area], np.array([middle])).item()
    return float(-np.expm1(-yearly / read_births(job, crisis.area, middle)) * (1 - usual) / usual)
