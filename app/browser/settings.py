"""Settings: each with its meaning and default, to change for the versions to come."""

from collections.abc import Iterable

import streamlit as st

from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import indicators
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.storage.settings import KNOWN, key_in

_FORM = "setting"


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    show.caption(
        "The defaults suit most countries. A change takes effect at the next refresh, and earlier "
        "versions keep the settings that made them. To see its effect first, use What if."
    )
    fields(snapshot, KNOWN, _FORM)
    with controls.row():
        saved = st.button("Save the settings", type="primary")
        if not saved and (unsaved := _entries(snapshot)):
            also = " A refresh saves them too." * snapshot.status.stale
            show.notice(f"Not saved yet: {described(unsaved)}.{also}", "warning")
    with show.refusals():
        if saved:
            visit.show_changes(save_entries(visit) or "Nothing was changed.")
    _by_area(visit)


def _entries(snapshot: Snapshot) -> dict[str, str]:
    """What the page's boxes hold, where that is not the setting. Elsewhere there are no boxes."""
    held = {key: st.session_state.get(_box(snapshot, key, _FORM)) for key in KNOWN}
    texts = {k: ",".join(v) if isinstance(v, list) else v for k, v in held.items() if v is not None}
    return {key: text for key, text in texts.items() if text != snapshot.settings[key]}


def save_entries(visit: Visit) -> str:
    """Save what the boxes hold. Returns a sentence on what changed, if anything did."""
    changes = changed(visit.snapshot, _entries(visit.snapshot))
    for key, value in changes.items():
        visit.warehouse.config(key, value)
    if not changes:
        return ""
    visit.watcher.catch_up()
    st.session_state["done"] = message = f"Saved: {described(changes)}."
    return message


def _by_area(visit: Visit) -> None:
    snapshot, keys = visit.snapshot, [key for key, setting in KNOWN.items() if setting.by_area]
    if len(snapshot.names) < 2:
        return
    show.heading("For one area")
    with st.form("for one area", border=False), controls.row():
        key = st.selectbox("Setting", keys, width=240)
        area = st.selectbox(
            "In the area", list(snapshot.names)[1:], None, snapshot.names.__getitem__, width=280
        )
        value = st.text_input("Its value there", width=200)
        submitted = st.form_submit_button("Set it")
    with show.refusals():
        if submitted:
            if area is None:
                raise BrasshouseError("Choose the area.")
            value = visit.warehouse.config(key, value, area=area)
            visit.show_changes(f"Saved: {key} = {value} in {snapshot.names[area]}.")
    for key in keys:
        for area, name in snapshot.names.items():
            if own := snapshot.settings.get(key_in(key, area)):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    show.notice(f"{key} = {own} in {name}")
                    if st.button("Undo", key=f"inherit {key} {area}"):
                        visit.warehouse.config(key, "inherit", area=area)
                        visit.show_changes("It is undone.")


def fields(snapshot: Snapshot, keys: Iterable[str], form: str) -> dict[str, str]:
    """Boxes that hold the settings' present values. Returns what is entered in each."""
    with st.container(horizontal=True, gap="medium"):
        return {key: _field(snapshot, key, form) for key in keys}


def _box(snapshot: Snapshot, key: str, form: str) -> str:
    """The key of a box. A new one resets the box when the value changes elsewhere."""
    return f"{form} {key} {snapshot.settings[key]}"


def _field(snapshot: Snapshot, key: str, form: str) -> str:
    setting, value = KNOWN[key], snapshot.settings[key]
    name = _box(snapshot, key, form)
    with st.container(width=290, gap="xxsmall"):
        if key == "covariates":
            chosen = [indicator for indicator in value.split(",") if indicator]
            offered = list(dict.fromkeys([*chosen, *indicators.loaded(snapshot)]))
            entered = ",".join(st.multiselect(key, offered, chosen, key=name, placeholder="None"))
        elif key == "hiv.prevalence":
            offered = list(dict.fromkeys(["", value, *indicators.loaded(snapshot)]))
            entered = st.selectbox(key, offered, offered.index(value), key=name)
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
