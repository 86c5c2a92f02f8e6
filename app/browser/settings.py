"""Settings: each with its meaning and default, to change for the versions to come."""

from collections.abc import Iterable

import streamlit as st

from brasshouse.app.browser import show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import indicators
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.storage.settings import KNOWN


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    show.caption(
        "The defaults suit most countries. A change takes effect at the next refresh, and earlier "
        "versions keep the settings that made them. To see its effect first, use What if."
    )
    with st.form("settings", border=False):
        entered = fields(snapshot, KNOWN, "setting")
        saved = st.form_submit_button("Save the settings", type="primary")
    if saved:
        changes = changed(snapshot, entered)
        for key, value in changes.items():
            visit.warehouse.config(key, value)
        visit.show_changes(f"Saved: {described(changes)}." if changes else "Nothing was changed.")


def fields(snapshot: Snapshot, keys: Iterable[str], form: str) -> dict[str, str]:
    """Boxes that hold the settings' present values. Returns what is entered in each."""
    with st.container(horizontal=True, gap="medium"):
        return {key: _field(snapshot, key, form) for key in keys}


def _field(snapshot: Snapshot, key: str, form: str) -> str:
    setting, value = KNOWN[key], snapshot.settings[key]
    name = f"{form} {key} {value}"  # a new name resets the box when the value changes elsewhere
    with st.container(width=290, gap="xxsmall"):
        if key == "covariates":
            chosen = [indicator for indicator in value.split(",") if indicator]
            offered = list(dict.fromkeys([*chosen, *indicators.loaded(snapshot)]))
            entered = ",".join(st.multiselect(key, offered, chosen, key=name, placeholder="None"))
        elif choices := setting.choices:
            entered = st.selectbox(key, choices, choices.index(value), key=name)
        else:
            entered = st.text_input(key, value, key=name)
        show.caption(f"{setting.about} The default is {setting.default or 'none'}.")
    return str(entered)


def changed(snapshot: Snapshot, entered: dict[str, str]) -> dict[str, str]:
    """The entries that differ from the settings. One bad entry refuses them all."""
    changes = {}
    for key, text in entered.items():
        if text != snapshot.settings[key]:
            try:
                changes[key] = KNOWN[key].clean(text.strip())
            except ValueError as error:
                raise BrasshouseError(f"{key} cannot be {text!r}: it {error}.") from None
    return {key: value for key, value in changes.items() if value != snapshot.settings[key]}


def described(changes: dict[str, str]) -> str:
    return ", ".join(f"{key} = {value or 'none'}" for key, value in changes.items())
