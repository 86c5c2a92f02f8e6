"""What surrounds every page: the menu, the title and the warnings."""

from collections.abc import Callable
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from brasshouse.app import notices
from brasshouse.app.browser import (
    adults,
    causes,
    compare,
    controls,
    differentials,
    downloads,
    excess,
    expert,
    files,
    findings,
    life_table,
    overview,
    progress,
    query,
    registry,
    settings,
    show,
    sources,
    start,
    trends,
    trials,
    upload,
    versions,
    window,
)
from brasshouse.app.browser.visit import Site, Visit
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing.watch import Watcher


class Page(NamedTuple):
    title: str
    draw: Callable[[Visit], None]
    for_owner: bool = False  # left out of a read-only app
    menu: str = ""  # the list that holds it, where it does not stand in the bar itself


# The bar is full, so further pages take `menu=MORE`.
MORE = "More results"

PAGES = {
    "overview": Page("Overview", overview.draw),
    "findings": Page("Findings", findings.draw),
    "trends": Page("Trends", trends.draw),
    "differentials": Page("Differentials", differentials.draw),
    "registry": Page("Registry", registry.draw),
    "life-table": Page("Life table", life_table.draw),
    "groups": Page("Groups of areas", expert.groups, menu=MORE),
    "residence": Page("Town and country", expert.town_and_country, menu=MORE),
    "judgements": Page("Judgements", expert.judgements, menu=MORE),
    "compare": Page("Compare", compare.draw),
    "causes": Page("Causes of death", causes.draw, menu=MORE),
    "excess": Page("Excess deaths", excess.draw, menu=MORE),
    "orphanhood": Page("Orphanhood", adults.orphanhood, menu=MORE),
    "maternal": Page("Maternal mortality", adults.maternal, menu=MORE),
    "sources": Page("Sources", sources.draw),
    "settings": Page("Settings", settings.draw, for_owner=True),
    "whatif": Page("What if", trials.whatif, for_owner=True),
    "validate": Page("Validate", trials.validate, for_owner=True),
    "versions": Page("Versions", versions.draw),
    "sql": Page("SQL and indicators", query.draw),
    "downloads": Page("Downloads", downloads.draw),
}

# Drawn here, because Streamlit fetches its own icons for a browser tab from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" '
    'rx="7" fill="#0072B2"/><path d="M7 8C11 19 16 23 26 24" fill="none" stroke="#fff" '
    'stroke-width="3.5" stroke-linecap="round"/></svg>'
)


@st.cache_resource(show_spinner="Reading the warehouse")
def _site(target: Path, shared: bool) -> Site:
    return Site(target, shared=shared)


def draw(target: Path, *, shared: bool) -> None:
    st.set_page_config(page_icon=_ICON, layout="wide")
    style = resources.files("brasshouse.app.browser").joinpath("pages.css").read_text("utf-8")
    st.html(f"<style>{style}</style>")
    st.logo(_ICON)
    with show.refusals():
        site = _site(target, shared)
        if st.session_state.setdefault("turn", site.turn) != site.turn:
            _forget(site)
        if site.watcher is None:
            st.navigation(
                [st.Page(partial(start.draw, site), title="Start", url_path="start")]
            ).run()
            return
        read_only = site.watcher.latest().read_only
        pages = {
            name: st.Page(
                partial(draw_page, target, name, shared=shared), title=page.title, url_path=name
            )
            for name, page in PAGES.items()
            if not (read_only and page.for_owner)
        }
        menus: dict[str, list[Any]] = {}
        for name, page in pages.items():
            menus.setdefault(PAGES[name].menu, []).append(page)
        chosen = st.navigation(menus, position="top")
        if st.session_state.pop("starting", False) and upload.has_just_loaded():
            st.switch_page(pages["sources"], query_params={"view": "add"})
        chosen.run()


def draw_page(target: Path, name: str, *, shared: bool) -> None:
    with show.refusals():
        site, page = _site(target, shared), PAGES[name]
        watcher = _opened(site)
        snapshot = watcher.latest()
        visit = Visit(Warehouse(watcher.path), snapshot, watcher, site.tasks, snapshot.read_only)
        controls.arrive(name)
        facts = [
            watcher.path.name, snapshot.country, notices.version(snapshot),
            "read-only" * visit.read_only,
        ]  # fmt: skip
        with st.container(horizontal=True, vertical_alignment="center"):
            show.title(page.title, " · ".join(filter(None, facts)))
            if not site.shared:
                files.switcher(site)
            window.measure()
        with st.container(gap="xsmall"):
            _warnings(visit)
            progress.follow(
                site.tasks, lambda: site.watcher is not watcher or watcher.latest() is not snapshot
            )
        if visit.read_only and page.for_owner:
            raise BrasshouseError("This app is read-only, so it cannot change or refit anything.")
        page.draw(visit)
        for note in snapshot.notes:
            show.caption(note)


def _forget(site: Site) -> None:
    """What a visitor chose or ran concerned the warehouse that was open before."""
    for key in st.session_state.keys() - {window.WIDTH}:
        del st.session_state[key]
    st.query_params.clear()
    st.session_state["turn"] = site.turn


def _opened(site: Site) -> Watcher:
    if site.watcher is None:
        raise BrasshouseError(f"There is no warehouse at {site.target} yet.")
    return site.watcher


def _warnings(visit: Visit) -> None:
    snapshot = visit.snapshot
    if invented := notices.invented(snapshot):
        show.caption(invented)
    if visit.watcher.trouble:
        show.notice(f"This is the last copy that could be read. {visit.watcher.trouble}", "warning")
    if done := st.session_state.pop("done", None):
        show.confirmation(done)
    progress.outcome(snapshot.status.version)
    for caution in notices.cautions(snapshot):
        show.notice(caution, "warning")
    needs_refresh = snapshot.status.stale and snapshot.status.sources
    if needs_refresh and not (visit.read_only or visit.tasks.running):
        for remark in snapshot.unmatched:
            show.notice(remark, "warning")
        progress.refresh_button(visit, first=partial(settings.save_entries, visit))
