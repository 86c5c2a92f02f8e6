"""The kinds of file, and the columns of each."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.headings import plain_heading, synonyms
from brasshouse.warehouse.parsing.names import nearest
from brasshouse.warehouse.readers import formats
from brasshouse.warehouse.readers.table import ReadOptions

CHILDREN = tuple(f"{n}{sex}" for n in ("ceb", "cd", "cs") for sex in ("", "_male", "_female"))
SUBGROUPS = ("residence", "education", "wealth")
SURVEYS = ("dhs", "mics")
CENSUSES = ("census", "sbh", "population")
EVENTS = ("deaths", "births", "migrants")

AGES = ("age", "age_months", "age_days")
_WHEN = ("date", "year", "month", "day", "start", "end")


@dataclass(frozen=True)
class Kind:
    name: str
    about: str
    columns: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # a birth date stands in for `age`

    def is_heading(self, text: str) -> bool:
        heading = plain_heading(text)
        return any(
            heading == plain_heading(column) or heading in synonyms(self.name, column)
            for column in self.columns
        )


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "census",
            "One row per person, or per woman, with children born and dead",
            (
                *("area", "date", "year", "sex", "age", "birth_date", "weight", "count"),
                *(*CHILDREN, "ever_married", *SUBGROUPS, "household", "cluster", "stratum"),
            ),
            ("age",),
        ),
        Kind("dhs", "A DHS women's or births file, as downloaded"),
        Kind("mics", "MICS women's and birth history files, as downloaded"),
        Kind(
            "sbh",
            "Women, children born and children dead, by the women's age group",
            ("area", "date", "year", "age", "sex", "women", *CHILDREN, *SUBGROUPS),
            ("age", "women"),
        ),
        Kind(
            "population",
            "People counted, by sex and age",
            ("area", "date", "year", "sex", "age", "count", "weight"),
            ("age",),
        ),
        Kind(
            "deaths",
            "Registered deaths, as records or counts",
            ("area", *_WHEN, "sex", *AGES, "age_unit", "birth_date", "count", "weight", "cause"),
            ("age",),
        ),
        Kind("births", "Registered births, as records or counts", ("area", *_WHEN, "sex", "count")),
        Kind(
            "migrants",
            "Net migrants, by sex and age",
            ("area", *_WHEN, "sex", "age", "count", "weight"),
            ("age",),
        ),
        Kind(
            "observations",
            "Ready-made rates",
            (
                *("area", "source", "source_type", "series", "indicator", "sex", "year", "date"),
                *("value", "se"),
            ),
            ("indicator", "value"),
        ),
        Kind(
            "areas",
            "Areas with their parents, borders, or GeoJSON outlines",
            ("area", "name", "parent", "aliases", "union_of", "neighbour", "outline"),
            ("area",),
        ),
        Kind(
            "indicators",
            "Covariates and other health indicators, by area and year",
            ("area", "year", "date", "indicator", "value"),
        ),
    )
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        guess = f" Did you mean {close}?" if (close := nearest(name, KINDS, 0.6)) else ""
        raise BrasshouseError(f"There is no kind {name!r}.{guess} The kinds: {', '.join(KINDS)}.")
    return KINDS[name]


def file_columns(path: Path) -> list[str]:
    """The column names of a file, for choosing a mapping."""
    options = ReadOptions(is_heading=lambda text: any(k.is_heading(text) for k in KINDS.values()))
    with tempfile.TemporaryDirectory() as folder:
        member = formats.data_member(path.name, formats.members(path, Path(folder)), None)
        return list(formats.open_table(member, options, Path(folder)).columns)
