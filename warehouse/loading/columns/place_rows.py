"""Rows of a table of counts that are about an area which contains other rows' areas."""

from collections.abc import Sequence

from brasshouse.sql.tables.inputs import DECLARED_AREAS, Evidence
from brasshouse.warehouse.areas.area_tree import NATIONAL
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import sums
from brasshouse.warehouse.loading.columns.place_levels import level_column, rank_of_level
from brasshouse.warehouse.loading.columns.sheet import Place, Sheet
from brasshouse.warehouse.loading.columns.subtotals import figures_by_label
from brasshouse.warehouse.loading.columns.totals import Counts
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.storage.database import scalar


def find_parents(sheet: Sheet, counts: Counts, unread: dict[str, str]) -> None:
    """An area that is the sum of others is their parent, and so is not added to them."""
    areas, figures = figures_by_label(counts, "area", "reported_area")
    named = [at for at, area in enumerate(areas) if area not in ("", NATIONAL)]
    areas, figures = [areas[at] for at in named], figures[named]
    heading = level_column(sheet.layout)
    coarser = _coarser_areas(counts, [c for c, name in unread.items() if name == heading])
    found = sums.certain_sums(figures, {at for at, area in enumerate(areas) if area in coarser})
    parents = [areas[each.total] for each in found]
    for parent, each in zip(parents, found, strict=True):
        sheet.places += [Place(areas[part], None, parent, Evidence.SUMS) for part in each.parts]
    if found:
        sheet.report.notes.append(
            f"The rows for {listed(parents)} are the sums of other areas' rows. Unless an areas "
            "file says otherwise, they are those areas' parents."
        )
    declared = scalar(sheet.con, f"SELECT count(parent) FROM {DECLARED_AREAS.path}")
    has_tree = declared or "within" in sheet.ours
    if (unplaced := sorted(coarser - {*parents, "", NATIONAL})) and not has_tree:
        raise BrasshouseError(
            f"{sheet.name}: by the column {heading!r}, the rows for {listed(unplaced)} are about "
            "larger areas than the rest, but nothing shows which areas they contain. First load an "
            "areas file with the parents, or keep one level with "
            f"{flag('set', f'keep.{heading}', 'VALUE')}."
        )


def _coarser_areas(counts: Counts, level_columns: Sequence[str]) -> set[str]:
    """The areas that a column of levels puts above the finest."""
    ranks = {
        area: rank
        for column in level_columns
        for area, level in counts.con.execute(
            f"SELECT DISTINCT reported_area, {column} FROM {counts.rows} WHERE _aside IS NULL"
        ).fetchall()
        if level and (rank := rank_of_level(level)) is not None
    }
    finest = max(ranks.values(), default=0)
    return {area for area, rank in ranks.items() if rank < finest}
