"""Censuses that asked about children on a long form, which only some women received.

A single woman with no answer is usually one who was not asked because she is taken as childless.
Here she may as well have had the short form. If all such women were counted beside only those
married women who answered, parities would be far too low.
"""

import ibis
import pandas as pd
from ibis import _

from brasshouse.sql.tables.women import Answer
from brasshouse.warehouse.loading.source.workspace import Workspace

# Nearly all married women of this age are mothers, so a blank is no way of saying "none".
MATURE_AGE = 30
# It was a long form if fewer than this share of them answered.
MOST_ANSWER = 0.75
# Single women were asked too if they answered at least this often, against the married.
AS_OFTEN = 0.8
FEW_WOMEN = 20  # rows of a file, whose shares say nothing

_BLANK = (Answer.BORN_UNKNOWN.value, Answer.NOT_ASKED.value)
_CELL = ["reported_area", "first_age", "single"]


def keep_to_long_form(work: Workspace, counted: ibis.Table) -> None:
    """Reweight the classified women in place, so that they are those who had the long form.

    Each area keeps its share of all women, since the form may have gone to more in small places.
    """
    if "ever_married" not in counted.columns:
        return
    tally = _tally(work, counted)
    mature = tally[~tally.single & (tally.first_age >= MATURE_AGE)]
    if not tally.single.any() or mature.women.sum() ** 2 <= FEW_WOMEN * mature.squares.sum():
        return
    share = mature.answered.sum() / mature.women.sum()
    if not 0 < share < MOST_ANSWER:
        return
    factors = work.keep_frame("long_form", _factors(tally, mature, share))
    factor = f"if(answer::VARCHAR IN {_BLANK}, of_blanks, of_answers)"
    work.con.execute(f"""
        UPDATE {counted.get_name()} women
        SET weight = weight * {factor}, squares = squares * {factor} ** 2
        FROM {factors} cells
        WHERE (women.reported_area::VARCHAR, band - band % 5, NOT coalesce(ever_married, true))
            = (cells.reported_area, first_age, single)""")
    work.warnings.append(
        f"Only {share:.0%} of the ever-married women aged {MATURE_AGE}-49 in {work.source} have a "
        "number of children, as when the question is on a long form. Children are counted for the "
        "women who had that form, and the other single women are not taken as childless."
    )


def _tally(work: Workspace, counted: ibis.Table) -> pd.DataFrame:
    women = counted.filter(_.band.notnull(), _.weight > 0)
    cells = women.group_by(
        "reported_area",
        first_age=_.band - _.band % 5,
        single=~_.ever_married.fill_null(True),
    )
    return work.fetch(
        cells.aggregate(
            women=_.weight.sum(),
            squares=_.squares.sum(),
            answered=_.weight.sum(where=_.answer.notin(_BLANK)).fill_null(0),
        )
    ).astype({"reported_area": str})


def _factors(tally: pd.DataFrame, mature: pd.DataFrame, share: float) -> pd.DataFrame:
    """For each cell of the tally, what multiplies the weights of its answers and of its blanks."""

    def answering(cells: pd.DataFrame) -> pd.Series:
        """The share that answered in each cell's area. NaN where none did."""
        areas = cells.groupby("reported_area")[["answered", "women"]].sum()
        return tally.reported_area.map(areas.answered / areas.women).where(lambda each: each > 0)

    singles = tally[tally.single]
    of_answers = share / answering(mature).fillna(answering(tally[~tally.single]))
    if singles.answered.sum() >= AS_OFTEN * share * singles.women.sum():
        of_answers = of_answers.mask(tally.single & of_answers.notna(), share / answering(singles))
        of_blanks = 0 * of_answers
    else:  # the single women who are still wanting are childless
        wanting = (share * tally.women - of_answers * tally.answered).clip(lower=0)
        blank = tally.women - tally.answered
        of_blanks = (wanting / blank).where(tally.single & (blank > 0))
    return tally[_CELL].assign(of_answers=of_answers.fillna(0), of_blanks=of_blanks.fillna(0))
