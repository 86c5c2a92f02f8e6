"""What the findings are about, and how they quote a figure."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from brasshouse.app import language, notices, words
from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot


@dataclass(frozen=True)
class Subject:
    """An area, with the indicator and year that its findings lead with."""

    snapshot: Snapshot
    area: str
    indicator: str
    sex: str
    year: int

    @property
    def name(self) -> str:
        return notices.in_sentence(self.snapshot, self.area)

    @property
    def measure(self) -> words.Measure:
        return words.MEASURES[self.indicator]

    @property
    def view(self) -> tuple[str, str, int]:
        return self.indicator, self.sex, self.year

    def figure(self, indicator: str, sex: str = "both") -> Any:
        """The area's estimate in the indicator's latest year with data, or None."""
        curve = estimates.curves(self.snapshot, [self.area], indicator, sex)
        if curve.empty:
            return None
        year = estimates.years(self.snapshot, indicator, sex)[1]
        return next(curve[curve["year"] <= year].tail(1).itertuples(), None)

    def parts(self) -> pd.DataFrame:
        """The areas to compare: those of the usual level in a country, and an area's own parts."""
        snapshot = self.snapshot
        if self.area != snapshot.root:
            return estimates.parts(snapshot, self.area, *self.view)
        depth = estimates.usual_level(estimates.levels(snapshot, self.indicator, self.sex))
        return estimates.ranking(snapshot, *self.view, depth).query("not is_root")


def subject(snapshot: Snapshot, area: str) -> Subject | None:
    """Under-five mortality leads where it is estimated, and otherwise the next indicator."""
    fitted = estimates.series(snapshot, area, fitted=True)
    for indicator in words.MEASURES:
        for sex in fitted["sex"][fitted["indicator"] == indicator]:
            return Subject(
                snapshot, area, indicator, sex, estimates.years(snapshot, indicator, sex)[1]
            )
    return None


def named(indicator: str) -> str:
    """Such as `infant mortality`."""
    return language.in_sentence(words.MEASURES[indicator].name)


def quoted(row: Any, *, unit: bool = True) -> str:
    """Such as `16.2 per 1,000 (14.1 to 18.0; modelled)`."""
    measure = words.MEASURES[row.indicator]
    value = measure.with_unit(row.value) if unit else measure.text(row.value)
    footing = "" if row.footing == "measured" else f"; {words.FOOTINGS[row.footing].lower()}"
    return f"{value} ({measure.interval(row.lower, row.upper)}{footing})"


def bracketed(value: float, lower: float, upper: float, spec: str, sign: str = "") -> str:
    """Such as `30% (25 to 35)`."""
    interval = words.between(language.number(lower, spec), language.number(upper, spec))
    return f"{language.fill(f'{{:{spec}}}{sign}', value)} ({interval})"


def deaths(value: float, lower: float, upper: float) -> str:
    """A number of deaths, to three significant figures."""
    middle, low, high = (float(f"{number:.3g}") for number in (value, lower, upper))
    return bracketed(middle, low, high, ",.0f")
