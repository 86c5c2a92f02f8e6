import pandas as pd
import pytest
from small_country import load_census

from brasshouse.warehouse import BrasshouseError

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
def test_write_cannot_change_the_record(demo_copy, change):
    with pytest.raises(BrasshouseError, match="all of it was undone"):
        demo_copy.sql(f"CREATE TABLE mine (n INT); {change}", write=True)
    assert "mine" not in set(demo_copy.sql("SHOW TABLES").name)


def test_sql_joins_the_users_own_files(loaded, tmp_path):
    beds = pd.DataFrame({"area": ["North"], "beds": [40]})
    beds.to_csv(tmp_path / "beds.csv", index=False)
    beds.to_parquet(tmp_path / "beds.parquet")
    for name in ("beds.csv", "beds.parquet"):
        joined = loaded.sql(f"SELECT parent, beds FROM areas JOIN '{tmp_path / name}' USING (area)")
        assert joined.to_numpy().tolist() == [["national", 40]]


def test_area_indicators_sets_any_indicator_beside_the_estimates(demo_copy):
    first = demo_copy.sql("FROM estimates WHERE (indicator, sex, year) = ('u5mr', 'both', 2010)")
    area, odd = first.area[0], 'it\'s "odd"; --'
    values = pd.DataFrame({"area": area, "year": [2010, 2050], odd: [1.5, 2.5], "u5mr": [9, 8]})
    demo_copy.load(values, kind="indicators", source="odd")
    rows = demo_copy.sql("FROM area_indicators WHERE area = ?", [area]).set_index("year")
    assert rows.u5mr[2010] == first.value[0]
    assert (rows[odd][2010], rows[odd][2050], rows.u5mr_loaded[2010]) == (1.5, 2.5, 9)
    with pytest.raises(BrasshouseError, match="two values"):
        demo_copy.load(values.assign(u5mr=1), kind="indicators", source="other")
    demo_copy.drop("odd")
    assert odd not in demo_copy.sql("FROM area_indicators").columns


def test_ibis_tables_join_hold_no_lock_and_follow_changes(loaded):
    women, areas = loaded.table("women_by_age"), loaded.table("areas")
    provinces = women.join(areas.filter(areas.depth == 1), "area")
    assert provinces.source.nunique().execute() == 1
    load_census(loaded, 2010)
    assert provinces.source.nunique().execute() == 2
    with pytest.raises(BrasshouseError, match="Did you mean 'estimates'"):
        loaded.table("estimate")


def test_every_published_table_is_an_ibis_table(demo):
    for name in demo.sql("SHOW TABLES").name:
        expected = demo.sql(f"FROM {name} LIMIT 1")
        found = demo.table(name).limit(1).execute()
        assert (list(found.columns), len(found)) == (list(expected.columns), len(expected))
