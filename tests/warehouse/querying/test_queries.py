import subprocess
import sys

import pandas as pd
import pytest
from command_line import call
from small_country import load_census

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.querying import queries, sandbox

pytestmark = pytest.mark.slow


@pytest.fixture
def loaded(warehouse):
    load_census(warehouse, 2000)
    return warehouse


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM sources",
        "WITH x AS (DELETE FROM sources RETURNING *) SELECT * FROM x",
        "SELECT 1; CREATE TABLE mine AS SELECT 1",
        "COPY sources TO 'sources.csv'",
        "COPY (PIVOT sources ON kind USING count(*) GROUP BY source) TO 'sources.csv'",
    ],
)
def test_sql_is_read_only(loaded, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BrasshouseError, match="read-only"):
        loaded.sql(query)
    assert len(loaded.sql("FROM sources")) == 1
    assert not (tmp_path / "sources.csv").exists()


def test_own_tables_and_views_survive_a_refresh(loaded):
    loaded.sql(
        "CREATE TABLE mine AS SELECT 7 AS n; CREATE VIEW seen AS FROM observations", write=True
    )
    loaded.refresh(no_fit=True)
    assert loaded.sql("FROM mine").n[0] == 7
    assert len(loaded.sql("FROM seen")) == len(loaded.sql("FROM observations")) > 0


@pytest.mark.parametrize("change", ["UPDATE estimate_history SET value = 1", "DROP TABLE versions"])
def test_write_cannot_change_the_record(published, change):
    with pytest.raises(BrasshouseError, match="all of it was undone"):
        published.sql(f"CREATE TABLE mine (n INT); {change}", write=True)
    assert "mine" not in set(published.sql("SHOW TABLES").name)


def test_sql_joins_the_users_own_files(loaded, tmp_path):
    beds = pd.DataFrame({"area": ["North"], "beds": [40]})
    beds.to_csv(tmp_path / "beds.csv", index=False)
    beds.to_parquet(tmp_path / "beds.parquet")
    for name in ("beds.csv", "beds.parquet"):
        joined = loaded.sql(f"SELECT parent, beds FROM areas JOIN '{tmp_path / name}' USING (area)")
        assert joined.to_numpy().tolist() == [["national", 40]]


def test_area_indicators_sets_any_indicator_beside_the_estimates(published):
    first = published.sql("FROM estimates WHERE (indicator, sex, year) = ('u5mr', 'both', 2010)")
    area, odd = first.area[0], 'it\'s "odd"; --'
    values = pd.DataFrame({"area": area, "year": [2010, 2050], odd: [1.5, 2.5], "u5mr": [9, 8]})
    published.load(values, kind="indicators", source="odd")
    rows = published.sql("FROM area_indicators WHERE area = ?", [area]).set_index("year")
    assert rows.u5mr[2010] == first.value[0]
    assert (rows[odd][2010], rows[odd][2050], rows.u5mr_loaded[2010]) == (1.5, 2.5, 9)
    with pytest.raises(BrasshouseError, match="two values"):
        published.load(values.assign(u5mr=1), kind="indicators", source="other")
    published.drop("odd")
    assert odd not in published.sql("FROM area_indicators").columns


def test_ibis_tables_join_hold_no_lock_and_follow_changes(loaded):
    women, areas = loaded.table("women_by_age"), loaded.table("areas")
    provinces = women.join(areas.filter(areas.depth == 1), "area")
    assert provinces.source.nunique().execute() == 1
    load_census(loaded, 2010)
    assert provinces.source.nunique().execute() == 2
    with pytest.raises(BrasshouseError, match="Did you mean 'estimates'"):
        loaded.table("estimate")


def test_every_published_table_is_an_ibis_table(published):
    for name in published.sql("SHOW TABLES").name:
        expected = published.sql(f"FROM {name} LIMIT 1")
        found = published.table(name).limit(1).execute()
        assert (list(found.columns), len(found)) == (list(expected.columns), len(expected))


def test_a_pivot_only_reads(published):
    query = "PIVOT estimates ON sex USING count(*) GROUP BY area;"
    for rows in (
        published.sql(query),
        published.sql(query, version=1),
        sandbox.run(published.path, query, shared=True).rows,
    ):
        assert len(rows) == 3 and "both" in rows
    with pytest.raises(BrasshouseError, match="only reads"):
        sandbox.run(published.path, f"CREATE TEMP TABLE mine AS {query}", shared=True)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_plain_rows_print_as_a_data_frame_would(published, monkeypatch, form):
    query = """FROM (VALUES ('=a,"b"', 1, 0.1::DOUBLE / 3, true), (NULL, NULL, 'nan', NULL),
        ('', -2, 1e22, false), ('é', 3, '-inf', true), ('x', 4, 5, true)) t(text, n, "@x", flag)"""
    assert isinstance(queries.read_to_print(published.path, query, None), queries.Rows)
    plain = call("sql", published.path, query, "--format", form)
    monkeypatch.setattr(queries, "_PLAIN_TYPES", set())
    assert plain == call("sql", published.path, query, "--format", form)


def test_a_query_of_the_estimates_does_not_import_pandas(published):
    command = [sys.executable, "-X", "importtime", "-m", "brasshouse.app", "sql", published.path]
    done = subprocess.run([*command, "FROM estimates"], capture_output=True, text=True, check=True)
    assert "u5mr" in done.stdout and "duckdb" in done.stderr and "pandas" not in done.stderr
