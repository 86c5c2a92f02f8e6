"""Differentials: child mortality by sex, residence, education, wealth and parity."""

from brasshouse.app import tables, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import differentials as charts
from brasshouse.warehouse.browsing import answers, differentials, estimates
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot

_POOLED = "(pooled)"
_PARITY = "(parity)"  # no column of a file is read under this name


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    pooled, single = answers.subgroup_areas(snapshot), differentials.areas(snapshot)
    areas = {
        code: name for code, name in snapshot.names.items() if code in pooled or code in single
    }
    if not areas:
        show.notice(advice(snapshot, "subgroups"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        options = {_POOLED: "All sources, pooled"} if area in pooled else {}
        options |= {source: source for source in differentials.sources(snapshot, area)}
        source = controls.choose("Source", "source", options)
        sexes = ["both"] if source == _POOLED else differentials.sexes(snapshot, source, area)
        sex = controls.sex(sexes, "Sex of child")
    if source == _POOLED:
        _pooled(snapshot, area)
    else:
        _one_source(snapshot, source, area, sex)


def _pooled(snapshot: Snapshot, area: str) -> None:
    published, year = estimates.years(snapshot, "u5mr", "both")
    rows = answers.latest_subgroups(snapshot, area, year)
    rows = rows if len(rows) else answers.latest_subgroups(snapshot, area, published[-1])
    dimension = _dimension(rows["dimension"].unique().tolist(), has_parity=False)
    show.side_by_side(charts.pooled(snapshot, area, dimension), charts.ratios(snapshot, area, rows))
    show.table(tables.subgroups(rows[rows["dimension"] == dimension]))
    show.caption(f"{tables.marks()} For differences by sex or parity, choose one source.")


def _one_source(snapshot: Snapshot, source: str, area: str, sex: str) -> None:
    ages = differentials.parity_risk(snapshot, source, area)["age_group"].unique().tolist()
    dimension = _dimension(differentials.dimensions(snapshot, source, area, sex), bool(ages))
    show.caption(
        f"Child mortality of each group in {snapshot.names[area]}, as {source} alone shows it. "
        "These figures are not smoothed, so those of small groups are rough."
    )
    if exclusion := differentials.exclusion(snapshot, source, area):
        show.notice(f"{source} is kept out of the estimates here ({exclusion}).", "warning")
    if dimension == _PARITY:
        age_group = controls.pick("Mothers' age", "age", ages, "30-34")
        show.figure(charts.parity(snapshot, source, area, age_group))
    else:
        show.side_by_side(*charts.subgroups(snapshot, source, area, sex, dimension))


def _dimension(dimensions: list[str], has_parity: bool) -> str:
    options = {name: words.DIMENSIONS.get(name, name) for name in dimensions}
    options |= {_PARITY: "Children born (parity)"} if has_parity else {}
    in_our_words = set(dimensions) <= set(words.DIMENSIONS)
    return (controls.switch if in_our_words else controls.choose)("Compare by", "by", options)
