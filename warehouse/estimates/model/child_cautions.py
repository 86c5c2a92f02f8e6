"""When the sources of child mortality call for care in quoting a figure."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.evidence.child_shares import UNSTATED
from brasshouse.warehouse.estimates.job.areas import read_leaves
from brasshouse.warehouse.estimates.job.cautions import (
    ALWAYS,
    OF_CHILDREN,
    Caution,
    add_cautions,
    area_names,
)
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model import disagreement
from brasshouse.warehouse.estimates.model.basis import Basis
from brasshouse.warehouse.estimates.model.covariates import far_out_values
from brasshouse.warehouse.estimates.model.summaries import Summaries
from brasshouse.warehouse.parsing.names import listed

MISS, MISS_DEVIATIONS = 1.3, 3.5  # of all the figures of a period from the trend
LARGE_CORRECTION = 1.25
COMPLETE = 0.95  # of adult deaths, above which a registry needs no second source

# The highest national rates since 1950 are about 450 per 1,000, and the lowest about 2.
_IMPLAUSIBLE = """
SELECT area, min(year), max(year), arg_max(value, abs(ln(value / 30)))
FROM estimates WHERE indicator = 'u5mr' AND sex = 'both'
    AND (value > if(year < 1950, 600, 450) OR (value < 1.5 AND NOT extrapolated))
GROUP BY area, value > 100 ORDER BY ALL
"""

DISAGREE = N_(
    "The sources disagree: {high} is {excess:.0%} above {low} in {first}-{last}. The estimate "
    "is a compromise, and the differences between areas are as doubtful as its level."
)
SET_ASIDE = N_(
    "In {area}, {source} gives {ratio:.2f} times the estimated under-five mortality. It was "
    "set aside."
)
FAR = N_(
    "In {area}, {source} gives {ratio:.2f} times the estimated under-five mortality. The "
    "estimate gives it little weight."
)
ONE_SOURCE = N_(
    "The estimate of child mortality in {area} rests on one source ({source}), which nothing "
    "checks."
)
ONE_REGISTRY = N_(
    "The estimate of child mortality in {area} rests on one source ({source}), which nothing "
    "checks. If that registry is known to be complete, set `registry.complete`."
)
CORRECTED = N_(
    "The estimate of child mortality in {area} is {ratio:.1f} times the recorded rate. No "
    "other source measures it, so that correction is a rough one."
)
MISSED = N_(
    "In {area} around {year}, the figures of {sources} are {ratio:.2f} times the estimate. "
    "They may be wrong, or a crisis may have struck."
)
IMPLAUSIBLE = N_(
    "Under-five mortality in {area} reaches {value:.3g} per 1,000, outside the range that any "
    "country has recorded in normal times. Check the units and the columns of the sources."
)
COVARIATE = N_(
    "The covariate {name} is {value:.6g} in {area} in {year}, far outside the other areas, "
    "whose median is {usual:.6g}. The fit ignores that value, so please check it."
)

Note = tuple[
    str, tuple[float, float], str, str, dict[str, object]
]  # area, years, code, text, fields


def record(
    job: Job, basis: Basis, summaries: Summaries, points: pd.DataFrame, far: pd.DataFrame
) -> None:
    """`points` are the figures beside the fit, and `far` the series that lie far from it."""
    country, judge = basis.inputs.country, _Judge(job, points)
    adults = summaries["adult_completeness"][country.tree.root, 0, -1][
        basis.all_ages.any(axis=(0, 1))
    ]
    is_good = not basis.inputs.completeness.empty and adults.mean() > COMPLETE
    leaves = [country.tree.areas[area] for area in country.units if not country.tree.parts[area]]
    notes = [
        *judge.disagreements(far),
        *judge.lone_sources(is_good),
        *judge.misses(),
        *judge.implausible_levels(),
        *judge.covariates(leaves),
    ]
    add_cautions(
        job,
        (
            Caution(area, OF_CHILDREN, years, code, text, {"area": judge.names[area], **fields})
            for area, years, code, text, fields in notes
        ),
    )


@dataclass(frozen=True)
class _Judge:
    job: Job
    points: pd.DataFrame

    @cached_property
    def names(self) -> dict[str, str]:
        return area_names(self.job)

    @cached_property
    def leaves(self) -> dict[str, frozenset[str]]:
        return read_leaves(self.job)

    @cached_property
    def heard(self) -> pd.DataFrame:
        return self.points[~self.points.set_aside & ~self.points.in_crisis]

    def disagreements(self, far: pd.DataFrame) -> Iterator[Note]:
        named = set()
        for gap in disagreement.find(self.job, self.points).itertuples():
            pair = self.heard[self.heard.source.isin([gap.source, gap.source_low])]
            covered = frozenset().union(*(self.leaves[area] for area in pair.area.unique()))
            first = int(gap.period)
            fields = {
                "high": gap.source,
                "low": gap.source_low,
                "excess": gap.ratio - 1,
                "first": first,
                "last": first + disagreement.PERIOD - 1,
            }
            for area, parts in sorted(self.leaves.items()):
                if area not in named and 2 * len(parts & covered) > len(parts):
                    named.add(area)
                    yield area, (pair.year.min(), ALWAYS[1]), "sources_disagree", DISAGREE, fields
        for series in far.itertuples():
            if series.area not in named:
                text, fields = (
                    SET_ASIDE if series.set_aside else FAR,
                    {"source": series.source, "ratio": series.ratio},
                )
                yield series.area, (series.first, series.last), "sources_disagree", text, fields

    def lone_sources(self, is_good_registry: bool) -> Iterator[Note]:
        """A registry whose adults are measured as complete, or that is declared so, is enough."""
        heard = self.heard
        is_sure = heard.known_complete | (heard.method == "registry") & is_good_registry
        by_leaf: dict[str, set[str]] = {}
        for area, source in heard[["area", "source"]].drop_duplicates().itertuples(index=False):
            for leaf in self.leaves[area]:
                by_leaf.setdefault(leaf, set()).add(source)
        sure, registries = set(heard.source[is_sure]), set(heard.source[heard.kind == "registry"])
        sums = heard.groupby("area")[["fitted", "value"]].sum()
        for area, parts in sorted(self.leaves.items()):
            sources = set().union(*(by_leaf.get(leaf, ()) for leaf in parts))
            if len(sources) != 1 or sources <= sure:
                continue
            (source,) = sources
            yield (
                area,
                ALWAYS,
                "single_source",
                ONE_REGISTRY if source in registries else ONE_SOURCE,
                {"source": source},
            )
            if (
                source in registries
                and area in sums.index
                and sums.fitted[area] > LARGE_CORRECTION * sums.value[area] > 0
            ):
                yield (
                    area,
                    ALWAYS,
                    "large_correction",
                    CORRECTED,
                    {"ratio": sums.fitted[area] / sums.value[area]},
                )

    def misses(self) -> Iterator[Note]:
        """Periods in which every figure for an area lies well to one side of its trend."""
        points = self.heard[~self.heard.may_be_short]
        points = points.assign(
            period=points.year // disagreement.PERIOD * disagreement.PERIOD,
            ratio=points.value / points.fitted,
            variance=(points.se / points.fitted).fillna(UNSTATED) ** 2,
        )
        periods = pd.concat([points, *self._of_parents(points)]).groupby(
            ["area", "period"], as_index=False
        )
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
            worst = own.loc[(own.ratio - 1).abs().idxmax()]
            fields = {
                "year": int(worst.period) + 2,
                "sources": sorted(worst.sources),
                "ratio": worst.ratio,
            }
            yield (
                area,
                (own.period.min(), own.period.max() + disagreement.PERIOD - 1),
                "poor_fit",
                MISSED,
                fields,
            )

    def _of_parents(self, points: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Each source's mean ratio in a period, for the areas in most of whose parts it has one."""
        for area, parts in sorted(self.leaves.items()):
            if len(parts) > 1:
                means = (
                    points[points.area.isin(parts)]
                    .groupby(["period", "source"], as_index=False)
                    .agg(
                        ratio=("ratio", "mean"),
                        variance=("variance", "mean"),
                        covered=("area", "nunique"),
                    )
                )
                yield means[2 * means.covered > len(parts)].assign(
                    area=area, variance=means.variance / means.covered
                )

    def implausible_levels(self) -> Iterator[Note]:
        found = self.job.con.execute(_IMPLAUSIBLE).fetchall()
        if found:
            self.job.warn(
                "Under-five mortality is outside the range that any country has recorded in "
                f"{listed([self.names[row[0]] for row in found])}. Check the units and the columns "
                "of the sources."
            )
        for area, first, last, value in found:
            yield area, (first, last), "implausible_level", IMPLAUSIBLE, {"value": value}

    def covariates(self, leaves: list[str]) -> Iterator[Note]:
        for name, area, year, value, usual in far_out_values(self.job, leaves):
            fields = {"name": name, "year": year, "value": value, "usual": usual}
            self.job.warn(COVARIATE.format(area=self.names[area], **fields))
            yield area, ALWAYS, "covariate_outlier", COVARIATE, fields
