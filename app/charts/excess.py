"""Deaths against those expected, and the areas by their excess."""

import altair as alt
import pandas as pd

from brasshouse.app import notices, tables, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.causes import title
from brasshouse.app.charts.figure import Figure, layer
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import excess
from brasshouse.warehouse.browsing.snapshot import Snapshot

YEARS_BEFORE = 10
MOST_AREAS = 60
_P_SCORE = words.Measure("", N_("Excess deaths per 100 expected"), ".0f", "")


def against_expected(snapshot: Snapshot, rows: pd.DataFrame) -> Figure:
    """Of the rows of `excess.of_area` for one sex."""
    area, sex = rows[["area", "sex"]].iloc[0]
    measure, years = words.MEASURES["total_deaths"], rows["year"].tolist()
    deaths = excess.deaths_around(snapshot, area, sex, years[0] - YEARS_BEFORE, years[-1])
    expected = rows[["year", "expected", "deaths", "excess"]].assign(
        _expected=tables.formatted(rows["expected"], "{:,.0f}"),
        _excess=tables.formatted(rows["excess"], "{:,.0f}"),
    )
    hover = {"year": _("Year"), "_expected": _("Expected"), "_excess": _("Excess deaths")}
    marks = layer("expected").encode(
        x=parts.years(), y=parts.rate("expected", measure), tooltip=parts.tips(hover)
    )
    return Figure(
        title(snapshot, _("Deaths and those expected"), area, sex),
        "",
        alt.layer(
            *parts.curve(measure),
            marks.mark_rule(color=parts.RED, strokeWidth=3).encode(y2="deaths:Q"),
            marks.mark_circle(color=parts.BLUE, size=80, opacity=1),
        ),
        {"estimate": parts.described(deaths, measure), "expected": expected},
        stamp=notices.stamp(snapshot),
        key=[
            *parts.curve_keys(deaths),
            parts.dot_key(_("Expected")),
            parts.line_key(_("Excess deaths"), parts.RED),
        ],
        scenery={"stretches": parts.stretches(deaths.assign(name=area))},
    )


def by_area(snapshot: Snapshot, area: str, sex: str, year: int) -> Figure | None:
    rows = excess.of_parts(snapshot, area, sex, year)
    if len(rows) < 2:
        return None
    columns = {"p_score": "value", "p_lower": "lower", "p_upper": "upper"}
    shown = rows[["area", "name", "excess", "footing", *columns]].head(MOST_AREAS)
    shown = parts.in_order(shown.rename(columns=columns), _P_SCORE)
    hover = {"name": _("Area"), "_text": _("Estimate (95% interval)")}
    rest = _("These are the first {most} of {total:,}.", most=MOST_AREAS, total=len(rows))
    return Figure(
        title(snapshot, _("Excess deaths by area"), area, sex, year),
        rest if len(rows) > MOST_AREAS else "",
        alt.layer(*parts.ranked(_P_SCORE, hover), parts.level(0, "x")),
        {"estimate": shown},
        parts.ranked_height(shown),
        stamp=notices.stamp(snapshot),
        key=parts.ranked_keys(shown),
    )
