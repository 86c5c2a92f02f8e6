"""The few figures that a reader wants first, each as a label, a figure and a remark."""

from typing import Any

import pandas as pd

from brasshouse.app import words
from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot

Card = tuple[str, str, str]

UNJUDGED = {
    "MDG 4": "MDG 4 is not judged, since it needs estimates for both 1990 and 2015.",
    "SDG 3.2": "SDG 3.2 is not judged, since it needs an estimate for 2030.",
}


def _card(label: str, row: Any, measure: words.Measure) -> Card:
    remark = f"95% interval {measure.interval(row.lower, row.upper)}"
    footing = "" if row.footing == "measured" else f", {row.footing}"
    caution = "" if pd.isna(row.caution) else "\n△ Quote with care"
    return label, measure.with_unit(row.value), remark + footing + caution


def of_country(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> list[Card]:
    measure, rows = (
        words.MEASURES[indicator],
        estimates.ranking(snapshot, indicator, sex, year, depth),
    )
    cards = [_card(f"{row.name}, {year}", row, measure) for row in rows.itertuples() if row.is_root]
    others = [row for row in rows.itertuples() if not row.is_root]
    if len(others) > 1:
        cards.append(_card(f"Highest estimate: {others[0].name}", others[0], measure))
        cards.append(_card(f"Lowest estimate: {others[-1].name}", others[-1], measure))
    return cards


def of_curve(curve: pd.DataFrame, measure: words.Measure) -> str:
    """The last estimate that is measured, or else the last before the projection, as a sentence."""
    for footing, what in {"measured": "", "modelled": ", as modelled"}.items():
        for row in curve[curve["footing"] == footing].tail(1).itertuples():
            return (
                f"{measure.with_unit(row.value)} in {row.year}{what} "
                f"(95% interval {measure.interval(row.lower, row.upper)})."
            )
    return ""
