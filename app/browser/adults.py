"""Orphanhood, and maternal mortality."""

from brasshouse.app import adults as shown
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import trends
from brasshouse.warehouse.browsing import adults

_NO_ORPHANHOOD = (
    "No source says whether people's parents are alive. Load a table of the kind orphanhood, a "
    "census with the columns mother_alive or father_alive, or a DHS file of household members. "
    "Then refresh."
)
_NO_MATERNAL = (
    "No source says which women died in pregnancy or soon after. Load a DHS women's file with "
    "sibling histories, or deaths with the column pregnancy_related. Then refresh."
)


def orphanhood(visit: Visit) -> None:
    if area := _chosen_area(visit, "orphanhood_results", _NO_ORPHANHOOD):
        show.side_by_side(
            *(
                trends.over_data(visit.snapshot, area, "adult_mortality", sex)
                for sex in ("female", "male")
            )
        )
        show.block(shown.orphanhood(visit.snapshot, area))


def maternal(visit: Visit) -> None:
    if area := _chosen_area(visit, "maternal_results", _NO_MATERNAL):
        show.block(shown.maternal(visit.snapshot, area))
        rows = adults.maternal(visit.snapshot, area).dropna(subset="note")
        show.bullets(dict.fromkeys(f"{row.source}: {row.note}." for row in rows.itertuples()))


def _chosen_area(visit: Visit, table: str, advice: str) -> str | None:
    if areas := adults.areas(visit.snapshot, table):
        with controls.row():
            return controls.area(areas)
    show.notice(advice)
    show.where_to_load(visit.read_only)
    return None
