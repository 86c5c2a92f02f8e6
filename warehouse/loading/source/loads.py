"""A file with several dates makes a source for each. The file's own name stands for them all."""

import json
from collections.abc import Iterable, Mapping
from typing import Any


def with_several_dates(sources: Iterable[Mapping[str, Any]]) -> dict[str, list[str]]:
    """From rows of `sources`: the name of each such load, with the sources that it made."""
    loads: dict[str, list[str]] = {}
    for source in sources:
        name = json.loads(source["options"] or "{}").get("loaded_as", source["source"])
        loads.setdefault(name, []).append(source["source"])
    return {name: made for name, made in loads.items() if len(made) > 1}
