"""Starting a refresh, and showing how it, or any other long task, is going."""

from collections.abc import Callable

import streamlit as st

from brasshouse.app.browser import controls, show
from brasshouse.app.browser.background import Task, Tasks
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError

_DOING = {
    "demo": "Building the demo",
    "refresh": "Refreshing",
    "whatif": "Working out the what-if",
    "validate": "Testing the forecasts",
}
_NAMES = {"demo": "demo", "refresh": "refresh", "whatif": "what-if", "validate": "test"}
_STEPS_SHOWN = 3


def refresh_button(visit: Visit, first: Callable[[], object]) -> None:
    """`first` is called before the refresh starts, which it may refuse."""

    def start() -> None:
        try:
            first()
        except BrasshouseError as error:
            show.later_refusals().append(f"The refresh was not started. {error}")
        else:
            visit.start("refresh", note=st.session_state["note"] or None)

    last = visit.tasks.last.get("refresh")
    if last and last.state != "done":
        st.session_state.setdefault("note", last.options["note"] or "")
    with st.form("refresh", border=False), controls.row():
        st.form_submit_button("Refresh the estimates", type="primary", on_click=start)
        st.text_input(
            "Note", key="note", placeholder="A note to keep with the new version (optional)",
            label_visibility="collapsed", width=420,
        )  # fmt: skip


def follow(tasks: Tasks, has_changed: Callable[[], bool]) -> None:
    """Show the running task, and redraw the page when it ends or `has_changed` says so."""
    running = tasks.running
    st.fragment(_follow, run_every=1 if running else 3)(tasks, running, has_changed)


def _follow(tasks: Tasks, task: Task | None, has_changed: Callable[[], bool]) -> None:
    if tasks.running is not task or has_changed() or show.later_refusals():
        st.rerun()
    if task:
        st.session_state["watching"] = task
        steps = [line for line in task.lines if not line.startswith("Warning")] or ["Starting."]
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            doing = f"{_DOING[task.method]}, for {task.seconds} s so far."
            show.notice("\n".join([doing, *steps[-_STEPS_SHOWN:]]), "busy")
            st.button("Stop", on_click=tasks.stop)


def outcome(version: int | None) -> None:
    """Say, once, why a download failed, and how the task that this visitor watched has ended."""
    refusals = show.later_refusals()
    while refusals:
        show.notice(refusals.pop(0), "error")
    task = st.session_state.get("watching")
    if task is None or task.state == "running":
        return
    del st.session_state["watching"]
    if task.state == "stopped":
        show.notice(f"The {_NAMES[task.method]} was stopped before it had finished.", "warning")
    elif task.state == "failed":
        show.notice(f"The {_NAMES[task.method]} could not be done. {task.error}", "error")
    elif task.method == "refresh" and version == task.version_before:
        warnings = [line for line in task.lines if line.startswith("Warning")]
        show.notice("\n".join(["The refresh made no new version.", *warnings]), "warning")
    elif task.method == "refresh":
        show.notice(
            f"Version {version} is published, and every page now shows it. Findings sums it up, "
            "and Downloads has the report.",
            "good",
        )
