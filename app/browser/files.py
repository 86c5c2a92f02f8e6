"""Opening another warehouse, or closing this one to start a new one."""

from pathlib import Path

import streamlit as st

from brasshouse.app.browser import show
from brasshouse.app.browser.visit import Site
from brasshouse.warehouse import BrasshouseError

SUFFIX = ".duckdb"


def beside(site: Site) -> list[Path]:
    """The other warehouses in the folder of the open one, or else of the app."""
    own = site.watcher.path if site.watcher else None
    return sorted(path for path in site.folder.glob(f"*{SUFFIX}") if path != own)


def opener(site: Site) -> None:
    """A choice among the files in the folder, or the path of one elsewhere."""
    with st.form("open", border=False):
        chosen = None
        if files := beside(site):
            chosen = st.selectbox("Warehouse", files, format_func=lambda file: file.name, width=360)
        typed = st.text_input(
            "Or the path of one elsewhere" if files else "Path of the warehouse", width=360
        )
        submitted = st.form_submit_button("Open")
    with show.refusals():
        if submitted:
            # Windows puts quotes around a path that is copied.
            typed = typed.strip().strip('"')
            path = site.folder / Path(typed).expanduser() if typed else chosen
            if path is None:
                raise BrasshouseError("Give the path of a warehouse.")
            site.open(path)
            st.rerun()


def switcher(site: Site) -> None:
    # A new key closes the panel when another file has been opened.
    with st.popover("Open another", key=f"open another {site.turn}", type="tertiary"):
        opener(site)
        with show.refusals():
            if st.button("Start a new warehouse"):
                site.close()
                st.rerun()
        show.caption("Every tab that shows this app changes with it.")
