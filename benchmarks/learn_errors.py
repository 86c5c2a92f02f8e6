"""Derive the learned constants of `estimation/model` from real countries.

    python benchmarks/learn_errors.py

It learns from every other country, in the order of a checksum of their codes, and scores the
result on the rest. Child completeness is learned from all of Adair and Lopez's countries but those
on which the model is scored. Mexico and Italy are never learned from.
 `trend_real.py` scores the whole model.
"""

import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_ndtr, logit, logsumexp, ndtr

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
WEIGHTS = WEIGHTS / WEIGHTS.sum()
ADULT_METHODS_ERROR = 0.07  # of the log of a completeness measured by GGB and SEG


def is_learned_from(areas):
    by_checksum = areas.map(lambda area: zlib.crc32(area.encode()) % 2 == 0)
    return by_checksum & ~areas.isin(["MEX", "ITA"])


def halves(rows):
    learned = is_learned_from(rows.area)
    return rows[learned], rows[~learned]


def likeliest(log_likelihood, start):
    return minimize(lambda at: -log_likelihood(*at), start, method="Nelder-Mead").x


def census_errors():
    rows = pd.read_csv(DATA / "igme/census_errors.csv").dropna(subset="igme")
    error = logit(rows.observed / 1000) - logit(rows.igme / 1000)
    return rows.assign(error=error)


def census_level():
    """A census's error is normal, with a standard deviation that is itself log-normal."""
    learned, scored = halves(census_errors())

    def scales(rows, size, growth, tails):
        typical = size * (100 / rows.observed.to_numpy()) ** growth
        return typical[:, None] * np.exp(tails * NODES)

    def log_likelihood(*constants):
        sd = np.abs(scales(learned, *constants))
        density = -0.5 * (learned.error.to_numpy()[:, None] / sd) ** 2 - np.log(sd)
        return logsumexp(density, axis=1, b=WEIGHTS).sum()

    size, growth, tails = likeliest(log_likelihood, [0.15, 0.4, 0.5])
    place = ndtr(scored.error.to_numpy()[:, None] / scales(scored, size, growth, tails)) @ WEIGHTS
    standard = learned.error / (100 / learned.observed) ** growth
    pairs = pd.DataFrame({"one": standard, "next": standard.groupby(learned.area).shift(-1)})
    shared = 2 * np.sin(np.pi / 6 * pairs.corr("spearman").iloc[0, 1])
    print(
        f"A census ({len(learned)}): level {size:.3f}, growth {growth:.2f}, tails {tails:.2f}, "
        f"correlation with the next {shared:.2f}. Of {len(scored)} others, the 95% interval holds "
        f"{np.mean(abs(place - 0.5) < 0.475):.0%} and the 50% interval "
        f"{np.mean(abs(place - 0.5) < 0.25):.0%}."
    )


def accepted_series():
    """The figures that IGME accepted, less its estimates for the same dates."""
    rows = pd.read_csv(DATA / "igme/observations.csv")
    theirs = pd.read_csv(DATA / "neonatal/igme_estimates.csv").sort_values("year")
    for area, known in theirs.groupby("area"):
        here = rows.area == area
        rows.loc[here, "igme"] = np.interp(
            rows.year[here], known.year + 0.5, known.u5mr, np.nan, np.nan
        )
    last = rows.groupby(["area", "source", "series"]).year.transform("max")
    rows = rows.assign(
        kind=rows.series.where(rows.source_type == "survey", rows.source_type),
        error=logit(rows.value / 1000) - logit(rows.igme / 1000),
        sampling=rows.se / rows.igme / (1 - rows.igme / 1000),
        decades=(last - rows.year + np.where(rows.series == "direct", 2, 4) - 8) / 10,
    )
    return rows.dropna(subset="error")


def series_errors(rows, kind):
    """Each series has a level, a slope and noise, whose common size is log-normal."""
    learned, scored = halves(rows[rows.kind == kind])

    def stacked(part):
        groups = [series for _, series in part.groupby(["area", "source", "series"])]
        columns = ["error", "sampling", "decades", "igme"]
        return [
            np.stack([series[columns].to_numpy().T for series in groups if len(series) == size], 1)
            for size in sorted(set(map(len, groups)))
        ]

    def covariances(stack, level, slope, noise, unstated, power):
        _, sampling, decades, igme = stack
        grown, each = (100 / igme) ** power, np.eye(igme.shape[1])
        shape = level**2 + slope**2 * decades[..., None] * decades[:, None] + noise**2 * each
        chance = np.nan_to_num(sampling, nan=unstated)[..., None] ** 2 * each
        scale = np.exp(2 * 0.5 * NODES)[:, None, None, None]
        return scale * shape * grown[..., None] * grown[:, None] + chance + 1e-6 * each

    def log_likelihood(*constants):
        total = 0
        for stack in stacks:
            covariance = covariances(stack, *constants)
            solved = np.linalg.solve(covariance, stack[0][None, ..., None])[..., 0]
            density = -0.5 * ((solved * stack[0]).sum(-1) + np.linalg.slogdet(covariance)[1])
            total += logsumexp(density, axis=0, b=WEIGHTS[:, None]).sum()
        return total

    stacks = stacked(learned)
    found = minimize(lambda at: -log_likelihood(*at), [0.08, 0.05, 0.03, 0.05, 0.3], tol=1e-2).x
    places = []
    for stack in stacked(scored):
        sd = np.sqrt(covariances(stack, *found).diagonal(axis1=-2, axis2=-1))
        places.append(np.tensordot(WEIGHTS, ndtr(stack[0] / sd), 1).ravel())
    level, slope, noise, unstated = np.abs(found[:4])
    print(
        f"Accepted {kind} figures ({len(learned)}): level {level:.3f}, slope {slope:.3f}, noise "
        f"{noise:.3f}, unstated {unstated:.3f}, growth {found[4]:.2f}. Of {len(scored)} "
        f"others, the 95% interval holds {np.mean(abs(np.concatenate(places) - 0.5) < 0.475):.0%}."
    )


def pace():
    """How fast the logit of under-five mortality falls, and how long a pace lasts."""
    rows, _ = halves(pd.read_csv(DATA / "neonatal/igme_estimates.csv").query("year >= 1970"))
    level = logit(rows.pivot(index="year", columns="area", values="u5mr") / 1000)
    slope = 2 * level.diff(5)
    median = slope.stack().median()
    spread = 1.4826 * (slope.stack() - median).abs().median()
    memory = {
        lag: round(float(slope.stack().corr(slope.shift(lag).stack(), "spearman")), 2)
        for lag in (5, 10, 20)
    }
    print(
        f"Change in a decade: median {median:.2f}, robust sd {spread:.2f}. Its correlation with "
        f"the change so many years later: {memory}."
    )


def child_completeness():
    """The log of child completeness is a normal quantity, cut off at zero."""
    rows = pd.read_csv(DATA / "completeness/country_years.csv.gz").query("sex == 'both'")
    noise = np.random.default_rng(0).normal(0, ADULT_METHODS_ERROR, len(rows))
    rows = rows.assign(
        adults=np.minimum(np.log(rows.completeness) + noise, 0),
        level=np.log(1000 * rows["5q0"] / 20),
        children=np.log(rows.child_completeness),
        asked=rows.area.isin(census_errors().area) * 1.0,
    )
    rows = rows[~rows.area.isin(["AUS", "BRA", "DEU", "ITA", "MEX", "SWE"])]
    learned = rows

    def mean(part, constant, adults, level, asked):
        return constant + adults * part.adults + level * part.level + asked * part.asked

    def log_likelihood(constant, adults, level, asked, sd):
        centre = mean(learned, constant, adults, level, asked)
        short = -0.5 * ((learned.children - centre) / sd) ** 2 - np.log(abs(sd))
        return np.where(learned.children < -0.02, short, log_ndtr(centre / abs(sd))).sum()

    *line, sd = likeliest(log_likelihood, [0.1, 1.5, -0.1, 0, 0.3])
    paths = learned.pivot(index="year", columns="area", values="children")
    change = paths.diff(10)[(paths < -0.02) | (paths.shift(10) < -0.02)].stack().dropna()
    spread = 1.4826 * (change - change.median()).abs().median()
    print(
        f"Child completeness ({len(learned)} years): constant {line[0]:.2f}, adults {line[1]:.2f}, "
        f"level {line[2]:.2f}, asked in a census {line[3]:.2f}, sd {sd:.2f}. "
        f"While it is short, its change in a decade has a median of "
        f"{change.median():.2f}, a robust sd of {spread:.2f} and tails of "
        f"{np.sqrt(np.log(change.std() / spread)):.2f}."
    )


def main():
    census_level()
    rows = accepted_series()
    for kind in ("census", "direct", "indirect"):
        series_errors(rows, kind)
    direct = halves(rows[rows.kind == "direct"])[0]
    medians = direct.error.groupby(direct.source.str.contains("Demographic and Health")).median()
    print(f"Median error of a direct rate: DHS {medians[True]:.3f}, others {medians[False]:.3f}.")
    pace()
    child_completeness()


if __name__ == "__main__":
    main()
