"""Excess deaths: how many more died than in an ordinary year, and where."""

from brasshouse.app import excess as texts
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import excess as charts
from brasshouse.warehouse.browsing import excess

_NOTHING = (
    "There are no excess deaths to show, since no crisis was declared or detected. They need a "
    "population, and registered deaths or a list of crises (kind: crises). To see them for any "
    "year of the registry, set excess.years and refresh."
)
_PUBLISHED = ["area", "sex", "year", "expected", "deaths", "excess", "lower", "upper", "p_score"]


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = excess.areas(snapshot)
    if not areas:
        show.notice(_NOTHING)
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        every = excess.of_area(snapshot, area)
        sex = controls.sex(set(every["sex"]))
        rows = every[every["sex"] == sex]
        year = controls.pick("Year", "year", rows["year"].tolist(), texts.worst_year(rows), 110)
    (row,) = rows[rows["year"] == year].itertuples()
    interval = f"95% interval {row.lower:,.0f} to {row.upper:,.0f}"
    show.cards([
        (f"Deaths in {year}", f"{row.deaths:,.0f}", "registered or not"),
        ("Expected", f"{row.expected:,.0f}", "in an ordinary year"),
        ("Excess deaths", f"{row.excess:,.0f}", interval),
        ("P-score", f"{row.p_score:+.0f}%", "the excess over the expected deaths"),
    ])  # fmt: skip
    show.caption(texts.meaning())
    show.cautions(rows["caution"][rows["year"] == year].dropna().tolist())
    show.figure(charts.against_expected(snapshot, rows))
    show.block(texts.table(rows))
    show.download(every[_PUBLISHED], "excess-deaths.csv")
    show.figure(charts.by_area(snapshot, area, sex, year))
