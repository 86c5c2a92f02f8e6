"""Mortality against what the covariates predict, and against any loaded indicator."""

import altair as alt
import numpy as np
import pandas as pd

from brasshouse.app import notices, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import INK, MUTED, Figure, layer
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import indicators, sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot

_MOST_POINTS = 4000  # a browser draws more only slowly
_MOST_NAMES = 12
_NAME_SHARE = 0.16, 0.045  # of the plot's width and height


def _thinned(rows: pd.DataFrame, keep: pd.Series) -> pd.DataFrame:
    """Mark in `_drawn` the rows to keep, and an even sample of the others."""
    sample = rows.sample(min(len(rows), _MOST_POINTS), random_state=0).index
    return rows.assign(_drawn=keep | rows.index.isin(sample))


def _apart(rows: pd.DataFrame) -> list[int]:
    """The farthest outliers whose names would not run into each other, on the log scales."""
    places = np.log(rows[["predicted", "observed"]])
    room = np.array(_NAME_SHARE) * (places.max(axis=None) - places.min(axis=None))
    chosen: list[int] = []
    for index in rows.index[rows["named"]][::-1]:
        if not ((places.loc[chosen] - places.loc[index]).abs() < room).all(axis=1).any():
            chosen.append(index)
        if len(chosen) == _MOST_NAMES:
            break
    return chosen


def against_covariates(snapshot: Snapshot) -> Figure | None:
    rows = sources.against_covariates(snapshot)
    if rows.empty:
        return None
    rows = _thinned(rows, rows["named"]).assign(
        _kind=rows["outlier"].map({True: _("Outlier"), False: _("In line with the rest")}),
        _note=rows["note"].astype("string").fillna("–"),
        _named=rows.index.isin(_apart(rows)),
    )
    ends = [float(rows[["observed", "predicted"]].stack().agg(end)) for end in ("min", "max")]
    both = {
        "scale": alt.Scale(type="log", domain=ends, nice=False, padding=20),
        "axis": alt.Axis(format="~g"),
    }
    across = alt.X(
        "predicted:Q", title=_("Predicted deaths per 1,000 live births (log scale)"), **both
    )
    up = alt.Y("observed:Q", title=_("Observed deaths per 1,000 live births (log scale)"), **both)
    colours = {_("In line with the rest"): parts.BLUE, _("Outlier"): parts.RED}
    shapes = parts.assigned(colours, ["circle", "triangle-up"])
    base = layer("rows").transform_filter("datum._drawn").encode(x=across, y=up)
    numbers = {"year": _("Year"), "observed": _("Observed"), "predicted": _("Predicted")}
    hover = [
        *parts.tips({"name": _("Area"), "source": _("Source")}),
        *(alt.Tooltip(f"{f}:Q", title=title, format=".1f") for f, title in numbers.items()),
        *parts.tips({"_note": _("Note")}),
    ]
    chart = alt.layer(
        layer("equal").mark_line(color=MUTED, strokeDash=[2, 3], aria=False).encode(x=across, y=up),
        base.mark_point(size=30, filled=True, opacity=0.55).encode(
            color=alt.Color(**parts.by("_kind", colours)),
            shape=alt.Shape(**parts.by("_kind", shapes)),
            tooltip=hover,
        ),
        base.transform_filter("datum._named")
        .mark_text(align="left", dx=7, color=INK, fontSize=12, aria=False)
        .encode(text="name:N"),
    )
    sentences = [_("Each point is an observation, set against the trend that the areas share.")]
    if covariates := versions.fitted_with(snapshot)["covariates"]:
        sentences.append(_("That trend allows for {names}.", names=covariates.split(",")))
    sentences.append(_("One far from the dotted line may be a faulty source, or an unusual area."))
    if not rows["_drawn"].all():
        sentences.append(_("A sample is drawn; the download has every point."))
    return Figure(
        _("Observed against predicted under-five mortality"),
        " ".join(sentences),
        chart,
        {"rows": rows},
        height=420,
        stamp=notices.stamp(snapshot),
        key=[
            *(parts.dot_key(kind, colour, shapes[kind]) for kind, colour in colours.items()),
            parts.line_key(_("Observed equals predicted"), MUTED, parts.DOTTED),
        ],
        scenery={"equal": pd.DataFrame({"predicted": ends, "observed": ends})},
    )


def against_indicator(
    snapshot: Snapshot, name: str, indicator: str, sex: str, area: str | None, year: int | None
) -> Figure | None:
    """All areas in one year or in every year, with one area's path picked out."""
    measure = words.MEASURES[indicator]
    rows = indicators.beside(snapshot, name, indicator, sex)
    rows = rows if year is None else rows[rows["year"] == year]
    if rows.empty:
        return None
    chosen = rows["area"] == area
    rows = _thinned(parts.described(rows, measure), chosen).assign(_chosen=chosen)
    hover = {
        "name": "Area",
        "year": "Year",
        "loaded_value": "Indicator",
        "_text": "Estimate (95% interval)",
    }
    axis = alt.Axis(title=f"{name} (in the unit of its file)", tickCount=8)
    base = layer("rows").encode(
        x=alt.X("loaded_value:Q", axis=axis, scale=alt.Scale(zero=False)),
        y=parts.rate("value", measure),
    )
    picked = base.transform_filter("datum._chosen")
    colour = alt.condition("datum._chosen", alt.value(parts.RED), alt.value(parts.BLUE))
    labelled = picked if year is None or len(rows) > 40 else base
    chart = alt.layer(
        picked.mark_line(color=parts.RED, aria=False).encode(order="year:Q"),
        base.transform_filter("datum._drawn")
        .mark_point(size=50)
        .encode(
            stroke=colour,
            fill=colour,
            opacity=alt.condition("datum._chosen", alt.value(1), alt.value(0.5)),
            fillOpacity=parts.solid_if("datum.footing == 'measured'"),
            tooltip=parts.tips(hover),
        ),
        labelled.mark_text(align="left", dx=7, dy=-6, color=INK, aria=False).encode(
            text="year:Q" if year is None else "name:N"
        ),
    )
    return Figure(
        f"{words.subject(indicator, sex)} against {name}" + (f" in {year}" if year else ""),
        _reading(
            snapshot,
            name,
            indicator,
            area if chosen.any() else None,
            sex == "both" and year is None,
        ),
        chart,
        {"rows": rows},
        height=400,
        stamp=notices.stamp(snapshot),
        key=[
            parts.dot_key("An area in one year"),
            *(parts.dot_key(name, parts.RED) for name in rows["name"][chosen].head(1)),
            parts.dot_key("Hollow: modelled or projected", MUTED, hollow=True),
        ],
    )


def _reading(
    snapshot: Snapshot, name: str, indicator: str, area: str | None, over_time: bool
) -> str:
    text = f"{snapshot.names[area]} is in orange. " if area else ""
    if area and over_time:
        for row in indicators.correlation(snapshot, area, name, indicator).itertuples():
            text += (
                f"Its correlation across {row.years} dates is {row.correlation:.2f} "
                f"({row.lower:.2f} to {row.upper:.2f}). "
            )
    if name in versions.fitted_with(snapshot)["covariates"].split(","):
        text += "This indicator is a covariate of the model, so part of the link is built in. "
    return text + "Things that improve together always correlate: this shows no cause."
