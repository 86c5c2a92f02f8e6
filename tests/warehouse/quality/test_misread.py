import pytest
from released.frozen import thawed
from small_country import load_people

pytestmark = pytest.mark.slow


def test_a_source_of_release_0_1_is_named_until_it_is_loaded_again(tmp_path):
    warehouse = thawed("format1.duckdb", tmp_path)
    loads = warehouse.sql("SELECT DISTINCT options ->> 'loaded_as' AS name, kind FROM sources")
    warnings = warehouse.status().misread
    assert len(warnings) == len(loads) > 0
    for name, kind in loads.itertuples(index=False):
        assert any(f"--kind {kind} --source {name} " in warning for warning in warnings)

    name = loads.name[loads.kind == "population"].min()
    load_people(warehouse, name, {"national": 10**6}, "1950-07-01", replace=True)
    assert warehouse.status().misread == [w for w in warnings if f"--source {name} " not in w]


@pytest.mark.parametrize("file", ["format1.export.duckdb", "format2.duckdb"])
def test_exports_and_later_loads_are_not_named(file, tmp_path):
    assert thawed(file, tmp_path).status().misread == []
