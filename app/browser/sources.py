"""Sources: what is loaded and how good it is; adding, excluding and refreshing."""

import streamlit as st

from brasshouse.app import tables
from brasshouse.app.browser import controls, show, upload
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import scatter
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import sources
from brasshouse.warehouse.browsing.guidance import advice

_READING = {"quality": "Sources and quality", "outliers": "Outliers"}
_CHANGING = {"add": "Add a file", "exclude": "Exclude a source"}


def draw(visit: Visit) -> None:
    views = _READING if visit.read_only else _READING | _CHANGING
    view = controls.switch("Show", "view", views, hide_label=True)
    if view == "add":
        upload.draw(visit)
    elif not visit.snapshot.status.sources:
        show.notice(advice(visit.snapshot, "child"))
        show.where_to_load(visit.read_only)
    else:
        {"quality": _quality, "outliers": _outliers, "exclude": _exclusions}[view](visit)


def _quality(visit: Visit) -> None:
    show.table(tables.loaded(visit.snapshot))
    verdicts = sources.verdicts(visit.snapshot)
    if verdicts.empty:
        return
    show.heading("What the quality checks found")
    with controls.row():
        doubted = verdicts["source"][verdicts["verdict"] != "pass"]
        source = controls.pick(
            "Source", "source", verdicts["source"].unique(), next(iter(doubted), None), 240
        )
        own = verdicts[verdicts["source"] == source]
        checked = set(own["area"])
        area = controls.area({c: name for c, name in visit.snapshot.names.items() if c in checked})
    show.table(tables.verdicts(own[own["area"] == area]))
    elsewhere = own[(own["area"] != area) & (own["verdict"] != "pass")]
    if len(elsewhere):
        show.heading("Doubts in its other areas")
        show.table(tables.verdicts(elsewhere, "name"))
    show.download(verdicts.drop(columns="is_root"), "quality.csv")


def _outliers(visit: Visit) -> None:
    figure = scatter.against_covariates(visit.snapshot)
    if figure is None:
        show.notice(advice(visit.snapshot, "child"))
        return
    show.figure(figure)
    outliers = tables.outliers(visit.snapshot)
    show.heading("Outliers, by their farthest point" if len(outliers) else "No outliers were found")
    show.table(outliers)


def _exclusions(visit: Visit) -> None:
    snapshot = visit.snapshot
    show.caption(
        "An excluded source stays in the warehouse, and is left out of the versions to come. "
        "Earlier versions do not change."
    )
    with st.form("exclude"):
        with controls.row():
            source = st.selectbox("Source", sources.excludable(snapshot), None, width=280)
            area = st.selectbox(
                "In one area only", list(snapshot.names)[1:], None, snapshot.names.__getitem__,
                placeholder="Everywhere", width=280,
            )  # fmt: skip
        reason = st.text_input("Reason", help="It is published with every version that follows.")
        submitted = st.form_submit_button("Exclude", type="primary")
    try:
        if submitted:
            if source is None:
                raise BrasshouseError("Choose the source to exclude.")
            visit.warehouse.exclude(source, reason=reason, area=area)
            visit.show_changes()
    except BrasshouseError as error:
        show.notice(str(error), "error")

    for row in sources.exclusions(snapshot).itertuples():
        part = row.area if isinstance(row.area, str) else None
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            where = f" in {snapshot.names.get(part, part)}" if part else ""
            show.notice(f"{row.source} is excluded{where}: {row.reason}")
            if not row.automatic and st.button("Include again", key=f"include {row.source} {part}"):
                visit.warehouse.include(row.source, area=part)
                visit.show_changes()
