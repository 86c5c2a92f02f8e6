"""Every view of warehouses that hold little, without a browser."""

import pandas as pd
import pytest
from app_views import VIEWS, drawn, text_of

from brasshouse.warehouse.demo.simulate import Census, Scenario, Survey, simulate
from brasshouse.warehouse.storage import store

pytestmark = pytest.mark.slow

COUNTRY = Scenario(
    provinces=2,
    censuses=(Census(2000.5, form="count"), Census(2010.5, form="count")),
    surveys=(Survey(2012.5, women=300),),
    registry=(2000, 2010),
)


def views(path):
    """Each view's text, with its number of charts."""
    found = {}
    for view in VIEWS:
        app = drawn(path, view)
        text = text_of(app)
        assert "bh-error" not in text, view
        found[view] = text, len(app.get("vega_lite_chart"))
    return found


def load(warehouse, folder, *kinds):
    for file in simulate(COUNTRY, seed=1).write(folder):
        if file.kind in kinds:
            warehouse.load(file.file, kind=file.kind, source=file.source)


def test_an_empty_warehouse_says_what_to_load(warehouse):
    store.create(warehouse.path)
    shown = views(warehouse.path)
    assert "Start by loading a census or survey" in shown["overview"][0]
    assert "registered deaths by age and sex" in shown["registry"][0]
    assert "kind: indicators" in shown["sql indicators"][0]


def test_deaths_alone_ask_for_censuses(warehouse):
    deaths = pd.DataFrame({"sex": "male", "age": [0, 5, 10], "year": 2010, "count": 9})
    warehouse.load(deaths, kind="deaths", source="deaths")
    text, _ = views(warehouse.path)["registry"]
    assert "load the population by age and sex at two censuses" in text


def test_the_methods_show_before_any_fit(warehouse, tmp_path):
    load(warehouse, tmp_path, "dhs", "population", "deaths", "indicators")
    warehouse.refresh(no_fit=True)
    shown = views(warehouse.path)
    assert "Refresh to fit the trends" in shown["overview"][0]
    assert "There is no curve until" in shown["trends"][0]
    charts = {view: shown[view][1] for view in ("trends", "differentials", "registry diagnostics")}
    assert charts == {"trends": 1, "differentials": 2, "registry diagnostics": 2}


def test_every_page_warns_of_a_fit_that_did_not_converge(demo_copy):
    with store.writing(demo_copy.path) as con:
        con.execute("UPDATE versions SET converged = false")
    assert all("did not converge" in text for text, _ in views(demo_copy.path).values())
