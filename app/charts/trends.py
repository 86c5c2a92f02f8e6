"""An area's curve over its data, several areas' curves, and the pace of the fall."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app import headlines, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import Figure, layer
from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot

_ROOM = 1.3  # how far above the curve and the used points an unused one may stretch the axis
_BAND = "The line is the estimate, and the band its 95% interval."
_BY_PARTS = "The curve adds up the areas within this one, so these points are for comparison."
_PERCENT = words.Measure("Annual rate of reduction", "Percent a year")


def over_data(
    snapshot: Snapshot, area: str, indicator: str, sex: str, *, every_method: bool = False
) -> Figure | None:
    measure = words.MEASURES[indicator]
    curve = parts.for_curve(estimates.curves(snapshot, [area], indicator, sex), measure)
    points = estimates.points(snapshot, area, indicator, sex, every_method=every_method)
    if curve.empty and points.empty:
        return None
    limits, captions, layers = _limits(curve, points, indicator), [], []
    if len(curve):
        layers += parts.curve(measure, **limits)
        captions.append(
            _BAND + (" Dashed years are extrapolated." if curve["extrapolated"].any() else "")
        )
    if len(curve) == 1 or curve["year"].diff().gt(1).any():
        layers += parts.single_years(measure, **limits)
        captions.append("Only the years with a dot are estimated; the line just joins them.")
    if len(points):
        points = _labelled(points, measure)
        layers += _points(points, measure, limits)
        captions.append(_explain(points, limits))
        if not points["used"].any() and estimates.is_fitted_by_parts(snapshot, area, indicator):
            captions.append(_BY_PARTS)
    elif sex == "both" and indicator in words.BY_SEX:
        captions.append("It is made from the curves for each sex.")
    if indicator in words.COMPLETENESS:
        layers.insert(0, parts.level(1))
    return Figure(
        f"{words.subject(indicator, sex)}: {snapshot.names[area]}",
        " ".join(captions),
        alt.layer(*layers),
        {"estimate": curve, "observation": points},
        height=420,
        lead=headlines.of_area(snapshot, area, indicator, sex),
    )


def _limits(curve: pd.DataFrame, points: pd.DataFrame, indicator: str) -> dict[str, Any]:
    """One wild point that the fit ignores must not flatten the curve."""
    trusted = pd.concat([curve["upper"], points["value"][points["used"]]])
    if len(trusted) and (points["value"] > _ROOM * trusted.max()).any():
        return {"domain": [0, float(_ROOM * trusted.max())], "clamp": True, "nice": False}
    return {"zero": indicator != "life_expectancy"}


def _labelled(points: pd.DataFrame, measure: words.Measure) -> pd.DataFrame:
    method = points["method"].map(words.METHOD_NAMES)
    note = points["note"].astype("string")
    return parts.described(points, measure).assign(
        _label=points["source"] + " · " + method,
        _method=method + (", " + points["age_group"].astype("string")).fillna(""),
        _year=points["year"].map("{:.1f}".format),
        _used=("Yes" + (": " + note).fillna("")).where(
            points["used"], "No" + (": " + note).fillna("")
        ),
    )


def _points(points: pd.DataFrame, measure: words.Measure, limits: dict[str, Any]) -> list[Any]:
    labels = points.drop_duplicates("_label")
    by_source = parts.scale(labels["source"])
    colour_of = dict(zip(by_source["domain"], by_source["range"], strict=True))
    one_source = len(colour_of) == 1
    colours = parts.scale(
        labels["_label"], parts.PALETTE if one_source else list(labels["source"].map(colour_of))
    )
    legend = alt.Legend(title="Source · method", symbolSize=70, symbolOpacity=1)
    series = {"field": "_label", "type": "nominal", "legend": legend}
    base = layer("observation").encode(
        x=parts.years(),
        y=parts.rate("value", measure, **limits),
        stroke=alt.Stroke(**series, scale=colours),
    )
    hover = {
        "source": "Source",
        "_method": "Method",
        "_year": "Year",
        "_text": "Value (sampling interval)",
        "_used": "Used in the fit",
    }
    return [
        base.mark_line(strokeWidth=1, opacity=0.4, aria=False).encode(detail="series:N"),
        base.mark_point(size=42, opacity=0.9, strokeWidth=1.3).encode(
            fill=alt.Fill(**series, scale=colours),
            shape=alt.Shape(**series, scale=parts.scale(labels["_label"], parts.SHAPES)),
            fillOpacity=parts.solid_if("datum.used"),
            tooltip=parts.tips(hover),
        ),
    ]


def _explain(points: pd.DataFrame, limits: dict[str, Any]) -> str:
    text = "Each point is what one source says."
    if not points["used"].all():
        text += " Hollow points are not used in the fit; point at one to see why."
    return text + (" Points on the top edge lie above the chart." if "clamp" in limits else "")


def compared(snapshot: Snapshot, areas: Sequence[str], indicator: str, sex: str) -> Figure | None:
    rows = estimates.curves(snapshot, areas, indicator, sex)
    return overlaid(f"{words.subject(indicator, sex)}: areas compared", rows, indicator)


def overlaid(title: str, rows: pd.DataFrame, indicator: str) -> Figure | None:
    """A curve for each value of the column `name`."""
    if rows.empty:
        return None
    measure = words.MEASURES[indicator]
    legend = alt.Legend(title=None, symbolType="stroke", symbolStrokeWidth=3, symbolOpacity=1)
    colour = alt.Color("name:N", scale=parts.scale(rows["name"]), legend=legend)
    return Figure(
        title,
        "Each line is an estimate and each band its 95% interval; dashed years are extrapolated.",
        alt.layer(*parts.curve(measure, colour, band=0.2, zero=indicator != "life_expectancy")),
        {"estimate": parts.for_curve(rows, measure)},
    )


def reduction(snapshot: Snapshot, area: str, indicator: str, sex: str) -> Figure | None:
    rows = estimates.reductions(snapshot, area, indicator, sex).query("yearly")
    if rows.empty:
        return None
    names = {"to_year": "year", "arr": "value", "arr_lower": "lower", "arr_upper": "upper"}
    rows = rows[["area", "indicator", "sex", *names, "extrapolated"]].rename(columns=names)
    return Figure(
        f"Annual rate of reduction: {snapshot.names[area]}",
        f"How fast {words.subject(indicator, sex).lower()} fell from the year before, with its 95% "
        "interval. Below zero, it rose.",
        alt.layer(parts.level(0), *parts.curve(_PERCENT)),
        {"estimate": parts.for_curve(rows, _PERCENT)},
        height=280,
    )
