"""Under-five mortality of subgroups, and the risk by the size of the family."""

import altair as alt
import pandas as pd

from brasshouse.app import notices, words
from brasshouse.app.charts import parts, trends
from brasshouse.app.charts.figure import INK, MUTED, Figure, layer
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import answers, cautions, differentials
from brasshouse.warehouse.browsing.snapshot import Snapshot

_U5MR = words.MEASURES["u5mr"]
_RATIO = words.Measure(N_("Ratio"), N_("Times the rate of all children"), ".2f")
_RISK = words.Measure("Relative risk", "Risk relative to the age group's average", ".2f")


def _title(snapshot: Snapshot, area: str, dimension: str, sex: str = "both") -> str:
    about = _(
        "{subject} by {dimension}",
        subject=words.subject("u5mr", sex), dimension=words.dimension(dimension),
    )  # fmt: skip
    return words.titled(about, snapshot.names[area])


def _in_words(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(level=rows["level"].map(words.level))


def pooled(snapshot: Snapshot, area: str, dimension: str) -> Figure | None:
    """Each subgroup's trend, from all the sources together."""
    rows = _in_words(answers.subgroups(snapshot, area))
    rows = rows[rows["dimension"] == dimension].rename(columns={"level": "name"})
    doubts = cautions.of_curve(snapshot, area, "u5mr", "both")
    return trends.overlaid(
        _title(snapshot, area, dimension), rows, "u5mr", notices.stamp(snapshot), doubts
    )


def ratios(snapshot: Snapshot, area: str, rows: pd.DataFrame) -> Figure | None:
    """Rows of `answers.latest_subgroups`, as multiples of the area's own rate."""
    if rows.empty:
        return None
    names = rows["level"].map(words.level)
    if rows["dimension"].nunique() > 1:
        dimensions = rows["dimension"].replace(dict(words.DIMENSIONS))
        names = pd.Series(map(words.titled, dimensions, names), rows.index)
    shown = rows[["area", "dimension", "level", "year", "footing"]].assign(
        name=names, value=rows["ratio"], lower=rows["ratio_lower"], upper=rows["ratio_upper"]
    )
    shown = parts.in_order(shown, _RATIO)
    years = words.span(rows["year"].min(), rows["year"].max())
    hover = {"name": _("Group"), "year": _("Year"), "_text": _("Ratio (95% interval)")}
    return Figure(
        words.titled(_("Who is left behind"), snapshot.names[area]),
        _(
            "All sources are pooled. A group differs clearly from the whole only if its bar does "
            "not cross the dotted line."
        ),
        alt.layer(*parts.ranked(_RATIO, hover), parts.level(1, "x", INK)),
        {"estimate": shown},
        parts.ranked_height(shown),
        stamp=notices.stamp(snapshot),
        key=[*parts.ranked_keys(shown), parts.line_key(_("All children"), dash=parts.DOTTED)],
        lead=_("Each group's under-five mortality in {years}.", years=years),
    )


def subgroups(
    snapshot: Snapshot, source: str, area: str, sex: str, dimension: str
) -> list[Figure | None]:
    return [chart(snapshot, source, area, sex, dimension) for chart in (_trends, _direct)]


def _trends(snapshot: Snapshot, source: str, area: str, sex: str, dimension: str) -> Figure | None:
    rows = _in_words(differentials.trends(snapshot, source, area, sex, dimension))
    if rows.empty:
        return None
    rows = rows.assign(
        _on_line=rows["age_group"].isin(differentials.AGES_ON_THE_LINE),
        _note=rows["note"].astype("string").fillna("–"),
        _text=rows["u5mr"].map(_U5MR.text),
        _slope=rows["slope"]
        .map(lambda slope: _("{slope:+.1f} per 1,000 a year", slope=slope), na_action="ignore")
        .astype("string")
        .fillna("–"),
    )
    colours, shapes = parts.assigned(rows["level"]), parts.assigned(rows["level"], parts.SHAPES)
    base = layer("rows").encode(x=parts.years(), stroke=alt.Stroke(**parts.by("level", colours)))
    hover = {
        "level": _("Group"),
        "age_group": _("Mothers aged"),
        "_text": _U5MR.unit,
        "_slope": _("Trend"),
        "_note": _("Note"),
    }
    line = base.mark_line(strokeWidth=2, aria=False).encode(y=parts.rate("fitted", _U5MR))
    points = base.mark_point(size=50, opacity=0.9, strokeWidth=1.3).encode(
        y=parts.rate("u5mr", _U5MR),
        fill=alt.Fill(**parts.by("level", colours)),
        shape=alt.Shape(**parts.by("level", shapes)),
        fillOpacity=parts.solid_if("datum._on_line"),
        tooltip=parts.tips(hover),
    )
    return Figure(
        _title(snapshot, area, dimension, sex),
        _(
            "Brass estimates, one for each age group of mothers, with a straight line through "
            "mothers aged 25-44. Hollow points are from younger or older mothers, and less "
            "reliable."
        ),
        alt.layer(line, points),
        {"rows": rows},
        stamp=notices.stamp(snapshot),
        key=[
            *(parts.dot_key(level, colour, shapes[level]) for level, colour in colours.items()),
            parts.dot_key(_("Hollow: less reliable"), MUTED, hollow=True),
        ],
        lead=_("The trend, as {source} alone shows it.", source=source),
    )


def _direct(snapshot: Snapshot, source: str, area: str, sex: str, dimension: str) -> Figure | None:
    rows = _in_words(differentials.direct(snapshot, source, area, sex, dimension))
    if rows.empty:
        return None
    rows = parts.in_order(rows.rename(columns={"level": "name"}), _U5MR)
    hover = {"name": _("Group"), "_text": _("Estimate (95% interval)")}
    return Figure(
        _title(snapshot, area, dimension, sex),
        _(
            "Direct estimates from birth histories. Bars are 95% sampling intervals: where they "
            "overlap much, the difference may be chance."
        ),
        alt.layer(*parts.ranked(_U5MR, hover)),
        {"estimate": rows},
        parts.ranked_height(rows),
        stamp=notices.stamp(snapshot),
        key=parts.ranked_keys(rows),
        lead=_("In the ten years before the survey {source}.", source=source),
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
        f"Relative risk by parity, mothers aged {age_group}: {snapshot.names[area]}",
        "Both sexes. At 2, a child is twice as likely to have died as the average child of "
        "mothers of this age. Bars are 95% intervals. Cause runs both ways: parents who lose a "
        "child often have another.",
        alt.layer(
            parts.level(1),
            bars.encode(y=parts.rate("lower", _RISK), y2="upper:Q"),
            base.mark_circle(size=70, opacity=1).encode(y=parts.rate("relative_risk", _RISK)),
        ),
        {"rows": parts.described(rows, _RISK, "relative_risk")},
        stamp=notices.stamp(snapshot),
        key=[parts.dot_key("Relative risk"), parts.bar_key()],
        lead=f"As {source} alone shows it.",
    )
