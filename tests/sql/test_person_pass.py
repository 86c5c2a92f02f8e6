"""The pass over person rows must stay portable, so that it can run where a larger census lives."""

import ibis
import pytest
import sqlglot
from sqlglot import exp

from brasshouse.sql.mothers import classify
from brasshouse.sql.persons import COUNTS, count_persons

PERSONS = ibis.table(
    {"reported_area": "string", "sex": "string", "age": "int32", "weight": "float64"}
    | {"ever_married": "boolean", "cluster": "int64", "residence": "string", "wealth": "int8"}
    | dict.fromkeys(COUNTS, "int32"),
    name="persons",
)
WOMEN_ONLY = PERSONS.select("reported_area", "age", "ceb", "cs", "residence", "wealth")


class SparkOptions(ibis.config.Config):
    """What the compiler reads, and only an installed PySpark would define."""

    treat_nan_as_null: bool = False


@pytest.mark.parametrize("persons", [PERSONS, WOMEN_ONLY], ids=["everything", "women only"])
@pytest.mark.parametrize(
    ("backend", "dialect"), [("pyspark", "spark"), ("postgres", "postgres"), ("duckdb", "duckdb")]
)
def test_it_compiles_to_one_scan(persons, backend, dialect, monkeypatch):
    monkeypatch.setattr(ibis.options, "pyspark", SparkOptions())
    counted = classify(count_persons(persons, ["residence", "wealth"]))
    query = sqlglot.parse_one(ibis.to_sql(counted, dialect=backend), read=dialect)
    assert [table.name for table in query.find_all(exp.Table)] == ["persons"]
    assert len(list(query.find_all(exp.Group))) == 1
    assert not list(query.find_all(exp.Anonymous)), "a function that the dialect does not know"
