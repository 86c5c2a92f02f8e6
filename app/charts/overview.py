"""The areas in one year, ranked and mapped, and their progress toward the goals."""

from functools import partial

import altair as alt
import pandas as pd

from brasshouse.app import headlines, notices, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import FAINT, INK, Figure, Key, layer
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import estimates, order
from brasshouse.warehouse.browsing.outlines import outlines
from brasshouse.warehouse.browsing.snapshot import Snapshot

View = tuple[str, str, int]  # an indicator, a sex and a year

MOST_RANKED = 60  # of more areas than this, the two ends of the list are drawn

_MOST_SIBLINGS = 36  # in a brief
_LABEL = {"fontSize": 11, "limit": 130, "aria": False}
_FALL = words.Measure(N_("Fall"), N_("Percent fall, 1990 to 2015"), ".0f")


def _hover() -> dict[str, str]:
    return {"name": _("Area"), "_text": _("Estimate (95% interval)"), "_footing": _("Basis")}


def _chosen(
    snapshot: Snapshot, rows: pd.DataFrame, view: View, picked: str, most: int = MOST_RANKED
) -> tuple[pd.DataFrame, order.Doubt | None, str]:
    """The rows to draw, why they are not ranked, and a sentence on any that are left out."""
    rows, doubt = order.arranged(snapshot, rows, *view)
    rows = rows.assign(is_picked=rows["area"] == picked).reset_index(drop=True)
    if len(rows) <= most + 1:
        return rows, doubt, ""
    if doubt:
        kept = rows[(rows.index < most) | rows["is_picked"]]
        return kept, doubt, _("The first {count} areas by name.", count=most)
    end = most // 3
    kept = rows[(rows.index < end) | (rows.index >= len(rows) - end) | rows["is_picked"]]
    return kept, None, _("The first and last {end} of {total:,} areas.", end=end, total=len(rows))


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> Figure | None:
    rows = estimates.ranking(snapshot, indicator, sex, year, depth)
    if indicator in words.COUNTS and len(rows) > 1:  # the total would dwarf its parts
        rows = rows[~rows["is_root"]]
    return _ranked(snapshot, rows, (indicator, sex, year), snapshot.root, MOST_RANKED)


def among_siblings(
    snapshot: Snapshot, area: str, indicator: str, sex: str, year: int
) -> Figure | None:
    rows = estimates.siblings(snapshot, area, indicator, sex, year)
    view = indicator, sex, year
    return _ranked(snapshot, rows, view, area, _MOST_SIBLINGS) if len(rows) > 1 else None


def _ranked(
    snapshot: Snapshot, rows: pd.DataFrame, view: View, picked: str, most: int
) -> Figure | None:
    if rows.empty:
        return None
    indicator, sex, year = view
    measure, about = words.MEASURES[indicator], words.subject(indicator, sex)
    drawn, doubt, left_out = _chosen(snapshot, rows, view, picked, most)
    drawn = parts.in_order(drawn, measure)
    if doubt:
        title = _("{subject} in {year}, by area", subject=about, year=year)
        caption, lead = _("The areas are in alphabetical order."), headlines.UNRANKED[doubt]
    else:
        title, lead = _("{subject} in {year}, ranked", subject=about, year=year), ""
        caption = _(
            "The bars include doubt about the level of the whole country, which moves all the "
            "areas together. So two areas may differ clearly though their bars overlap."
        )
    return Figure(
        title,
        caption,
        alt.layer(*parts.ranked(measure, _hover())),
        {"estimate": drawn},
        parts.ranked_height(drawn),
        stamp=notices.stamp(snapshot),
        key=parts.ranked_keys(drawn),
        lead=f"{lead} {left_out}",
    )


def mapped(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> Figure | None:
    measure, shapes = words.MEASURES[indicator], outlines(snapshot, depth)
    rows = parts.described(estimates.ranking(snapshot, indicator, sex, year, depth), measure)
    rows = rows[rows["area"].isin(shapes)]
    if rows.empty:
        return None
    facts = rows.assign(_caution=rows["caution"].fillna("–")).set_index("area")
    known = facts[["value", "footing", "_text", "_footing", "_caution"]].to_dict("index")
    unknown = {"value": None, "_text": _("No estimate"), "_footing": "", "_caution": "–"}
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
        title=measure.unit, format=measure.axis_format, orient="top", gradientLength=220,
        titleLimit=260, tickCount=5,
    )  # fmt: skip
    # One hue from light to dark reads the same with any colour vision, and in grey.
    colour = alt.Color("value:Q", scale=alt.Scale(scheme="blues"), legend=legend)
    filled = (
        layer("outlines")
        .mark_geoshape(stroke="white", strokeWidth=0.8, invalid=None)
        .encode(
            color=alt.condition("datum.value === null", alt.value(FAINT), colour),
            tooltip=parts.tips(_hover() | {"_caution": _("Caution")}),
        )
    )
    layers, key = [filled], []
    if unmeasured := words.unmeasured(set(rows["footing"])):
        layers.append(
            layer("outlines")
            .transform_filter("datum.value !== null && datum.footing != 'measured'")
            .mark_geoshape(filled=False, stroke=INK, strokeWidth=0.9, strokeDash=[2, 2], aria=False)
        )
        key.append(Key(unmeasured, "square", stroke=INK, dash=(2, 2)))
    if len(rows) < len(shapes):
        key.append(Key(_("No estimate"), "square", FAINT))
    doubted = set(rows["area"][rows["caution"].notna()])
    if doubted:
        key.append(parts.caution_key())
    places = pd.DataFrame(
        [
            (snapshot.names[area] if shape.is_roomy else "", area in doubted, *shape.middle)
            for area, shape in shapes.items()
        ],
        columns=["name", "doubted", "x", "y"],
    )
    place = layer("places").encode(longitude="x:Q", latitude="y:Q")
    name = place.encode(text="name:N")
    layers += [
        place.transform_filter("datum.doubted").mark_point(
            shape="triangle-up", size=45, fill=parts.AMBER, stroke=parts.ORANGE, strokeWidth=1,
            opacity=1, aria=False,
        ),
        name.mark_text(
            stroke="white", strokeWidth=2.5, opacity=0.85, strokeJoin="round", dy=-9, **_LABEL
        ),
        name.mark_text(color=INK, dy=-9, **_LABEL),
    ]  # fmt: skip
    doubt = order.doubt(snapshot, indicator, sex, year, depth)
    return Figure(
        _("{subject} in {year}, on the map", subject=words.subject(indicator, sex), year=year),
        _("Darker is higher. The map does not show how uncertain each figure is."),
        alt.layer(*layers).project("identity", reflectY=True),
        {"estimate": order.arranged(snapshot, rows, indicator, sex, year)[0]},
        lead=_("The differences of shade may not be real.") if doubt else "",
        height=min(max(parts.ranked_height(rows), 400), 560),
        stamp=notices.stamp(snapshot),
        key=key,
        scenery={"outlines": features, "places": places},
    )


def mdg4(snapshot: Snapshot, sex: str, depth: int) -> Figure | None:
    return _goal(
        snapshot,
        _("MDG 4: a fall of two thirds, 1990 to 2015"),
        _("{subject}. At right, the chance that it was met.", subject=words.subject("u5mr", sex)),
        estimates.mdg4(snapshot, sex, depth),
        ("u5mr", sex, 2015),
        _FALL,
        estimates.MDG_REDUCTION,
    )


def sdg(snapshot: Snapshot, indicator: str, sex: str, depth: int) -> Figure | None:
    target = estimates.SDG_RATES[indicator]
    return _goal(
        snapshot,
        _("SDG 3.2: at most {target} per 1,000 by 2030", target=target),
        _(
            "{subject} in 2030. At right, the chance of meeting it.",
            subject=words.subject(indicator, sex),
        ),
        estimates.sdg(snapshot, indicator, sex, depth),
        (indicator, sex, estimates.years(snapshot, indicator, sex)[1]),
        words.MEASURES[indicator],
        target,
    )


def _goal(
    snapshot: Snapshot,
    title: str,
    lead: str,
    rows: pd.DataFrame,
    view: View,
    measure: words.Measure,
    target: float,
) -> Figure | None:
    rows = rows.dropna(subset="probability")
    if rows.empty:
        return None
    rows, _doubt, which = _chosen(snapshot, rows, view, snapshot.root)
    rows = parts.in_order(rows, measure).assign(
        _outlook=rows["probability"].map(words.outlook),
        _chance=rows["probability"].map(partial(words.chance, short=True)),
    )
    outlook = (
        layer("estimate")
        .mark_text(align="left", dx=20, color=INK, fontSize=12, aria=False)
        .encode(x=alt.value("width"), y=parts.names_in_order(), text="_chance:N")
    )
    return Figure(
        title,
        "",
        alt.layer(
            *parts.ranked(measure, {**_hover(), "_outlook": _("Goal met")}),
            parts.level(target, "x", INK),
            outlook,
        ),
        {"estimate": rows},
        parts.ranked_height(rows),
        stamp=notices.stamp(snapshot),
        key=[*parts.ranked_keys(rows), parts.line_key(_("The goal"), dash=parts.DOTTED)],
        lead=f"{lead} {which}",
    )
