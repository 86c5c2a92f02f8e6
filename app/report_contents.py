"""What the report on a country holds, and the brief on one area, section by section."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from brasshouse.app import (
    adults,
    causes,
    excess,
    expert,
    findings,
    headlines,
    life_table,
    method,
    notices,
    source_uses,
    tables,
    words,
)
from brasshouse.app.blocks import SMALL, Block, Table, bare, has_content, small
from brasshouse.app.charts import differentials as subgroup_charts
from brasshouse.app.charts import overview, scatter, trends
from brasshouse.app.charts import registry as registry_charts
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import (
    answers,
    cautions,
    differentials,
    estimates,
    registry,
    sources,
)
from brasshouse.warehouse.browsing.snapshot import Snapshot

MOST_CHARTED_AREAS = 60

_TALL = 470  # the most that a ranking may take of a brief
_MOST_ROWS = 150  # of doubts or outliers; the exports have them all

Series = list[tuple[str, str]]  # indicators and sexes


def gather(snapshot: Snapshot) -> dict[str, Any]:
    """The report: a page of findings, and then the evidence."""
    lead = _series(snapshot)[0]
    sections = {_(name): section(snapshot) for name, section in SECTIONS.items()}
    return _document(snapshot, method.title(snapshot), snapshot.root, sections) | {
        "is_brief": False,
        "subject": words.subject(*lead),
        "cards": headlines.of_country(snapshot, *_latest(snapshot, *lead)),
    }


def gather_brief(snapshot: Snapshot, about: findings.Subject) -> dict[str, Any]:
    """Two pages on one area, followed by its life table, its sources and the method."""
    sections: dict[str, Iterable[Block]] = {
        "": _summary(snapshot, about),
        _("Causes of death"): causes.in_brief(snapshot, about.area),
        _("Excess deaths"): excess.in_brief(snapshot, about.area),
        _("Life table and sources"): [
            *life_table.latest(snapshot, about.area)[:1],
            source_uses.table(snapshot, about.area),
            *notices.omissions(snapshot),
        ],
        _("Method"): method.page(snapshot),
    }
    title = _("Mortality in {area}", area=about.name)
    return _document(snapshot, title, about.area, sections) | {"is_brief": True, "cards": []}


def _summary(snapshot: Snapshot, about: findings.Subject) -> Iterator[Block]:
    area = about.area
    trend = trends.over_data(snapshot, area, about.indicator, about.sex)
    yield trend and replace(trend, height=SMALL + 20, caption="", cautions=())
    subgroups = answers.latest_subgroups(snapshot, area, about.year)
    ranking = overview.among_siblings(snapshot, area, *about.view)
    yield [
        ranking and replace(ranking, height=min(ranking.height, _TALL), caption=""),
        subgroup_charts.ratios(snapshot, area, subgroups)
        or bare(trends.over_data(snapshot, area, "life_expectancy", "both")),
    ]
    latest = tables.beside_parent(snapshot, area, _series(snapshot, area))
    yield Table(_("The latest figures"), latest, tables.marks())
    quoted = " ".join(findings.of_area(snapshot, area)[_("Be careful")])
    listed = cautions.listing(snapshot, area)
    further = listed.loc[[text not in quoted for text in listed["text"]]]
    yield Table(_("Further cautions"), tables.cautions(further, areas=False))


def _document(
    snapshot: Snapshot, title: str, area: str, sections: Mapping[str, Iterable[Block]]
) -> dict[str, Any]:
    filled = {name: list(filter(has_content, blocks)) for name, blocks in sections.items()}
    return {
        "title": title,
        "citation": method.citation(snapshot),
        "version": notices.version(snapshot),
        "cautions": notices.for_readers(snapshot),
        "findings": findings.of_area(snapshot, area),
        "how_to_read": findings.how_to_read(),
        "sections": {name: blocks for name, blocks in filled.items() if blocks},
        "labels": {"findings": _("Findings"), "data": _("Data")},
    }


def _series(snapshot: Snapshot, area: str | None = None) -> Series:
    """The indicators and sexes to report: adults by sex, and children together, where possible."""
    fitted, shown = estimates.series(snapshot, area, fitted=True), []
    for indicator in words.MEASURES:
        sexes = fitted["sex"][fitted["indicator"] == indicator].tolist()
        wanted = [sex for sex in sexes if (sex != "both") == (indicator in words.BY_SEX)]
        shown += [(indicator, sex) for sex in wanted or sexes]
    return shown


def _latest(snapshot: Snapshot, indicator: str, sex: str) -> tuple[str, str, int, int]:
    year = estimates.years(snapshot, indicator, sex)[1]
    return indicator, sex, year, estimates.usual_level(estimates.levels(snapshot, indicator, sex))


def _overview(snapshot: Snapshot) -> Iterator[Block]:
    indicator, sex, _year, depth = view = _latest(snapshot, *_series(snapshot)[0])
    if depth:
        yield [overview.ranking(snapshot, *view), overview.mapped(snapshot, *view)]
    if indicator == "u5mr":
        goals = [overview.mdg4(snapshot, sex, depth), overview.sdg(snapshot, indicator, sex, depth)]
        yield goals
        yield from (
            text for goal, text in zip(goals, headlines.UNJUDGED.values(), strict=True) if not goal
        )
        yield Table(
            _("What it would take to meet the SDG target for under-five mortality"),
            tables.targets(snapshot, indicator, sex, depth),
            tables.targets_note(),
        )


def _national(snapshot: Snapshot) -> Iterator[Block]:
    root = snapshot.root
    rates = [series for series in _series(snapshot) if series[0] not in words.COMPLETENESS]
    for series in rates[:1]:
        yield trends.over_data(snapshot, root, *series)
        yield [
            trends.reduction(snapshot, root, *series),
            trends.influence(snapshot, root, series[0]),
        ]
        yield Table(_("Reduction by period"), tables.reductions(snapshot, root, *series))
    siblings = [(words.FROM_SIBLINGS, sex) for sex in ("female", "male")]
    yield from _in_pairs(snapshot, rates[1:] + siblings)


def _in_pairs(snapshot: Snapshot, shown: Series) -> Iterator[Block]:
    """Small national charts, with those of women and men side by side."""
    for by_sex in (False, True):
        chosen = [(indicator, sex) for indicator, sex in shown if (sex != "both") == by_sex]
        yield [small(trends.over_data(snapshot, snapshot.root, *series)) for series in chosen]


def _life_tables(snapshot: Snapshot) -> Iterator[Block]:
    """Only the last has the notes that they share."""
    found = life_table.latest(snapshot, snapshot.root)
    for table, following in zip(found, [*found[1:], None], strict=False):
        yield replace(table, note="") if following and following.note == table.note else table


def _by_area(snapshot: Snapshot) -> Iterator[Block]:
    indicator, sex = _series(snapshot)[0]
    areas = [area for area in estimates.areas(snapshot, [indicator]) if area != snapshot.root]
    if len(areas) > MOST_CHARTED_AREAS:
        upper = estimates.levels(snapshot, indicator, sex).values()
        names = {name for level in upper if len(level) <= MOST_CHARTED_AREAS for name in level}
        areas = [area for area in areas if snapshot.names[area] in names]
        yield _(
            "Levels of more than {most} areas are not charted here. The tables give every area, "
            "and each can have a brief of its own.",
            most=MOST_CHARTED_AREAS,
        )
    if areas:
        yield _(
            "Each point is what one source says, and each chart has a scale of its own. The "
            "cautions that an area shares with the whole country are not repeated below it."
        )
    general = set(notices.dated(cautions.of_curve(snapshot, snapshot.root, indicator, sex)))
    figures = filter(None, (small(trends.over_data(snapshot, a, indicator, sex)) for a in areas))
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
        yield [bare(subgroup_charts.pooled(snapshot, root, name)) for name in dimensions]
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


def _registry(snapshot: Snapshot) -> Iterator[Block]:
    root = snapshot.root
    shares = [series for series in _series(snapshot) if series[0] in words.COMPLETENESS]
    yield from _in_pairs(snapshot, shares)
    by_sex = [registry_charts.deaths_by_year(snapshot, root, sex) for sex in ("female", "male")]
    together = [registry_charts.deaths_by_year(snapshot, root, "both")]
    yield list(map(small, by_sex if any(by_sex) else together))
    yield Table(
        _("Share of adult deaths registered, by each method"), tables.completeness(snapshot, root)
    )
    cases = registry.diagnostics(snapshot, root).drop_duplicates("sex", keep="last")
    yield [
        chart(snapshot, root, sex, period)
        for sex, period in zip(cases["sex"], cases["period"], strict=True)
        for chart in (registry_charts.ggb, registry_charts.seg)
    ]


def _first_rows(title: str, rows: pd.DataFrame) -> Table:
    rest = _("These are the first {most} of {total:,}.", most=_MOST_ROWS, total=len(rows))
    return Table(title, rows.head(_MOST_ROWS), rest if len(rows) > _MOST_ROWS else "")


def _cautions(snapshot: Snapshot) -> Iterator[Block]:
    national = tables.cautions(cautions.listing(snapshot, snapshot.root), areas=False)
    yield Table(_("For the whole country"), national)
    yield Table(
        _("In the areas, by cause"),
        tables.cautions(cautions.by_cause(snapshot)),
        _("An area's brief gives all of its own cautions, and so does the yearbook."),
    )


def _tables(snapshot: Snapshot) -> Iterator[Block]:
    yield tables.marks()
    shown = _series(snapshot)
    indicator, sex = shown[0]
    title = f"{words.subject(indicator, sex)} ({words.MEASURES[indicator].unit.lower()})"
    yield Table(title, tables.by_year(snapshot, indicator, sex))
    groups = {
        _("Deaths of infants and newborns per 1,000 live births"): ("imr", "nmr"),
        _("Numbers of deaths"): words.COUNTS,
        _("Life expectancy in years, and deaths before 60 per 1,000 aged 15"): (
            "life_expectancy",
            "adult_mortality",
        ),
        _("Age-standardised death rates, per 100,000"): ("standardised_rate",),
        _("Share of deaths registered"): words.COMPLETENESS,
    }
    for title, indicators in groups.items():
        series = [each for name in indicators for each in shown if each[0] == name]
        notes = {
            note
            for each in series
            for note in words.beyond_complete(each[0], estimates.latest(snapshot, *each)["value"])
        }
        yield Table(title, tables.latest(snapshot, series), " ".join(notes))


def _sources(snapshot: Snapshot) -> Iterator[Block]:
    yield from notices.omissions(snapshot)
    yield source_uses.table(snapshot)
    doubts = sources.verdicts(snapshot).query(
        "verdict != 'pass' and (is_root or verdict == 'fail')"
    )
    yield _first_rows(_("What the quality checks doubt"), tables.verdicts(doubts, "source", "name"))
    yield scatter.against_covariates(snapshot)
    yield _first_rows(_("Outliers, by their farthest point"), tables.outliers(snapshot))
    yield source_uses.files(snapshot)


def _versions(snapshot: Snapshot) -> Iterator[Block]:
    yield Table(_("All versions"), tables.history(snapshot))
    if (version := snapshot.status.version) and version > 1:
        changes = list(source_uses.changes(snapshot, version))
        yield Table(_("Since the version before"), pd.DataFrame({_("Change"): changes}))


# The report's sections, in order. One that gives no block is left out.
SECTIONS: dict[str, Callable[[Snapshot], Iterable[Block]]] = {
    N_("The areas compared"): _overview,
    N_("National trends"): _national,
    N_("Life tables"): _life_tables,
    N_("Orphanhood"): adults.orphanhood_section,
    N_("Maternal mortality"): adults.maternal_section,
    N_("Causes of death"): causes.section,
    N_("Excess deaths"): excess.section,
    N_("Differentials"): _differentials,
    N_("Town and country"): expert.subgroups,
    N_("Groups of areas"): expert.groups,
    N_("Death registration"): _registry,
    N_("Cautions"): _cautions,
    N_("Expert judgements"): expert.judgements,
    N_("Trends by area"): _by_area,
    N_("Tables"): _tables,
    N_("Sources"): _sources,
    N_("Method"): method.page,
    N_("Versions"): _versions,
    N_("The terms of the model"): method.terms_of_the_model,
}
