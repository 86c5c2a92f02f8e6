"""Findings: what the estimates say of the country, or of one area, in plain sentences."""

from brasshouse.app import findings, tables
from brasshouse.app.browser import controls, downloads, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse.browsing import cautions, estimates
from brasshouse.warehouse.browsing.guidance import advice


def draw(visit: Visit) -> None:
    snapshot, version = visit.snapshot, visit.snapshot.status.version
    areas = estimates.areas(snapshot)
    if version is None or not areas:
        show.notice(advice(snapshot, "child"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        part = None if area == snapshot.root else area
        downloads.report_button(visit, version, downloads.language_choice(), part)
    show.findings(findings.of_area(snapshot, area))
    show.caption(findings.how_to_read())
    if len(own := cautions.listing(snapshot, area)):
        show.heading(f"All cautions: {snapshot.names[area]}")
        show.table(tables.cautions(own, areas=False))
    if part is None and len(others := cautions.by_cause(snapshot)):
        show.heading("Cautions in the areas, by cause")
        show.table(tables.cautions(others))
