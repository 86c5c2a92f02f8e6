"""The first page: begin a warehouse from a file or from the demo, or open an earlier one."""

import itertools
from pathlib import Path

import streamlit as st

from brasshouse.app.browser import files, progress, show, upload
from brasshouse.app.browser.background import Task
from brasshouse.app.browser.visit import Site
from brasshouse.warehouse import BrasshouseError, Warehouse


def draw(site: Site) -> None:
    st.session_state["starting"] = True
    show.title("Welcome to brasshouse", "Mortality estimates from censuses, surveys and registries")
    progress.outcome(None)
    progress.follow(site.tasks, lambda: site.watcher is not None)
    if site.tasks.running:
        return
    demo, earlier = st.columns(2, gap="large")
    with demo:
        _demo(site)
    with earlier:
        _earlier(site)
    show.heading("Start with your own data")
    show.caption(
        "Begin with any file: a census or survey that asks women about their children, registered "
        "deaths, or a list of areas. You can add the others afterwards. Nothing leaves this "
        "computer."
    )
    path = _new_file(site)
    upload.draw(Warehouse(path), then=lambda: site.serve(path))


def _demo(site: Site) -> None:
    def start() -> None:
        site.tasks.start(path, Task("demo", {}, None), then=lambda: site.serve(path))
        st.session_state["watching"] = site.tasks.running

    path = _unused(site.target, "demo") if site.target.is_dir() else site.target
    show.heading("See how it works")
    show.caption(
        "The demo invents a country with censuses, a survey and a death registry, and estimates "
        "its mortality. It takes about a minute."
    )
    st.button("Start the demo", on_click=start)


def _earlier(site: Site) -> None:
    if site.target.is_dir():
        show.heading("Go on with earlier work")
        files.opener(site)


def _new_file(site: Site) -> Path:
    """Where the warehouse will be: as the command named it, or else as the visitor does."""
    path = site.target
    if path.is_dir():
        offered = st.session_state.setdefault("offered name", _unused(path, "mortality").stem)
        name = st.text_input("Name of the new warehouse", offered, width=280).strip() or offered
        path = path / (upload.file_name(name).removesuffix(files.SUFFIX) + files.SUFFIX)
        if path.exists():
            raise BrasshouseError(f"{path.name} exists already. Open it, or choose another name.")
    show.caption(f"Your work will be kept in {path}.")
    return path


def _unused(folder: Path, stem: str) -> Path:
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in stems if not (path := folder / f"{name}{files.SUFFIX}").exists())
