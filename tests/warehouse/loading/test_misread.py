"""Sources that the first release loaded are named if today's rules would read them otherwise."""

import json
from pathlib import Path

import pytest
from released.frozen import thawed

from brasshouse.warehouse.quality.misread import misread_sources

CASES = Path(__file__).resolve().parents[2] / "cases"


def as_first_released(loader, file, kind, **arguments):
    """Load with flags that bring back a misreading, and then forget that they were given."""
    loader.settled(CASES / file, kind, source="old", **arguments)
    options = json.loads(loader.rows("SELECT options FROM sources")[0][0])
    kept = {name: options[name] for name in ("loaded_as", "checksums", "date") if name in options}
    loader.con.execute("UPDATE sources SET options = ?", [json.dumps(kept)])


@pytest.mark.parametrize(
    ("file", "kind", "arguments", "cause"),
    [
        ("weights/deaths-perwt.csv", "deaths", {"map": {"weight": ""}}, "PERWT as weight"),
        ("units/tipo-edad.csv", "deaths", {"map": {"age_unit": ""}}, "TIPO_EDAD as age_unit"),
        ("units/bare-codes.csv", "deaths", {"map": {"age_unit": ""}}, "'unidad_medida_edad'"),
        ("units/stata-labels.dta", "deaths", {"map": {"age_unit": ""}}, "'q14b'"),
        (
            "places/adm1-en.csv",
            "population",
            {"map": {"area": "ISO3"}, "date": 2011.3},
            "ADM1_EN as area",
        ),
    ],
)
def test_a_misread_source_is_named_with_the_command_that_loads_it_again(
    loader, file, kind, arguments, cause
):
    as_first_released(loader, file, kind, **arguments)
    (warning,) = misread_sources(loader.con)
    assert cause in warning
    assert f"brasshouse load DB {Path(file).name} --kind {kind} --source old" in warning
    loader(CASES / "weights/birth-weight.csv", "deaths", source="old", replace=True)
    assert misread_sources(loader.con) == []


def test_a_top_code_that_was_read_as_a_single_year_is_named(loader):
    as_first_released(loader, "top-codes/death-records.csv", "deaths")
    assert misread_sources(loader.con) == []
    loader.con.execute("UPDATE bh_data.events SET age_end = age + 1")
    assert "from 80 up" in misread_sources(loader.con)[0]


@pytest.mark.parametrize("file", ["weights/birth-weight.csv", "units/hospital-unit.csv"])
def test_a_source_with_harmless_columns_is_not_named(loader, file):
    as_first_released(loader, file, "deaths")
    assert misread_sources(loader.con) == []


@pytest.mark.slow
def test_no_source_of_the_released_warehouse_is_named(tmp_path):
    state = thawed("format1.duckdb", tmp_path).status()
    assert state.sources
    assert state.misread == []
