"""Read the dimensions that stand in the headings of a table's sections, blocks and sheets."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import pyarrow as pa

from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.parsing import facets
from brasshouse.warehouse.parsing.cells import are_labels, is_figure
from brasshouse.warehouse.parsing.facets import REST, TOTAL, role_of
from brasshouse.warehouse.parsing.labels import is_total, is_unknown
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.readers.table import ASIDE, NO_CELL, cell_text, column_names

HEADING_ROW = "the heading of a section"
Columns = dict[str, list[str]]


def read_stub(layout: Layout) -> None:
    """Give each such dimension a column. The rows are read here only if the first ones show one."""
    table, stored = layout.table, layout.stored
    stub = [name for name in stored if name not in (*layout.figures, *table.added)][:12]
    names = [*stub, *layout.figures]
    if table.shuffled:
        return
    compound = [name for name in stub if name in layout.unread and layout.kind.has_counts]
    compound = [name for name in compound if facets.are_compound(layout.sample.distinct(name)[:99])]
    if not (table.added or compound or layout.sample.may_have_sections(stub, names[len(stub)])):
        return
    rows = pa.concat_tables(table.batches(stored), promote_options="permissive")
    asides = rows[ASIDE].to_pylist() if ASIDE in rows.column_names else [None] * len(rows)
    data = [at for at, reason in enumerate(asides) if reason is None]
    texts = {
        name: [tidy(cell_text(x)).replace(NO_CELL, "") for x in rows[name].take(data).to_pylist()]
        for name in (*names, *table.added)
    }
    before = {name: list(texts[name]) for name in stub}
    has_figures = layout.is_table and layout.figures
    sections, headings = _sections(layout, texts, stub) if has_figures else ({}, set())
    levels = {name: texts[name] for name in table.added} | sections
    levels |= {name: list(accumulate(texts[name], _own_or_above)) for name in compound}
    replaced = {*table.added, *compound}
    changed = {n: texts[n] for n in stub if texts[n] != before[n] and n not in replaced}
    if not (levels or changed or headings):
        return
    described: dict[str, str] = {}
    named = _split(layout, levels, described)
    new = column_names(table.name, [*(n for n in stored if n not in replaced), *named])
    added = dict(zip(new[len(new) - len(named) :], named.values(), strict=True))
    for at in headings:
        asides[data[at]] = HEADING_ROW
    arrays = {name: rows[name] for name in rows.column_names if name not in replaced}
    for name, values in (changed | added).items():
        own = dict(zip(data, values, strict=True))
        arrays[name] = pa.array([own.get(at) or None for at in range(len(rows))], pa.string())
    whole = pa.table(arrays | {ASIDE: pa.array(asides, pa.string())})
    extra = [name for name in whole.column_names if name not in new]
    layout.table = replace(
        table,
        columns=[*new, *(name for name in table.columns if name not in stored)],
        batches=lambda columns: [whole.select([*columns, *extra])],
        added=list(added),
        descriptions={**table.descriptions, **described},
        copy=None,
        scan=None,
    )
    layout.sample = Sample(
        replace(layout.table, columns=new), layout.sample.given, layout.sample.has_codes
    )


def _split(layout: Layout, levels: Columns, described: dict[str, str]) -> Columns:
    """A column for each thing that the headings say. What they all say is a part of the title."""
    found, wanted = Columns(), layout.free_dimensions
    for level, labels in levels.items():
        shared, labels = facets.without_shared_words(labels)
        layout.title.append(shared)
        pairs = [(len({*zip(x, labels, strict=True)}), len({*x})) for x in found.values()]
        is_echo = (len({*labels}),) * 2 in pairs
        for facet, members in facets.split(labels, wanted).items():
            if is_echo and facet in facets.PARTS_OF_YEAR:
                continue  # with a year to each sheet, Q1 is the first table and no quarter
            name = level if facet == REST else f"{level} ({facet})"
            if len({*members} - {""}) == 1 and all(members):
                layout.title.append(members[0])
            elif facet == REST:
                found[name], described[name] = members, shared
            else:
                if facet in layout.kind.columns:
                    name = layout.columns.setdefault(facet, (name,))[0]
                nested = zip(found.get(name, members), members, strict=True)
                found[name] = [outer if own in ("", TOTAL) else own for outer, own in nested]
    return found


def _own_or_above(above: str, own: str) -> str:
    return own or above


def _sections(layout: Layout, texts: Columns, stub: list[str]) -> tuple[Columns, set[int]]:
    """The heading above each row, at each depth; and the rows that hold a heading alone."""
    rows = range(len(texts[layout.figures[0]]))
    bare = {at for at in rows if _has_no_figures(texts, stub, layout.figures, at)}
    headings = _bare_headings(texts, stub, layout.figures, bare)
    alone, data = {*headings}, [at for at in rows if at not in bare]
    for name in stub:  # a column that holds headings alone keeps them, under its own name
        own = [at for at in rows if texts[name][at]]
        if own and {*own} <= {*headings} and (layout.is_headed(name) or name not in layout.unread):
            for at in rows[1:]:
                texts[name][at] = texts[name][at] or texts[name][at - 1]
            headings = {at: text for at, text in headings.items() if at not in own}
    for name in stub * layout.kind.has_counts:
        if inner := facets.heading_totals({at: texts[name][at] for at in data}, alone):
            role, found = inner
            if role in facets.PARTS_OF_YEAR and layout.columns.get("year") == (name,):
                del layout.columns["year"]  # the years head their months
            if name in layout.unread and role in layout.free_dimensions & {*layout.kind.columns}:
                layout.columns[role] = (name,)
            headings |= {at: texts[name][at] for at in found}
            texts[name] = [TOTAL if at in found else text for at, text in enumerate(texts[name])]
            break
    held = facets.nested(headings, alone, len(rows))
    depth = max(map(len, held), default=0)
    names = [f"section {level + 1}".removesuffix(" 1") for level in range(depth)]
    return {n: ["".join(x[at : at + 1]) for x in held] for at, n in enumerate(names)}, alone


def _has_no_figures(texts: Columns, stub: Sequence[str], figures: Sequence[str], at: int) -> bool:
    """A heading may also stand over the figures, in a row without a stub."""
    if any(texts[name][at] for name in stub):
        return not any(texts[name][at] for name in figures)
    cells = [texts[name][at] for name in figures if texts[name][at]]
    is_year = len(figures) > 1 == len(cells) and are_labels(cells)
    return is_year or not any(map(is_figure, cells))


def _bare_headings(
    texts: Columns, stub: Sequence[str], figures: Sequence[str], bare: set[int]
) -> dict[int, str]:
    """A row without figures is a heading, unless it is a member like the others that lacks them."""
    data = [at for at in range(len(texts[figures[0]])) if at not in bare]
    used = {name: {texts[name][at] for at in data} - {""} for name in stub}
    roles = {name: facets.usual_role(texts[name][:500]) for name in stub}
    repeats = len({tuple(texts[name][at] for name in stub) for at in data}) < len(data)
    headings = {}
    for at in sorted(at for at in bare if data and at < data[-1]):
        new = {
            name: text
            for name in (*stub, *figures)
            if not is_unknown(text := texts[name][at])
            and (text not in used.get(name, ()) or (repeats and is_total(text) and roles[name]))
        }
        is_alike = any(role_of(x) == roles[n] and used[n] for n, x in new.items() if n in stub)
        is_of_places = all(roles.get(name) is None for name in new) and (repeats or 0 in bare)
        if new and len({*new.values()}) < 3 and (not is_alike or is_of_places):
            headings[at] = " ".join(dict.fromkeys(new.values()))
    return headings
