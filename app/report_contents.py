"""What the report on a country holds, and the brief on one area, section by section."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from brasshouse.app import findings, headlines, notices, tables, words
from brasshouse.app.charts import differentials as subgroup_charts
from brasshouse.app.charts import overview, scatter, trends
from brasshouse.app.charts import registry as registry_charts
from brasshouse.app.charts.figure import Figure
from brasshouse.warehouse.browsing import (
    answers,
    cautions,
    differentials,
    estimates,
    registry,
    sources,
    versions,
)
from brasshouse.warehouse.browsing.snapshot import UNNAMED_COUNTRY, Snapshot

MOST_CHARTED_AREAS = 60

_SMALL = 190  # the height of a chart that shares its page with several others
_TALL = 470  # the most that a ranking may take of a brief
_MOST_ROWS = 150  # of doubts or outliers; the exports have them all
_MODEL = (
    "A Bayesian Gaussian-process model merges the used points of all sources into one trend for "
    "each area. The estimate is the posterior median, and each interval holds 95% of the "
    f"posterior. {' '.join(words.WHY_UNMEASURED.values())}"
)


@dataclass(frozen=True)
class Table:
    title: str
    rows: pd.DataFrame
    note: str = ""


# A paragraph, a table, a chart, or charts two to a row.
Block = str | Table | Figure | list[Figure | None] | None
Series = list[tuple[str, str]]  # indicators and sexes


def gather(snapshot: Snapshot) -> dict[str, Any]:
    """The report: a page of findings, and then the evidence."""
    shown = _series(snapshot)
    sections = {
        "The areas compared": _overview(snapshot, shown),
        "National trends": _national(snapshot, shown),
        "Differentials": _differentials(snapshot),
        "Death registration": _registry(snapshot, shown),
        "Cautions": _cautions(snapshot),
        "Trends by area": _by_area(snapshot, *shown[0]),
        "Tables": _tables(snapshot, shown),
        "Sources": _sources(snapshot),
        "Methods": _methods(snapshot),
        "Versions": _versions(snapshot),
    }
    named = snapshot.country != UNNAMED_COUNTRY
    title = f"Mortality in {snapshot.country}" if named else "Mortality estimates"
    return _document(snapshot, title, snapshot.root, sections) | {
        "is_brief": False,
        "subject": words.subject(*shown[0]),
        "cards": headlines.of_country(snapshot, *_latest(snapshot, *shown[0])),
    }


def gather_brief(snapshot: Snapshot, about: findings.Subject) -> dict[str, Any]:
    """About two pages on one area."""
    area, view = about.area, (about.indicator, about.sex)
    trend = trends.over_data(snapshot, area, *view)
    subgroups = answers.latest_subgroups(snapshot, area, about.year)
    ranking = overview.among_siblings(snapshot, area, *view, about.year)
    comparisons = [
        ranking and replace(ranking, height=min(ranking.height, _TALL), caption=""),
        subgroup_charts.ratios(snapshot, area, subgroups)
        or _bare(trends.over_data(snapshot, area, "life_expectancy", "both")),
    ]
    quoted = " ".join(findings.of_area(snapshot, area)["Be careful"])
    listed = cautions.listing(snapshot, area)
    further = tables.cautions(listed.loc[[text not in quoted for text in listed["text"]]])
    blocks: list[Block] = [
        trend and replace(trend, height=_SMALL + 20, caption="", cautions=()),
        comparisons,
        Table(
            "The latest figures",
            tables.beside_parent(snapshot, area, _series(snapshot, area)),
            tables.MARKS,
        ),
        Table("Further cautions", further.drop(columns="Areas", errors="ignore")),
        *snapshot.notes,
    ]
    title = f"Mortality in {about.name}"
    return _document(snapshot, title, area, {"": blocks}) | {"is_brief": True, "cards": []}


def _document(
    snapshot: Snapshot, title: str, area: str, sections: Mapping[str, Iterable[Block]]
) -> dict[str, Any]:
    filled = {name: list(filter(_has_content, blocks)) for name, blocks in sections.items()}
    return {
        "title": title,
        "version": notices.version(snapshot),
        "cautions": [*filter(None, [notices.invented(snapshot)]), *notices.cautions(snapshot)],
        "findings": findings.of_area(snapshot, area),
        "how_to_read": findings.HOW_TO_READ,
        "sections": {name: blocks for name, blocks in filled.items() if blocks},
    }


def _series(snapshot: Snapshot, area: str | None = None) -> Series:
    """The indicators and sexes to report: adults by sex, and children together, where possible."""
    fitted, shown = estimates.series(snapshot, area, fitted=True), []
    for indicator in words.MEASURES:
        sexes = fitted["sex"][fitted["indicator"] == indicator].tolist()
        wanted = [sex for sex in sexes if (sex != "both") == (indicator in words.BY_SEX)]
        shown += [(indicator, sex) for sex in wanted or sexes]
    return shown


def _has_content(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.rows.empty
    return any(block) if isinstance(block, list) else bool(block)


def _bare(figure: Figure | None) -> Figure | None:
    """A small chart, whose explanation and cautions stand elsewhere in the document."""
    return figure and replace(figure, height=_SMALL, caption="", cautions=())


def _small(figure: Figure | None) -> Figure | None:
    """A small chart that keeps its cautions."""
    return figure and replace(figure, height=_SMALL, caption="")


def _latest(snapshot: Snapshot, indicator: str, sex: str) -> tuple[str, str, int, int]:
    _, year = estimates.years(snapshot, indicator, sex)
    return indicator, sex, year, estimates.usual_level(estimates.levels(snapshot, indicator, sex))


def _overview(snapshot: Snapshot, shown: Series) -> Iterator[Block]:
    indicator, sex, _, depth = view = _latest(snapshot, *shown[0])
    if depth:
        yield [overview.ranking(snapshot, *view), overview.mapped(snapshot, *view)]
    if indicator == "u5mr":
        goals = [overview.mdg4(snapshot, sex, depth), overview.sdg(snapshot, indicator, sex, depth)]
        yield goals
        yield from (
            text for goal, text in zip(goals, headlines.UNJUDGED.values(), strict=True) if not goal
        )
        yield Table(
            "What it would take to meet the SDG target for under-five mortality",
            tables.targets(snapshot, indicator, sex, depth),
            tables.TARGETS_NOTE,
        )


def _national(snapshot: Snapshot, shown: Series) -> Iterator[Block]:
    root = snapshot.root
    rates = [series for series in shown if series[0] not in words.COMPLETENESS]
    for series in rates[:1]:
        yield trends.over_data(snapshot, root, *series)
        yield [
            trends.reduction(snapshot, root, *series),
            trends.influence(snapshot, root, series[0]),
        ]
        yield Table("Reduction by period", tables.reductions(snapshot, root, *series))
    siblings = [(words.FROM_SIBLINGS, sex) for sex in ("female", "male")]
    yield from _in_pairs(snapshot, rates[1:] + siblings)


def _in_pairs(snapshot: Snapshot, shown: Series) -> Iterator[Block]:
    """Small national charts, with those of women and men side by side."""
    for by_sex in (False, True):
        chosen = [(indicator, sex) for indicator, sex in shown if (sex != "both") == by_sex]
        yield [_small(trends.over_data(snapshot, snapshot.root, *series)) for series in chosen]


def _by_area(snapshot: Snapshot, indicator: str, sex: str) -> Iterator[Block]:
    areas = [area for area in estimates.areas(snapshot, [indicator]) if area != snapshot.root]
    if len(areas) > MOST_CHARTED_AREAS:
        upper = estimates.levels(snapshot, indicator, sex).values()
        names = {name for level in upper if len(level) <= MOST_CHARTED_AREAS for name in level}
        areas = [area for area in areas if snapshot.names[area] in names]
        yield (
            f"Levels of more than {MOST_CHARTED_AREAS} areas are not charted here. The tables give "
            "every area, and each can have a brief of its own."
        )
    if areas:
        yield (
            "Each point is what one source says, and each chart has a scale of its own. The "
            "cautions that an area shares with the whole country are not repeated below it."
        )
    general = set(notices.dated(cautions.of_curve(snapshot, snapshot.root, indicator, sex)))
    figures = filter(None, (_small(trends.over_data(snapshot, a, indicator, sex)) for a in areas))
    yield [
        replace(f, cautions=[text for text in f.cautions if text not in general]) for f in figures
    ]


def _differentials(snapshot: Snapshot) -> Iterator[Block]:
    """All sources pooled or, in a version without that, the one with the most subgroups."""
    root, about = snapshot.root, findings.subject(snapshot, snapshot.root)
    pooled = answers.latest_subgroups(snapshot, root, about.year) if about else pd.DataFrame()
    if len(pooled):
        yield subgroup_charts.ratios(snapshot, root, pooled)
        dimensions = pooled["dimension"].unique()
        yield [_bare(subgroup_charts.pooled(snapshot, root, name)) for name in dimensions]
        return
    usable = [
        source
        for source in differentials.sources(snapshot, root)
        if not differentials.exclusion(snapshot, source, root)
    ]
    for source in usable[:1]:
        yield [
            figure
            for dimension in differentials.dimensions(snapshot, source, root, "both")
            for figure in subgroup_charts.subgroups(snapshot, source, root, "both", dimension)
        ]


def _registry(snapshot: Snapshot, shown: Series) -> Iterator[Block]:
    root = snapshot.root
    shares = [series for series in shown if series[0] in words.COMPLETENESS]
    sexes = [sex for sex in registry.sexes(snapshot, root, diagnostics=False) if sex != "both"]
    yield from _in_pairs(snapshot, shares)
    yield [_small(registry_charts.deaths_by_year(snapshot, root, sex)) for sex in sexes or ["both"]]
    yield Table(
        "Share of adult deaths registered, by each method", tables.completeness(snapshot, root)
    )
    cases = registry.diagnostics(snapshot, root).drop_duplicates("sex", keep="last")
    yield [
        chart(snapshot, root, sex, period)
        for sex, period in zip(cases["sex"], cases["period"], strict=True)
        for chart in (registry_charts.ggb, registry_charts.seg)
    ]


def _first_rows(title: str, rows: pd.DataFrame, table: str) -> Table:
    rest = f"These are the first {_MOST_ROWS} of {len(rows):,}. The table “{table}” has them all."
    return Table(title, rows.head(_MOST_ROWS), rest if len(rows) > _MOST_ROWS else "")


def _cautions(snapshot: Snapshot) -> Iterator[Block]:
    national = tables.cautions(cautions.listing(snapshot, snapshot.root))
    yield Table("For the whole country", national.drop(columns="Areas", errors="ignore"))
    yield Table(
        "In the areas, by cause",
        tables.cautions(cautions.by_cause(snapshot)),
        "An area's brief gives all of its own cautions, and so does the table “cautions”.",
    )


def _tables(snapshot: Snapshot, shown: Series) -> Iterator[Block]:
    yield tables.MARKS
    indicator, sex = shown[0]
    title = f"{words.subject(indicator, sex)} ({words.MEASURES[indicator].unit.lower()})"
    yield Table(title, tables.by_year(snapshot, indicator, sex))
    groups = {
        "Deaths of infants and newborns per 1,000 live births": ("imr", "nmr"),
        "Numbers of deaths": words.COUNTS,
        "Life expectancy in years, and deaths before 60 per 1,000 aged 15": (
            "life_expectancy",
            "adult_mortality",
        ),
        "Share of deaths registered": words.COMPLETENESS,
    }
    for title, indicators in groups.items():
        series = [each for name in indicators for each in shown if each[0] == name]
        yield Table(title, tables.latest(snapshot, series))


def _sources(snapshot: Snapshot) -> Iterator[Block]:
    yield from snapshot.notes
    yield Table("What is loaded", tables.loaded(snapshot))
    doubts = sources.verdicts(snapshot).query(
        "verdict != 'pass' and (is_root or verdict == 'fail')"
    )
    doubted = tables.verdicts(doubts, "source", "name")
    yield _first_rows("What the quality checks doubt", doubted, "quality")
    yield scatter.against_covariates(snapshot)
    yield _first_rows(
        "Outliers, by their farthest point", tables.outliers(snapshot), "covariate_fit"
    )
    yield Table("Files", tables.files(snapshot))


def _methods(snapshot: Snapshot) -> Iterator[Block]:
    yield _MODEL
    yield Table("From sources to points", tables.methods(snapshot))
    yield Table("The commonest reasons for leaving a point out", tables.unused(snapshot))
    settings = [pair for pair in versions.fitted_with(snapshot).items() if pair[1]]
    yield "Settings: " + "; ".join(f"{key} = {value}" for key, value in settings) + "."


def _versions(snapshot: Snapshot) -> Iterator[Block]:
    yield Table("All versions", tables.history(snapshot))
    status = snapshot.status
    if status.version and status.version > 1:
        changes = versions.compare(snapshot, status.version - 1, status.version).changes
        yield Table("Since the version before", pd.DataFrame({"Change": changes}))
    yield Table("What the last refresh warned of", pd.DataFrame({"Warning": status.warnings}))
