"""Excess deaths in words and tables, and the report's section on them."""

from collections.abc import Iterator

import pandas as pd

from brasshouse.app import tables, words
from brasshouse.app.blocks import Block, Table
from brasshouse.app.charts import excess as charts
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import excess
from brasshouse.warehouse.browsing.snapshot import Snapshot


def meaning() -> str:
    return _(
        "Excess deaths are those beyond the number expected in an ordinary year, whatever their "
        "cause, and whether or not they were registered. The 95% interval includes the doubt about "
        "that number and about registration. A backlog of registrations would look like an excess."
    )


def table(rows: pd.DataFrame) -> Table:
    """Of the rows of `excess.of_area`."""
    figures = rows.rename(columns={"lower": "excess_lower", "upper": "excess_upper"})
    marks = rows["footing"].map(tables.FOOTING_MARKS).astype("string")
    marks += rows["caution"].notna().map({True: "\N{NO-BREAK SPACE}△", False: ""}).astype("string")
    columns = {
        _("Year"): rows["year"],
        _("Sex"): rows["sex"].map(words.SEXES),
        _("Deaths in the year"): tables.formatted(rows["deaths"], "{:,.0f}"),
        _("Expected"): tables.formatted(rows["expected"], "{:,.0f}"),
        _("Excess deaths"): tables.bracketed(figures, "excess", "{:,.0f}") + marks,
        _("Excess deaths per 100 expected"): tables.formatted(rows["p_score"], "{:.0f}"),
    }
    title = words.titled(_("Excess deaths"), rows["name"].iloc[0])
    return Table(title, tables.text_table(columns), tables.marks(), is_numeric=True)


def worst_year(rows: pd.DataFrame) -> int:
    return int(rows["year"][rows["excess"].idxmax()])


def section(snapshot: Snapshot) -> Iterator[Block]:
    rows = excess.of_area(snapshot, snapshot.root)
    if len(both := rows.query("sex == 'both'")):
        yield meaning()
        yield charts.against_expected(snapshot, both)
        yield table(rows)
        yield charts.by_area(snapshot, snapshot.root, "both", worst_year(both))


def in_brief(snapshot: Snapshot, area: str) -> Iterator[Block]:
    if len(rows := excess.of_area(snapshot, area).query("sex == 'both'")):
        yield meaning()
        yield table(rows)
