"""Every table and view of a warehouse, gathered from `tables/` and `views/`."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import TypeVar

from brasshouse.sql.schema import Relation, Table, View, Writer

R = TypeVar("R", bound=Relation)


def _defined_in(package: str, kind: type[R]) -> tuple[R, ...]:
    modules = pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
    found = {
        value.path: value
        for module in modules
        for value in vars(import_module(module.name)).values()
        if isinstance(value, kind)
    }
    return tuple(found.values())


def tables(*writers: Writer) -> tuple[Table, ...]:
    """The tables with one of these writers, or all of them."""
    found = _defined_in("brasshouse.sql.tables", Table)
    return tuple(table for table in found if not writers or table.writer in writers)


@cache
def views() -> tuple[View, ...]:
    """The views. One that reads another calls its `build`, so their order does not matter."""
    return _defined_in("brasshouse.sql.views", View)
