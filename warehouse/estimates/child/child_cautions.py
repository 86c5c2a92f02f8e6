"""When a figure of child mortality should be quoted with care."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from brasshouse.warehouse.estimates.child import disagreement
from brasshouse.warehouse.estimates.child.child_points import UNSTATED
from brasshouse.warehouse.estimates.child.crises import Crisis
from brasshouse.warehouse.estimates.child.level import Evidence
from brasshouse.warehouse.estimates.child.outliers import Flagged
from brasshouse.warehouse.estimates.job.areas import read_leaves
from brasshouse.warehouse.estimates.job.cautions import Caution, add_cautions, area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.covariates import far_out_values
from brasshouse.warehouse.estimates.trend.model import Fit
from brasshouse.warehouse.parsing.names import listed

INDICATORS = ("u5mr", "imr", "nmr")
MISS, MISS_DEVIATIONS = 1.3, 3.5  # of all the figures of a period from the trend
LARGE_CORRECTION = 1.25
COMPLETE = 0.95  # of adult deaths, above which a registry needs no second source

_ADULT_COMPLETENESS = """
SELECT median(value) FROM observations
WHERE indicator = 'adult_completeness' AND (used OR method = 'ggb_seg')
"""

# The highest national rates since 1950 are about 450 per 1,000, and the lowest about 2.
_IMPLAUSIBLE = """
SELECT area, min(year), max(year), value > 100 AS is_high, if(is_high, max(value), min(value))
FROM estimates WHERE indicator = 'u5mr' AND sex = 'both'
    AND (value > if(year < 1950, 600, 450) OR (value < 1.5 AND NOT extrapolated))
GROUP BY area, is_high ORDER BY ALL
"""

Note = tuple[str, float, float, str, str]  # area, first and last year, code, text


def record(
    job: Job, fit: Fit, evidence: Evidence, flagged: Flagged, unmeasured: set[Crisis]
) -> None:
    judge = _Judge(job, fit)
    first, last = job.con.execute("SELECT min(year), max(year) FROM estimates").fetchall()[0]
    notes = [
        *judge.disagreements(flagged),
        *judge.lone_sources(),
        *judge.misses(),
        *judge.implausible_levels(),
        *judge.covariates(),
        *judge.crises(evidence.crises, unmeasured),
        *judge.convergence(),
    ]
    add_cautions(
        job,
        (
            Caution(area, indicator, int(max(start, first)), int(min(end, last)), code, text)
            for area, start, end, code, text in notes
            for indicator in INDICATORS
            if start < last + 1 and end >= first
        ),
    )


@dataclass(frozen=True)
class _Judge:
    job: Job
    fit: Fit

    @cached_property
    def names(self) -> dict[str, str]:
        return area_names(self.job)

    @cached_property
    def leaves(self) -> dict[str, frozenset[str]]:
        return read_leaves(self.job)

    @cached_property
    def heard(self) -> pd.DataFrame:
        points = self.fit.points
        return points[~points.set_aside & ~points.in_crisis]

    def _mostly_within(self, areas: list[str]) -> list[str]:
        """The areas that lie mostly within these."""
        covered = frozenset().union(*(self.leaves[area] for area in areas))
        return sorted(
            a for a, parts in self.leaves.items() if 2 * len(parts & covered) > len(parts)
        )

    def disagreements(self, flagged: Flagged) -> Iterator[Note]:
        named = set()
        for gap in disagreement.find(self.job, self.fit.points).itertuples():
            pair = self.heard[self.heard.source.isin([gap.source, gap.source_low])]
            text = (
                f"The sources disagree: {gap.sentence}. The estimate is a compromise, and the "
                "differences between areas are as doubtful as its level."
            )
            for area in self._mostly_within(pair.area.unique().tolist()):
                if area not in named:
                    named.add(area)
                    yield area, pair.year.min(), np.inf, "sources_disagree", text
        for series in flagged.series.itertuples():
            fate = "It was set aside" if series.set_aside else "The estimate gives it little weight"
            text = (
                f"In {self.names[series.area]}, {series.source} gives {series.ratio:.2f} times the "
                f"estimated under-five mortality. {fate}."
            )
            if series.area not in named:
                yield series.area, series.first, series.last, "sources_disagree", text

    def lone_sources(self) -> Iterator[Note]:
        """A registry whose adults are measured as complete, or that is declared so, is enough."""
        heard = self.heard
        adults = self.job.con.execute(_ADULT_COMPLETENESS).fetchall()[0][0] or 0
        is_sure = np.isinf(heard.completeness) | (heard.method == "registry") & (adults > COMPLETE)
        by_leaf: dict[str, set[str]] = {}
        for area, source in heard[["area", "source"]].drop_duplicates().itertuples(index=False):
            for leaf in self.leaves[area]:
                by_leaf.setdefault(leaf, set()).add(source)
        sure, registries = set(heard.source[is_sure]), set(heard.source[heard.kind == "registry"])
        corrections = (heard.fitted / heard.steady).groupby(heard.area).median()
        for area, parts in sorted(self.leaves.items()):
            sources = set().union(*(by_leaf.get(leaf, ()) for leaf in parts))
            if len(sources) != 1 or sources <= sure:
                continue
            (source,), name = sources, self.names[area]
            text = f"The estimate for {name} rests on one source ({source}), which nothing checks."
            if source in registries:
                text += " If that registry is known to be complete, set registry.complete."
            yield area, -np.inf, np.inf, "single_source", text
            if source in registries and (times := corrections.get(area, 1)) > LARGE_CORRECTION:
                text = (
                    f"The estimate for {name} is {times:.1f} times the registered rate. That "
                    "correction comes from the completeness of adult deaths, and is a rough one."
                )
                yield area, -np.inf, np.inf, "large_correction", text

    def misses(self) -> Iterator[Note]:
        """Periods in which every figure for an area lies well to one side of its trend."""
        points = self.heard[~np.isfinite(self.heard.completeness)]
        periods = points.assign(
            period=points.year // disagreement.PERIOD * disagreement.PERIOD,
            ratio=points.value / points.fitted,
            variance=(points.se / points.fitted).fillna(UNSTATED) ** 2,
        ).groupby(["area", "period"], as_index=False)
        cells = periods.agg(
            lowest=("ratio", "min"),
            highest=("ratio", "max"),
            ratio=("ratio", "mean"),
            variance=("variance", "mean"),
            figures=("ratio", "size"),
            sources=("source", frozenset),
        )
        error = np.sqrt(cells.variance / cells.figures)
        is_far = (cells.lowest > MISS) | (cells.highest < 1 / MISS)
        missed = cells[is_far & ((cells.ratio - 1).abs() > MISS_DEVIATIONS * error)]
        for area, own in missed.groupby("area"):
            first, last = own.period.min(), own.period.max() + disagreement.PERIOD - 1
            worst = own.loc[(own.ratio - 1).abs().idxmax()]
            text = (
                f"In {self.names[area]} around {worst.period + 2:.0f}, the figures of "
                f"{listed(sorted(worst.sources))} are {worst.ratio:.2f} times the estimate. They "
                "may be wrong, or a crisis may have struck."
            )
            yield area, first, last, "poor_fit", text

    def implausible_levels(self) -> Iterator[Note]:
        found = self.job.con.execute(_IMPLAUSIBLE).fetchall()
        if found:
            self.job.warn(
                "Under-five mortality is outside the range that any country has recorded in "
                f"{listed([self.names[row[0]] for row in found])}. Check the units and the columns "
                "of the sources."
            )
        for area, first, last, is_high, value in found:
            text = (
                f"Under-five mortality in {self.names[area]} reaches {value:.3g} per 1,000, which "
                f"is {'higher' if is_high else 'lower'} than any country has recorded in normal "
                "times. Check the units and the columns of the sources."
            )
            yield area, first, last, "implausible_level", text

    def covariates(self) -> Iterator[Note]:
        for name, area, year, value, usual in far_out_values(self.job, self.fit.hierarchy.leaves):
            text = (
                f"The covariate {name} is {value:.6g} in {self.names[area]} in {year}, far outside "
                f"the other areas, whose median is {usual:.6g}. The fit ignores that value, so "
                "please check it."
            )
            self.job.warn(text)
            yield area, -np.inf, np.inf, "covariate_outlier", text

    def crises(self, crises: list[Crisis], unmeasured: set[Crisis]) -> Iterator[Note]:
        spikes = [f"{self.names[c.area]} in {c.first_year}" for c in crises if c.name is None]
        if spikes:
            self.job.warn(
                f"Under-five mortality spikes in {listed(spikes)}. Each spike is kept in its own "
                "year, and left out of the trend."
            )
        for crisis in crises:
            where = self.names[crisis.area]
            if crisis.name is None:
                text = (
                    f"The figures for {where} spike in {crisis.first_year}. The spike is kept, but "
                    "a backlog of registrations would look the same."
                )
            elif crisis in unmeasured:
                text = (
                    f"Nothing measures the toll of {crisis.name} in {where}, so only the interval "
                    "allows for it. Load its under-five deaths, with a population or births."
                )
                self.job.warn(text)
            else:
                text = f"The estimate includes the excess deaths of {crisis.name} in {where}."
            for area in self._mostly_within([crisis.area]):
                yield area, crisis.first_year, crisis.last_year, "crisis", text

    def convergence(self) -> Iterator[Note]:
        if (checks := self.job.diagnostics.get("u5mr")) and not checks.converged:
            text = "The sampler did not converge, so do not rely on the interval."
            for area in sorted(self.leaves):
                yield area, -np.inf, np.inf, "not_converged", text
