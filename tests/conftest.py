import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.storage import store

SHARED = Path(__file__).resolve().parents[2] / "shared"

# The programs that tests start share two cores, and need not each compile the package again.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# On Linux they keep the memory that they free, since asking for it again costs a tenth of the time.
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**29))
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))

# `make quick` leaves out the tests that are marked slow, and those that use these fixtures.
SLOW_FIXTURES = {"demo", "first_version", "shared", "browser"}

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data and results, which is never copied into the project."""
    if not (SHARED / "data").is_dir():
        reason = "the outside data in ../shared is absent"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return SHARED


@pytest.fixture(scope="session")
def empty_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "empty.duckdb"
    store.create(path)
    return path


@pytest.fixture
def warehouse(tmp_path, empty_file, monkeypatch, request):
    """A warehouse whose file the first load creates.

    That takes longer than most tests, so all but the tests of storage get a copy of an empty one.
    """
    if request.path.parent.name != "storage":
        monkeypatch.setattr(store, "create", lambda path: bool(shutil.copy(empty_file, path)))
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
