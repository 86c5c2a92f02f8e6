"""The leading causes of death, their trends, and their parts in a gap in life expectancy."""

import altair as alt
import pandas as pd

from brasshouse.app import notices, tables, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import Figure, layer
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import causes
from brasshouse.warehouse.browsing.snapshot import Snapshot

MOST_RANKED, MOST_CURVES = 15, 6
_LIFE_STAGES = (0, 5, 15, 30, 50, 70)  # the first ages of the groups in which a gap is shown
_RATES = {"rate": "value", "rate_lower": "lower", "rate_upper": "upper"}


def names(codes: pd.Series) -> pd.Series:
    """WHO's groups are translated, and a user's own causes stay as they were written."""
    return codes.map(lambda cause: _(cause) if cause in causes.OUR_CAUSES else cause)


def title(snapshot: Snapshot, subject: str, area: str, sex: str, *details: object) -> str:
    said = [subject, *([] if sex == "both" else [words.SEXES[sex].lower()]), *map(str, details)]
    return words.titled(", ".join(said), snapshot.names[area])


def _cautions(snapshot: Snapshot, rows: pd.DataFrame) -> list[str]:
    span = int(rows["year"].min()), int(rows["year"].max())
    return notices.dated(causes.cautions(snapshot, rows["area"].iloc[0], *span))


def leading(snapshot: Snapshot, rows: pd.DataFrame) -> Figure:
    """Of the rows of `causes.of_area` for one sex and year."""
    area, sex, year = rows[["area", "sex", "year"]].iloc[0]
    measure, shown = words.MEASURES["total_deaths"], rows.head(MOST_RANKED)
    shown = shown[["area", "sex", "year", "lower", "upper", "footing"]].assign(
        name=names(shown["cause"]), value=shown["deaths"]
    )
    shown = parts.in_order(shown, measure)
    hover = {"name": _("Cause"), "_text": _("Estimate (95% interval)")}
    return Figure(
        title(snapshot, _("Leading causes of death"), area, sex, year),
        _("Deaths that were not registered, or whose cause is ill-defined, are included."),
        alt.layer(*parts.ranked(measure, hover)),
        {"estimate": shown},
        parts.ranked_height(shown),
        stamp=notices.stamp(snapshot),
        key=parts.ranked_keys(shown),
        cautions=_cautions(snapshot, rows),
    )


def trends(snapshot: Snapshot, rows: pd.DataFrame, chosen: list[str]) -> Figure | None:
    """The standardised rates of some causes, from the rows of `causes.of_area` for one sex."""
    if rows["year"].nunique() < 2 or not chosen:
        return None
    area, sex = rows[["area", "sex"]].iloc[0]
    measure = words.MEASURES["standardised_rate"]
    shown = pd.concat([rows[rows["cause"] == cause] for cause in chosen], ignore_index=True)
    shown = shown[["area", "sex", "year", "footing", *_RATES]].assign(name=names(shown["cause"]))
    shown = shown.rename(columns=_RATES)
    colours = parts.assigned(shown["name"])
    return Figure(
        title(snapshot, _("Age-standardised death rates by cause"), area, sex),
        _("A change in how deaths are certified or coded can pass for a trend."),
        alt.layer(*parts.curve(measure, colours)),
        {"estimate": parts.described_together(shown, measure)},
        stamp=notices.stamp(snapshot),
        key=[parts.line_key(name, colour) for name, colour in colours.items()],
        cautions=_cautions(snapshot, rows),
        scenery={"stretches": parts.stretches(shown)},
    )


def gap_by_cause(snapshot: Snapshot, rows: pd.DataFrame, lead: str) -> Figure:
    """Of the rows of `causes.gap`. The causes with the smallest parts are joined."""
    years = rows["years"].groupby(names(rows["cause"])).sum()
    is_shown = years.abs().rank(ascending=False, method="first") <= MOST_RANKED
    years = years.groupby(years.index.where(is_shown, _("Other causes"))).sum()
    return _bars(snapshot, _("The gap by cause"), years.sort_values(ascending=False), lead)


def gap_by_age(snapshot: Snapshot, rows: pd.DataFrame, lead: str) -> Figure:
    ends = _LIFE_STAGES[1:]
    labels = [words.span(age, end - 1) for age, end in zip(_LIFE_STAGES, ends, strict=False)]
    stages = pd.cut(
        rows["age"], [*_LIFE_STAGES, 999], right=False, labels=[*labels, f"{ends[-1]}+"]
    )
    return _bars(snapshot, _("The gap by age"), rows["years"].groupby(stages).sum(), lead)


def _bars(snapshot: Snapshot, subject: str, years: pd.Series, lead: str) -> Figure:
    rows = pd.DataFrame({"name": years.index.astype(str), "years": years.to_numpy()})
    rows = rows.assign(_rank=range(len(rows)), _text=tables.formatted(rows["years"], "{:+.2f}"))
    unit = _("Years of life expectancy")
    bars = layer("parts").mark_bar()
    bars = bars.encode(
        x=alt.X("years:Q", title=unit, axis=alt.Axis(orient="top", tickCount=5)),
        y=parts.names_in_order(),
        color=alt.condition("datum.years > 0", alt.value(parts.BLUE), alt.value(parts.RED)),
        tooltip=parts.tips({"name": subject, "_text": unit}),
    )
    return Figure(
        subject,
        _("The parts add up to the gap. They are found by Arriaga's method, and have no interval."),
        alt.layer(bars, parts.level(0, "x")),
        {"parts": rows},
        parts.ranked_height(rows),
        stamp=notices.stamp(snapshot),
        key=[
            parts.dot_key(_("Lengthens life"), parts.BLUE, "square"),
            parts.dot_key(_("Shortens life"), parts.RED, "square"),
        ],
        lead=lead,
    )
