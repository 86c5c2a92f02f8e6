"""Judgements, groups of areas and life tables by subgroup, for the pages and the report alike."""

from collections.abc import Iterator

import pandas as pd

from brasshouse.app import caution_texts, language, notices, tables, words
from brasshouse.app.blocks import Block, Table, small
from brasshouse.app.charts import trends
from brasshouse.app.charts.figure import Figure
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import answers, cautions, estimates, expert
from brasshouse.warehouse.browsing.snapshot import Snapshot

MOST_CURVES = 6
OF_SUBGROUPS = ("life_expectancy", "adult_mortality")
_OF_GROUPS = ("u5mr", "adult_mortality", "life_expectancy", "total_deaths")
_MOST_NAMED = 40


def judgements(snapshot: Snapshot) -> Iterator[Table]:
    rows = expert.judgements(snapshot)
    if rows.empty:
        return

    def figures(value: str, lower: str, upper: str) -> pd.Series:
        """With a digit more than usual, since a judgement's interval may be narrow."""
        large = rows[value] >= 1000
        texts = [
            tables.formatted(rows[value], pattern)
            + " ("
            + tables.ranges(rows, lower, upper, pattern, "–")
            + ")"
            for pattern in ("{:,.4g}", "{:,.0f}")
        ]
        return texts[0].mask(large, texts[1])

    published = figures("estimate", "estimate_lower", "estimate_upper")
    columns = {
        _("Area"): rows["name"],
        _("Estimate"): rows["indicator"].combine(rows["sex"], words.subject),
        _("Year"): rows["year"],
        _("As judged"): figures("value", "lower", "upper"),
        _("As published"): published.where(rows["used"], _("The fit could not use it.")),
        _("Why"): rows["reason"],
    }
    note = _(
        "Brackets hold 95% intervals. A judgement is weighed against the data by the width of its "
        "interval. It also moves the area's other figures and years, and those of other areas."
    )
    yield Table(_("What was stated, and why"), tables.text_table(columns), note)


def members(snapshot: Snapshot) -> Table:
    rows = expert.members(snapshot)
    names = rows["areas"].map(lambda areas: words.listed(list(areas), _MOST_NAMED))
    return Table(
        _("The areas of each group"),
        tables.text_table({_("Group"): rows["name"], _("Areas"): names}),
    )


def group_curves(snapshot: Snapshot, rows: pd.DataFrame) -> Figure | None:
    """Of the first few groups among some rows of `expert.groups`."""
    if rows.empty:
        return None
    indicator, sex = rows.iloc[0][["indicator", "sex"]]
    shown = rows[rows["name"].isin(rows["name"].unique()[:MOST_CURVES])]
    title = words.titled(words.subject(indicator, sex), _("Groups of areas"))
    return trends.overlaid(title, shown, indicator, notices.stamp(snapshot))


def group_figures(snapshot: Snapshot, series: list[tuple[str, str]], year: int = 0) -> Table:
    """A column for each indicator and sex, in a year or else in its last one with data."""
    columns, codes = {}, set()
    for indicator, sex in series:
        shown = year or estimates.years(snapshot, indicator, sex)[1]
        rows = expert.groups(snapshot, indicator, sex)
        rows = rows[rows["year"] == shown].set_index("name")
        unit = "" if indicator in words.COUNTS else words.MEASURES[indicator].bracketed_unit
        columns[f"{words.subject(indicator, sex)}{unit}, {shown}"] = tables.cells(rows, indicator)
        codes |= {code for listed in rows["caution"].dropna() for code in listed.split(", ")}
    wide = pd.DataFrame(columns)
    causes = language.listed([language.in_sentence(caution_texts.name(c)) for c in sorted(codes)])
    note = words.titled(_("Cautions in their areas"), f"{causes}.") if codes else ""
    return Table(
        _("The groups compared"),
        tables.text_table({_("Group"): wide.index.to_series(), **dict(wide.items())}),
        f"{tables.marks()} {note}".strip(),
    )


def groups(snapshot: Snapshot) -> Iterator[Block]:
    known = set(expert.group_series(snapshot).itertuples(index=False, name=None))
    if series := [(name, "both") for name in _OF_GROUPS if (name, "both") in known]:
        yield group_figures(snapshot, series)
        rates = [each for each in series if each[0] in ("u5mr", "life_expectancy")]
        yield [small(group_curves(snapshot, expert.groups(snapshot, *each))) for each in rates]
        yield members(snapshot)


def subgroup_curves(snapshot: Snapshot, area: str) -> list[Figure | None]:
    figures = []
    for indicator in OF_SUBGROUPS:
        doubts = cautions.of_curve(snapshot, area, indicator, "both")
        for dimension, rows in answers.subgroups(snapshot, area, indicator).groupby("dimension"):
            about = _(
                "{subject} by {dimension}",
                subject=words.subject(indicator, "both"),
                dimension=_dimension(dimension),
            )
            title = words.titled(about, snapshot.names[area])
            curves = rows.assign(name=rows["level"].map(words.level))
            shown = _during(doubts, rows["year"].min(), rows["year"].max())
            figures.append(
                trends.overlaid(title, curves, indicator, notices.stamp(snapshot), shown)
            )
    return figures


def _during(doubts: pd.DataFrame, first: int, last: int) -> pd.DataFrame:
    cut = doubts.assign(
        first_year=doubts["first_year"].clip(lower=first),
        last_year=doubts["last_year"].clip(upper=last),
    )
    return cut[cut["first_year"] <= cut["last_year"]]


def _dimension(name: str) -> str:
    """The schooling is the dead person's own, and not a mother's."""
    return _("education") if name == "education" else words.dimension(name)


def subgroup_figures(snapshot: Snapshot, area: str) -> Table:
    """Each subgroup's life expectancy and adult mortality in its last year."""
    columns: dict[str, pd.Series] = {}
    for indicator in OF_SUBGROUPS:
        rows = answers.subgroups(snapshot, area, indicator)
        rows = rows.drop_duplicates(["dimension", "level"], keep="last").reset_index(drop=True)
        measure = words.MEASURES[indicator]
        columns |= {
            _("Group"): rows["level"].map(words.level),
            _("Year"): rows["year"],
            measure.name + measure.bracketed_unit: tables.cells(
                rows.assign(caution=None), indicator
            ),
        }
    note = _(
        "Brackets hold 95% intervals. The estimates assume that deaths are registered as "
        "completely in one group as in another, and the intervals allow that they are not. * The "
        "group has few deaths, or over a tenth of the area's deaths are missed."
    )
    return Table(
        _("Life expectancy and adult mortality by group"), tables.text_table(columns), note
    )


def subgroups(snapshot: Snapshot) -> Iterator[Block]:
    if snapshot.root in answers.subgroup_areas(snapshot, OF_SUBGROUPS[0]):
        yield subgroup_figures(snapshot, snapshot.root)
        yield list(map(small, subgroup_curves(snapshot, snapshot.root)))
