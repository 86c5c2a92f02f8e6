"""Compare: two areas or two years, with the interval of their difference."""

from typing import Any

from brasshouse.app import headlines, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import trends
from brasshouse.warehouse.browsing import comparison, estimates, order
from brasshouse.warehouse.browsing.comparison import Cell
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot

_YEARS_BACK = 10
_FROM_DRAWS = (
    "The interval comes from the difference in each posterior draw. An error that the two share "
    "cancels out, so they may differ clearly though their own intervals overlap."
)
_FROM_INTERVALS = (
    "This file holds no posterior draws for these figures, so the interval takes the two as "
    "independent. It is too wide where they share an error, as they usually do."
)


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    series = estimates.series(snapshot, fitted=True)
    if series.empty:
        show.notice(advice(snapshot, "child"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        indicator, sex = controls.indicator_and_sex(series)
    cells = _chosen(snapshot, indicator, sex)
    if cells[0] == cells[1]:
        show.notice("Choose another area or another year to compare with.")
        return
    measure = words.MEASURES[indicator]
    rows = comparison.figures(snapshot, cells, indicator, sex)
    rows["label"] = rows["name"] + ", " + rows["year"].astype(str)
    gap = comparison.difference(visit.warehouse.path, snapshot, cells, indicator, sex)
    signed = _signed(measure)
    interval = f"95% interval {signed.interval(gap.lower, gap.upper)}"
    show.cards([
        *(headlines.card(row.label, row, measure) for row in rows.itertuples()),
        ("The first less the second", signed.with_unit(gap.value), interval),
    ])  # fmt: skip
    if _is_disputed(snapshot, cells, indicator, sex):
        show.notice(headlines.UNRANKED["sources disagree"], "warning")
    else:
        show.notice(_verdict(gap, *rows["label"]))
    show.caption(_FROM_INTERVALS if gap.p_positive is None else _FROM_DRAWS)
    areas = list(dict.fromkeys(area for area, _ in cells))
    show.figure(trends.compared(snapshot, areas, indicator, sex))


def _chosen(snapshot: Snapshot, indicator: str, sex: str) -> tuple[Cell, Cell]:
    """At first an area stands against the country, and the country against its own past."""
    years = estimates.years_by_area(snapshot, indicator, sex)
    areas = {code: name for code, name in snapshot.names.items() if code in years}
    latest = estimates.years(snapshot, indicator, sex)[1]

    def nearest(area: str, year: int) -> int:
        return min(years[area], key=lambda known: abs(known - year))

    with controls.row():
        area = controls.area(areas)
        year = controls.pick("Year", "year", years[area], nearest(area, latest), 110)
        other = controls.choose("Against", "against", areas)
        default = nearest(other, year - _YEARS_BACK * (other == area))
        return (area, year), (other, controls.pick("In", "in", years[other], default, 110))


def _signed(measure: words.Measure) -> words.Measure:
    unit = "points" if measure.format.endswith("%") else measure.short_unit
    return words.Measure("Difference", "", f"+{measure.format}", unit)


def _is_disputed(snapshot: Snapshot, cells: tuple[Cell, Cell], indicator: str, sex: str) -> bool:
    return cells[0][0] != cells[1][0] and any(
        order.doubt(snapshot, indicator, sex, year, snapshot.depths[area]) == "sources disagree"
        for area, year in cells
    )


def _verdict(gap: Any, first: str, second: str) -> str:
    if gap.p_positive is None:
        side, chances = int(gap.lower > 0) - int(gap.upper < 0), ("", "")
    else:
        side = order.side_by_chance(gap.p_positive)
        chances = (
            f" The chance that it is higher is {words.chance(gap.p_positive)}.",
            f" The chance that it is lower is {words.chance(1 - gap.p_positive)}.",
        )
    verdicts = {1: "is clearly above", -1: "is clearly below", 0: "does not differ clearly from"}
    return f"The figure for {first} {verdicts[side]} that for {second}.{chances[side < 0]}"
