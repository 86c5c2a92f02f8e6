"""Putting text, tables and charts on a page.

Streamlit reads most strings as Markdown, and no escaping stops all of it (it still links
addresses, and draws `:smile:`). So anything that may hold a user's words goes through here.
"""

from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from typing import Literal

import pandas as pd
import streamlit as st

from brasshouse.app.charts.figure import Figure, for_excel
from brasshouse.warehouse.exports.spreadsheets import to_csv

Tone = Literal["info", "busy", "good", "warning", "error"]

_MOST_ROWS = 500


def _element(tag: str, style: str, text: str, role: str = "") -> None:
    st.html(f'<{tag} class="bh-{style}"{role}>{escape(text)}</{tag}>')


def title(text: str, aside: str = "") -> None:
    st.html(f'<div class="bh-title"><h1>{escape(text)}</h1><span>{escape(aside)}</span></div>')


def heading(text: str) -> None:
    _element("h2", "heading", text)


def caption(text: str) -> None:
    _element("p", "caption", text)


def notice(text: str, tone: Tone = "info") -> None:
    _element("div", f"notice bh-{tone}", text, ' role="status"')


def bullets(items: Iterable[str]) -> None:
    st.html(f'<ul class="bh-list">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>')


def cards(figures: Iterable[tuple[str, str, str]]) -> None:
    """Headline figures, each with a label above and a remark below."""
    card = "<div><span>{}</span><b>{}</b><span>{}</span></div>"
    st.html(f'<div class="bh-cards">{"".join(card.format(*map(escape, f)) for f in figures)}</div>')


def table(rows: pd.DataFrame) -> None:
    """A table of text, whose long cells wrap."""
    if rows.empty:
        return
    cells = rows.head(_MOST_ROWS).to_html(index=False, border=0, escape=True, justify="left")
    st.html(f'<div class="bh-table" tabindex="0">{cells}</div>')
    if len(rows) > _MOST_ROWS:
        caption(f"The first {_MOST_ROWS} of {len(rows):,} rows.")


def figure(shown: Figure | None) -> None:
    if shown is None:
        return
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            heading(shown.title)
            _download("Data", shown.csv, shown.file_name, key=f"data of {shown.title}")
        if shown.lead:
            _element("p", "lead", shown.lead)
        st.vega_lite_chart(shown.spec(), theme=None, width="stretch", alt=shown.title)
        caption(shown.caption)


def side_by_side(*figures: Figure | None) -> None:
    """Two to a row. One that stands alone takes the whole width."""
    drawn = [shown for shown in figures if shown]
    for start in range(0, len(drawn), 2):
        for column, shown in zip(
            st.columns(min(len(drawn), 2), gap="large"), drawn[start:], strict=False
        ):
            with column:
                figure(shown)


def download(rows: pd.DataFrame, file_name: str) -> None:
    _download("Download as CSV", partial(to_csv, rows), file_name, key=file_name)


def _download(label: str, text: Callable[[], str], file_name: str, key: str) -> None:
    st.download_button(
        label,
        lambda: for_excel(text()),
        file_name,
        "text/csv",
        key=key,
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def where_to_load(read_only: bool) -> None:
    if not read_only:
        st.html('<a href="sources?view=add">Add a file</a>')
