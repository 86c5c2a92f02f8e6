import pytest
from in_memory import warehouse_in_memory


@pytest.fixture
def warehouse(tmp_path, monkeypatch):
    return warehouse_in_memory(tmp_path, monkeypatch)
