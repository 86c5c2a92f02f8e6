"""Groups of areas, town and country, and the experts' judgements."""

from brasshouse.app import expert, words
from brasshouse.app.blocks import Table
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse.browsing import answers, estimates
from brasshouse.warehouse.browsing import expert as queries


def _table(table: Table) -> None:
    show.table(table.rows)
    if table.note:
        show.caption(table.note)


def _nothing_yet(visit: Visit, advice: str) -> None:
    show.notice(advice)
    show.where_to_load(visit.read_only)


def groups(visit: Visit) -> None:
    snapshot = visit.snapshot
    series = queries.group_series(snapshot)
    if series.empty:
        return _nothing_yet(
            visit,
            "There are no groups of areas yet. Load a table with the columns name and area (kind: "
            "groups), and refresh. The model is not fitted again.",
        )
    with controls.row():
        indicator, sex = controls.indicator_and_sex(series)
        rows = queries.groups(snapshot, indicator, sex)
        last = estimates.years(snapshot, indicator, sex)[1]
        year = controls.pick("Year", "year", sorted(set(rows["year"].tolist())), last, 110)
        names, charted = {name: name for name in rows["name"]}, []
        if len(names) > expert.MOST_CURVES:
            charted = controls.several("Groups to chart", "groups", names, expert.MOST_CURVES)
    show.figure(expert.group_curves(snapshot, rows[rows["name"].isin(charted or names)]))
    _table(expert.group_figures(snapshot, [(indicator, sex)], year))
    show.download(rows, f"groups-{words.file_stem(words.subject(indicator, sex))}.csv")
    members = expert.members(snapshot)
    show.heading(members.title)
    return _table(members)


def town_and_country(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = answers.subgroup_areas(snapshot, expert.OF_SUBGROUPS[0])
    if not areas:
        return _nothing_yet(
            visit,
            "There is no life expectancy by residence yet. Load both the deaths and the population "
            "with residence as a subgroup (--by residence), and refresh.",
        )
    with controls.row():
        area = controls.area(areas)
    curves = expert.subgroup_curves(snapshot, area)
    for pair in zip(curves[: len(curves) // 2], curves[len(curves) // 2 :], strict=True):
        show.side_by_side(*pair)
    return _table(expert.subgroup_figures(snapshot, area))


def judgements(visit: Visit) -> None:
    found = list(expert.judgements(visit.snapshot))
    if not found:
        _nothing_yet(
            visit,
            "This version rests on no expert's judgement. To state a figure, load a table with the "
            "columns area, indicator, sex, year, value, lower, upper and reason (kind: "
            "judgements).",
        )
    for table in found:
        _table(table)
