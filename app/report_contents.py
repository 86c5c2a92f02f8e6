"""What the report holds, section by section."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from brasshouse.app import headlines, notices, tables, words
from brasshouse.app.charts import differentials as subgroup_charts
from brasshouse.app.charts import overview, scatter, trends
from brasshouse.app.charts import registry as registry_charts
from brasshouse.app.charts.figure import Figure
from brasshouse.warehouse.browsing import differentials, estimates, registry, sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot

MOST_CHARTED_AREAS = 60

_THIRD_OF_A_PAGE = 290
_MODEL = (
    "A Bayesian Gaussian-process model merges the used points of all sources into one trend for "
    "each area. The estimate is the posterior median, and each interval holds 95% of the "
    "posterior. Years outside an area's own data are extrapolated: they show where past trends "
    "lead, and foresee no shock or change of policy."
)


@dataclass(frozen=True)
class Table:
    title: str
    rows: pd.DataFrame


# A paragraph, a table, a chart, or charts two to a row.
Block = str | Table | Figure | list[Figure | None] | None


def gather(snapshot: Snapshot) -> dict[str, Any]:
    shown = _series(snapshot)
    sections = {
        "Overview": _overview(snapshot, shown),
        "National trends": _national(snapshot, shown),
        "Trends by area": _by_area(snapshot, *shown[0]),
        "Differentials": _differentials(snapshot),
        "Death registration": _registry(snapshot, shown),
        "Tables": _tables(snapshot, shown),
        "Sources": _sources(snapshot),
        "Methods": _methods(snapshot),
        "Versions": _versions(snapshot),
    }
    filled = {title: list(filter(_has_content, blocks)) for title, blocks in sections.items()}
    return {
        "country": snapshot.country,
        "version": notices.version(snapshot),
        "cautions": [*filter(None, [notices.invented(snapshot)]), *notices.cautions(snapshot)],
        "subject": words.subject(*shown[0]),
        "cards": headlines.of_country(snapshot, *_latest(snapshot, *shown[0])),
        "sections": {title: blocks for title, blocks in filled.items() if blocks},
    }


def _series(snapshot: Snapshot) -> list[tuple[str, str]]:
    """The indicators and sexes to report: adults by sex, and children together, where possible."""
    fitted, shown = estimates.series(snapshot, fitted=True), []
    for indicator in words.MEASURES:
        sexes = fitted["sex"][fitted["indicator"] == indicator].tolist()
        wanted = [sex for sex in sexes if (sex != "both") == (indicator in words.BY_SEX)]
        shown += [(indicator, sex) for sex in wanted or sexes]
    return shown


def _has_content(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.rows.empty
    return any(block) if isinstance(block, list) else bool(block)


def _root(snapshot: Snapshot) -> str:
    return next(iter(snapshot.names), "")


def _latest(snapshot: Snapshot, indicator: str, sex: str) -> tuple[str, str, int, int]:
    _, year = estimates.years(snapshot, indicator, sex)
    return indicator, sex, year, estimates.usual_level(estimates.levels(snapshot, indicator, sex))


def _overview(snapshot: Snapshot, shown: list[tuple[str, str]]) -> Iterator[Block]:
    indicator, sex, _, depth = view = _latest(snapshot, *shown[0])
    yield [overview.ranking(snapshot, *view), overview.mapped(snapshot, *view)]
    if indicator == "u5mr":
        yield overview.mdg4(snapshot, sex, depth) or headlines.UNJUDGED["MDG 4"]
        yield overview.sdg(snapshot, sex, depth) or headlines.UNJUDGED["SDG 3.2"]


def _national(snapshot: Snapshot, shown: list[tuple[str, str]]) -> Iterator[Block]:
    root = _root(snapshot)
    for indicator, sex in shown:
        if indicator not in words.COMPLETENESS:
            yield trends.over_data(snapshot, root, indicator, sex)
        if (indicator, sex) == ("u5mr", "both"):
            yield trends.reduction(snapshot, root, indicator, sex)
            yield Table("Reduction by period", tables.reductions(snapshot, root, indicator, sex))


def _by_area(snapshot: Snapshot, indicator: str, sex: str) -> Iterator[Block]:
    areas = [area for area in estimates.areas(snapshot, [indicator]) if area != _root(snapshot)]
    if len(areas) > MOST_CHARTED_AREAS:
        upper = estimates.levels(snapshot, indicator, sex).values()
        names = {name for level in upper if len(level) <= MOST_CHARTED_AREAS for name in level}
        areas = [area for area in areas if snapshot.names[area] in names]
        yield (
            f"Levels of more than {MOST_CHARTED_AREAS} areas are not charted here. The tables give "
            "every area, and the app charts each."
        )
    figures = (trends.over_data(snapshot, area, indicator, sex) for area in areas)
    yield from (replace(figure, height=_THIRD_OF_A_PAGE) for figure in figures if figure)


def _differentials(snapshot: Snapshot) -> Iterator[Block]:
    root = _root(snapshot)
    usable = [
        s
        for s in differentials.sources(snapshot, root)
        if not differentials.exclusion(snapshot, s, root)
    ]
    for source in usable[:1]:
        yield (
            f"Under-five mortality of each group in the whole country, as {source} alone shows it."
        )
        yield [
            figure
            for dimension in differentials.dimensions(snapshot, source, root, "both")
            for figure in subgroup_charts.subgroups(snapshot, source, root, "both", dimension)
        ]
        yield subgroup_charts.parity(snapshot, source, root, "30-34")


def _registry(snapshot: Snapshot, shown: list[tuple[str, str]]) -> Iterator[Block]:
    root = _root(snapshot)
    for indicator, sex in shown:
        if indicator in words.COMPLETENESS:
            yield trends.over_data(snapshot, root, indicator, sex)
    yield Table(
        "Share of adult deaths registered, by each method", tables.completeness(snapshot, root)
    )
    cases = registry.diagnostics(snapshot, root).drop_duplicates("sex", keep="last")
    for sex, period in zip(cases["sex"], cases["period"], strict=True):
        yield [
            chart(snapshot, root, sex, period)
            for chart in (registry_charts.ggb, registry_charts.seg)
        ]
    sexes = [sex for sex in registry.sexes(snapshot, root, diagnostics=False) if sex != "both"]
    yield [registry_charts.deaths_by_year(snapshot, root, sex) for sex in sexes or ["both"]]


def _tables(snapshot: Snapshot, shown: list[tuple[str, str]]) -> Iterator[Block]:
    yield (
        "Each figure has its 95% interval in brackets. An asterisk marks one that is extrapolated."
    )
    for indicator, sex in shown:
        title = f"{words.subject(indicator, sex)} ({words.MEASURES[indicator].unit.lower()})"
        yield Table(title, tables.by_year(snapshot, indicator, sex))


def _sources(snapshot: Snapshot) -> Iterator[Block]:
    yield Table("What is loaded", tables.loaded(snapshot))
    doubts = sources.verdicts(snapshot).query(
        "verdict != 'pass' and (is_root or verdict == 'fail')"
    )
    yield Table("What the quality checks doubt", tables.verdicts(doubts, "source", "name"))
    yield scatter.against_covariates(snapshot)
    yield Table("Outliers, by their farthest point", tables.outliers(snapshot))
    yield Table("Files", tables.files(snapshot))


def _methods(snapshot: Snapshot) -> Iterator[Block]:
    yield _MODEL
    yield Table("From sources to points", tables.methods(snapshot))
    yield Table("The commonest reasons for leaving a point out", tables.unused(snapshot))
    settings = [pair for pair in versions.fitted_with(snapshot).items() if pair[1]]
    yield Table("Settings", pd.DataFrame(settings, columns=["Setting", "Value"]))


def _versions(snapshot: Snapshot) -> Iterator[Block]:
    yield Table("All versions", tables.history(snapshot))
    status = snapshot.status
    if status.version and status.version > 1:
        changes = versions.compare(snapshot, status.version - 1, status.version).changes
        yield Table("Since the version before", pd.DataFrame({"Change": changes}))
    yield Table("What the last refresh warned of", pd.DataFrame({"Warning": status.warnings}))
