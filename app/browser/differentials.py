"""Differentials: child mortality by sex, residence, education, wealth and parity."""

from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import differentials as charts
from brasshouse.warehouse.browsing import differentials
from brasshouse.warehouse.browsing.guidance import advice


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
    show.caption(
        f"Under-five mortality of each group in {areas[area]}, as {source} alone shows it. These "
        "figures are not smoothed, so those of small groups are rough."
    )
    if exclusion := differentials.exclusion(snapshot, source, area):
        show.notice(f"{source} is kept out of the estimates here ({exclusion}).", "warning")
    show.side_by_side(*charts.subgroups(snapshot, source, area, sex))

    if ages := differentials.parity_risk(snapshot, source, area)["age_group"].unique().tolist():
        age_group = controls.pick("Mothers' age, for the risk by parity", "age", ages, "30-34", 240)
        show.figure(charts.parity(snapshot, source, area, age_group))
