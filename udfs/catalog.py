"""Every SQL function, gathered from the modules of this folder."""

import pkgutil
from importlib import import_module

from brasshouse import udfs
from brasshouse.udfs.adapter import Function


def functions() -> list[Function]:
    found = {
        value.name: value
        for module in pkgutil.iter_modules(udfs.__path__, f"{udfs.__name__}.")
        for value in vars(import_module(module.name)).values()
        if isinstance(value, Function)
    }
    return list(found.values())
