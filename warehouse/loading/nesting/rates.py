"""Keep only those rows of a table of rates that give the central figure for everybody.

Rates do not add up, so a row for a subgroup or a bound can never stand in for that figure.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from brasshouse.sql.schema import literal
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.nesting.dividers import BOUND, Divider, describe, find_dividers
from brasshouse.warehouse.parsing import meanings
from brasshouse.warehouse.parsing.labels import is_total, is_unknown
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.storage.database import Connection

SUBGROUP = "a figure for a subgroup, by the column "


def keep_central_figures(
    sheet: Sheet, rows: str, keys: str, unread: dict[str, str], chosen: Collection[str]
) -> None:
    """`keys` identify one figure. The user has already picked the rows of the `chosen` columns."""
    con = sheet.con
    described = [describe(con, rows, column, heading) for column, heading in unread.items()]
    open_ones = [d for d in described if d.heading not in chosen and not d.is_incidental]
    # Beside a covariate, a subgroup's label may describe the area itself, as `urban` does.
    for divider in open_ones if sheet.layout.kind.has_rates else ():
        if meanings.is_subgroup(divider.wording, divider.labels) and _are_labels(divider):
            _keep_everybody(con, rows, divider)
    bounds = [divider for divider in open_ones if divider.gives_bounds or _are_variants(divider)]
    rest = {column: name for column, name in unread.items() if name not in _headings(bounds)}
    with_bounds = ", ".join([keys, *(divider.column for divider in bounds)])
    for divider in find_dividers(con, rows, with_bounds, rest):
        if not divider.is_incidental:
            _resolve(sheet, rows, with_bounds, divider)
    if sheet.layout.kind.has_rates and "area" not in sheet.layout:
        _warn_of_possible_areas(sheet, rows, [d for d in open_ones if d not in bounds])
    for divider in bounds:
        _gather_bounds(sheet, rows, keys, divider)
    if "se" in sheet.layout.kind.columns:  # the other kinds refuse two figures for one thing
        _warn_of_repeats(sheet, rows, keys)


def _warn_of_possible_areas(sheet: Sheet, rows: str, unread: Sequence[Divider]) -> None:
    for divider in unread:
        labels = describe(sheet.con, rows, divider.column, divider.heading).labels
        are_words = len(labels) > 1 and not any(re.search(r"\d", label) for label in labels)
        if are_words and divider.heading in sheet.layout.unread:
            sheet.report.warnings.append(
                f"{sheet.name}: every rate was read as the nation's. If the column "
                f"{divider.heading!r} ({listed(labels, 3)}) has areas, name it with "
                "--map area=COLUMN."
            )


def _warn_of_repeats(sheet: Sheet, rows: str, keys: str) -> None:
    query = f"""SELECT min(_file), min(_row), max(_row) FROM {rows} WHERE _aside IS NULL
        GROUP BY _file, {keys} HAVING min(value) < max(value) ORDER BY 2 LIMIT 1"""
    for file, one, other in sheet.con.execute(query).fetchall():
        sheet.report.warnings.append(
            f"{file}: rows such as {one} and {other} give two figures for the same thing, and "
            "no column says how they differ. Each counts as an observation."
        )


def _headings(dividers: Sequence[Divider]) -> list[str]:
    return [divider.heading for divider in dividers]


def _are_labels(divider: Divider) -> bool:
    """A column headed `urban` or `education` may also be a covariate, such as a percentage."""
    are_numbers = all(map(possible_marks, divider.labels))
    is_key = mentions(divider.wording, "words.identifier")  # beside a column with the labels
    return not are_numbers or (
        not is_key and all(x.isdecimal() and len(x) == 1 for x in divider.labels)
    )


def _wholes(divider: Divider) -> list[str]:
    return [x for x in divider.labels if meanings.is_everyone(x) or is_total(x) or is_unknown(x)]


def _keep_everybody(con: Connection, rows: str, divider: Divider) -> None:
    con.execute(
        f"UPDATE {rows} SET _aside = ? WHERE _aside IS NULL AND {divider.column} IS NOT NULL "
        f"AND NOT list_contains(?::VARCHAR[], {divider.column})",
        [SUBGROUP + divider.heading, _wholes(divider)],
    )


def _are_variants(divider: Divider) -> bool:
    """The low and the high variant of a rate are its bounds."""
    return (
        mentions(divider.wording, "words.version")
        and replace(divider, heading="bounds").gives_bounds
    )


def _gather_bounds(sheet: Sheet, rows: str, keys: str, divider: Divider) -> None:
    """Move each bound into its own column of the central figure's row."""
    named = {label: meanings.bound_named(label) for label in divider.labels}
    cases = " ".join(f"WHEN {literal(label)} THEN '{bound}'" for label, bound in named.items())
    bound = f"CASE {divider.column} {cases} ELSE 'value' END"
    if sheet.layout.kind.has_rates:
        names = ("lower", "upper", "se")
        found = ", ".join(f"max(value) FILTER ({bound} = '{n}') AS its_{n}" for n in names)
        sheet.con.execute(f"""
            UPDATE {rows} SET {", ".join(f"{n} = coalesce({n}, its_{n})" for n in names)}
            FROM (SELECT hash({keys}) AS figure, {found} FROM {rows} WHERE _aside IS NULL
                GROUP BY 1)
            WHERE figure = hash({keys})""")
    sheet.layout.columns["bound"] = (divider.heading,)
    sheet.con.execute(
        f"UPDATE {rows} SET _aside = ? WHERE _aside IS NULL AND {bound} <> 'value'",
        [BOUND + divider.heading],
    )


def _resolve(sheet: Sheet, rows: str, keys: str, divider: Divider) -> None:
    """Use a column that tells several figures for one thing apart, or refuse the file."""
    con, layout, column = sheet.con, sheet.layout, divider.column
    if any(not is_unknown(label) for label in _wholes(divider)):
        _keep_everybody(con, rows, divider)
        sheet.report.warnings.append(
            f"{sheet.name}: only the rows for everybody in the column {divider.heading!r} were "
            f"used, and not those for {listed([x for x in divider.labels if not is_total(x)], 4)}."
        )
        return
    for ours, stored, said in (
        ("source", "origin", "words.source"),
        ("series", "series", "words.series"),
    ):
        if ours in layout.kind.columns and mentions(divider.wording, said):
            before = f"{stored}, " * (ours in layout)
            if all(map(possible_marks, divider.labels)):  # the year of a survey, say
                before += f"{literal(divider.heading)}, "
            con.execute(f"UPDATE {rows} SET {stored} = concat_ws(' ', {before}{column})")
            layout.columns[ours] = (*layout.columns.get(ours, ()), divider.heading)
            return
    query = f"""SELECT min(_file), min(_row), max(_row) FROM {rows} WHERE _aside IS NULL
        GROUP BY {keys} HAVING count(DISTINCT coalesce({column}, '')) > 1
        ORDER BY 2 LIMIT 1"""
    for file, one, other in con.execute(query).fetchall():
        unmapped = [n for n in ("area", "sex", "source") if n in layout.kind.columns]
        unmapped = [name for name in unmapped if name not in layout]
        naming = f" If it gives the {' or the '.join(unmapped)}, name it with --map." * bool(
            unmapped
        )
        raise BrasshouseError(
            f"{file}, rows {one} and {other} give two figures for the same thing, and differ in "
            f"the column {divider.heading!r} ({listed(divider.labels, 4)}), which is not read."
            f"{naming} To take only the rows for everybody, use "
            f"{flag('set', f'keep.{divider.heading}', 'VALUE')}."
        )
