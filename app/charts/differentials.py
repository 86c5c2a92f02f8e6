"""Under-five mortality of subgroups, and the risk by the size of the family."""

import altair as alt

from brasshouse.app import words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import Figure, layer
from brasshouse.warehouse.browsing import differentials
from brasshouse.warehouse.browsing.snapshot import Snapshot

_U5MR = words.MEASURES["u5mr"]
_RISK = words.Measure("Relative risk", "Risk relative to the age group's average", ".2f")


def _title(dimension: str, sex: str) -> str:
    return (
        f"By {words.DIMENSIONS.get(dimension, dimension).lower()}"
        + {"both": "", "female": ", girls", "male": ", boys"}[sex]
    )


def subgroups(
    snapshot: Snapshot, source: str, area: str, sex: str, dimension: str
) -> list[Figure | None]:
    return [chart(snapshot, source, area, sex, dimension) for chart in (_trends, _direct)]


def _trends(snapshot: Snapshot, source: str, area: str, sex: str, dimension: str) -> Figure | None:
    rows = differentials.trends(snapshot, source, area, sex, dimension)
    if rows.empty:
        return None
    rows = rows.assign(
        _on_line=rows["age_group"].isin(differentials.AGES_ON_THE_LINE),
        _note=rows["note"].astype("string").fillna("none"),
        _text=rows["u5mr"].map(_U5MR.text),
        _slope=rows["slope"]
        .map("{:+.1f} per 1,000 a year".format, na_action="ignore")
        .astype("string")
        .fillna("none"),
    )
    colours = parts.scale(rows["level"])
    level = {"field": "level", "type": "nominal", "legend": alt.Legend(title=None, symbolOpacity=1)}
    base = layer("rows").encode(x=parts.years(), stroke=alt.Stroke(**level, scale=colours))
    hover = {
        "level": "Group",
        "age_group": "Mothers aged",
        "_text": "Deaths per 1,000",
        "_slope": "Trend",
        "_note": "Note",
    }
    line = base.mark_line(strokeWidth=2, aria=False).encode(y=parts.rate("fitted", _U5MR))
    points = base.mark_point(size=50, opacity=0.9, strokeWidth=1.3).encode(
        y=parts.rate("u5mr", _U5MR),
        fill=alt.Fill(**level, scale=colours),
        shape=alt.Shape(**level, scale=parts.scale(rows["level"], parts.SHAPES)),
        fillOpacity=parts.solid_if("datum._on_line"),
        tooltip=parts.tips(hover),
    )
    return Figure(
        f"{_title(dimension, sex)}: trend",
        "Brass estimates, one for each age group of mothers, with a straight line through mothers "
        "aged 25-44. Hollow points are from younger or older mothers, and less reliable.",
        alt.layer(line, points),
        {"rows": rows},
    )


def _direct(snapshot: Snapshot, source: str, area: str, sex: str, dimension: str) -> Figure | None:
    rows = differentials.direct(snapshot, source, area, sex, dimension)
    if rows.empty:
        return None
    rows = parts.described(rows, _U5MR).assign(_rank=range(len(rows)))
    hover = {"name": "Group", "_text": "Rate (95% interval)"}
    return Figure(
        f"{_title(dimension, sex)}: the ten years before the survey",
        "Direct estimates from birth histories. Bars are 95% sampling intervals: where they "
        "overlap much, the difference may be chance.",
        alt.layer(*parts.ranked(_U5MR, hover)),
        {"estimate": rows.rename(columns={"level": "name"})},
        parts.ranked_height(rows),
    )


def parity(snapshot: Snapshot, source: str, area: str, age_group: str) -> Figure | None:
    rows = differentials.parity_risk(snapshot, source, area)
    rows = rows[rows["age_group"] == age_group]
    if rows.empty:
        return None
    base = layer("rows").encode(
        x=alt.X("parity:O", title="Children ever born to the mother", axis=alt.Axis(labelAngle=0)),
        color=alt.value(parts.BLUE),
        tooltip=parts.tips({"parity": "Children born", "_text": "Relative risk (95% interval)"}),
    )
    bars = base.mark_rule(strokeWidth=2, opacity=0.45, aria=False)
    return Figure(
        f"Relative risk by parity, mothers aged {age_group}",
        "Both sexes. At 2, a child is twice as likely to have died as the average child of "
        "mothers of this age. Bars are 95% intervals. Cause runs both ways: parents who lose a "
        "child often have "
        "another.",
        alt.layer(
            parts.level(1),
            bars.encode(y=parts.rate("lower", _RISK), y2="upper:Q"),
            base.mark_circle(size=70, opacity=1).encode(y=parts.rate("relative_risk", _RISK)),
        ),
        {"rows": parts.described(rows, _RISK, "relative_risk")},
    )
