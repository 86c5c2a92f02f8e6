import os
from pathlib import Path

import pytest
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
