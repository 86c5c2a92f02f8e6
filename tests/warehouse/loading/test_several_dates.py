import pandas as pd
import pytest
from typer.testing import CliRunner

from brasshouse.app.cli import commands
from brasshouse.warehouse import BrasshouseError

pytestmark = pytest.mark.slow


def people(*years):
    return pd.DataFrame({"year": years, "sex": "male", "age": "0+", "count": 5000})


def test_a_file_with_several_dates_is_replaced_and_dropped_in_one_step(warehouse):
    warehouse.load(people(1990, 2000, 2010), kind="population", source="people")
    shown = CliRunner().invoke(commands, ["status", str(warehouse.path)]).output
    assert "The name people stands for them all" in " ".join(shown.split())
    with pytest.raises(BrasshouseError, match="use --source people --replace"):
        warehouse.load(people(2000, 2020), kind="population", source="a revision")
    warehouse.load(people(2000, 2020), kind="population", source="people", replace=True)
    assert set(warehouse.sql("FROM sources").source) == {"people_2000", "people_2020"}
    with pytest.raises(BrasshouseError, match="Did you mean 'people'"):
        warehouse.drop("peple")
    warehouse.drop("people")
    assert warehouse.sql("FROM sources").empty
