import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from brasshouse.warehouse import Warehouse

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data and results, which is never copied into the project."""
    if not (SHARED / "data").is_dir():
        reason = "the outside data in ../shared is absent"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return SHARED


@pytest.fixture
def warehouse(tmp_path):
    """A warehouse whose file the first load creates."""
    return Warehouse(tmp_path / "test.duckdb")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo, built once for all workers; never change it. BRASSHOUSE_DEMO names one to reuse."""
    if built := os.environ.get("BRASSHOUSE_DEMO"):
        return Warehouse(built)
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if os.environ.get("PYTEST_XDIST_WORKER") else folder
    warehouse = Warehouse(folder / "demo.duckdb")
    with FileLock(folder / "demo.lock"):
        if not warehouse.path.exists():
            warehouse.demo()
    return warehouse


@pytest.fixture
def demo_copy(demo, tmp_path):
    """A demo of the test's own, to change."""
    return Warehouse(shutil.copy(demo.path, tmp_path / "demo.duckdb"))
