"""Differentials: child mortality by sex, residence, education, wealth and parity."""

from brasshouse.app import words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import differentials as charts
from brasshouse.warehouse.browsing import differentials
from brasshouse.warehouse.browsing.guidance import advice

_PARITY = "(parity)"  # no column of a file is read under this name


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = differentials.areas(snapshot)
    if not areas:
        show.notice(advice(snapshot, "subgroups"))
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        source = controls.pick("Source", "source", differentials.sources(snapshot, area), width=240)
        sex = controls.sex(differentials.sexes(snapshot, source, area), "Sex of child")
    ages = differentials.parity_risk(snapshot, source, area)["age_group"].unique().tolist()
    dimension = _dimension(differentials.dimensions(snapshot, source, area, sex), bool(ages))
    show.caption(
        f"Child mortality of each group in {areas[area]}, as {source} alone shows it. These "
        "figures are not smoothed, so those of small groups are rough."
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
