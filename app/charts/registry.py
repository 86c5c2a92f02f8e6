"""The diagnostic plots of GGB and SEG, and deaths as registered and as corrected."""

from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app import words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import MUTED, Figure, layer
from brasshouse.warehouse.browsing import registry
from brasshouse.warehouse.browsing.snapshot import Snapshot

_DEATHS = words.Measure("Deaths", "Deaths in the year", ",.0f")
_COUNTS = {"registered": "Registered", "corrected": "Corrected"}
_HOLLOW = "Hollow points lie outside the ages fitted."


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
            title="Registered deaths per person-year above the age",
            axis=alt.Axis(tickCount=6),
        )
    )
    title = "Deaths per person-year implied by the censuses"
    up = alt.Y("y:Q", title=title, axis=alt.Axis(tickCount=6))
    numbers = [
        alt.Tooltip("x:Q", title="Registered", format=".4f"),
        alt.Tooltip("y:Q", title="Implied", format=".4f"),
    ]
    chart = alt.layer(
        base.mark_line(color=parts.BLUE, aria=False).encode(y=alt.Y("fitted:Q", title=title)),
        base.mark_point(size=55, opacity=1, stroke=parts.BLUE, fill=parts.BLUE).encode(
            y=up,
            fillOpacity=parts.solid_if("datum.in_range"),
            tooltip=[alt.Tooltip("age:Q", title="Age"), *numbers],
        ),
        base.transform_filter("datum.age >= 50 && datum.age % 10 == 0")
        .mark_text(dx=-12, dy=-8, color=MUTED, aria=False)
        .encode(y=up, text="age:Q"),
    )
    return Figure(
        f"Growth balance (GGB), {sex}, {period}",
        "Each point is an age. They should lie on a straight line, which is steeper the more "
        f"deaths are missed. A bend suggests migration or misreported ages. {_HOLLOW}",
        chart,
        {"rows": rows},
    )


def seg(snapshot: Snapshot, area: str, sex: str, period: str) -> Figure | None:
    rows = _case(snapshot, area, sex, period, ["seg", "ggb_seg"])
    if rows.empty:
        return None
    rows = rows.assign(_method=rows["method"].map(words.METHOD_NAMES))
    measure, names = words.MEASURES["adult_completeness"], ["SEG", "GGB-SEG"]
    method = {"field": "_method", "type": "nominal", "legend": alt.Legend(title=None, orient="top")}
    base = layer("rows").encode(
        x=alt.X("x:Q", title="Age in years", axis=alt.Axis(grid=False, tickCount=8)),
        stroke=alt.Stroke(**method, scale=parts.scale(names)),
    )
    hover = [
        *parts.tips({"_method": "Method", "age": "Age"}),
        alt.Tooltip("y:Q", title="Registered", format=".0%"),
    ]
    chart = alt.layer(
        parts.level(1),
        base.mark_line(aria=False).encode(y=parts.rate("fitted", measure)),
        base.mark_point(size=50, opacity=1).encode(
            y=parts.rate("y", measure),
            fill=alt.Fill(**method, scale=parts.scale(names)),
            shape=alt.Shape(**method, scale=parts.scale(names, parts.SHAPES)),
            fillOpacity=parts.solid_if("datum.in_range"),
            tooltip=hover,
        ),
    )
    return Figure(
        f"Extinct generations (SEG), {sex}, {period}",
        "Completeness as seen from each age should be level. A slope suggests migration, or "
        f"censuses of unequal coverage, for which GGB-SEG corrects. {_HOLLOW}",
        chart,
        {"rows": rows},
    )


def _counts(across: Any, hover: dict[str, str]) -> Any:
    """Registered and corrected deaths as two series of points."""
    kind = {"field": "_kind", "type": "nominal", "legend": alt.Legend(title=None, orient="top")}
    numbers = [
        alt.Tooltip(f"{field}:Q", title=title, format=",.0f") for field, title in _COUNTS.items()
    ]
    return (
        layer("rows")
        .transform_fold(list(_COUNTS), as_=["_count", "_deaths"])
        .transform_calculate(_kind="datum._count == 'registered' ? 'Registered' : 'Corrected'")
        .mark_point(size=55, filled=True, opacity=1)
        .encode(
            x=across,
            y=alt.Y("_deaths:Q", title=_DEATHS.unit, axis=alt.Axis(tickCount=6)),
            color=alt.Color(
                **kind, scale=parts.scale(_COUNTS.values(), [parts.ORANGE, parts.BLUE])
            ),
            shape=alt.Shape(**kind, scale=parts.scale(_COUNTS.values(), ["square", "circle"])),
            tooltip=[*parts.tips(hover), *numbers],
        )
    )


def deaths_by_year(snapshot: Snapshot, area: str, sex: str) -> Figure | None:
    rows = registry.deaths_by_year(snapshot, area, sex)
    if rows.empty:
        return None
    caption = (
        "The gap is the deaths that were never registered. A year without points has no registry "
        "data."
    )
    if rows["corrected"].isna().any():
        caption += " A year has no corrected total if completeness is unknown at some ages."
    if partial := rows["year"][rows["share_of_year"] < 1].tolist():
        caption += f" The registry covers only part of {', '.join(map(str, partial))}."
    gap = layer("rows").mark_rule(color=MUTED, opacity=0.4, aria=False)
    return Figure(
        f"Registered and corrected deaths by year, {words.SEXES[sex].lower()}",
        caption,
        alt.layer(
            gap.transform_filter("isValid(datum.corrected)").encode(
                x=parts.years(), y=alt.Y("registered:Q", title=_DEATHS.unit), y2="corrected:Q"
            ),
            _counts(parts.years(), {"year": "Year"}),
        ),
        {"rows": rows},
    )


def deaths_by_age(snapshot: Snapshot, area: str, sex: str, year: int) -> Figure | None:
    rows = registry.deaths_by_age(snapshot, area)
    rows = rows[(rows["sex"] == sex) & (rows["year"] == year)]
    if rows.empty:
        return None
    ages = alt.X(
        "ages:N",
        title="Age in years",
        sort=alt.EncodingSortField("age", op="min"),
        axis=alt.Axis(labelAngle=-45),
    )
    bars = layer("rows").mark_rule(color=parts.BLUE, strokeWidth=2, opacity=0.45, aria=False)
    return Figure(
        f"Registered and corrected deaths by age in {year}, {words.SEXES[sex].lower()}",
        "Bars are 95% intervals. Registered deaths include a share of those of unknown age or sex.",
        alt.layer(
            bars.encode(x=ages, y=alt.Y("lower:Q", title=_DEATHS.unit), y2="upper:Q"),
            _counts(ages, {"ages": "Age"}),
        ),
        {"rows": rows},
    )
