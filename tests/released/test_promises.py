"""What a release promised still holds. The frozen files beside this one are never rewritten."""

from pathlib import Path

import duckdb
import pandas as pd
import pytest
from released.frozen import thawed
from released.surface import surface

from brasshouse.warehouse.storage.database import scratch

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
FORMATS = sorted(path.name.split(".")[0] for path in HERE.glob("*.surface.txt"))
COLUMNS = """SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
    WHERE NOT internal AND schema_name <> 'bh_raw' AND table_name <> 'area_indicators'"""


def published_rows(path):
    """Every table and view in `main`, read by DuckDB alone so that nothing is upgraded."""
    with duckdb.connect(path, read_only=True) as con:
        names = [name for (name,) in con.execute("SHOW TABLES").fetchall()]
        return {name: con.sql(f'FROM "{name}" ORDER BY ALL').df() for name in names}


@pytest.fixture(scope="module", params=FORMATS)
def refreshed(request, tmp_path_factory):
    """A released format, its warehouse after one more refresh, and the surface that it shows."""
    warehouse = thawed(f"{request.param}.duckdb", tmp_path_factory.mktemp("refreshed"))
    return request.param, warehouse, surface(warehouse)


def test_every_released_name_still_works_and_nothing_new_is_required(refreshed):
    released, _, current = refreshed
    frozen = set((HERE / f"{released}.surface.txt").read_text("utf-8").splitlines())
    requirements = {line for line in frozen | current if line.startswith("required by ")}
    assert sorted(frozen - requirements - current) == []
    released_calls = {" ".join(line.split()[:2]) for line in frozen}
    added = (line.removeprefix("required by ") for line in requirements - frozen)
    assert [line for line in added if line.split(":")[0] in released_calls] == []


@pytest.mark.parametrize("form", ["duckdb", "export.duckdb"])
@pytest.mark.parametrize("released", FORMATS)
def test_a_released_file_opens_with_every_row_it_had(released, form, tmp_path):
    warehouse = thawed(f"{released}.{form}", tmp_path)
    before = published_rows(warehouse.path)
    assert warehouse.status().version == 1
    after = published_rows(warehouse.path)
    assert len(before["estimates"]) > 0
    for name, rows in before.items():
        pd.testing.assert_frame_equal(after[name][rows.columns], rows, obj=name)
    found = set(warehouse.sql(COLUMNS).itertuples(index=False, name=None))
    assert set(scratch().execute(COLUMNS).fetchall()) <= found, "a migration is missing"


def test_a_released_warehouse_refreshes_and_keeps_its_version(refreshed, tmp_path):
    released, warehouse, _ = refreshed
    before = published_rows(thawed(f"{released}.duckdb", tmp_path).path)
    assert warehouse.status().version == 2
    for name in ("estimates", "observations", "life_tables", "progress", "corrected_deaths"):
        kept = warehouse.sql(f"FROM {name} ORDER BY ALL", version=1)
        pd.testing.assert_frame_equal(kept[before[name].columns], before[name], obj=name)
    assert warehouse.diff().moves.percent.abs().fillna(0).le(25).all()
