"""Sources: what is loaded and how good it is; adding, matching, excluding and dropping."""

import streamlit as st

from brasshouse.app import tables, words
from brasshouse.app.browser import controls, matching, show, upload
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import scatter
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import area_matches, sources
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.loading.source.loads import with_several_dates

_READING = {"quality": "Sources and quality", "outliers": "Outliers"}
_CHANGING = {
    "add": "Add a file",
    "names": "Match area names",
    "exclude": "Exclude a source",
    "drop": "Drop a source",
}


def draw(visit: Visit) -> None:
    views = _READING if visit.read_only else _READING | _CHANGING
    view = controls.switch("Show", "view", views, hide_label=True)
    if view == "add":
        _add(visit)
    elif not visit.snapshot.status.sources:
        show.notice(advice(visit.snapshot, "child"))
        show.where_to_load(visit.read_only)
    else:
        {
            "quality": _quality,
            "outliers": _outliers,
            "names": matching.draw,
            "exclude": _exclusions,
            "drop": _drop,
        }[view](visit)


def _add(visit: Visit) -> None:
    if upload.has_just_loaded():
        unmatched = area_matches.read(visit.warehouse.path, visit.snapshot).unmatched()
        if unmatched:
            names = [visit.snapshot.names[area] for area in unmatched]
            show.notice(
                f"The sources do not all know {words.listed(names, 5)}. If a place goes by two "
                "names, join them under “Match area names” before you refresh.",
                "warning",
            )
    upload.draw(visit.warehouse, then=visit.watcher.catch_up)


def _quality(visit: Visit) -> None:
    for warning in [] if visit.read_only else visit.snapshot.status.misread:
        show.notice(warning, "warning")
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


def _with_whole_files(snapshot: Snapshot, names: list[str]) -> dict[str, str]:
    """A file with several dates made a source for each. Its own name stands for them all."""
    files = with_several_dates(snapshot.status.sources)
    whole = {name: f"{name} (all {len(made)} dates)" for name, made in files.items()}
    return whole | {name: name for name in names if name not in whole}


def _exclusions(visit: Visit) -> None:
    snapshot = visit.snapshot
    show.caption(
        "An excluded source stays in the warehouse, and is left out of the versions to come. "
        "Earlier versions do not change."
    )
    with st.form("exclude"):
        with controls.row():
            offered = _with_whole_files(snapshot, sources.excludable(snapshot))
            source = st.selectbox("Source", offered, None, offered.__getitem__, width=280)
            area = st.selectbox(
                "In one area only", list(snapshot.names)[1:], None, snapshot.names.__getitem__,
                placeholder="Everywhere", width=280,
            )  # fmt: skip
            years = st.text_input("In these years only", placeholder="Such as 2015-2019", width=200)
        reason = st.text_input("Reason", help="It is published with every version that follows.")
        submitted = st.form_submit_button("Exclude", type="primary")
    with show.refusals():
        if submitted:
            if source is None:
                raise BrasshouseError("Choose the source to exclude.")
            visit.warehouse.exclude(source, reason=reason, area=area, years=years.strip() or None)
            visit.show_changes()

    for row in sources.exclusions(snapshot).itertuples():
        part = row.area if isinstance(row.area, str) else None
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            where = f" in {snapshot.names.get(part, part)}" if part else ""
            where += f" in {row.years}" if isinstance(row.years, str) else ""
            show.notice(f"{row.source} is excluded{where}: {row.reason}")
            if not row.automatic and st.button(
                "Include again", key=f"include {row.Index} {row.source} {where}"
            ):
                visit.warehouse.include(row.source, area=part)
                visit.show_changes()


def _drop(visit: Visit) -> None:
    show.caption(
        "Dropping erases a source and all its rows from the warehouse, and cannot be undone. "
        "Earlier versions keep their results, and your own file is not touched. To leave a source "
        "out of the estimates but keep it, exclude it instead."
    )
    loaded = [source["source"] for source in visit.snapshot.status.sources]
    offered = _with_whole_files(visit.snapshot, loaded)
    with st.form("drop", clear_on_submit=True):
        source = st.selectbox("Source to drop", offered, None, offered.__getitem__, width=280)
        sure = st.checkbox("Erase it for good")
        submitted = st.form_submit_button("Drop", type="primary")
    if submitted:
        if source is None or not sure:
            raise BrasshouseError("Choose the source, and tick the box to confirm.")
        with st.spinner("Erasing"):
            visit.warehouse.drop(source)
        visit.show_changes(f"{source} is dropped.")
