"""Rows of a table of counts that are about an area which contains other rows' areas."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import pyarrow as pa

from brasshouse.sql.tables.inputs import DECLARED_AREAS, Evidence
from brasshouse.warehouse.areas.area_tree import NATIONAL
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.place_levels import level_column, rank_of_level
from brasshouse.warehouse.loading.columns.sheet import Place, Sheet
from brasshouse.warehouse.loading.nesting import sums
from brasshouse.warehouse.loading.nesting.subgroups import INCLUDED, figures_by_label, is_among
from brasshouse.warehouse.loading.nesting.totals import TOLERANCE, Counts, check
from brasshouse.warehouse.parsing.facets import role_of
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.storage.database import scalar

_MOST_LEVELS, _MOST_NAMED = 9, 500
_OTHER_PARTS = ("residence", "sex")


def set_aside_other_parts(counts: Counts) -> None:
    """Among the areas may stand the same people again, by residence or by sex."""
    query = f"""SELECT reported_area, sum({counts.measure}) FROM {counts.rows}
        WHERE _aside IS NULL AND mark_area IS DISTINCT FROM 'total' GROUP BY 1"""
    sizes = dict(counts.con.execute(query).fetchall())
    roles = {area: role_of(area) for area in sizes if len(area) > 2 and len(sizes) < _MOST_NAMED}
    places = sum(size or 0 for area, size in sizes.items() if roles.get(area) not in _OTHER_PARTS)
    for role in _OTHER_PARTS:
        parts = [area for area in roles if roles[area] == role]
        levels = places / (sum(sizes[area] or 0 for area in parts) or math.inf)
        if len(parts) > 1 and round(levels) and abs(levels - round(levels)) < TOLERANCE:
            counts.set_aside("", is_among("reported_area", parts), reason=INCLUDED)


def check_totals(sheet: Sheet, counts: Counts) -> None:
    """The total of the nation, or of a place whose parts the columns of places show."""
    summed = list({str(x.parent) for x in sheet.places if x.evidence is Evidence.SUMS})
    parents = {place.reported_area: place.parent for place in sheet.places if place.parent}
    paths = [[area, *islice(_above(area, parents), _MOST_LEVELS)] for area in parents]
    member = "[reported_area]"
    if paths:
        sheet.con.register("_paths", pa.table({"area": list(parents), "path": paths}))
        member = "coalesce((SELECT path FROM _paths WHERE area = reported_area), [reported_area])"
    within = f"(w.member[1] IN ('', '{NATIONAL}') OR list_contains(p.member, w.member[1]))"
    is_part = f"NOT {is_among('p.member[1]', summed)}" if summed else "true"
    check(counts, "area", member, f"{within} AND {is_part}")


def _above(area: str, parents: Mapping[str, str]) -> Iterator[str]:
    while area in parents:
        yield (area := parents[area])


def find_parents(sheet: Sheet, counts: Counts, unread: dict[str, str]) -> None:
    """An area that is the sum of others is their parent, and so is not added to them."""
    heading = level_column(sheet.layout)
    coarser = _coarser_areas(counts, [c for c, name in unread.items() if name == heading])
    for by_period in (False, True):  # a parent may be given for both sexes or all ages alone
        areas, figures = figures_by_label(counts, "area", "reported_area", by_period=by_period)
        known = [at for at, area in enumerate(areas) if area != NATIONAL]
        names, expected = (
            [areas[at] for at in known],
            {i for i, at in enumerate(known) if areas[at] in coarser},
        )
        found = sums.tree_of(figures[known], expected)
        if found or (figures > 0).all():
            break
    if (found or not coarser) and (near := sums.nearly_the_rest(figures[known], found)):
        found = [*found, near]
    found = [each for each in found if names[each.total]]
    parents = [names[each.total] for each in found]
    for parent, each in zip(parents, found, strict=True):
        parts = [names[part] for part in each.parts if names[part]]  # but for an unknown area
        sheet.places += [Place(part, None, parent, Evidence.SUMS) for part in parts]
    missed = [names[x.total] for x in found if sums.misses(figures[known], x.total, x.parts).any()]
    counts.report.totals_checked += len(found)
    counts.report.totals_missed += len(missed)
    if missed:
        sheet.report.warnings.append(
            f"{sheet.name}: the rows for {listed(missed)} are nearly, but not exactly, the sums "
            "of other areas' rows. They were taken for their total."
        )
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
