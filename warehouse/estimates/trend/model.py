"""The trend model over a warehouse's areas: what every fit calls."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from brasshouse.estimation.trend import fit as model
from brasshouse.estimation.trend.design import Design, design
from brasshouse.estimation.trend.evidence import Points, Territory
from brasshouse.estimation.trend.hierarchy import Hierarchy
from brasshouse.estimation.trend.prior import Floats, Ints, Prior
from brasshouse.estimation.trend.surface import Surface
from brasshouse.warehouse.estimates.job.areas import Basis, read_hierarchy, read_patterns
from brasshouse.warehouse.estimates.job.job import Diagnostics, Job
from brasshouse.warehouse.estimates.trend.covariates import read_covariates

QUIET_SECONDS = 15
_NAMES = ("source", "series", "method", "programme", "kind")
_FIGURES = ("year", "value", "se", "recall", "completeness")
_FLAGS = ("hidden", "in_crisis", "whole")


@dataclass(frozen=True)
class Fit:
    """All is on the natural scale.

    `points` are the given rows with `set_aside`, `fitted` (the trend there), `steady` (the trend
    with the bias of the series) and `expected` (from the covariates and the shared trend alone).
    """

    units: Surface  # the areas with a trend of their own
    hierarchy: Hierarchy
    points: pd.DataFrame
    signal: Floats  # point, draw: what each row would be without sampling error
    seed: int
    design: Design
    learned: model.Learned

    @property
    def surface(self) -> Surface:
        """Every area."""
        return self.everywhere(self.units.draws)

    def everywhere(self, draws: Floats) -> Surface:
        """Other draws for the same units and years, with the areas that they make up."""
        units = Surface(self.units.areas, self.units.years, draws)
        return self.hierarchy.aggregate(units, np.random.default_rng(self.seed))

    def units_of(self, area: str) -> Ints:
        """The places of the units that make up an area."""
        if area in self._places:
            return np.array([self._places[area]])
        return np.concatenate([self.units_of(part) for part in self.hierarchy.splits[area].parts])

    @cached_property
    def _places(self) -> dict[str, int]:
        return {area: index for index, area in enumerate(self.units.areas)}


def fit_trend(
    job: Job,
    name: str,
    points: pd.DataFrame,
    prior: Prior,
    years: Ints,
    *,
    covariates: bool = True,
    basis: Basis = "population",
) -> Fit:
    """Fit rows of area, year, value, se and source, and draw the trends for `years`.

    The other fields of `Points` are optional columns.
    """
    span = np.r_[years, points.year.to_numpy(float)]
    grid = np.arange(math.floor(span.min()) - 1, math.floor(span.max()) + 2)
    hierarchy = read_hierarchy(job, grid, basis)
    leaves = hierarchy.leaves
    regressors = (
        read_covariates(job, leaves, grid) if covariates else np.zeros((len(leaves), len(grid), 0))
    )
    seed = job.seed(name)
    # The matrices are small, so more threads only cost time and change the last digits.
    with threadpool_limits(1):
        patterns = read_patterns(job, leaves)
        territory = Territory.of(hierarchy, set(points.area), grid, patterns, regressors)
        arrays, order = _arrays(points, territory)
        terms = design(arrays, territory, prior)
        learned = _learn(job, name, terms)
        draws = model.draw(terms, learned, int(job.settings["draws"]), seed)
    back = np.argsort(order)
    fitted = terms.read(draws.trend.mean(axis=-1, keepdims=True))[:, 0]
    trend = prior.from_link(draws.trend[:, years - grid[0]])
    return Fit(
        Surface(territory.areas[: territory.units], years, trend),
        read_hierarchy(job, years, basis),
        points.assign(
            set_aside=learned["wild"][back],
            fitted=prior.from_link(fitted[back]),
            steady=prior.from_link(draws.steady[back]),
            expected=prior.from_link(draws.expected[back]),
        ),
        prior.from_link(draws.signal[back]),
        seed,
        terms,
        learned,
    )


def _arrays(rows: pd.DataFrame, territory: Territory) -> tuple[Points, Ints]:
    """The rows in one fixed order, and where each came from.

    Figures are cut to single precision: their last digits depend on the order of sums.
    """
    method = rows.get("method", "any")
    defaults = {
        "method": method,
        "series": method,
        "programme": "",
        "kind": "any",
        "recall": np.nan,
        "completeness": np.nan,
        **dict.fromkeys(_FLAGS, False),
    }
    rows = rows.assign(**{key: value for key, value in defaults.items() if key not in rows})
    position = {area: index for index, area in enumerate(territory.areas)}
    columns = {
        "area": rows.area.map(position).to_numpy(np.int64),
        **{key: rows[key].to_numpy(str) for key in _NAMES},
        **{key: rows[key].to_numpy(np.float32).astype(float) for key in _FIGURES},
        **{key: rows[key].to_numpy(bool) for key in _FLAGS},
    }
    columns["se"] = np.where(columns["se"] > 0, columns["se"], np.nan)
    order = np.lexsort(list(columns.values())[::-1])
    return Points(**{key: values[order] for key, values in columns.items()}), order


def _learn(job: Job, name: str, terms: Design) -> model.Learned:
    points, territory = terms.points, terms.territory
    inputs = {
        **{field.name: getattr(points, field.name) for field in fields(points)},
        **{key: getattr(territory, key) for key in ("years", "patterns", "covariates", "mixes")},
        "prior": np.array(repr(terms.prior)),
    }

    def compute() -> model.Learned:
        spoke = time.monotonic()

        def progress(draws: int) -> None:
            nonlocal spoke
            if time.monotonic() > spoke + QUIET_SECONDS:
                spoke = time.monotonic()
                job.say(f"Still fitting {name}: {draws:,} draws, of usually 800 to 2,000")

        if count := len(points.year):
            areas = len(np.unique(points.area))
            job.say(
                f"Fitting {name}: {count:,} figure{'s' * (count > 1)} in {areas:,} "
                f"area{'s' * (areas > 1)}"
            )
        return model.learn(terms, job.seed(name), progress)

    learned = job.remember(name, inputs, compute)
    if "diagnostics" in learned:
        r_hat, ess, divergences, converged = learned["diagnostics"].tolist()
        job.diagnostics[name] = Diagnostics(r_hat, ess, int(divergences), bool(converged))
        if not converged:
            job.warn(
                f"POOR FIT of {name}: R-hat {r_hat:.3f} (at most 1.01 is sound), effective sample "
                f"size {ess:.0f} (at least 400), {divergences:.0f} divergences (none). Do not "
                "rely on its intervals. Look in `observations` for sources that contradict each "
                "other, and exclude the wrong one."
            )
    return learned
