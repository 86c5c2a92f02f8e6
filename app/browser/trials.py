"""What if, and Validate: two refits that change nothing and publish nothing."""

from typing import Any

import pandas as pd
import streamlit as st

from brasshouse.app import tables
from brasshouse.app.browser import controls, settings, show
from brasshouse.app.browser.background import Method, Task
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import trends
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import sources, whatifs
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.storage.settings import KNOWN

_MOST_MOVES = 15


def whatif(visit: Visit) -> None:
    snapshot = visit.snapshot
    if snapshot.status.version is None:
        show.notice(f"There are no estimates to compare with yet. {advice(snapshot, 'child')}")
        return
    show.caption(
        "See where the estimates would be without a source, or with another setting. Nothing is "
        "changed or published. It takes up to as long as a refresh."
    )
    if snapshot.status.stale:
        show.caption(
            "Changes are waiting for a refresh. They are made on both sides of the comparison, so "
            "it shows the effect of your choice alone, and takes twice as long."
        )
    fitted = [key for key, setting in KNOWN.items() if setting.affects_estimates]
    with controls.row():
        without = st.multiselect(
            "Leave out", sources.excludable(snapshot), placeholder="No source", width=400
        )
        keys = st.multiselect("Change", fitted, placeholder="No setting", width=400)
    entered = settings.fields(snapshot, keys, "what if")
    if _pressed(visit, "Try it"):
        config = settings.changed(snapshot, entered)
        if not (without or config):
            raise BrasshouseError("Choose a source to leave out, or give a setting another value.")
        st.session_state["tried"] = entered
        _start(visit, "whatif", without=without, config=config)
    task = _finished(visit, "whatif")
    if task and (_is_same(task, without, entered) or not (without or keys)):
        _comparison(visit, task)


def _is_same(task: Task, without: list[str], entered: dict[str, str]) -> bool:
    """Whether the boxes still hold what was tried."""
    return set(without) == set(task.options["without"]) and entered == st.session_state.get("tried")


def _comparison(visit: Visit, task: Task) -> None:
    snapshot, rows = visit.snapshot, pd.DataFrame(task.result)
    without, config = task.options["without"], task.options["config"]
    changes = [f"without {', '.join(without)}" if without else ""]
    changes += [f"with {settings.described(config)}" if config else ""]
    change = " and ".join(filter(None, changes))
    show.heading(f"The estimates {change}")
    changed = whatifs.lost_and_gained(snapshot, rows)
    if rows["value"].isna().all():
        show.notice("Every estimate would vanish, since nothing would be left to fit.", "warning")
    for is_lost, own in changed.groupby("is_lost", sort=False):
        fate = "vanish" if is_lost else "be added"
        show.heading(f"{own['estimates'].sum():,} estimates would {fate}")
        show.table(tables.extents(snapshot, own))
    known = set(rows["area"])
    if areas := {code: name for code, name in snapshot.names.items() if code in known}:
        with controls.row():
            area = controls.area(areas)
            indicator, sex = controls.indicator_and_sex(rows[rows["area"] == area])
        show.figure(trends.what_if(snapshot, rows, change, area, indicator, sex))
    if len(moves := whatifs.largest_moves(snapshot, rows)):
        show.heading("The estimates that would move most")
        before = "Next refresh" if snapshot.status.stale else "Now"
        show.table(tables.moves(snapshot, moves.head(_MOST_MOVES), before, "What if"))
    elif rows[["current", "value"]].notna().all(axis=1).any():
        show.heading(f"No {'other ' * bool(len(changed))}estimate would move")
    show.download(rows, "what-if.csv")


def validate(visit: Visit) -> None:
    show.caption(
        "Hide some of the data, refit, and see how well the model predicts what was hidden. A "
        "plain smooth curve (LOESS) is scored beside it. Nothing is changed or published."
    )
    with controls.row():
        before = st.number_input(
            "Use only what was known before the year", 1900, 2100, None, width=320,
            placeholder="Hide each area's newest source",
        )  # fmt: skip
        if _pressed(visit, "Run the test"):
            _start(visit, "validate", **({"before": before} if before else {}))
    if task := _finished(visit, "validate"):
        year = task.options.get("before")
        show.heading(
            f"Forecasts from what was known before {year}"
            if year
            else "Predictions of each area's newest census or survey"
        )
        show.table(tables.validation(task.result))
        show.caption(
            "Errors are of under-five mortality, as a share of the hidden figure, and smaller is "
            "better. A positive bias means that the predictions were too high. Honest intervals "
            "hold about 95% of the hidden figures."
        )
        show.download(task.result, "validation.csv")


def _pressed(visit: Visit, label: str) -> bool:
    return st.button(label, type="primary", disabled=visit.tasks.running is not None)


def _start(visit: Visit, method: Method, **options: Any) -> None:
    visit.start(method, **options)
    st.rerun()


def _finished(visit: Visit, method: Method) -> Task | None:
    """The last run, unless it failed, or the sources, settings or version have changed since."""
    task, snapshot = visit.tasks.last.get(method), visit.snapshot
    if task is None or task.state != "done":
        return None
    if (task.version_before, task.inputs) != (snapshot.status.version, snapshot.inputs):
        show.caption("The warehouse has changed since the last run, so its result is not shown.")
        return None
    return task
