"""Causes of death: the leading ones, their trends, a divided gap, and the quality of the codes."""

import pandas as pd

from brasshouse.app import causes as texts
from brasshouse.app import tables
from brasshouse.app.blocks import Table
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import causes as charts
from brasshouse.app.charts import trends
from brasshouse.warehouse.browsing import causes
from brasshouse.warehouse.browsing.snapshot import Snapshot

_VIEWS = {
    "leading": "Leading causes",
    "trends": "Trends",
    "gap": "Gap in life expectancy",
    "quality": "Quality",
}
_NOTHING = (
    "There are no causes of death yet. Load registered deaths with a column for the cause, as an "
    "ICD-10 code or a name (kind: deaths), and a population. Then refresh."
)
_NO_ESTIMATES = (
    "This area has no estimates by cause. They need causes for both sexes and all ages, and a "
    "population."
)


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = causes.areas(snapshot)
    if not areas:
        show.notice(_NOTHING)
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        view = controls.switch("Show", "view", _VIEWS)
        rows = causes.of_area(snapshot, area)
        sex = controls.sex(set(rows["sex"]) or {"both"})
    rows = rows[rows["sex"] == sex]
    if view == "quality":
        _quality(snapshot, area, sex)
    elif rows.empty:
        show.notice(_NO_ESTIMATES)
    else:
        {"leading": _leading, "trends": _trends, "gap": _gap}[view](snapshot, rows, area, sex)


def _leading(snapshot: Snapshot, rows: pd.DataFrame, area: str, sex: str) -> None:
    years = rows["year"].unique().tolist()
    rows = rows[rows["year"] == controls.pick("Year", "year", years, years[-1], 110)]
    show.figure(charts.leading(snapshot, rows))
    show.block(texts.by_cause(snapshot, rows))
    show.download(rows.drop(columns="footing"), "causes-of-death.csv")


def _trends(snapshot: Snapshot, rows: pd.DataFrame, area: str, sex: str) -> None:
    names = {cause: cause for cause in sorted(set(rows["cause"]))}
    chosen = controls.several("Causes", "cause", names, charts.MOST_CURVES, "The leading causes")
    if figure := charts.trends(snapshot, rows, chosen or texts.leading(rows)):
        show.figure(figure)
        show.figure(trends.over_data(snapshot, area, "ncd_mortality", sex))
    else:
        show.notice("A trend needs causes of death for two years or more.")


def _gap(snapshot: Snapshot, rows: pd.DataFrame, area: str, sex: str) -> None:
    """At first an area stands against the country, and the country against its own past."""
    years = causes.years_by_area(snapshot, sex)
    if area not in years:
        show.notice(_NO_ESTIMATES)
        return
    with controls.row():
        year = controls.pick("Year", "year", years[area], years[area][-1], 110)
        others = {code: name for code, name in snapshot.names.items() if code in years}
        other = controls.choose("Against", "against", others)
        default = texts.earlier_year(years[area], year) if other == area else year
        against = other, controls.pick("In", "in", years[other], default, 110)
    if against == (area, year):
        show.notice("Choose another area or another year to compare with.")
        return
    show.side_by_side(*texts.divided_gap(snapshot, (area, year), against, sex))
    for place, when in ((area, year), against):
        show.cautions(causes.cautions(snapshot, place, when, when)["text"].tolist())
    show.caption("The page Compare says whether the two life expectancies differ clearly.")


def _quality(snapshot: Snapshot, area: str, sex: str) -> None:
    quality = causes.quality(snapshot, area)
    if quality.empty:
        show.notice("This area has no deaths with a cause, or too few to share their quality.")
        return
    year = controls.pick("Year", "year", quality["year"].tolist(), None, 110)
    counts = causes.counts(snapshot, area, sex, year)
    steps = {
        name.capitalize(): tables.formatted(counts[name], "{:,.0f}")
        for name in ("reported", "redistributed", "corrected")
    }
    note = "Redistribution shares out the ill-defined deaths, and correction adds the unregistered."
    if snapshot.read_only:
        note += " Small cells are left out of these sums."
    rows = tables.text_table({"Cause": counts["cause"], **steps})
    show.block(Table(f"From reported to corrected deaths, {year}", rows, note, is_numeric=True))
    show.block(texts.quality(quality))
