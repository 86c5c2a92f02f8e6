"""Trends: one area's curve over the data behind it, and other areas beside it."""

import streamlit as st

from brasshouse.app import tables, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import parts, trends
from brasshouse.warehouse.browsing import answers, estimates
from brasshouse.warehouse.browsing.guidance import advice

_RATES = [indicator for indicator in words.MEASURES if indicator not in words.COMPLETENESS]
_POINTS = {"main": "Main method", "all": "Every method"}
_SHOWN = {"on": "Show", "off": "Hide"}


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = estimates.areas(snapshot, _RATES)
    if not areas:
        show.notice(advice(snapshot, "child"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        indicator, sex = controls.indicator_and_sex(estimates.series(snapshot, area), _RATES)
        points = controls.switch("Points of each source", "points", _POINTS)
        has_references = len(answers.references(snapshot, area, indicator, sex)) > 0
        references = (
            has_references and controls.switch("Reference estimates", "references", _SHOWN) == "on"
        )
    show.figure(
        trends.over_data(
            snapshot, area, indicator, sex, every_method=points == "all", references=references
        )
    )

    if estimates.curves(snapshot, [area], indicator, sex).empty:
        if snapshot.status.version is None:
            show.notice("There is no curve until the estimates have been refreshed.")
        elif indicator != words.FROM_SIBLINGS:
            show.notice("These points have no fitted curve.")
        return
    if pace := trends.reduction(snapshot, area, indicator, sex):
        chart, periods = st.columns(2, gap="large")
        with chart:
            show.figure(pace, half=True)
        with periods:
            show.heading("Reduction by period")
            show.table(tables.reductions(snapshot, area, indicator, sex))

    if sex == "both":
        show.figure(trends.influence(snapshot, area, indicator))

    if others := {code: name for code, name in areas.items() if code != area}:
        show.heading("Compare with other areas")
        chosen = controls.several("Areas to compare", "compare", others, len(parts.PALETTE) - 1)
        if chosen:
            show.figure(trends.compared(snapshot, [area, *chosen], indicator, sex))
