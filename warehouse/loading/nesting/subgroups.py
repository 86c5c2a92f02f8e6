"""Count once what a table gives both in a subgroup's parts and in their total or subtotal.

The subgroups are causes, residences and whatever else divides a table's rows. A total may say so,
may be a range of causes that holds others, or may show only in its figures.
"""

from collections.abc import Collection, Sequence

import numpy as np

from brasshouse.sql.schema import literal
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import TOTAL, Sheet
from brasshouse.warehouse.loading.nesting import sums
from brasshouse.warehouse.loading.nesting.dividers import BOUND, Divider
from brasshouse.warehouse.loading.nesting.totals import TOLERANCE, Counts, check, set_aside_marked
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.parsing import meanings
from brasshouse.warehouse.parsing.labels import is_total
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.readers.table import SHEET
from brasshouse.warehouse.storage.database import records

INCLUDED = "included in another row"
# Parts that miss their total by more than this share are incomplete or overlap.
_FAR_OFF = 0.05
# Counts up to this agree by chance too often to show anything.
_SMALL_COUNT = 20
_MOST_CELLS = 200
_MOST_LABELS = 12_000

_PARTITIONS = [
    f"words.{x}" for x in ("partition", "cause", "age", "sex", "quarter", "month", "week")
]
# Levels this close in size, in nearly every cell, are likelier versions of a figure than parts.
_ALIKE, _ROUGHLY_ALIKE = 1.06, 1.35


def figures_by_label(
    counts: Counts, name: str, label: str, *, by_period: bool = False
) -> tuple[list[str], sums.Figures]:
    """A dimension's unmarked labels in the file's order, with their counts in the largest cells."""
    keys = counts.keys([other for other in counts.dimensions if other != name and not by_period])
    used = f"""FROM {counts.rows}
        WHERE _aside IS NULL AND mark_{name} IS DISTINCT FROM 'total' AND {label} NOTNULL"""
    query = f"SELECT {label}::VARCHAR {used} GROUP BY 1 ORDER BY min((_file, _row)), 1"
    labels = [text for (text,) in counts.con.execute(query).fetchall()]
    if not 1 < len(labels) <= _MOST_LABELS:
        return [], np.zeros((0, 0))
    found = counts.con.execute(f"""
        WITH cells AS (
            SELECT {label}::VARCHAR AS label, hash({keys}) AS cell, sum({counts.measure}) AS count
            {used} GROUP BY ALL),
        largest AS (
            SELECT cell,
                row_number() OVER (ORDER BY count(*) DESC, sum(count) DESC, cell) - 1 AS place
            FROM cells GROUP BY cell QUALIFY place < {min(_MOST_CELLS, 200_000 // len(labels))})
        SELECT label, place, count FROM cells JOIN largest USING (cell)""").fetchnumpy()
    position = {text: at for at, text in enumerate(labels)}
    figures = np.zeros((len(labels), int(found["place"].max()) + 1))
    figures[[position[text] for text in found["label"]], found["place"]] = found["count"]
    return labels, figures / (counts.unit if counts.unit >= 100 else 1)


def name_all_causes(counts: Counts, codes: Collection[str]) -> None:
    """One of these codes stands for all causes wherever it has the most of a period's deaths."""
    series = f"hash({counts.period}, reported_area, sex)"
    sizes = f"SELECT {series} AS series, cause, sum(count) AS n FROM {counts.rows} GROUP BY ALL"
    counts.con.execute(f"""
        UPDATE {counts.rows} SET cause = 'all causes'
        FROM (SELECT series, arg_max(cause, (n, cause = 'all causes', is_listed)) AS largest
            FROM (SELECT *, {is_among("lower(cause)", list(codes))} AS is_listed FROM ({sizes}))
            GROUP BY series HAVING arg_max(is_listed, (n, cause = 'all causes', is_listed)))
        WHERE series = {series} AND cause = largest""")


def count_once(sheet: Sheet, counts: Counts, name: str, divider: Divider, *, is_own: bool) -> None:
    """Leave rows of this dimension that add up to everybody, each person once.

    If the user has confirmed that its labels are parts, their figures are not questioned. The
    labels of one of our own columns, such as `cause`, are never versions of one count.
    """
    label, mark = f"{divider.column}::VARCHAR", f"mark_{name}"
    blank = f"{mark} = 'blank'" if is_own else f"{divider.column} IS NULL"
    counts.con.execute(f"UPDATE {counts.rows} SET {mark} = CASE WHEN {blank} THEN 'blank' END")
    if not divider.is_incidental:
        set_aside_marked(counts, name)
    is_confirmed = key(divider.heading) in sheet.recipe.add_up
    is_open = not (is_own or is_confirmed)
    if len(divider.labels) + divider.has_blanks < 2 or (is_open and _keep_best(counts, divider)):
        return
    totals = [text for text in divider.labels if meanings.is_everyone(text)]
    subtotals = [text for text in divider.labels if is_total(text) and text not in totals]
    _set_aside(counts, label, list(filter(meanings.is_part_of_another, divider.labels)), INCLUDED)
    if len(subtotals) == 1 and not totals:  # such as `Total cancers`
        _choose(counts, name, divider, subtotals, None, only_if_larger=True)
    elif len(subtotals) + len(totals) < len(divider.labels):
        _set_aside(counts, label, subtotals, TOTAL)
    for outer, inner in _nested_causes(divider.labels):
        _choose(counts, name, divider, [outer], inner, only_if_larger=True)
    is_searched = not (divider.is_incidental or is_confirmed or counts.is_signed)
    has_total = is_searched and _set_aside_sums(counts, name, divider, totals)
    if totals:
        _choose(counts, name, divider, totals, None)
        check(counts, name, wholes=f"_total_of = '{name}' AND {is_among(label, totals)}")
    elif is_open and not (divider.is_incidental or subtotals):
        is_made = not sheet.layout.is_headed(divider.heading) and "column " not in divider.heading
        is_asked = is_made and not (has_total or divider.has_blanks)
        _refuse_versions(counts, name, divider, must_be_named=is_asked)
    if is_own:
        counts.con.execute(
            f"UPDATE {counts.rows} SET {divider.column} = NULL WHERE {mark} = 'total'"
        )


def _keep_best(counts: Counts, divider: Divider) -> bool:
    """An estimate outranks its bounds, and events by year of occurrence those by registration."""
    label = f"{divider.column}::VARCHAR"
    bounds = [x for x in divider.labels if meanings.bound_named(x) != "value"]
    if divider.gives_bounds and len(bounds) + 1 == len(divider.labels):
        _set_aside(counts, label, bounds, BOUND + divider.heading)
        return True
    best, rest = (
        [x for x in divider.labels if mentions(x, f"words.{w}")]
        for w in ("occurrence", "registration")
    )
    if len(best) == len(rest) == 1 and len(divider.labels) == 2 and best != rest:
        place = f"hash({counts.period}, reported_area)"
        both = f"{place} IN (SELECT {place} FROM {counts.rows} WHERE {is_among(label, best)})"
        counts.set_aside(
            "",
            f"{is_among(label, rest)} AND {both}",
            reason=f"the same events as under {best[0]!r}",
        )
        return True
    return False


def is_among(label: str, texts: Sequence[str]) -> str:
    return f"coalesce({label} IN ({', '.join(map(literal, texts))}), false)"


def _set_aside(counts: Counts, label: str, texts: Sequence[str], reason: str) -> None:
    if texts:
        counts.set_aside("", is_among(label, texts), reason=reason)


def _nested_causes(labels: Sequence[str]) -> list[tuple[str, list[str]]]:
    """Each range of causes with the labels that lie within it, the narrowest first."""
    spans = {label: span for label in labels if (span := meanings.cause_span(label))}
    nested = [
        (outer, [x for x, (a, b) in spans.items() if first <= a <= b <= last and (a, b) != span])
        for outer, span in spans.items()
        for first, last in [span]
        if first[:3] != last[:3]
    ]
    return sorted((pair for pair in nested if pair[1]), key=lambda pair: len(pair[1]))


def _choose(
    counts: Counts,
    name: str,
    divider: Divider,
    totals: Sequence[str],
    parts: Sequence[str] | None,
    *,
    only_if_larger: bool = False,
) -> None:
    """Keep the parts where they add up to their total, and the total where they do not.

    Without `parts`, they are all the other labels. The choice is made for each series of ages.
    """
    label = f"{divider.column}::VARCHAR"
    is_whole = is_among(label, totals)
    is_part = is_among(label, parts) if parts else f"NOT {is_whole}"
    series = counts.series(name)
    counts.con.execute(f"""
        CREATE OR REPLACE TEMP TABLE _choices AS
        WITH labels AS (
            SELECT {series} AS series, {label} AS label, bool_or({is_whole}) AS is_whole,
                sum({counts.measure}) AS size, min(_row) AS row, any_value(_file) AS file
            FROM {counts.rows} WHERE _aside IS NULL AND ({is_whole} OR {is_part}) GROUP BY 1, 2),
        compared AS (
            SELECT series, arg_max(label, size) FILTER (is_whole) AS whole_label,
                max(size) FILTER (is_whole) AS whole, sum(size) FILTER (NOT is_whole) AS summed,
                min(row) FILTER (is_whole) AS first_row, any_value(file) AS file_name,
                abs(whole - summed) > {TOLERANCE} * abs(summed) + 1 AS misses
            FROM labels GROUP BY series
            HAVING whole IS NOT NULL AND ({parts is None} OR whole >= summed OR NOT misses))
        SELECT *, summed IS NULL OR (misses AND (whole > summed OR NOT {only_if_larger}) AND (
            abs(whole - summed) > {_FAR_OFF} * abs(summed) OR avg(misses::INTEGER) OVER () > 0.5
            OR whole < summed
        )) AS keeps_whole FROM compared""")
    counts.con.execute(f"""
        UPDATE {counts.rows}
        SET _aside = if({is_whole}, {literal(TOTAL)}, {literal(INCLUDED)}),
            _total_of = if(c.keeps_whole, NULL, '{name}')
        FROM _choices c WHERE _aside IS NULL AND c.series = {series} AND ({is_whole} OR {is_part})
            AND if(c.keeps_whole, {label} IS DISTINCT FROM c.whole_label, {is_whole})""")
    if parts is None:  # what is left of a total is of no one subgroup
        counts.con.execute(
            f"UPDATE {counts.rows} SET mark_{name} = 'total' WHERE _aside IS NULL AND {is_whole}"
        )
    query = "SELECT *, count(*) OVER () - 1 AS more FROM _choices WHERE misses AND keeps_whole"
    for miss in records(counts.con, f"{query} ORDER BY first_row LIMIT 1"):
        more = f" So it is with {miss['more']:,} more totals." * (miss["more"] > 0)
        counts.report.warnings.append(
            "{file_name}, row {first_row}: the total {whole_label!r} is {whole:,.0f}, but its "
            "parts add up to {summed:,.0f}. The total was used.".format(**miss)
            + more
        )


def _set_aside_sums(counts: Counts, name: str, divider: Divider, totals: Sequence[str]) -> bool:
    labels, figures = figures_by_label(counts, name, divider.column)
    others = [at for at, text in enumerate(labels) if text not in totals]
    if len(others) < 3:
        return False
    labels, figures = [labels[at] for at in others], figures[others]
    found = [labels[each.total] for each in sums.certain_sums(figures)]
    if not found and not totals and (largest := sums.sum_of_the_rest(figures)) is not None:
        found = _unproven_total(divider, labels, largest, figures)
    if found:
        _set_aside(counts, f"{divider.column}::VARCHAR", found, TOTAL)
        counts.report.warnings.append(
            f"In the column {divider.heading!r}, the rows for {listed(found)} equal other rows "
            "added up, so they were taken for totals. If they are parts like the rest, use "
            f"{flag('set', 'add_up', divider.heading)}."
        )
    return bool(found)


def _unproven_total(
    divider: Divider, labels: Sequence[str], at: int, figures: sums.Figures
) -> list[str]:
    """A label that equals the rest in figures too simple to prove that it is their total."""
    largest, parts = labels[at], np.delete(figures, at, axis=0)
    if meanings.is_residence(largest):
        return []
    if all(meanings.is_residence(label) for label in labels if label != largest):
        return [largest]
    if figures.max() > _SMALL_COUNT and (parts != parts[0]).any():
        raise BrasshouseError(
            f"In the column {divider.heading!r}, the rows for {largest!r} equal the others added "
            "up, and may be their total. If they are, leave them out with "
            f"{flag('set', f'skip.{divider.heading}', largest)}. If they are a part like the rest, "
            f"use {flag('set', 'add_up', divider.heading)}."
        )
    return []


def _refuse_versions(counts: Counts, name: str, divider: Divider, *, must_be_named: bool) -> None:
    """Rows may only be added up if they are parts, and not several versions of the same figure.

    Nothing shows that of a dimension in the header or the sections that was left unnamed.
    """
    heading = divider.wording
    if meanings.is_subgroup(heading, divider.labels) or mentions(heading, *_PARTITIONS):
        return
    labels, figures = figures_by_label(counts, name, divider.column)
    shared = figures[:, (figures > 0).sum(axis=0) > 1] if labels else figures
    if not shared.size:
        return
    spread = shared.max(axis=0) / np.where(shared > 0, shared, np.inf).min(axis=0)
    is_said = (
        must_be_named
        or mentions(heading, "words.version", "words.measure")
        or any(
            mentions(label, "words.version", "words.version_label", "words.occurrence")
            for label in labels[:200]
        )
    )
    if mentions(heading, "words.maybe_version"):
        is_shown = np.median(spread) < _ROUGHLY_ALIKE
    else:  # parts that are exactly equal were split evenly
        is_shown = len(spread) > 1 and np.quantile(spread, 0.9) < _ALIKE and spread.max() > 1
    if is_said or (is_shown and shared.max() > _SMALL_COUNT):
        chosen = "sheet" if divider.heading == SHEET else f"keep.{divider.heading}"
        raise BrasshouseError(
            f"Rows about the same people differ only in the column {divider.heading!r} "
            f"({listed(labels, 4)}), which may give versions of one count and not its parts. "
            f"Choose one with {flag('set', chosen, 'VALUE')}. If they are "
            f"parts, use {flag('set', 'add_up', divider.heading)}."
        )
