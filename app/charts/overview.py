"""The areas in one year, ranked and mapped, and their progress toward the goals."""

import altair as alt
import pandas as pd

from brasshouse.app import words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import FAINT, INK, Figure, layer
from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.outlines import outlines
from brasshouse.warehouse.browsing.snapshot import Snapshot

_HOVER = {"name": "Area", "_text": "Estimate (95% interval)", "_basis": "Basis"}
_HOLLOW = " A hollow dot is extrapolated beyond the area's data."
_LABEL = {"fontSize": 11, "limit": 130, "aria": False}
_FALL = words.Measure("Fall", "Percent fall, 1990 to 2015", ".0f")


def _in_order(rows: pd.DataFrame, measure: words.Measure) -> pd.DataFrame:
    return parts.for_curve(rows, measure).assign(_rank=range(len(rows)))


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> Figure | None:
    measure = words.MEASURES[indicator]
    rows = estimates.ranking(snapshot, indicator, sex, year, depth)
    if rows.empty:
        return None
    return Figure(
        f"{words.subject(indicator, sex)} in {year}, ranked",
        "Bars are 95% intervals. Where they overlap much, the order of the areas is uncertain."
        + (" The whole country is in orange." if rows["is_root"].any() else "")
        + (_HOLLOW if rows["extrapolated"].any() else ""),
        alt.layer(*parts.ranked(measure, _HOVER, zero=indicator != "life_expectancy")),
        {"estimate": _in_order(rows, measure)},
        parts.ranked_height(rows),
    )


def mapped(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> Figure | None:
    measure, shapes = words.MEASURES[indicator], outlines(snapshot, depth)
    rows = parts.for_curve(estimates.ranking(snapshot, indicator, sex, year, depth), measure)
    rows = rows[rows["area"].isin(shapes)]
    if rows.empty:
        return None
    known = rows.set_index("area")[["value", "_text", "_basis"]].to_dict("index")
    unknown = {"value": None, "_text": "No estimate", "_basis": ""}
    features = [
        {
            "type": "Feature",
            "geometry": shape.geometry,
            "name": snapshot.names[area],
            **known.get(area, unknown),
        }
        for area, shape in shapes.items()
    ]
    legend = alt.Legend(
        title=measure.unit, format=measure.axis_format, orient="bottom", gradientLength=220,
        titleLimit=260, tickCount=5,
    )  # fmt: skip
    # One hue from light to dark reads the same with any colour vision, and in grey.
    colour = alt.Color("value:Q", scale=alt.Scale(scheme="blues"), legend=legend)
    chart = (
        layer("outlines")
        .mark_geoshape(stroke="white", strokeWidth=0.8, invalid=None)
        .encode(
            color=alt.condition("datum.value === null", alt.value(FAINT), colour),
            tooltip=parts.tips(_HOVER),
        )
    )
    labels = [(snapshot.names[area], *s.label_at) for area, s in shapes.items() if s.label_at]
    name = layer("names").encode(longitude="x:Q", latitude="y:Q", text="name:N")
    halo = name.mark_text(
        stroke="white", strokeWidth=2.5, opacity=0.85, strokeJoin="round", **_LABEL
    )
    return Figure(
        f"{words.subject(indicator, sex)} in {year}, on the map",
        "Darker is higher."
        + (" Some of these figures are extrapolated." if rows["extrapolated"].any() else "")
        + (" Grey areas have no estimate." if len(rows) < len(shapes) else ""),
        alt.layer(chart, halo, name.mark_text(color=INK, **_LABEL)).project(
            "identity", reflectY=True
        ),
        {"estimate": rows},
        height=min(max(parts.ranked_height(rows), 400), 560),
        scenery={"outlines": features, "names": pd.DataFrame(labels, columns=["name", "x", "y"])},
    )


def mdg4(snapshot: Snapshot, sex: str, depth: int) -> Figure | None:
    return _goal(
        "MDG 4: a fall of two thirds, 1990 to 2015",
        "Areas to the right of the dotted line met the goal for under-five mortality.",
        estimates.mdg4(snapshot, sex, depth),
        _FALL,
        estimates.MDG_REDUCTION,
    )


def sdg(snapshot: Snapshot, sex: str, depth: int) -> Figure | None:
    return _goal(
        "SDG 3.2: at most 25 per 1,000 by 2030",
        "Under-five mortality in 2030 if past trends go on. Areas to the left of the dotted line "
        "meet the goal.",
        estimates.sdg(snapshot, sex, depth),
        words.MEASURES["u5mr"],
        estimates.SDG_RATE,
    )


def _goal(
    title: str, caption: str, rows: pd.DataFrame, measure: words.Measure, target: float
) -> Figure | None:
    rows = rows.dropna(subset="probability")
    if rows.empty:
        return None
    rows = _in_order(rows, measure).assign(_outlook=rows["probability"].map(words.outlook))
    bars, dots = parts.ranked(measure, {**_HOVER, "_outlook": "Goal met"})
    outlook = (
        layer("estimate")
        .mark_text(align="left", dx=10, color=INK, fontSize=12, aria=False)
        .encode(x=alt.value("width"), y=parts.names_in_order(), text="_outlook:N")
    )
    return Figure(
        title,
        f"{caption} The words give the chance that it is met."
        + (_HOLLOW if rows["extrapolated"].any() else ""),
        alt.layer(bars, dots, parts.level(target, "x", INK), outlook),
        {"estimate": rows},
        parts.ranked_height(rows),
    )
