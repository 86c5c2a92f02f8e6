"""Colours, axes and marks that several charts share."""

from collections.abc import Iterable, Sequence
from itertools import cycle, islice
from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app.charts.figure import INK, MUTED, layer
from brasshouse.app.words import Measure

# Okabe and Ito's colours, which stay apart under each kind of colour blindness. Their yellow is
# too pale on white, so Tol's wine takes its place. Shapes repeat what the colours say.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#882255")
SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross")
BLUE, ORANGE, RED = PALETTE[0], PALETTE[1], PALETTE[4]
DASHED = [5, 4]


def scale(labels: Iterable[str], choices: Sequence[str] = PALETTE) -> Any:
    domain = list(dict.fromkeys(labels))
    return alt.Scale(domain=domain, range=list(islice(cycle(choices), len(domain))))


def years(field: str = "year") -> Any:
    return alt.X(
        f"{field}:Q",
        title=None,
        scale=alt.Scale(zero=False, nice=False, padding=8),
        axis=alt.Axis(format="d", tickMinStep=1, tickCount=8, grid=False),
    )


def rate(field: str, measure: Measure, **limits: Any) -> Any:
    axis = alt.Axis(format=measure.axis_format, tickCount=6)
    return alt.Y(f"{field}:Q", title=measure.unit, axis=axis, scale=alt.Scale(**limits))


def tips(titles: dict[str, str]) -> list[Any]:
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]


def solid_if(test: str) -> Any:
    """Fill opacity: a mark that fails the test is hollow."""
    return alt.FillOpacityValue(0, condition={"test": test, "value": 1})


def level(value: float, channel: str = "y", colour: str = MUTED) -> Any:
    """A reference line."""
    once = alt.Chart(alt.sequence(0, 1))
    return once.mark_rule(color=colour, strokeDash=[2, 3]).encode(
        alt.YDatum(value) if channel == "y" else alt.XDatum(value)
    )


def described(rows: pd.DataFrame, measure: Measure, value: str = "value") -> pd.DataFrame:
    """Add `_text`: the figure with its interval, where it has one."""
    texts = [
        measure.text(middle) + ("" if pd.isna(lower) else f" ({measure.interval(lower, upper)})")
        for middle, lower, upper in zip(rows[value], rows["lower"], rows["upper"], strict=True)
    ]
    return rows.assign(_text=pd.Series(texts, rows.index, dtype="str"))


def for_curve(rows: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    basis = rows["extrapolated"].map({True: "Extrapolated", False: "Within the data"})
    return described(rows, measure).assign(_basis=basis.astype("str"))


def curve(measure: Measure, colour: Any = None, *, band: float = 0.16, **limits: Any) -> list[Any]:
    """The rows of `for_curve`, named `estimate`: solid within the data, dashed and paler outside.

    With a colour, there is a curve for each value of the column `name`.
    """
    whole = layer("estimate").encode(
        x=years(), color=alt.ColorValue(INK) if colour is None else colour
    )
    inside = whole.transform_filter("!datum.extrapolated")
    middle, lower = rate("value", measure, **limits), rate("lower", measure, **limits)
    hover = {"year": "Year", "_text": "Estimate (95% interval)", "_basis": "Basis"}
    return [
        whole.mark_area(opacity=band / 2, aria=False).encode(y=lower, y2="upper:Q"),
        inside.mark_area(opacity=band / 2, aria=False).encode(y=lower, y2="upper:Q"),
        whole.mark_line(strokeWidth=1.5, strokeDash=DASHED, aria=False).encode(y=middle),
        inside.mark_line(strokeWidth=2.5, aria=False).encode(y=middle),
        whole.mark_circle(size=140, opacity=0, aria=False).encode(
            y=middle, tooltip=tips(hover if colour is None else {"name": "Curve", **hover})
        ),
    ]


def single_years(measure: Measure, **limits: Any) -> list[Any]:
    """Dots and bars on a `curve`, for one that skips years."""
    rows = layer("estimate").encode(x=years(), color=alt.ColorValue(INK))
    return [
        rows.mark_rule(aria=False).encode(y=rate("lower", measure, **limits), y2="upper:Q"),
        rows.mark_circle(size=60, opacity=1, aria=False).encode(y=rate("value", measure, **limits)),
    ]


def names_in_order() -> Any:
    return alt.Y(
        "name:N",
        title=None,
        sort=alt.EncodingSortField("_rank", op="min"),
        axis=alt.Axis(grid=True, ticks=False, domain=False, labelColor=INK, labelPadding=6),
    )


def ranked(measure: Measure, hover: dict[str, str], *, zero: bool = True) -> list[Any]:
    """The rows named `estimate` as dots with intervals, in the order of `_rank`."""
    axis = alt.Axis(format=measure.axis_format, tickCount=6, orient="top")
    colour = alt.condition("datum.is_root", alt.value(RED), alt.value(BLUE))
    rows = layer("estimate").encode(y=names_in_order(), tooltip=tips(hover))

    def across(field: str) -> Any:
        return alt.X(f"{field}:Q", title=measure.unit, axis=axis, scale=alt.Scale(zero=zero))

    return [
        rows.mark_rule(strokeWidth=2, opacity=0.45, aria=False).encode(
            x=across("lower"), x2="upper:Q", color=colour
        ),
        rows.mark_point(size=70, opacity=1, strokeWidth=1.8).encode(
            x=across("value"),
            stroke=colour,
            fill=colour,
            fillOpacity=solid_if("!datum.extrapolated"),
        ),
    ]


def ranked_height(rows: pd.DataFrame) -> int:
    return 60 + len(rows) * (28 if len(rows) < 15 else 18)
