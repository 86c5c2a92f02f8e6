"""The few figures that a reader wants first, each as a label, a figure and a remark."""

from typing import Any

import pandas as pd

from brasshouse.app import language, words
from brasshouse.app.language import N_, Terms, _
from brasshouse.warehouse.browsing import estimates, order
from brasshouse.warehouse.browsing.snapshot import Snapshot

Card = tuple[str, str, str]

UNJUDGED = Terms({
    "MDG 4": N_("MDG 4 is not judged, since it needs estimates for both 1990 and 2015."),
    "SDG 3.2": N_("SDG 3.2 is not judged, since it needs an estimate for 2030."),
})  # fmt: skip
UNRANKED = Terms({
    "sources disagree": N_(
        "The sources disagree, so any order of the areas may be wrong. They are not ranked by "
        "this measure."),
    "no clear difference": N_(
        "No area differs clearly from the rest, so they are not ranked by this measure."),
})  # fmt: skip


def _interval(row: Any, measure: words.Measure) -> str:
    return _("95% interval {interval}", interval=measure.interval(row.lower, row.upper))


def card(label: str, row: Any, measure: words.Measure) -> Card:
    footing = "" if row.footing == "measured" else f", {words.FOOTINGS[row.footing].lower()}"
    caution = "" if pd.isna(row.caution) else f"\n△ {_('Quote with care')}"
    return label, measure.with_unit(row.value), _interval(row, measure) + footing + caution


def tied_with(row: Any, rows: pd.DataFrame, measure: words.Measure) -> list[str]:
    """The areas whose estimate reads the same as this one's, itself included."""
    return list(rows["name"][rows["value"].map(measure.text) == measure.text(row.value)])


def of_country(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> list[Card]:
    """The country, and its highest and lowest areas if they can be told."""
    measure = words.MEASURES[indicator]
    rows = estimates.ranking(snapshot, indicator, sex, year, depth)
    cards = [card(f"{row.name}, {year}", row, measure) for row in rows.itertuples() if row.is_root]
    others = rows[~rows["is_root"]]
    if len(others) < 2 or order.doubt(snapshot, indicator, sex, year, depth):
        return cards
    highest, *_middle, lowest = others.itertuples()
    for label, row in ((_("Highest estimate"), highest), (_("Lowest estimate"), lowest)):
        if len(names := tied_with(row, others, measure)) == 1:
            cards.append(card(words.titled(label, row.name), row, measure))
        elif len(names) < len(others):
            shared = words.titled(label, _("{count} areas tie", count=len(names)))
            cards.append((shared, measure.with_unit(row.value), words.listed(sorted(names), 4)))
    return cards


def of_curve(curve: pd.DataFrame, measure: words.Measure) -> str:
    """The last estimate that is measured, or else the last before the projection, as a sentence."""
    sentences = {
        "measured": _("{figure} in {year} ({interval})."),
        "modelled": _("{figure} in {year}, as modelled ({interval})."),
    }
    for footing, sentence in sentences.items():
        for row in curve[curve["footing"] == footing].tail(1).itertuples():
            figure, interval = measure.with_unit(row.value), _interval(row, measure)
            return language.fill(sentence, figure=figure, year=row.year, interval=interval)
    return ""
