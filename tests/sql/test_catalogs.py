"""A table, view or function that is defined but not listed would silently never exist."""

import pkgutil
from importlib import import_module

import pytest

from brasshouse.sql import catalog
from brasshouse.sql.schema import Table, View
from brasshouse.udfs.adapter import Function
from brasshouse.udfs.catalog import FUNCTIONS


@pytest.mark.parametrize(
    ("package", "kind", "listed"),
    [
        ("brasshouse.sql.tables", Table, catalog.tables()),
        ("brasshouse.sql.views", View, catalog.views()),
        ("brasshouse.udfs", Function, FUNCTIONS),
    ],
)
def test_every_definition_is_listed_once(package, kind, listed):
    defined = {
        value.name
        for module in pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
        for value in vars(import_module(module.name)).values()
        if isinstance(value, kind)
    }
    assert sorted(each.name for each in listed) == sorted(defined)
