"""Causes of death in words and tables, and the report's section on them."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from brasshouse.app import tables, words
from brasshouse.app.blocks import Block, Table
from brasshouse.app.charts import causes as charts
from brasshouse.app.charts.figure import Figure
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import causes
from brasshouse.warehouse.browsing.comparison import Cell
from brasshouse.warehouse.browsing.snapshot import Snapshot

YEARS_BACK = 10
_MOST_YEARS = 10  # in the report's table of quality


def by_cause(snapshot: Snapshot, rows: pd.DataFrame) -> Table:
    """Of the rows of `causes.of_area` for one sex and year."""
    area, sex, year = rows[["area", "sex", "year"]].iloc[0]
    deaths = rows.rename(columns={"lower": "deaths_lower", "upper": "deaths_upper"})
    columns = {
        _("Cause"): charts.names(rows["cause"]),
        _("Deaths in the year"): tables.bracketed(deaths, "deaths", "{:,.0f}"),
        _("Share of all deaths"): tables.formatted(rows["share"], "{:.1%}"),
        _("Standardised rate per 100,000"): tables.bracketed(rows, "rate", "{:,.1f}"),
    }
    note = _(
        "Brackets hold 95% intervals. Deaths that were not registered are taken to have about the "
        "same causes as the others of their age and sex."
    )
    title = charts.title(snapshot, _("Causes of death"), area, sex, year)
    return Table(title, tables.text_table(columns), note, is_numeric=True)


def quality(rows: pd.DataFrame) -> Table:
    headings = {
        "ill_defined": _("Ill-defined, short list"),
        "ill_defined_long": _("Ill-defined, long list"),
        "invalid": _("Invalid code"),
        "missing": _("No cause given"),
        "usability": _("Usability"),
    }
    shares = {text: tables.formatted(rows[name], "{:.1%}") for name, text in headings.items()}
    note = _(
        "Shares of the registered deaths. The short list is symptoms and unknown causes, and the "
        "long one adds vague causes such as heart failure. Usability is the share of all deaths "
        "that are registered with a cause on neither list."
    )
    table = tables.text_table({_("Year"): rows["year"], **shares})
    return Table(_("Quality of the causes of death"), table, note, is_numeric=True)


def divided_gap(snapshot: Snapshot, cell: Cell, other: Cell, sex: str) -> list[Figure | None]:
    """One life expectancy less the other, by cause and by age."""
    rows = causes.gap(snapshot, other, cell, sex)
    first, second = (f"{snapshot.names[area]}, {year}" for area, year in (cell, other))
    lead = _(
        "{first} against {second}: {gap:+.2f} years.",
        first=first,
        second=second,
        gap=rows["years"].sum(),
    )
    lead = words.titled(words.subject("life_expectancy", sex), lead)
    return [chart(snapshot, rows, lead) for chart in (charts.gap_by_cause, charts.gap_by_age)]


def leading(rows: pd.DataFrame) -> list[str]:
    """The causes with the most deaths in the last year of these rows."""
    return list(rows["cause"][rows["year"] == rows["year"].max()].head(charts.MOST_CURVES))


def earlier_year(years: list[int], year: int) -> int:
    """The other year that is nearest to ten years before, if there is one."""
    return min(years, key=lambda known: (known == year, abs(known - year + YEARS_BACK)))


def section(snapshot: Snapshot) -> Iterator[Block]:
    root = snapshot.root
    rows = causes.of_area(snapshot, root).query("sex == 'both'")
    if len(rows):
        latest = rows[rows["year"] == rows["year"].max()]
        yield replace(charts.leading(snapshot, latest), cautions=())
        yield by_cause(snapshot, latest)
        yield charts.trends(snapshot, rows, leading(rows))
    if len(years := causes.years_by_area(snapshot, "both").get(root, [])) > 1:
        before = earlier_year(years, years[-1])
        yield divided_gap(snapshot, (root, years[-1]), (root, before), "both")
    measured = causes.quality(snapshot, root).query("ill_defined.notna() or missing > 0")
    yield quality(measured.head(_MOST_YEARS))


def in_brief(snapshot: Snapshot, area: str) -> Iterator[Block]:
    rows = causes.of_area(snapshot, area).query("sex == 'both'")
    if len(rows):
        yield charts.leading(snapshot, rows[rows["year"] == rows["year"].max()])
