"""How under-five deaths divide by age and sex, in a source that gives the parts beside the whole.

A ratio within one source is free of that source's bias. Each series is pooled over its recall, or
over a decade of a running record.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import logit
from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.child_mortality import SERIES, steadied
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot, Quantity
from brasshouse.estimation.model.priors import REVISED
from brasshouse.estimation.model.solve.sizes import Prior

SHARE_BIAS = Prior(
    "share_bias", N_("A source's misreporting of children's ages at death"), REVISED, 0.06, 0.4, 4
)
SHARE_NOISE = Prior(
    "share_noise", N_("Further error of one share of infants or newborns"), REVISED, 0.07, 0.5, 4
)
SEX_NOISE = Prior(
    "sex_noise", N_("Error of one ratio of boys' mortality to girls'"), REVISED, 0.025, 0.5, 4
)
UNSTATED = 0.07  # relative error assumed of a rate that states none
USUAL_SHARES = {"imr": 0.7, "nmr": 0.4}


def _of_age(indicator: str) -> Quantity:
    def of(surfaces: np.ndarray, _: np.ndarray) -> np.ndarray:
        infant, under_five = rates.child_mortality(surfaces)
        young = infant if indicator == "imr" else rates.neonatal_mortality(surfaces, infant)
        return np.asarray(rates.with_both_by_births(young) / rates.with_both_by_births(under_five))

    return Quantity(of, (*rates.OF_CHILDREN, rates.NEWBORN), "logit")


def _of_boys(indicator: str) -> Quantity:
    def of(surfaces: np.ndarray, _: np.ndarray) -> np.ndarray:
        dying = rates.child_mortality(surfaces)[indicator == "u5mr"]
        return np.broadcast_to(dying[0] / dying.sum(axis=0), (3, dying.shape[1]))

    return Quantity(of, (*rates.OF_CHILDREN, *rates.SCHEDULE[:, :2].flat), "logit")


@dataclass(frozen=True)
class ChildShares:
    """`rows` has area, sex, indicator, source, series, kind, place, is_ready_made, year, recall,
    value and se. Rows of one series at the same `place` describe the same children."""

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        both = self.rows[self.rows.sex == 2]
        for indicator in USUAL_SHARES:
            yield self._by_age(
                both[both.indicator == indicator], both[both.indicator == "u5mr"], indicator, pilot
            )
        for indicator in ("u5mr", "imr"):
            yield self._by_sex(self.rows[self.rows.indicator == indicator], indicator)

    def _by_age(
        self, young: pd.DataFrame, whole: pd.DataFrame, indicator: str, pilot: Pilot | None
    ) -> Figures:
        """A ready-made rate with no 5q0 of its own is set against the pilot's, and says less."""
        key = [*SERIES, "place"]
        pairs = young.merge(whole[[*key, "value", "se"]], "left", key, suffixes=("", "5"))
        pairs = pairs[pairs.value5.notna() | (pairs.is_ready_made & (pilot is not None))]
        fitted = pairs.value5
        if pilot and len(pairs):
            fitted = rates.with_both_by_births(
                rates.child_mortality(pilot.at(pairs.area, pairs.year)[0])[1]
            )[2]
        under_five = pairs.value5.fillna(pd.Series(fitted, pairs.index))
        deaths = ((under_five / pairs.se5) ** 2).fillna(UNSTATED**-2)
        own_deaths = np.fmin((pairs.value / pairs.se) ** 2, UNSTATED**-2)
        # A registry that misses children misses the youngest most, so its share says less.
        missed = np.clip(1 - under_five / fitted, 0, 1) * (pairs.kind == "registry")
        weight = (1 / (1 / deaths + missed**2)).where(pairs.value5.notna(), own_deaths / 4)
        pairs = pairs.assign(weight=weight, share=(pairs.value / under_five).clip(upper=0.999))
        rows = _pooled(pairs[(under_five > 0) & (weight > 0)], USUAL_SHARES[indicator])
        errors = [
            Error(SHARE_BIAS, [indicator, rows.source]),
            Error(SHARE_NOISE, [indicator, rows.index]),
        ]
        return Figures(f"share of {indicator}", _of_age(indicator), rows, errors)

    def _by_sex(self, rows: pd.DataFrame, indicator: str) -> Figures:
        key = [*SERIES, "place"]
        pairs = rows[rows.sex == 0].merge(rows[rows.sex == 1], on=key, suffixes=("", "_girls"))
        total = pairs.value + pairs.value_girls
        variance = (4 * (pairs.se**2 + pairs.se_girls**2) / total**2).fillna(2 * UNSTATED**2)
        pairs = pairs.assign(weight=4 / variance, share=(pairs.value / total).clip(upper=0.999))
        pooled = _pooled(pairs[total > 0], 0.535)
        errors = [Error(SEX_NOISE, [indicator, pooled.index])]
        return Figures(f"{indicator} by sex", _of_boys(indicator), pooled, errors)


def _pooled(pairs: pd.DataFrame, usual: float) -> pd.DataFrame:
    """The weighted mean `share` of each series, as a logit. `weight` is a number of deaths."""
    decade = (pairs.year // 10).where(pairs.recall.isna(), 0).rename("decade")
    weighted = pairs[["year", "share"]].mul(pairs.weight, axis=0).assign(weight=pairs.weight)
    sums = weighted.groupby([*(pairs[key] for key in SERIES), decade]).sum().reset_index()
    share, year = (sums.share / sums.weight).to_numpy(), sums.year / sums.weight
    se = np.sqrt(
        np.where(share > 0, share * (1 - share), 0.5 / sums.weight) / sums.weight
    ).to_numpy()
    near, error = steadied(share, se, np.full(len(sums), usual))
    slope = 1 / (near * (1 - near))
    value, se = logit(near) + (share - near) * slope, error * slope
    return sums[SERIES].assign(sex=2, start=year - 0.5, end=year + 0.5, value=value, se=se)
