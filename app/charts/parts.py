"""Colours, axes, marks and legend entries that several charts share."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app import words
from brasshouse.app.charts.figure import INK, MUTED, Key, layer
from brasshouse.app.language import _
from brasshouse.app.words import Measure

# Okabe and Ito's colours, which stay apart under each kind of colour blindness. Their yellow is
# too pale on white, so Tol's wine takes its place. Shapes repeat what the colours say.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#882255")
SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross")
BLUE, ORANGE, RED = PALETTE[0], PALETTE[1], PALETTE[4]
AMBER = "#f5c451"  # for cautions alone

SOLID, DOTTED, DASHED = (1, 0), (1.5, 2.5), (6, 4)
DASHES = {"measured": SOLID, "modelled": DOTTED, "projected": DASHED}

_STROKE, _STRIP, _BAND = "M-2,0H2", "M-2,-.5H2V.5H-2Z", "M-2,-1H2V1H-2Z"


def bar_key() -> Key:
    return Key(_("95% interval"), _STROKE, stroke="#8cbfdc")


def caution_key(*, strip: bool = False) -> Key:
    label = _("Quote with care")
    return Key(label, _STRIP, AMBER) if strip else Key(label, "triangle-up", AMBER, ORANGE)


def line_key(label: str, colour: str = INK, dash: tuple[float, float] = SOLID) -> Key:
    return Key(label, _STROKE, stroke=colour, dash=dash)


def dot_key(label: str, colour: str = BLUE, shape: str = "circle", *, hollow: bool = False) -> Key:
    return Key(label, shape, "transparent" if hollow else colour, colour)


def assigned(labels: Iterable[str], choices: Sequence[str] = PALETTE) -> dict[str, str]:
    """A colour, or a shape, for each label."""
    return dict(zip(dict.fromkeys(labels), cycle(choices)))


def by(field: str, choices: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a channel that gives each value of a field its colour, shape or dash."""
    scale = alt.Scale(domain=list(choices), range=list(choices.values()))
    return {"field": field, "type": "nominal", "scale": scale, "legend": None}


def years(field: str = "year") -> Any:
    return alt.X(
        f"{field}:Q",
        title=None,
        scale=alt.Scale(zero=False, nice=False, padding=8),
        axis=alt.Axis(format="d", tickMinStep=1, tickCount=8, grid=False),
    )


def rate(field: str, measure: Measure, **limits: Any) -> Any:
    axis = alt.Axis(format=measure.axis_format, tickCount=6)
    scale = alt.Scale(**({"zero": measure.from_zero} | limits))
    return alt.Y(f"{field}:Q", title=measure.unit, axis=axis, scale=scale)


def tips(titles: dict[str, str]) -> list[Any]:
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]


def solid_if(test: str) -> Any:
    """Fill opacity: a mark that fails the test is hollow."""
    return alt.FillOpacityValue(0, condition={"test": test, "value": 1})


def level(value: float, channel: str = "y", colour: str = MUTED) -> Any:
    """A reference line."""
    once = alt.Chart(alt.sequence(0, 1))
    return once.mark_rule(color=colour, strokeDash=list(DOTTED)).encode(
        alt.YDatum(value) if channel == "y" else alt.XDatum(value)
    )


def described(rows: pd.DataFrame, measure: Measure, value: str = "value") -> pd.DataFrame:
    """Add `_text`, the figure with its interval, and `_footing`, what it rests on, in words."""
    texts = [
        measure.text(middle) + ("" if pd.isna(lower) else f" ({measure.interval(lower, upper)})")
        for middle, lower, upper in zip(rows[value], rows["lower"], rows["upper"], strict=True)
    ]
    rows = rows.assign(_text=pd.Series(texts, rows.index, dtype="str"))
    if "footing" in rows:
        rows["_footing"] = rows["footing"].map(words.FOOTINGS).astype("str")
    return rows


def described_together(rows: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Add `_curves`, every curve's figure in the row's year, since one line may hide another."""
    rows = described(rows, measure)
    basis = (", " + rows["_footing"].str.lower()).where(rows["footing"] != "measured", "")
    lines = pd.Series(map(words.titled, rows["name"], rows["_text"] + basis), rows.index)
    return rows.assign(_curves=rows["year"].map(lines.groupby(rows["year"]).agg("\n".join)))


def stretches(rows: pd.DataFrame) -> pd.DataFrame:
    """Curves cut where their footing changes. A step between two footings takes the weaker.

    Neighbouring stretches share a year. Nothing is drawn across years that have no estimate.
    """
    order = list(DASHES)
    found: list[Any] = []
    for name, curve in rows.groupby("name", sort=False):
        points = curve[["year", "value", "lower", "upper"]].to_numpy().tolist()
        strength, last = [order.index(footing) for footing in curve["footing"]], None
        for i in range(1, len(points)):
            footing = order[max(strength[i - 1], strength[i])]
            if points[i][0] - points[i - 1][0] > 1:
                last = None
                continue
            if footing != last:
                stretch, last = len(found), footing
                found.append((name, stretch, footing, *points[i - 1]))
            found.append((name, stretch, footing, *points[i]))
        published = set(curve["year"])
        for point, footing in zip(points, curve["footing"], strict=True):
            if published.isdisjoint({point[0] - 1, point[0] + 1}):  # a short dash for a lone year
                found += [(name, -point[0], footing, point[0] + d, *point[1:]) for d in (-0.4, 0.4)]
    columns = ["name", "stretch", "footing", "year", "value", "lower", "upper"]
    return pd.DataFrame(found, columns=columns)


def curve(
    measure: Measure, colours: Mapping[str, str] | None = None, *, band: float = 0.17, **limits: Any
) -> list[Any]:
    """Lines and bands from the data `stretches`, with tooltips from the data `estimate`.

    With colours, there is a curve for each value of the column `name`, and `estimate` comes from
    `described_together`.
    """
    colour = alt.Color(**by("name", colours)) if colours else alt.ColorValue(INK)
    drawn = layer("stretches").encode(x=years(), color=colour, detail="stretch:N")
    measured = "datum.footing == 'measured'"
    middle = rate("value", measure, **limits)
    own = {"_text": _("Estimate (95% interval)"), "_footing": _("Basis")}
    hover = {"year": _("Year"), **({"_curves": _("Estimate (95% interval)")} if colours else own)}
    return [
        drawn.mark_area(aria=False).encode(
            y=rate("lower", measure, **limits),
            y2="upper:Q",
            opacity=alt.OpacityValue(band / 2, condition={"test": measured, "value": band}),
        ),
        drawn.mark_line(aria=False).encode(
            y=middle,
            strokeDash=alt.StrokeDash(**by("footing", {f: list(d) for f, d in DASHES.items()})),
            strokeWidth=alt.StrokeWidthValue(1.8, condition={"test": measured, "value": 2.5}),
        ),
        layer("estimate")
        .mark_circle(size=140, opacity=0, aria=False)
        .encode(x=years(), y=middle, tooltip=tips(hover)),
    ]


def curve_keys(rows: pd.DataFrame) -> list[Key]:
    footings = [footing for footing in DASHES if footing in set(rows["footing"])]
    lines = [line_key(words.FOOTINGS[footing], dash=DASHES[footing]) for footing in footings]
    return [*lines, Key(_("95% interval"), _BAND, "#d9dde0")] if lines else []


def caution_strip() -> Any:
    """A strip along the top of the plot, over the years of each row of the data `cautions`."""
    return (
        layer("cautions")
        .transform_calculate(year="datum.first_year - 0.5", until="datum.last_year + 0.5")
        .mark_rect(color=AMBER)
        .encode(
            x=years(), x2="until:Q", y=alt.YValue(-6), y2=alt.Y2Value(0),
            tooltip=tips({"text": _("Caution")}),
        )
    )  # fmt: skip


def names_in_order() -> Any:
    return alt.Y(
        "name:N",
        title=None,
        sort=alt.EncodingSortField("_rank", op="min"),
        axis=alt.Axis(
            grid=True, ticks=False, domain=False, labelColor=INK, labelPadding=6, labelOverlap=False
        ),
    )


def in_order(rows: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Rows for `ranked`. Those marked `is_picked` stand out."""
    defaults = {"footing": "measured", "caution": None, "is_picked": False}
    hidden = {f"_{name}": rows.get(name, default) for name, default in defaults.items()}
    return (
        described(rows, measure)
        .assign(
            _rank=range(len(rows)),
            _solid=hidden["_footing"] == "measured",
            _caution=hidden["_caution"],
            _picked=hidden["_is_picked"],
        )
        .drop(columns="is_picked", errors="ignore")
    )


def ranked(measure: Measure, hover: dict[str, str]) -> list[Any]:
    """The rows of `in_order`, named `estimate`, as dots with intervals."""
    axis = alt.Axis(format=measure.axis_format, tickCount=5, orient="top")
    colour = alt.condition("datum._picked", alt.value(RED), alt.value(BLUE))
    rows = layer("estimate").encode(y=names_in_order(), tooltip=tips(hover))

    def across(field: str) -> Any:
        scale = alt.Scale(zero=measure.from_zero)
        return alt.X(f"{field}:Q", title=measure.unit, axis=axis, scale=scale)

    return [
        rows.mark_rule(strokeWidth=2, opacity=0.45, aria=False).encode(
            x=across("lower"), x2="upper:Q", color=colour
        ),
        rows.mark_point(size=70, opacity=1, strokeWidth=1.8).encode(
            x=across("value"), stroke=colour, fill=colour, fillOpacity=solid_if("datum._solid")
        ),
        rows.transform_filter("isValid(datum._caution)")
        .mark_point(
            shape="triangle-up", size=60, xOffset=10, fill=AMBER, stroke=ORANGE, strokeWidth=1,
            opacity=1,
        )
        .encode(x=across("upper"), tooltip=tips({"_caution": _("Caution")})),
    ]  # fmt: skip


def ranked_keys(rows: pd.DataFrame) -> list[Key]:
    footings = set(rows.get("footing", ["measured"]))
    hollow = words.unmeasured(footings)
    return [
        *([dot_key(_("Estimate"))] if "measured" in footings else []),
        *([dot_key(hollow, hollow=True)] if hollow else []),
        bar_key(),
        *(dot_key(name, RED) for name in rows["name"][rows["_picked"]]),
        *([caution_key()] if rows["_caution"].notna().any() else []),
    ]


def ranked_height(rows: pd.DataFrame) -> int:
    return 55 + len(rows) * (26 if len(rows) < 15 else 17)
