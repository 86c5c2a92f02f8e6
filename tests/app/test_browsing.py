"""What the pages read."""

import json
import socket
import subprocess
import sys

import pandas as pd
import pytest
import shapely
from app_driver import free_port
from small_country import load_areas, load_census

from brasshouse.app.browser.examples import EXAMPLES
from brasshouse.app.charts import trends
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import area_matches, differentials, estimates, registry
from brasshouse.warehouse.browsing.area_matches import Match
from brasshouse.warehouse.browsing.outlines import outlines
from brasshouse.warehouse.browsing.snapshot import take
from brasshouse.warehouse.browsing.watch import Watcher
from brasshouse.warehouse.storage import store

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def snapshot(demo):
    return take(demo.path)


def rates(*values, source="survey"):
    years = range(2000, 2000 + len(values))
    return pd.DataFrame(
        {
            "source": source,
            "source_type": "survey",
            "indicator": "u5mr",
            "year": years,
            "value": values,
        }
    )


def test_the_main_view_hides_no_point_that_the_fit_used(snapshot, demo):
    observed = demo.sql("""FROM observations WHERE value NOTNULL
        AND (area, indicator, sex, dimension) = ('Istal', 'u5mr', 'both', 'total')""")
    main, every = (
        estimates.points(snapshot, "Istal", "u5mr", "both", every_method=flag)
        for flag in (False, True)
    )
    assert len(main) < len(every) == len(observed)
    assert main["used"].sum() == observed["used"].sum()
    assert set(main["source"]) == set(observed["source"])


def test_a_curve_keeps_its_own_points_until_the_next_version(demo_copy):
    demo_copy.drop("census_1990")
    demo_copy.load(rates(80, 900).assign(area="Istal"), kind="observations", source="new")
    demo_copy.refresh(no_fit=True)
    later = take(demo_copy.path)
    points = estimates.points(later, "Istal", "u5mr", "both", every_method=False)
    assert points.query("source == 'census_1990'")["used"].any()
    assert points.query("source == 'survey'")["used"].tolist() == [False, False]
    assert "lie above the chart" in trends.over_data(later, "Istal", "u5mr", "both").caption


def test_the_overview_opens_on_the_last_year_with_data(snapshot):
    def projected(year):
        return estimates.ranking(snapshot, "u5mr", "both", year, 2)["footing"] == "projected"

    published, year = estimates.years(snapshot, "u5mr", "both")
    assert published[-1] == 2030
    assert not projected(year).all()
    assert projected(year + 1).mean() > 0.5


def test_subgroups_come_in_their_natural_order(snapshot):
    levels = differentials.direct(snapshot, "dhs_2016", "national", "both", "wealth")["level"]
    assert levels.tolist() == ["poorest", "poorer", "middle", "richer", "richest"]


def test_registered_deaths_add_up_to_those_loaded(snapshot, demo):
    loaded = demo.sql("SELECT sum(count) FROM deaths_by_age WHERE area = 'Istal' AND year = 2010")
    shown = [
        registry.deaths_by_year(snapshot, "Istal", sex).set_index("year")
        for sex in ("male", "female")
    ]
    assert sum(rows["registered"][2010] for rows in shown) == pytest.approx(loaded.iloc[0, 0])


def test_a_map_across_the_date_line_stays_in_one_piece(warehouse, tmp_path):
    boxes = {"West": shapely.box(178, -1, 180, 1), "East": shapely.box(-180, -1, -178, 1)}
    features = [
        {"type": "Feature", "properties": {"area": name}, "geometry": shapely.geometry.mapping(box)}
        for name, box in boxes.items()
    ]
    file = tmp_path / "islands.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    warehouse.load(file, kind="areas")
    drawn = [shapely.geometry.shape(o.geometry) for o in outlines(take(warehouse.path), 1).values()]
    assert shapely.total_bounds(drawn).tolist() == [178, -1, 182, 1]


def test_areas_of_one_name_are_told_apart(warehouse):
    warehouse.load(
        pd.DataFrame({"area": ["1", "2"], "name": "Centre"}), kind="areas", source="areas"
    )
    assert set(take(warehouse.path).names.values()) == {"Whole country", "Centre (1)", "Centre (2)"}


def test_a_watcher_leaves_the_file_free_and_outlasts_its_loss(warehouse):
    warehouse.load(rates(80), kind="observations", source="first")
    watcher = Watcher(warehouse.path)
    write = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    subprocess.run([sys.executable, "-c", write, warehouse.path], check=True)
    with store.writing(warehouse.path):
        assert len(watcher.latest().status.sources) == 1
    warehouse.load(rates(70, source="other"), kind="observations", source="second")
    watcher.catch_up()
    warehouse.path.unlink()
    watcher.catch_up()
    assert len(watcher.latest().status.sources) == 2
    assert "no warehouse" in watcher.trouble


@pytest.mark.parametrize("question", EXAMPLES)
def test_each_example_query_has_an_answer(demo, question):
    assert len(demo.sql(EXAMPLES[question]))


def test_a_port_in_use_is_refused(demo):
    with (
        socket.create_server(("127.0.0.1", port := free_port())),
        pytest.raises(BrasshouseError, match="--port"),
    ):
        demo.app(port=port)


def test_a_new_warehouse_never_takes_an_existing_file(demo, warehouse):
    with pytest.raises(BrasshouseError, match="leave out --new"):
        demo.app(new=True)
    with pytest.raises(BrasshouseError, match="read-only app cannot start"):
        warehouse.app(new=True, read_only=True)


@pytest.mark.parametrize("tree", ["", "area,parent\nNorth,Land\nSouth,Land\n"])
def test_a_matched_name_joins_its_area_and_leaves_the_tree_alone(warehouse, tree):
    if tree:
        load_areas(warehouse, tree)
    load_census(warehouse, 2000)
    load_census(warehouse, 2010, ("North", "South, Region of"))
    before = take(warehouse.path)
    names = area_matches.read(warehouse.path, before)
    assert "South, Region of" in names.unmatched()
    assert "North" not in names.unmatched() + names.candidates("South, Region of")
    assert area_matches.likeliest(before, names, "South, Region of") == "South"

    table = area_matches.areas_file(names, {"South": Match(aliases=["South, Region of"])})
    warehouse.load(table, kind="areas", source=area_matches.SOURCE)
    after = take(warehouse.path)
    assert list(after.names) == [before.root, "North", "South"]
    assert area_matches.read(warehouse.path, after).unmatched() == []


def test_years_after_the_data_are_projected_though_no_published_year_has_data(warehouse):
    load_census(warehouse, 2000)
    warehouse.config("years", "2005-2008")
    warehouse.refresh()
    later = take(warehouse.path)
    assert later.column("SELECT DISTINCT footing FROM estimates") == ["projected"]
    assert estimates.years(later, "u5mr", "both")[1] == 2005
