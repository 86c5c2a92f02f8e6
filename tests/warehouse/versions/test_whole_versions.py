"""A version is exported later just as it was at the time, and a change can be tried without one."""

import io
import shutil

import duckdb
import pandas as pd
import pytest
from command_line import call
from quick_fit import quick_fit
from small_country import load_census, pairs

from brasshouse.sql.tables.sharing import KEPT_TABLES
from brasshouse.warehouse import BrasshouseError, Warehouse

pytestmark = pytest.mark.slow

KEYS = ["area", "indicator", "sex", "year"]


def everything_in(path):
    with duckdb.connect(path, read_only=True) as con:
        names = con.sql("SELECT table_schema || '.' || table_name FROM information_schema.tables")
        return {n: con.sql(f"FROM {n} ORDER BY ALL").fetchall() for (n,) in names.fetchall()}


def export_all(warehouse, folder, **options):
    folder.mkdir()
    for name in ("all.duckdb", "all.xlsx", "estimates.csv"):
        warehouse.export(folder / name, **options)
    for table in ("progress", "women_by_age", "area_indicators"):
        warehouse.export(folder / f"{table}.csv", table=table, **options)
    sheets = pd.read_excel(folder / "all.xlsx", sheet_name=None, engine="calamine")
    return {
        **{file.name: file.read_bytes() for file in folder.glob("*.csv")},
        **{name: sheet.to_csv() for name, sheet in sheets.items()},
        **everything_in(folder / "all.duckdb"),
    }


@pytest.fixture(scope="module")
def three_versions(first_version, tmp_path_factory):
    """Version 2 adds a census with a new area. Version 3 adds an indicator, with the same fit."""
    folder = tmp_path_factory.mktemp("three")
    warehouse = Warehouse(shutil.copy(first_version, folder / "three.duckdb"))
    load_census(warehouse, 2010, ("North", "South", "West"))
    warehouse.refresh()
    clinics = pd.DataFrame({"area": ["North", "South"], "year": 1995, "clinics": [3, 8]})
    warehouse.load(clinics, kind="indicators", source="clinics")
    assert warehouse.refresh().version == 3
    return warehouse


@pytest.fixture
def later(three_versions, tmp_path):
    return Warehouse(shutil.copy(three_versions.path, tmp_path / "later.duckdb"))


def test_a_version_exported_later_equals_its_export_at_the_time(published, later, tmp_path):
    later.drop("c2000")
    later.config("child.family", "south")
    then, now = export_all(published, tmp_path / "a"), export_all(later, tmp_path / "b", version=1)
    assert then["main.progress"] and then["main.brass_results"]
    assert [name for name in then | now if then.get(name) != now.get(name)] == []


def test_versions_share_the_tables_that_did_not_change(later):
    query = f"SELECT table_name, parts::VARCHAR FROM {KEPT_TABLES.path} WHERE version = ?"
    kept = [pairs(later, query, version) for version in (2, 3)]
    changed = {name for name in kept[1] if kept[0][name] != kept[1][name]}
    assert "indicators" in changed and not changed & {"brass_results", "women_by_age"}
    assert pd.isna(kept[1]["progress"]), "the current version's stands in the table alone"
    with quick_fit():
        later.refresh(force=True)
    assert pairs(later, query, 3)["progress"] == kept[0]["progress"]


def test_a_query_reads_any_version(three_versions):
    query = "SELECT DISTINCT area FROM progress"
    assert "West" in set(three_versions.sql(query, version=2).area)
    assert call("sql", three_versions.path, query, "--version", 1).out.count("\n") == 2 + 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"version": 4}, "versions are 1 to 3"), ({"version": 0}, "no version 0"),
     ({"version": 1, "table": "draws"}, "only the latest")],
)  # fmt: skip
def test_what_a_version_lacks_is_refused(three_versions, tmp_path, options, cause):
    with pytest.raises(BrasshouseError, match=cause):
        three_versions.export(tmp_path / "out.csv", **options)
    assert not list(tmp_path.iterdir())


def test_only_the_latest_version_has_draws_and_the_others_say_so(three_versions):
    assert three_versions.sql("SELECT count(*) AS n FROM draws", version=3).n[0] > 0
    with pytest.raises(BrasshouseError, match=r"^`draws` is too large .* only the latest has it.$"):
        three_versions.sql("FROM draws", version=2)
    with pytest.raises(BrasshouseError, match="No version keeps `set_aside`"):
        three_versions.sql("FROM set_aside", version=3)


def test_whatif_changes_nothing_and_agrees_with_a_real_exclusion(later, tmp_path):
    before, current = later.path.read_bytes(), later.sql("FROM estimates")
    printed = call("whatif", later.path, "--without", "c2010", "--format", "csv").out
    assert later.path.read_bytes() == before and list(tmp_path.iterdir()) == [later.path]
    tried = pd.read_csv(io.StringIO(printed))
    assert list(tried) == [*KEYS, "current", "value", "lower", "upper"]
    later.exclude("c2010", reason="in doubt")
    later.refresh()
    real = later.sql("FROM estimates").set_index(KEYS).sort_index()
    tried = tried.set_index(KEYS).sort_index()
    figures = ["value", "lower", "upper"]
    assert tried[figures].dropna().to_numpy() == pytest.approx(real[figures].to_numpy())
    assert list(tried.current.dropna()) == pytest.approx(list(current.sort_values(KEYS).value))
    assert (tried.value / tried.current - 1).abs().max() > 0.01


def test_whatif_reuses_the_fits_that_a_change_does_not_touch(three_versions):
    outcome = call("whatif", three_versions.path, "--config", "ddm.ggb_ages=20-64")
    assert "Reusing the fit" in outcome.err
    assert outcome.out.startswith("No estimate would move.")


@pytest.mark.parametrize(
    ("options", "cause"),
    [({}, "Say what to try"), ({"without": "c201"}, "no source 'c201'"),
     ({"config": {"child.family": "wets"}}, "must be one of")],
)  # fmt: skip
def test_a_mistaken_whatif_is_named(three_versions, options, cause):
    with pytest.raises(BrasshouseError, match=cause):
        three_versions.whatif(**options)


def test_results_display_as_tables_in_a_notebook(later):
    area = "<b>Hill</b>"
    table = pd.DataFrame({"area": [area], "year": 1995, "beds": [3]})
    refreshed = later.refresh()
    shown = {
        "rows read": later.load(table, kind="indicators", source=area),
        "nothing has changed": refreshed,
        "c2010": later.status(),
        "percent": later.diff(1, 2),
    }
    for word, result in shown.items():
        html = result._repr_html_()
        assert "<table" in html and word in html and area not in html
