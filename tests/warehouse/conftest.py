import shutil

import pytest
from quick_fit import quick_fit
from small_country import load_census

from brasshouse.warehouse import Warehouse


@pytest.fixture(scope="session")
def first_version(tmp_path_factory):
    """The file of a country with two areas, one census and one version. Never change it."""
    warehouse = Warehouse(tmp_path_factory.mktemp("versions") / "first.duckdb")
    load_census(warehouse, 2000)
    warehouse.config("draws", 100)
    warehouse.config("years", "1985-2010")
    warehouse.refresh(note="first")
    return warehouse.path


@pytest.fixture
def published(first_version, tmp_path):
    """A copy of `first_version`, to change."""
    return Warehouse(shutil.copy(first_version, tmp_path / "copy.duckdb"))


@pytest.fixture
def quick():
    """Refreshes within the test use a stand-in for the model."""
    with quick_fit():
        yield
