import os
import shutil

import pytest
from app_driver import CHROMIUM, chromium

from brasshouse.warehouse import Warehouse


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        reason = "Chromium is not installed"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def stale_demo(demo, tmp_path_factory):
    """A demo that awaits a refresh, and has an exclusion and a table of its owner's."""
    copy = Warehouse(shutil.copy(demo.path, tmp_path_factory.mktemp("stale") / "demo.duckdb"))
    copy.sql("CREATE TABLE my_notes AS SELECT 'private' AS note", write=True)
    copy.exclude("census_1990", reason="A trial", area="Istal")
    return copy


@pytest.fixture(scope="session")
def odd_names(demo, tmp_path_factory):
    """The demo, with its areas renamed to what a page might take for markup or a formula."""
    copy = Warehouse(shutil.copy(demo.path, tmp_path_factory.mktemp("odd") / "demo.duckdb"))
    names = {
        "Farholt": '<b id=odd>Far</b> & "holt" \\',
        "Galira": "**Gal** :smile: [i](r) $a$",
        "Istal": "سیستان و بلوچستان",
        "Elbora": "=1+1",
    }
    areas = copy.sql("SELECT area, name, parent FROM areas")
    areas["name"] = areas["area"].map(names).fillna(areas["name"])
    copy.load(areas, kind="areas", source="areas", replace=True)
    return copy, names
