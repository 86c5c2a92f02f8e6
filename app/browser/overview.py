"""Overview: the latest rates by area, and progress toward the goals."""

import streamlit as st

from brasshouse.app import headlines, tables, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import overview
from brasshouse.warehouse.browsing import estimates, order
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    series = estimates.series(snapshot, fitted=True)
    if series.empty:
        show.notice(advice(snapshot, "child"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        indicator, sex = controls.indicator_and_sex(series)
        year = controls.pick("Year", "year", *estimates.years(snapshot, indicator, sex), width=110)
        levels = estimates.levels(snapshot, indicator, sex)
        depth = estimates.usual_level(levels)
        if len(levels) > 1:
            options = {level: words.areas(names) for level, names in levels.items()}
            depth = controls.choose("Areas", "level", options, depth, width=300)

    show.cards(headlines.of_country(snapshot, indicator, sex, year, depth))
    mapped = overview.mapped(snapshot, indicator, sex, year, depth)
    show.side_by_side(overview.ranking(snapshot, indicator, sex, year, depth), mapped)
    if mapped is None and not visit.read_only:
        show.caption(advice(snapshot, "map"))
    doubt = order.doubt(snapshot, indicator, sex, year, depth)
    show.heading("The areas, by name" if doubt else "How sure is the order?")
    show.cautions(tables.ranking_cautions(snapshot, indicator, sex, year, depth))
    show.table(tables.ranking(snapshot, indicator, sex, year, depth))

    if indicator in estimates.SDG_RATES:
        _goals(snapshot, indicator, sex, depth)
    if warnings := snapshot.status.warnings:
        with st.expander(f"What the refresh warned of ({len(warnings)})"):
            show.bullets(warnings)


def _goals(snapshot: Snapshot, indicator: str, sex: str, depth: int) -> None:
    goals = {"MDG 4": overview.mdg4(snapshot, sex, depth)} if indicator == "u5mr" else {}
    goals["SDG 3.2"] = overview.sdg(snapshot, indicator, sex, depth)
    show.side_by_side(*goals.values())
    for goal in (name for name, figure in goals.items() if figure is None):
        show.caption(headlines.UNJUDGED[goal])
    if len(needed := tables.targets(snapshot, indicator, sex, depth)):
        show.heading("What it would take to meet the SDG target")
        show.table(needed)
        show.caption(tables.targets_note())
