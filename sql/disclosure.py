"""What the figures of a table rest on, which decides what exports, reports and pages may share.

Every table and view says so in `rests_on`. One that does not is private, and is never shared.

    rests_on=MODEL                                 posterior figures: all are shared
    rests_on=PUBLIC                                no respondent's data: names, choices, citations
    rests_on=cells("deaths", by="sex year age")    shared only if these cells are, and rounded
    rests_on=MODEL + cells("people", by="sex age", columns="population")
    rests_on=MODEL + quoting("text")               sentences that may quote unmodelled figures
"""

from dataclasses import dataclass, replace
from typing import Literal

# The cells of an area on which a figure can rest:
#   women        a source's women in each age group, as in `women_by_age`
#   respondents  all of a source's respondents together, as behind the histories of siblings
#   deaths, births, people, migrants
#                the counts of `deaths_by_age`, `births_by_year` and so on
#   unknown      those of these counts whose age or sex is unknown
Counted = Literal["deaths", "births", "people", "migrants", "unknown"]
Kind = Literal["women", "respondents"] | Counted


@dataclass(frozen=True)
class Cells:
    """One statement of `rests_on`. `cells` explains the fields."""

    kind: Kind | None  # None for figures that rest on nobody's cell
    by: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    where: str = "true"
    under: int | None = None
    count: str | None = None
    quoted: bool = False  # whether `columns` are texts, as `quoting` explains
    modelled: bool = False


RestsOn = tuple[Cells, ...]

MODEL: RestsOn = (Cells(None),)
PUBLIC: RestsOn = (Cells(None),)
PRIVATE: RestsOn = ()


def cells(
    *kinds: Kind,
    by: str = "",
    columns: str = "",
    where: str = "true",
    under: int | None = None,
    count: str | None = None,
    modelled: bool = False,
) -> RestsOn:
    """Each row rests on the cells of these kinds in its `area`. Join several statements with +.

    `by` names the columns that narrow a row to some of those cells; without one, it rests on all.
    They are `source` and `sex`; for women also `level`, `age_group` and `parity`; and for counts
    also `year`, `date` and `age`. `under` narrows every row to the ages below it.

    A row is left out if one of its cells is withheld. With `columns`, the row stays and those
    columns are blanked.

    `where` is an SQL condition that limits the statement to some rows. A row to which no
    statement applies is private.

    `count` is for rows that divide a cell further, by a column of `by` such as `cause`. It names
    the column with the number of people in the row, by which small parts are found and covered.
    If they divide a `modelled` total, which is shared anyway, only those parts are left out.
    """
    return tuple(
        Cells(
            kind, tuple(by.split()), tuple(columns.split()), where, under, count, modelled=modelled
        )
        for kind in kinds
    )


def quoting(columns: str, *, where: str = "true") -> RestsOn:
    """These texts lose their figures if they are about, or name, an area with a withheld cell."""
    every = cells("women", "deaths", "births", "people", columns=columns, where=where)
    return tuple(replace(statement, quoted=True) for statement in every)


def public(*, where: str) -> RestsOn:
    """These rows are somebody else's published figures."""
    return (Cells(None, where=where),)
