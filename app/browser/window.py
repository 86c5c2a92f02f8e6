"""The width of the visitor's window, for which titles and legends are laid out."""

import streamlit as st

WIDTH = "window width"  # its key in the session
FULL = 1100  # pixels: a page on a small laptop

_STACKED = 640  # below this, Streamlit puts columns one under another
_MARGINS, _PHONE_MARGINS, _GAP = 80, 32, 40  # as in pages.css
_KEY = "window"

# It reports in steps, and only a change, since each report redraws the page.
_SCRIPT = """
export default function ({ data, setStateValue }) {
    let timer
    const report = () => {
        const width = Math.min(Math.floor(window.innerWidth / 20) * 20, data.widest)
        if (width !== data.known) setStateValue("width", width)
    }
    const later = () => { clearTimeout(timer); timer = setTimeout(report, 300) }
    report()
    window.addEventListener("resize", later)
    return () => { clearTimeout(timer); window.removeEventListener("resize", later) }
}"""


def _width() -> int:
    return int(st.session_state.get(WIDTH, FULL + _MARGINS))


def measure() -> None:
    """Call once on each page, before its charts."""

    def keep() -> None:
        st.session_state[WIDTH] = max(st.session_state[_KEY]["width"], 280)

    data = {"known": _width(), "widest": FULL + _MARGINS}
    st.components.v2.component("window", js=_SCRIPT)(key=_KEY, data=data, on_width_change=keep)


def chart_width(*, half: bool) -> int:
    if _width() <= _STACKED:
        return _width() - _PHONE_MARGINS
    page = _width() - _MARGINS
    return (page - _GAP) // 2 if half else page
