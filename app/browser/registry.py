"""Registry: how many deaths are registered, the evidence, and the deaths corrected."""

from brasshouse.app import tables, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import registry as charts
from brasshouse.app.charts import trends
from brasshouse.warehouse.browsing import registry
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot

_VIEWS = {
    "completeness": "Completeness",
    "deaths": "Corrected deaths",
    "diagnostics": "GGB and SEG diagnostics",
}


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = registry.areas(snapshot)
    if not areas:
        show.notice(advice(snapshot, "registry"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        view = controls.switch("Show", "view", _VIEWS)
        sex = controls.sex(
            registry.sexes(snapshot, area, diagnostics=view == "diagnostics") or ["both"]
        )
    {"completeness": _completeness, "deaths": _deaths, "diagnostics": _diagnostics}[view](
        snapshot, area, sex
    )


def _completeness(snapshot: Snapshot, area: str, sex: str) -> None:
    adult, child = (trends.over_data(snapshot, area, name, sex) for name in words.COMPLETENESS)
    child = child or trends.over_data(snapshot, area, "child_completeness", "both")
    show.figure(adult)
    show.figure(child)
    if adult is None:
        show.notice(advice(snapshot, "registry"))
    if child is None:
        show.notice(advice(snapshot, "child registry"))


def _deaths(snapshot: Snapshot, area: str, sex: str) -> None:
    years = registry.deaths_by_age(snapshot, area).query("sex == @sex")["year"].unique().tolist()
    if not years:
        show.notice(advice(snapshot, "registry"))
        return
    show.figure(charts.deaths_by_year(snapshot, area, sex))
    year = controls.pick("Year", "year", years, years[-1])
    show.figure(charts.deaths_by_age(snapshot, area, sex, year))


def _diagnostics(snapshot: Snapshot, area: str, sex: str) -> None:
    points = registry.diagnostics(snapshot, area)
    if periods := points["period"][points["sex"] == sex].unique().tolist():
        period = controls.pick("Between the censuses of", "censuses", periods, periods[-1], 240)
        show.side_by_side(
            charts.ggb(snapshot, area, sex, period), charts.seg(snapshot, area, sex, period)
        )
    results = tables.completeness(snapshot, area)
    if results.empty:
        show.notice(advice(snapshot, "registry"))
    else:
        show.heading("Share of adult deaths registered, by each method")
        show.table(results)
