import hashlib

import duckdb
import pandas as pd
import pytest
from streamlit.dataframe_util import convert_anything_to_arrow_bytes

from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.querying import sandbox, sandbox_worker

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A census of a few women, and a user's table and view that repeat their rows."""
    warehouse = Warehouse(tmp_path_factory.mktemp("sandbox") / "w.duckdb")
    women = pd.DataFrame(
        {"age": [17, 22, 27, 32, 37, 42, 47] * 4, "ceb": 2, "cd": [0, 0, 0, 1] * 7}
    )
    warehouse.load(women, kind="census", source="census", date="2010-01-01")
    (raw,) = warehouse.sql("SELECT raw_table FROM sources")["raw_table"]
    raw = raw.removeprefix("bh_raw.")
    warehouse.sql(
        f"CREATE TABLE mine AS FROM bh_raw.{raw}; CREATE VIEW my_view AS FROM bh_raw.{raw}",
        write=True,
    )
    return warehouse.path


def ask(path, query, **limits):
    return sandbox.run(path, query, **{"shared": True, **limits})


def test_tables_and_views_answer_as_they_do_in_the_warehouse(path):
    query = (
        "SELECT kind, sum(ceb) AS born FROM Women_By_Age JOIN sources USING (source) GROUP BY ALL;"
    )
    answer = ask(path, query, shared=False)
    assert answer.rows.to_dict("records") == [{"kind": "census", "born": 56}]
    assert not answer.cut_short


def test_the_estimators_can_be_called(path):
    query = """SELECT brass_trend([
        {age_group: '25-29', year: 2005, u5mr: 50}, {age_group: '30-34', year: 2003, u5mr: 55},
        {age_group: '35-39', year: 2001, u5mr: 58}, {age_group: '40-44', year: 1998, u5mr: 66}
    ])::VARCHAR"""
    assert ask(path, query).rows.iloc[0, 0] == Warehouse(path).sql(query).iloc[0, 0]


def test_rows_are_limited_and_the_answer_says_so(path):
    answer = ask(path, "SELECT range AS n, range AS n FROM range(10000000000)", rows=5)
    assert answer.rows.iloc[:, 1].tolist() == [0, 1, 2, 3, 4]
    assert answer.rows.columns.is_unique
    assert answer.cut_short


def test_a_long_query_is_stopped(path):
    with pytest.raises(BrasshouseError, match="stopped after 1 seconds"):
        ask(path, "SELECT sum(hash(range)) FROM range(1000000000000)", seconds=1)


def test_a_huge_result_is_refused(path):
    with pytest.raises(BrasshouseError, match="larger than"):
        ask(path, "SELECT repeat('x', 1000000) FROM range(60)")


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM sources",
        "SELECT 1; DROP TABLE sources",
        "WITH gone AS (DELETE FROM sources RETURNING *) SELECT * FROM gone",
        "COPY sources TO '{folder}/out.csv'",
        "SET enable_external_access = true",
    ],
)
def test_nothing_can_be_written(path, tmp_path, query):
    before = hashlib.sha256(path.read_bytes()).digest()
    with pytest.raises(BrasshouseError, match=r"only reads|read-only"):
        ask(path, query.format(folder=tmp_path), shared=False)
    assert hashlib.sha256(path.read_bytes()).digest() == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "query", ["FROM '{0}/a.csv'", "FROM read_text('{0}/a.csv')", "FROM glob('{0}/*')"]
)
def test_no_other_file_can_be_read(path, tmp_path, query):
    (tmp_path / "a.csv").write_text("secret\n1\n")
    with pytest.raises(BrasshouseError, match="no other file"):
        ask(path, query.format(tmp_path), shared=False)


def test_a_shared_warehouse_has_no_table_of_single_people(path):
    listed = ask(path, "SELECT table_schema, table_name FROM information_schema.tables").rows
    assert set(listed["table_schema"]) == {"main"}
    assert "estimates" in set(listed["table_name"])
    assert not {"mine", "my_view", "set_aside", "women_by_parity"} & set(listed["table_name"])
    with pytest.raises(BrasshouseError, match="does not exist"):
        ask(path, "FROM mine")


def test_an_owner_reads_her_own_tables(path):
    assert len(ask(path, "FROM mine", shared=False).rows) == 28


def test_a_table_that_was_not_copied_is_never_taken_as_empty(path):
    with pytest.raises(BrasshouseError, match="name out"):
        ask(path, "SELECT count(*) FROM query_table('sour' || 'ces')")


def test_a_misspelt_name_gets_a_hint(path):
    with pytest.raises(BrasshouseError, match='Did you mean "estimates"'):
        ask(path, "FROM estimats")


def test_every_type_of_value_can_be_shown(tmp_path):
    duckdb.connect(file := str(tmp_path / "empty.duckdb")).close()
    extremes = sandbox_worker.answer(file, "FROM test_all_types()", 10)
    assert extremes.num_columns > 50
    assert convert_anything_to_arrow_bytes(extremes.to_pandas(types_mapper=pd.ArrowDtype))
    query = """SELECT 'infinity'::DATE, union_value(a := 1), 'inf'::DOUBLE, 9007199254740993,
        2.50, 7::HUGEINT, true, NULL, [1, 2], INTERVAL 1 MONTH, 'x' AS a, 'y' AS a"""
    (row,) = sandbox_worker.answer(file, query, 10).to_pylist()
    assert list(row.values()) == [
        "infinity", "1", "inf", "9007199254740993", 2.5, 7, True, None,
        "[1, 2]", "1 month", "x", "y"
    ]  # fmt: skip
