"""Putting text, tables and charts on a page.

Streamlit reads most strings as Markdown, and no escaping stops all of it (it still links
addresses, and draws `:smile:`). So anything that may hold a user's words goes through here.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from html import escape
from typing import Literal, cast

import pandas as pd
import streamlit as st

from brasshouse.app.blocks import Table
from brasshouse.app.browser import window
from brasshouse.app.charts.figure import Figure, for_excel
from brasshouse.app.charts.svg import to_png
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.exports.spreadsheets import to_csv

Tone = Literal["info", "busy", "good", "warning", "error"]

_ROWS_IN_VIEW, _MOST_ROWS = 13, 500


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


def confirmation(text: str) -> None:
    """What has just been done. It stays in view, however far the page is scrolled."""
    _element("div", "notice bh-good bh-pinned", text, ' role="status"')


@contextlib.contextmanager
def refusals() -> Iterator[None]:
    """Show the warehouse's refusal, and go on with the rest of the page."""
    try:
        yield
    except BrasshouseError as error:
        notice(str(error), "error")


def later_refusals() -> list[str]:
    """Where work that is done away from the page leaves its refusals, for the next redraw."""
    return cast(list[str], st.session_state.setdefault("refusals", []))


def bullets(items: Iterable[str]) -> None:
    st.html(f'<ul class="bh-list">{"".join(f"<li>{escape(item)}</li>" for item in items)}</ul>')


def findings(topics: Mapping[str, Sequence[str]]) -> None:
    """Paragraphs beside their headings."""
    rows = "".join(
        f"<dt>{escape(topic)}</dt><dd>{''.join(f'<p>{escape(text)}</p>' for text in texts)}</dd>"
        for topic, texts in topics.items()
    )
    st.html(f'<dl class="bh-findings">{rows}</dl>')


def cards(figures: Iterable[tuple[str, str, str]]) -> None:
    """Headline figures, each with a label above and a remark below."""
    card = "<div><span>{}</span><b>{}</b><span>{}</span></div>"
    st.html(f'<div class="bh-cards">{"".join(card.format(*map(escape, f)) for f in figures)}</div>')


def table(rows: pd.DataFrame, *, is_numeric: bool = False) -> None:
    """A table of text, whose long cells wrap. One of numbers is shown whole, set to the right."""
    if rows.empty:
        return
    cells = rows.head(_MOST_ROWS).to_html(index=False, border=0, escape=True, justify="left")
    st.html(f'<div class="bh-table{" bh-numeric" * is_numeric}" tabindex="0">{cells}</div>')
    if _ROWS_IN_VIEW < len(rows) <= _MOST_ROWS and not is_numeric:
        caption(f"Scroll within the table for all {len(rows)} rows.")
    elif len(rows) > _MOST_ROWS:
        caption(f"The first {_MOST_ROWS} of {len(rows):,} rows.")


def block(shown: Table) -> None:
    """One of the report's tables, with its title and its note."""
    if not shown.rows.empty:
        heading(shown.title)
        table(shown.rows, is_numeric=shown.is_numeric)
        caption(shown.note)


def cautions(texts: Sequence[str]) -> None:
    if texts:
        items = "".join(f"<li>{escape(text)}</li>" for text in texts)
        st.html(f'<ul class="bh-cautions" aria-label="Cautions" tabindex="0">{items}</ul>')


def figure(shown: Figure | None, *, half: bool = False) -> None:
    """A chart across the page, or across half of it."""
    if shown is None:
        return
    with st.container(gap="xsmall"):
        spec = shown.spec(window.chart_width(half=half))
        st.vega_lite_chart(spec, theme=None, width="stretch", alt=shown.title)
        cautions(shown.cautions)
        with st.container(horizontal=True, vertical_alignment="top", wrap=False):
            caption(shown.caption)
            name = f"{shown.title} {shown.lead}"
            _download("Picture", partial(to_png, shown), shown.file_name(".png"), f"png {name}")
            _download(
                "Data", lambda: for_excel(shown.csv()), shown.file_name(".csv"), f"csv {name}"
            )


def side_by_side(*figures: Figure | None) -> None:
    """Two to a row. One that stands alone takes the whole width."""
    drawn = [shown for shown in figures if shown]
    for start in range(0, len(drawn), 2):
        for column, shown in zip(
            st.columns(min(len(drawn), 2), gap="large"), drawn[start:], strict=False
        ):
            with column:
                figure(shown, half=len(drawn) > 1)


def download(rows: pd.DataFrame, file_name: str) -> None:
    _download("Download as CSV", lambda: for_excel(to_csv(rows)), file_name, key=file_name)


def _download(label: str, contents: Callable[[], bytes], file_name: str, key: str) -> None:
    st.download_button(
        label,
        contents,
        file_name,
        key=key,
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def where_to_load(read_only: bool) -> None:
    if not read_only:
        st.html('<a href="sources?view=add">Add a file</a>')
