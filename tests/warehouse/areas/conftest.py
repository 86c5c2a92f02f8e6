import pytest
from in_memory import warehouse_in_memory


@pytest.fixture
def on_disk():
    """Keeps the warehouse in a file, which a refresh needs."""


@pytest.fixture
def warehouse(warehouse, tmp_path, monkeypatch, request):
    is_on_disk = "on_disk" in request.fixturenames
    return warehouse if is_on_disk else warehouse_in_memory(tmp_path, monkeypatch)
