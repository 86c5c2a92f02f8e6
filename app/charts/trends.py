"""An area's curve over its data, several curves together, and the pace of the fall."""

from collections.abc import Sequence
from math import nan
from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app import headlines, language, notices, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import MUTED, Figure, Key, layer
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import answers, cautions, estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot

_ROOM = 1.3  # how far above the curve and the used points an unused one may stretch the axis
_PERCENT = words.Measure(N_("Annual rate of reduction"), N_("Percent a year"))
_REFERENCE_COLOURS = ("#6a3d9a", "#8c510a", "#01665e")
_MOST_SERIES = 14  # in a legend; more sources than this are drawn by method


def over_data(
    snapshot: Snapshot,
    area: str,
    indicator: str,
    sex: str,
    *,
    every_method: bool = False,
    references: bool = True,
) -> Figure | None:
    measure = words.MEASURES[indicator]
    curve = parts.described(estimates.curves(snapshot, [area], indicator, sex), measure)
    points = estimates.points(snapshot, area, indicator, sex, every_method=every_method)
    if curve.empty and points.empty:
        return None
    others = answers.references(snapshot, area, indicator, sex).head(None if references else 0)
    doubts = cautions.of_curve(snapshot, area, indicator, sex)
    limits, layers, key = _limits(curve, points, others), [], parts.curve_keys(curve)
    captions = [_explain_footings(curve)]
    if indicator == words.FROM_SIBLINGS:
        captions.append(_("These rates inform the estimate of adult mortality, from 15 to 60."))
    if indicator in words.COMPLETENESS:
        layers.append(parts.level(1))
        captions += words.beyond_complete(indicator, curve["value"])
    if len(curve):
        layers += parts.curve(measure, **limits)
    if len(doubts):
        layers.append(parts.caution_strip())
        key.append(parts.caution_key(strip=True))
    if len(points):
        points = _labelled(points, measure)
        drawn, entries = _points(points, measure, limits)
        layers, key = layers + drawn, key + entries
        captions.append(_explain_points(points, limits))
    if len(others):
        others = parts.described(others, measure)
        drawn, entries = _references(others, measure, limits)
        layers, key = layers + drawn, key + entries
        captions.append(_("Estimates by others are drawn for comparison, and are not fitted."))
    return Figure(
        words.titled(words.subject(indicator, sex), snapshot.names[area]),
        " ".join(filter(None, captions)),
        alt.layer(*layers),
        {"estimate": curve, "observation": points, "reference": others},
        height=360,
        stamp=notices.stamp(snapshot),
        key=key,
        lead=headlines.of_curve(curve, measure),
        cautions=notices.dated(doubts),
        scenery={"stretches": parts.stretches(curve), "cautions": doubts},
    )


def _counted(points: pd.DataFrame) -> pd.Series:
    """Whether the fit takes each point's data, as they are or through the parts of the area."""
    return points["used"] | points["through_parts"]


def _limits(curve: pd.DataFrame, points: pd.DataFrame, others: pd.DataFrame) -> dict[str, Any]:
    """One wild point that the fit ignores must not flatten the curve."""
    trusted = pd.concat([curve["upper"], points["value"][_counted(points)], others["value"]])
    if len(trusted) and (points["value"] > _ROOM * trusted.max()).any():
        return {"domain": [0, float(_ROOM * trusted.max())], "clamp": True, "nice": False}
    return {}


def _explain_footings(curve: pd.DataFrame) -> str:
    footings = set(curve["footing"])
    return " ".join(text for footing, text in words.WHY_UNMEASURED.items() if footing in footings)


def _labelled(points: pd.DataFrame, measure: words.Measure) -> pd.DataFrame:
    method = points["method"].map(words.method_name)
    label, note = points["source"] + " · " + method, points["note"].astype("string")
    use = points["used"].map({True: _("Yes"), False: _("No")}).astype("string")
    use += (words.titled("", "") + note).fillna("")
    return parts.described(points, measure).assign(
        _label=label if label.nunique() <= _MOST_SERIES else method,
        _method=method + (", " + points["age_group"].astype("string")).fillna(""),
        _year=points["year"].map(lambda year: language.number(year, ".1f")),
        _used=use.mask(points["through_parts"], _("Yes, through the figures that it adds up")),
        _counted=_counted(points),
    )


def _points(
    points: pd.DataFrame, measure: words.Measure, limits: dict[str, Any]
) -> tuple[list[Any], list[Key]]:
    """Each source has a colour, and each of its methods a shape."""
    labels = points.drop_duplicates("_label")
    by_source = parts.assigned(labels["source"])
    colours = parts.assigned(
        labels["_label"],
        parts.PALETTE if len(by_source) == 1 else list(labels["source"].map(by_source)),
    )
    shapes = parts.assigned(labels["_label"], parts.SHAPES)
    base = layer("observation").encode(
        x=parts.years(),
        y=parts.rate("value", measure, **limits),
        stroke=alt.Stroke(**parts.by("_label", colours)),
    )
    hover = {
        "source": _("Source"),
        "_method": _("Method"),
        "_year": _("Year"),
        "_text": _("Value (sampling interval)"),
        "_used": _("Used in the fit"),
    }
    layers = [
        base.mark_line(strokeWidth=1, opacity=0.4, aria=False).encode(
            detail=["source:N", "series:N"]
        ),
        base.mark_point(size=38, opacity=0.9, strokeWidth=1.3).encode(
            fill=alt.Fill(**parts.by("_label", colours)),
            shape=alt.Shape(**parts.by("_label", shapes)),
            fillOpacity=parts.solid_if("datum._counted"),
            tooltip=parts.tips(hover),
        ),
    ]
    used = set(points["_label"][points["_counted"]])
    key = [
        parts.dot_key(label, colour, shapes[label], hollow=label not in used)
        for label, colour in colours.items()
    ]
    if not points["_counted"].all():
        key.append(parts.dot_key(_("Hollow: not fitted"), MUTED, hollow=True))
    return layers, key


def _explain_points(points: pd.DataFrame, limits: dict[str, Any]) -> str:
    sentences = [_("Each point is what one source says.")]
    if points["through_parts"].any():
        sentences.append(
            _("The fit takes some of these data by smaller area or by sex, and adds them up.")
        )
    if not points["_counted"].all():
        sentences.append(
            _("Hollow points are not used in the fit; on a screen, point at one to see why.")
        )
    if "clamp" in limits:
        sentences.append(_("Points on the top edge lie above the chart."))
    return " ".join(sentences)


def _references(
    rows: pd.DataFrame, measure: words.Measure, limits: dict[str, Any]
) -> tuple[list[Any], list[Key]]:
    colours = parts.assigned(rows["source"], _REFERENCE_COLOURS)
    base = layer("reference").encode(
        x=parts.years(), color=alt.Color(**parts.by("source", colours))
    )
    middle = parts.rate("value", measure, **limits)
    hover = {"source": _("Reference"), "year": _("Year"), "_text": _("Estimate (its interval)")}
    layers = [
        base.mark_area(opacity=0.1, aria=False).encode(
            y=parts.rate("lower", measure, **limits), y2="upper:Q"
        ),
        base.mark_line(strokeWidth=1.6, aria=False).encode(y=middle),
        base.mark_square(size=16, opacity=1).encode(y=middle, tooltip=parts.tips(hover)),
    ]
    return layers, [
        parts.line_key(_("{source} (reference)", source=name), colour)
        for name, colour in colours.items()
    ]


def compared(snapshot: Snapshot, areas: Sequence[str], indicator: str, sex: str) -> Figure | None:
    rows = estimates.curves(snapshot, areas, indicator, sex)
    doubts = [cautions.of_curve(snapshot, area, indicator, sex) for area in areas]
    which = "areas compared" if len(areas) > 1 else snapshot.names[areas[0]]
    title = f"{words.subject(indicator, sex)}: {which}"
    return overlaid(title, rows, indicator, notices.stamp(snapshot), pd.concat(doubts))


def what_if(
    snapshot: Snapshot, rows: pd.DataFrame, change: str, area: str, indicator: str, sex: str
) -> Figure | None:
    """The curve without a change, beside the one with it."""
    now = estimates.curves(snapshot, [area], indicator, sex)
    own = rows[(rows["area"] == area) & (rows["indicator"] == indicator) & (rows["sex"] == sex)]
    own = own.sort_values("year")
    own["footing"] = own["year"].map(now.set_index("year")["footing"]).fillna("modelled")
    if snapshot.status.stale:
        before = own.assign(name="Next refresh", value=own["current"], lower=nan, upper=nan)
    else:
        before = now.assign(name=f"Version {snapshot.status.version}")
    curves = pd.concat([before, own.assign(name="What if")], ignore_index=True)
    return overlaid(
        f"{words.subject(indicator, sex)}: {snapshot.names[area]}, {change}",
        curves.dropna(subset="value").drop(columns="current"),
        indicator,
        f"{notices.stamp(snapshot)} · The what-if is not published",
    )


def overlaid(
    title: str, rows: pd.DataFrame, indicator: str, stamp: str, doubts: pd.DataFrame | None = None
) -> Figure | None:
    """A curve for each value of the column `name`, below a strip for any cautions."""
    if rows.empty:
        return None
    rows = rows.reset_index(drop=True)
    measure, colours = words.MEASURES[indicator], parts.assigned(rows["name"])
    layers, scenery = parts.curve(measure, colours, band=0.2), {"stretches": parts.stretches(rows)}
    key = [parts.line_key(name, colour) for name, colour in colours.items()]
    key += parts.curve_keys(rows)
    if doubts is not None and len(doubts):
        layers.append(parts.caution_strip())
        key.append(parts.caution_key(strip=True))
        scenery["cautions"] = doubts
    return Figure(
        title,
        _explain_footings(rows),
        alt.layer(*layers),
        {"estimate": parts.described_together(rows, measure)},
        stamp=stamp,
        key=key,
        cautions=[] if doubts is None else notices.dated(doubts),
        scenery=scenery,
    )


def reduction(snapshot: Snapshot, area: str, indicator: str, sex: str) -> Figure | None:
    rows = estimates.reductions(snapshot, area, indicator, sex).query("yearly")
    if rows.empty:
        return None
    names = {"to_year": "year", "arr": "value", "arr_lower": "lower", "arr_upper": "upper"}
    rows = rows[["area", "indicator", "sex", *names, "footing"]].rename(columns=names)
    rows = rows.assign(name=snapshot.names[area])
    return Figure(
        words.titled(_PERCENT.name, snapshot.names[area]),
        _("Below zero, mortality rose."),
        alt.layer(parts.level(0), *parts.curve(_PERCENT)),
        {"estimate": parts.described(rows, _PERCENT)},
        height=230,
        stamp=notices.stamp(snapshot),
        key=parts.curve_keys(rows),
        lead=_("{subject}: its fall from the year before.", subject=words.subject(indicator, sex)),
        scenery={"stretches": parts.stretches(rows)},
    )


def influence(snapshot: Snapshot, area: str, indicator: str) -> Figure | None:
    """How far the estimate would move without each of the sources that matter most."""
    rows = answers.influence(snapshot, area, indicator, most=len(parts.PALETTE))
    if rows.empty:
        return None
    change = words.Measure(N_("Change"), N_("Percent change if it were left out"), "+.1f")
    colours = parts.assigned(rows["source"])
    base = layer("rows").encode(
        x=parts.years(),
        y=parts.rate("percent", change),
        color=alt.Color(**parts.by("source", colours)),
    )
    hover = parts.tips({"source": _("Without"), "year": _("Year"), "_text": _("Estimate")})
    measure = words.MEASURES[indicator]
    texts = rows["value"].map(measure.text) + " → " + rows["without"].map(measure.text)
    return Figure(
        words.titled(
            _("{subject} without each source", subject=measure.name), snapshot.names[area]
        ),
        _(
            "A line above zero is a source that pulls the estimate down. These are "
            "approximations, made without refitting."
        ),
        alt.layer(
            parts.level(0),
            base.mark_line(strokeWidth=2, aria=False),
            base.mark_circle(size=100, opacity=0).encode(tooltip=hover),
        ),
        {"rows": rows.assign(_text=texts)},
        height=260,
        stamp=notices.stamp(snapshot),
        key=[
            parts.line_key(_("Without {source}", source=source), colour)
            for source, colour in colours.items()
        ],
    )
