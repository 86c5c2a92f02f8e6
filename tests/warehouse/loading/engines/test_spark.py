"""Loading from real PySpark, in local mode."""

import ibis
import pytest
from records import CENSUS, assert_same, loaded

pytestmark = pytest.mark.slow


def test_a_census_and_deaths_give_the_counts_of_their_files(spark, files):
    census = """full_name string, household bigint, area string, cluster int, residence string,
        sex tinyint, age int, education string, religion string, weight double, asset_car int,
        asset_fridge int, asset_radio int, ceb int, cd int"""
    deaths = "full_name string, area string, sex string, date_of_death date, date_of_birth date"
    for name, schema in (("census", census), ("deaths", deaths)):
        spark.read.csv(str(files[name][0]), schema, header=True).createTempView(name)

    assert_same(loaded("pyspark://", table="census", **CENSUS), files["census"][1])
    table = ibis.pyspark.connect(spark).table("deaths")  # the load has left the session running
    assert_same(loaded(table, kind="deaths"), files["deaths"][1])
