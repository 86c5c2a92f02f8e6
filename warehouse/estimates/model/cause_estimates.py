"""Each area's draws into `cause_estimates` and the indicator `ncd_mortality`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from brasshouse.estimation.causes import shares
from brasshouse.estimation.causes.draws import CauseDeaths, CauseDrawing, CauseFigures
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.rates import SEXES
from brasshouse.estimation.surface import summarise
from brasshouse.sql.tables.causes import CAUSE_ESTIMATES
from brasshouse.warehouse.estimates.model.basis import Marks
from brasshouse.warehouse.estimates.model.cause_counts import CauseCounts
from brasshouse.warehouse.estimates.model.publish import Publisher
from brasshouse.warehouse.estimates.registry.inputs import Registry

NCD = "ncd_mortality"
FEWEST_DEATHS = 0.005  # a cause with fewer has no row


@dataclass(frozen=True)
class CauseEstimates:
    """Masks are [area, year], for the years that have causes."""

    publisher: Publisher
    counts: CauseCounts
    completeness: dict[int, np.ndarray] = field(default_factory=dict, init=False)  # [year]
    _sums: dict[int, CauseDeaths] = field(default_factory=dict, init=False)

    @property
    def country(self) -> Country:
        return self.publisher.basis.inputs.country

    @property
    def registry(self) -> Registry:
        return self.counts.registry

    @cached_property
    def years(self) -> np.ndarray:
        """Their places among the model's."""
        return np.asarray(self.registry.years[self.counts.years] - self.country.years[0])

    @cached_property
    def shares(self) -> dict[int, shares.Shares]:
        return shares.of_every_area(self.country.tree, self.counts.deaths, self.counts.categories)

    @cached_property
    def has_causes(self) -> np.ndarray:
        return np.asarray(self.counts.deaths[..., self.counts.is_defined].any(axis=(1, 3, 4)))

    @cached_property
    def _measured(self) -> np.ndarray:
        """Where the causes cover both sexes and all ages, for most of the people."""
        measured = np.zeros((len(self.has_causes), len(self.country.years)), bool)
        whole = np.isfinite(self.registry.deaths.reported).all(axis=(1, 3))[:, self.counts.years]
        measured[:, self.years] = self.has_causes & whole
        return np.asarray(self.country.tree.spread(measured)[:, self.years])

    @cached_property
    def _summed(self) -> np.ndarray:
        """Where an area is the sum of its parts, since most of its people's areas have causes."""
        summed = np.zeros_like(self._measured)
        for area in range(len(summed)):
            if parts := self.country.parts(area):
                weights = self.country.tree.shares[area][:, self.years]
                summed[area] = (self._measured[parts] * weights).sum(axis=0) >= 0.5
        return summed

    @cached_property
    def _estimated(self) -> np.ndarray:
        """An area without causes in a year takes its parent's, if the areas beside it have them."""
        estimated = self._measured.copy()
        for area, parts in self.country.tree.divided:
            estimated[parts] |= self._summed[area]
        return estimated

    @cached_property
    def _wholes(self) -> dict[int, list[int]]:
        wholes: dict[int, list[int]] = {}
        for area in np.flatnonzero(self._summed.any(axis=1)).tolist():
            for part in self.country.parts(area):
                wholes.setdefault(part, []).append(area)
        return wholes

    @cached_property
    def _drawing(self) -> CauseDrawing:
        job, kept = self.publisher.job, self.counts.is_defined

        def of_both_sexes(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values[..., kept], (2, *values.shape[1:-1], kept.sum()))

        defined = {
            area: replace(
                each,
                shares=of_both_sexes(each.shares),
                variance=of_both_sexes(each.variance),
                borrowed=of_both_sexes(each.borrowed),
            )
            for area, each in self.shares.items()
        }
        return CauseDrawing(defined, self.years, int(job.settings["draws"]), job.seed("causes"))

    def add(self, area: int, indicators: Indicators) -> None:
        registered, totals = (
            each[:, :, self.years].mean(axis=-1).sum(axis=1)
            for each in (indicators.outcome.registered, indicators.outcome.totals)
        )
        self.completeness[area] = np.minimum(registered.sum(axis=0) / totals.sum(axis=0), 1)
        if area not in self.shares or not self._estimated[area].any():
            return
        found = self._drawing.deaths(area, indicators, self._unknown(area, registered, totals))
        if area in self._sums:
            found = self._sums.pop(area).where(self._summed[area], found)
        for whole in self._wholes.get(area, ()):
            self._sums[whole] = self._sums[whole] + found if whole in self._sums else found
        members = self.counts.members[:, self.counts.is_defined]
        figures = CauseFigures(found, indicators, self.years, members)
        self._write_causes(area, figures)
        self._write_ncd_mortality(area, figures)

    def _unknown(self, area: int, registered: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """[sex, year, cause]: the share of deaths that are unregistered or were redistributed."""
        kept = self.counts.is_defined
        before, after = (
            self.counts.deaths[area].sum(axis=2),
            self.shares[area].redistributed.sum(axis=2),
        )
        counted = before.sum(axis=-1) * len(before) / 2
        counted = np.minimum(registered, counted + 3 * np.sqrt(counted + 1))  # less in a gap
        told = (before[..., kept] + 1) / (after[..., kept] + 1)
        return np.asarray(1 - np.minimum(counted / totals, 1)[..., None] * told)

    def _published(self, area: int) -> np.ndarray:
        """[men women and both, year]."""
        by_sex = len(self.registry.sexes) == 2
        counted = self.publisher.basis.marks["total_deaths"].published[area][:, self.years]
        return np.asarray(counted & self._estimated[area] & [[by_sex], [by_sex], [True]])

    def _write_causes(self, area: int, figures: CauseFigures) -> None:
        deaths = figures.summary(figures.deaths, "total_deaths")
        rates = figures.summary(figures.rates, "standardised_rate")
        sex, year, cause = np.nonzero(
            self._published(area)[..., None] & (deaths[0] >= FEWEST_DEATHS)
        )
        names = ("deaths", "lower", "upper", "rate", "rate_lower", "rate_upper")
        values = np.concatenate([deaths, rates])[:, sex, year, cause].round(4)
        labels = {
            name: pa.array(column, pa.string(), from_pandas=True).take(cause)
            for name, column in self.counts.causes.items()
        }
        self.publisher.write(
            CAUSE_ESTIMATES,
            {
                "area": pa.repeat(self.country.tree.areas[area], len(sex)),
                "sex": pa.array(SEXES).take(sex),
                "year": self.country.years[self.years[year]],
                **labels,
                **dict(zip(names, values, strict=True)),
                "basis": pa.array(["model", "data"]).take(self._measured[area, year].astype(int)),
            },
        )

    def _write_ncd_mortality(self, area: int, figures: CauseFigures) -> None:
        """It needs ICD-10 codes, since a label does not say whether it is one of the diseases."""
        lender = area if self.has_causes[area].all() else self.country.tree.root
        coded, missing = (self.counts.quality[name][lender] for name in ("coded", "missing"))
        published = self._published(area) & (coded > 0.9 * (self.counts.total[lender] - missing))
        if not published.any():
            return
        is_ncd = np.array([each.is_ncd for each in self.counts.categories])[self.counts.is_defined]
        drawn = figures.ncd_mortality(is_ncd)
        draws = np.zeros((3, len(self.country.years), drawn.shape[-1]), np.float32)
        marks = Marks(*np.zeros((3, len(self._measured), *draws.shape[:2]), bool))
        draws[:, self.years], marks.published[area][:, self.years] = drawn, published
        marks.measured[area][:, self.years] = self._measured[area]
        self.publisher.add_indicator(area, NCD, marks, draws, np.array(summarise(draws)))
