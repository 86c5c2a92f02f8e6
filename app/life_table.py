"""A life table as it is printed: its columns, what they mean, and its cautions."""

from typing import NamedTuple

import pandas as pd

from brasshouse.app import tables, words
from brasshouse.app.blocks import Table
from brasshouse.app.language import N_, _
from brasshouse.warehouse.browsing import cautions, life_tables
from brasshouse.warehouse.browsing.snapshot import Snapshot


class Function(NamedTuple):
    column: str  # in the table `life_tables`
    symbol: str
    meaning: str
    format: str


FUNCTIONS = (
    Function("mx", "m(x,n)", N_("central death rate"), ".5f"),
    Function("qx", "q(x,n)", N_("probability of dying"), ".5f"),
    Function("ax", "a(x,n)", N_("mean years lived in the interval by those who die in it"), ".2f"),
    Function("lx", "l(x)", N_("survivors of 100,000 born"), ",.0f"),
    Function("dx", "d(x,n)", N_("life table deaths"), ",.0f"),
    Function("years_lived", "L(x,n)", N_("person-years lived in the interval"), ",.0f"),
    Function("survival_ratio", "S(x,n)", N_("survival ratio"), ".5f"),
    Function("years_ahead", "T(x)", N_("person-years lived above the age"), ",.0f"),
    Function("ex", "e(x)", N_("life expectancy"), ".1f"),
)
WITH_INTERVALS = ("mx", "ex")


def has(rows: pd.DataFrame, column: str) -> bool:
    """A version of an earlier release lacks some columns."""
    return column in rows and bool(rows[column].notna().any())


def key(rows: pd.DataFrame) -> str:
    """What the symbols mean."""
    meanings = [words.titled(f.symbol, _(f.meaning)) for f in FUNCTIONS if has(rows, f.column)]
    return f"{'; '.join(meanings)}."


def title(snapshot: Snapshot, area: str, year: int, sex: str | None = None) -> str:
    details = [_("Life table"), *([words.SEXES[sex].lower()] if sex else []), str(year)]
    return words.titled(", ".join(details), snapshot.names[area])


def notes(snapshot: Snapshot, rows: pd.DataFrame) -> list[str]:
    """Whether these tables of one area and year are modelled or projected, and their cautions."""
    area, year = rows["area"].iloc[0], int(rows["year"].iloc[0])
    found = cautions.of_year(snapshot, "life_expectancy", year)
    footings = [footing for footing in words.WHY_UNMEASURED if footing in set(rows["footing"])]
    return [
        *(f"{words.FOOTINGS[footing]}. {words.WHY_UNMEASURED[footing]}" for footing in footings),
        *(f"△ {text}" for text in found["text"][found["area"] == area]),
    ]


def as_text(rows: pd.DataFrame, intervals: tuple[str, ...] = ("ex",)) -> pd.DataFrame:
    columns = {_("Age"): rows["ages"]}
    for function in (f for f in FUNCTIONS if has(rows, f.column)):
        name, pattern = function.column, f"{{:{function.format}}}"
        columns[function.symbol] = tables.formatted(rows[name], pattern)
        if name in intervals and has(rows, f"{name}_lower"):
            heading = _("95% interval of {symbol}", symbol=function.symbol)
            columns[heading] = tables.ranges(rows, f"{name}_lower", f"{name}_upper", pattern, "–")
    return tables.text_table(columns)


def latest(snapshot: Snapshot, area: str) -> list[Table]:
    """An area's tables for the last year with data, with that of both sexes first."""
    year = life_tables.latest_years(snapshot).get(area)
    if year is None:
        return []
    return [
        Table(
            title(snapshot, area, year, sex),
            as_text(rows),
            " ".join([key(rows), *notes(snapshot, rows)]),
            is_numeric=True,
        )
        for sex, rows in life_tables.of_year(snapshot, year, area).groupby("sex")
    ]
