"""SQL and indicators: a query box, and mortality against any loaded indicator."""

import pandas as pd
import streamlit as st

from brasshouse.app.browser import controls, show
from brasshouse.app.browser.examples import EXAMPLES
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import scatter
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import estimates, indicators
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.querying import sandbox

_VIEWS = {"query": "Ask in SQL", "indicators": "Mortality against an indicator"}


def draw(visit: Visit) -> None:
    if controls.switch("Show", "view", _VIEWS, hide_label=True) == "indicators":
        _indicators(visit)
        return
    box, listing = st.columns([3, 2], gap="large")
    with box:
        query = _query_box()
    with listing:
        _tables(visit)
    if query:
        _answer(visit, query)


def _query_box() -> str | None:
    """The query that was last run, which the address holds.

    Streamlit forgets a box, and the address, when the page is left. So both are kept here too.
    """
    state = st.session_state

    def run(query: str) -> None:
        st.query_params["q"] = state["ran"] = state["draft"] = query

    def run_example() -> None:
        if chosen := state["example"]:
            run(EXAMPLES[chosen])

    first = next(iter(EXAMPLES.values()))
    if controls.has_just_arrived() and "q" not in st.query_params and state.get("ran"):
        st.query_params["q"] = state["ran"]
    asked = st.query_params.get("q")
    if asked != state.get("ran"):  # the visitor went back, or followed a link
        state.update(ran=asked, draft=asked or first, example=None)
    state["query"] = state.setdefault("draft", first)
    st.selectbox(
        "Examples", EXAMPLES, None, key="example", on_change=run_example,
        placeholder="Choose a question",
    )  # fmt: skip
    st.text_area(
        "Query", key="query", height=230, on_change=lambda: state.update(draft=state["query"])
    )
    st.button("Run", type="primary", on_click=lambda: run(state["query"]))
    show.caption(
        f"A query reads the published tables and cannot change them. It may take {sandbox.SECONDS} "
        f"seconds and give {sandbox.ROWS:,} rows."
    )
    if asked and asked != state["draft"]:
        show.notice("The query has been edited. Press Run for its rows.")
        return None
    return asked


def _tables(visit: Visit) -> None:
    found = {
        table.name: table
        for table in sandbox.readable(visit.snapshot.relations, shared=visit.read_only)
    }
    table = found[controls.pick("Tables", "table", found, "estimates", 300)]
    show.caption(table.about)
    columns = [(column.name, column.meaning) for column in table.columns]
    with st.container(height=290, border=False):
        show.table(pd.DataFrame(columns, columns=["Column", "Meaning"]))


def _answer(visit: Visit, query: str) -> None:
    asked = (query, visit.snapshot)
    if st.session_state.get("asked") != asked:
        try:
            with st.spinner("Running the query"):
                answer = sandbox.run(visit.warehouse.path, query, shared=visit.read_only)
                st.session_state.update(asked=asked, answer=answer)
        except BrasshouseError as error:
            show.notice(str(error), "error")
            return
    answer = st.session_state["answer"]
    if answer.cut_short:
        show.notice(f"These are the first {sandbox.ROWS:,} rows. There are more.", "warning")
    with st.container(horizontal=True, vertical_alignment="center"):
        show.heading("1 row" if len(answer.rows) == 1 else f"{len(answer.rows):,} rows")
        show.download(answer.rows, "query.csv")
    formats = {
        name: st.column_config.NumberColumn(format="%.6g" if values.abs().max() < 1e6 else "plain")
        for name, values in answer.rows.items()
        if values.dtype.kind == "f" and values.notna().any()
    }
    # Streamlit's four decimals would leave a death rate with one digit.
    st.dataframe(answer.rows, hide_index=True, column_config=formats)


def _indicators(visit: Visit) -> None:
    snapshot = visit.snapshot
    names, series = indicators.loaded(snapshot), estimates.series(snapshot, fitted=True)
    if not names or series.empty:
        show.notice(advice(snapshot, "child" if names else "indicators"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        indicator, sex = controls.indicator_and_sex(series)
        name = controls.pick("Against", "against", names, width=220)
        rows = indicators.beside(snapshot, name, indicator, sex)
        if len(rows):
            years = {0: "All"} | {year: str(year) for year in sorted(set(rows["year"]))}
            year = controls.choose("Year", "year", years, width=110)
            area = controls.area(dict(zip(rows["area"], rows["name"], strict=True)))
    if rows.empty:
        show.notice(f"{name} is not known for any area and year that has this estimate.")
    else:
        show.figure(scatter.against_indicator(snapshot, name, indicator, sex, area, year or None))
