"""The arguments and flags that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


Database = Annotated[Path, Argument(metavar="DB", help="The warehouse file.")]
Source = Annotated[str, Argument(metavar="SOURCE", help="A source, as `status` lists it.")]
Area = Annotated[str | None, Option(help="Only this area, with all below it.")]
Years = Annotated[
    str | None, Option(metavar="YEAR[-YEAR]", help="Only these years: 2015, or 2015-2019.")
]
Language = Annotated[
    str, Option(metavar="en|es|fr", help="The language. Add a country for its numbers: es-MX.")
]
Printed = Annotated[Format, Option(help="How to print the result.")]
Version = Annotated[
    int | None, Option(metavar="N", help="A version, as it was published; by default the latest.")
]


def pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    """The values of a flag that is repeated as NAME=VALUE."""
    found: dict[str, str] = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise BadParameter(f"{item!r} must be of the form NAME=VALUE.", param_hint=flag)
        if found.setdefault(name.strip(), value) != value:
            raise BadParameter(f"{name!r} is given two values.", param_hint=flag)
    return found
