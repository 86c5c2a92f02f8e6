import shutil

import pytest
from small_country import load_census

from brasshouse.warehouse import Warehouse


@pytest.fixture(scope="session")
def first_version(tmp_path_factory):
    """The file of a country with two areas, one census and one version. Never change it."""
    warehouse = Warehouse(tmp_path_factory.mktemp("versions") / "first.duckdb")
    load_census(warehouse, 2000)
    warehouse.refresh(note="first")
    return warehouse.path


@pytest.fixture
def published(first_version, tmp_path):
    """A copy of `first_version`, to change."""
    return Warehouse(shutil.copy(first_version, tmp_path / "copy.duckdb"))
