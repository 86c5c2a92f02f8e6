"""The diagnostic plots of GGB and SEG, and deaths as registered and as corrected."""

from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app import notices, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import MUTED, Figure, Key, layer
from brasshouse.app.language import N_, Terms, _
from brasshouse.warehouse.browsing import registry
from brasshouse.warehouse.browsing.snapshot import Snapshot

_DEATHS = words.Measure(N_("Deaths"), N_("Deaths in the year"), ",.0f")
_COUNTS = Terms({"registered": N_("Registered"), "corrected": N_("Corrected")})
_COLOURS = {"registered": parts.ORANGE, "corrected": parts.BLUE}
_SHAPES = {"registered": "square", "corrected": "circle"}


def _count_keys() -> list[Key]:
    return [parts.dot_key(label, _COLOURS[name], _SHAPES[name]) for name, label in _COUNTS.items()]


def _hollow_key() -> Key:
    return parts.dot_key(_("Hollow: age not fitted"), MUTED, hollow=True)


def _title(snapshot: Snapshot, area: str, subject: str, sex: str, *period: str) -> str:
    return words.titled(
        ", ".join([subject, words.SEXES[sex].lower(), *period]), snapshot.names[area]
    )


def _case(snapshot: Snapshot, area: str, sex: str, period: str, methods: list[str]) -> pd.DataFrame:
    rows = registry.diagnostics(snapshot, area)
    return rows[(rows["sex"] == sex) & (rows["period"] == period) & rows["method"].isin(methods)]


def ggb(snapshot: Snapshot, area: str, sex: str, period: str) -> Figure | None:
    rows = _case(snapshot, area, sex, period, ["ggb"])
    if rows.empty:
        return None
    base = layer("rows").encode(
        x=alt.X(
            "x:Q",
            title=_("Registered death rate above the age"),
            axis=alt.Axis(tickCount=6),
        )
    )
    title = _("Death rate implied by the censuses")
    up = alt.Y("y:Q", title=title, axis=alt.Axis(tickCount=6))
    numbers = [
        alt.Tooltip("x:Q", title=_("Registered"), format=".4f"),
        alt.Tooltip("y:Q", title=_("Implied"), format=".4f"),
    ]
    chart = alt.layer(
        base.mark_line(color=parts.BLUE, aria=False).encode(y=alt.Y("fitted:Q", title=title)),
        base.mark_point(size=55, opacity=1, stroke=parts.BLUE, fill=parts.BLUE).encode(
            y=up,
            fillOpacity=parts.solid_if("datum.in_range"),
            tooltip=[alt.Tooltip("age:Q", title=_("Age")), *numbers],
        ),
        base.transform_filter("datum.age >= 50 && datum.age % 10 == 0")
        .mark_text(dx=-12, dy=-8, color=MUTED, aria=False)
        .encode(y=up, text="age:Q"),
    )
    return Figure(
        _title(snapshot, area, _("Growth balance (GGB)"), sex, period),
        _(
            "Each point is an age. They should lie on a straight line, which is steeper the more "
            "deaths are missed. A bend suggests migration or misreported ages."
        ),
        chart,
        {"rows": rows},
        stamp=notices.stamp(snapshot),
        key=[
            parts.dot_key(_("An age")),
            parts.line_key(_("Fitted line"), parts.BLUE),
            _hollow_key(),
        ],
    )


def seg(snapshot: Snapshot, area: str, sex: str, period: str) -> Figure | None:
    rows = _case(snapshot, area, sex, period, ["seg", "ggb_seg"])
    if rows.empty:
        return None
    rows = rows.assign(_method=rows["method"].map(words.method_name))
    measure, names = words.MEASURES["adult_completeness"], ["SEG", "GGB-SEG"]
    colours, shapes = parts.assigned(names), parts.assigned(names, parts.SHAPES)
    base = layer("rows").encode(
        x=alt.X("x:Q", title=_("Age in years"), axis=alt.Axis(grid=False, tickCount=8)),
        stroke=alt.Stroke(**parts.by("_method", colours)),
    )
    hover = [
        *parts.tips({"_method": _("Method"), "age": _("Age")}),
        alt.Tooltip("y:Q", title=_("Registered"), format=".0%"),
    ]
    chart = alt.layer(
        parts.level(1),
        base.mark_line(aria=False).encode(y=parts.rate("fitted", measure)),
        base.mark_point(size=50, opacity=1).encode(
            y=parts.rate("y", measure),
            fill=alt.Fill(**parts.by("_method", colours)),
            shape=alt.Shape(**parts.by("_method", shapes)),
            fillOpacity=parts.solid_if("datum.in_range"),
            tooltip=hover,
        ),
    )
    return Figure(
        _title(snapshot, area, _("Extinct generations (SEG)"), sex, period),
        _(
            "Completeness as seen from each age should be level. A slope suggests migration, or "
            "censuses of unequal coverage, for which GGB-SEG corrects."
        ),
        chart,
        {"rows": rows},
        stamp=notices.stamp(snapshot),
        key=[*(parts.dot_key(name, colours[name], shapes[name]) for name in names), _hollow_key()],
    )


def _counts(across: Any, hover: dict[str, str]) -> Any:
    """Registered and corrected deaths as two series of points."""
    numbers = [
        alt.Tooltip(f"{field}:Q", title=title, format=",.0f") for field, title in _COUNTS.items()
    ]
    return (
        layer("rows")
        .transform_fold(list(_COUNTS), as_=["_count", "_deaths"])
        .mark_point(size=55, filled=True, opacity=1)
        .encode(
            x=across,
            y=alt.Y("_deaths:Q", title=_DEATHS.unit, axis=alt.Axis(tickCount=6)),
            color=alt.Color(**parts.by("_count", _COLOURS)),
            shape=alt.Shape(**parts.by("_count", _SHAPES)),
            tooltip=[*parts.tips(hover), *numbers],
        )
    )


def deaths_by_year(snapshot: Snapshot, area: str, sex: str) -> Figure | None:
    rows = registry.deaths_by_year(snapshot, area, sex)
    if rows.empty:
        return None
    caption = _(
        "The gap is the deaths that were never registered. A year without points has no registry "
        "data."
    )
    if rows["corrected"].isna().any():
        caption += " " + _("A year has no corrected total if completeness is unknown at some ages.")
    if partial := rows["year"][rows["share_of_year"] < 1].tolist():
        caption += " " + _("The registry covers only part of {years}.", years=partial)
    gap = layer("rows").mark_rule(color=MUTED, opacity=0.4, aria=False)
    return Figure(
        _title(snapshot, area, _("Registered and corrected deaths by year"), sex),
        caption,
        alt.layer(
            gap.transform_filter("isValid(datum.corrected)").encode(
                x=parts.years(), y=alt.Y("registered:Q", title=_DEATHS.unit), y2="corrected:Q"
            ),
            _counts(parts.years(), {"year": _("Year")}),
        ),
        {"rows": rows},
        stamp=notices.stamp(snapshot),
        key=_count_keys(),
    )


def deaths_by_age(snapshot: Snapshot, area: str, sex: str, year: int) -> Figure | None:
    rows = registry.deaths_by_age(snapshot, area)
    rows = rows[(rows["sex"] == sex) & (rows["year"] == year)]
    if rows.empty:
        return None
    ages = alt.X(
        "ages:N",
        title=_("Age in years"),
        sort=alt.EncodingSortField("age", op="min"),
        axis=alt.Axis(labelAngle=-45),
    )
    bars = layer("rows").mark_rule(color=parts.BLUE, strokeWidth=2, opacity=0.45, aria=False)
    return Figure(
        _title(snapshot, area, f"Registered and corrected deaths by age in {year}", sex),
        "Registered deaths include a share of those of unknown age or sex.",
        alt.layer(
            bars.encode(x=ages, y=alt.Y("lower:Q", title=_DEATHS.unit), y2="upper:Q"),
            _counts(ages, {"ages": "Age"}),
        ),
        {"rows": rows},
        stamp=notices.stamp(snapshot),
        key=[*_count_keys(), *([parts.bar_key()] if rows["lower"].notna().any() else [])],
    )
