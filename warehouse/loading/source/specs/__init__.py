"""The built-in specs. Each describes one publisher's files, and is recognised by their header."""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

# In the order in which they are tried, so that a narrower spec stands before a wider one.
NAMES = (
    "ipums",
    "sim",
    "igme",
    "igme-portal",
    "unicef",
    "who-gho",
    "who-mortality",
    "who-mortality-portal",
    "world-bank",
    "dhs-api",
    "undata",
    "eurostat",
    "eurostat-bulk",
    "sdmx",
    "wpp",
    "hmd",
    "owid",
    "gadm",
)


@cache
def shipped_specs() -> dict[str, dict[str, Any]]:
    folder = resources.files(__name__)
    return {
        name: tomllib.loads((folder / f"{name}.toml").read_text(encoding="utf-8")) for name in NAMES
    }
