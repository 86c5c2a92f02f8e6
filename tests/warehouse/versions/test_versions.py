import json

import pandas as pd
import pytest
from processes import holding, start
from small_country import load_census, pairs

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.estimates import stages

pytestmark = pytest.mark.slow

ESTIMATES = "SELECT * EXCLUDE (version) FROM estimates ORDER BY ALL"


def record_of(warehouse, version):
    return [
        warehouse.sql(f"FROM {table} WHERE version = ? ORDER BY ALL", [version]).to_csv()
        for table in ("versions", "estimate_history", "observation_history")
    ]


def test_mexico_cites_version_1_and_then_receives_a_census(warehouse, shared):
    mexico = shared / "data/mexico"
    warehouse.load(mexico / "census_2010.csv", kind="sbh", date="2010-06-12")
    warehouse.config("draws", 100)
    warehouse.config("years", "1995-2016")
    assert warehouse.refresh().version == 1
    cited, estimates = record_of(warehouse, 1), warehouse.sql(ESTIMATES)

    warehouse.load(mexico / "census_2020.csv", kind="sbh", date="2020-03-15")
    assert warehouse.status().reasons == ["source census_2020 (sbh) was loaded"]
    with holding(warehouse.path, read_only=True):
        refresh = start("refresh", warehouse.path)
        assert "Waiting up to 120 seconds" in refresh.wait_for("is open in another program")
    assert refresh.finish().code == 0
    latest = warehouse.sql("FROM estimates WHERE (indicator, sex, year) = ('u5mr', 'both', 2015)")
    assert len(latest) == 33
    assert (latest.version == 2).all()
    assert ((latest.lower < latest.value) & (latest.value < latest.upper)).all()
    assert latest.value.between(8, 45).all()

    diff = warehouse.diff()
    assert diff.changes == ["source census_2020 (sbh) was loaded"]
    assert diff.moves.percent.abs().max() > 1

    warehouse.exclude("census_2020", reason="under review")
    assert warehouse.refresh().version == 3
    assert warehouse.diff(2, 3).changes == ["source census_2020 was excluded: under review"]
    pd.testing.assert_frame_equal(warehouse.sql(ESTIMATES), estimates)
    assert record_of(warehouse, 1) == cited


def test_a_version_records_what_went_into_it(published):
    (version,) = published.sql("FROM versions").itertuples()
    (source,) = json.loads(version.sources)
    assert source["checksum"] == published.sql("FROM sources").checksum[0]
    assert json.loads(version.settings) == published.config()
    assert (version.note, version.seed, version.converged) == ("first", 1, True)
    assert all(fit["r_hat"] < 1.05 for fit in json.loads(version.diagnostics).values())


def test_nothing_new_makes_no_version_unless_forced(published):
    before = published.sql(ESTIMATES)
    published.config("child.family", "south")
    assert published.status().reasons == ["setting child.family changed from 'west' to 'south'"]
    published.config("child.family", "west")
    assert not published.refresh().changed
    forced = published.refresh(force=True)
    assert (forced.version, forced.reused_fits) == (2, [])
    pd.testing.assert_frame_equal(published.sql(ESTIMATES), before)


def test_no_fit_rewrites_observations_and_leaves_the_version(published):
    before = record_of(published, 1)
    load_census(published, 2010)
    assert published.refresh(no_fit=True).version is None
    assert set(published.sql("FROM observations").source) == {"c2000", "c2010"}
    assert published.status().stale
    assert record_of(published, 1) == before


def test_a_refresh_equals_a_rebuild_and_old_versions_stand(published, warehouse):
    before = record_of(published, 1)
    load_census(published, 1990)
    load_census(published, 2010)
    load_census(published, 2000, ("North", "South", "West"), replace=True)
    published.drop("c1990")
    published.refresh()
    load_census(warehouse, 2010)
    load_census(warehouse, 2000, ("North", "South", "West"))
    for key in ("draws", "years"):
        warehouse.config(key, published.config(key))
    warehouse.refresh()
    pd.testing.assert_frame_equal(published.sql(ESTIMATES), warehouse.sql(ESTIMATES))
    assert record_of(published, 1) == before


def test_a_change_that_cannot_affect_a_fit_does_not_repeat_it(published):
    before = published.sql(ESTIMATES)
    clinics = pd.DataFrame({"area": ["North", "South"], "year": 1995, "clinics": [3, 8]})
    published.load(clinics, kind="indicators", source="clinics")
    report = published.refresh()
    diagnostics = published.sql("FROM versions WHERE version = 2").diagnostics[0]
    assert len(report.reused_fits) >= len(json.loads(diagnostics)) > 0
    pd.testing.assert_frame_equal(published.sql(ESTIMATES), before)


def test_a_load_during_a_refresh_is_in_its_result(published, quick, monkeypatch):
    run, loads = stages.run, [2010]

    def run_and_load(job, *, fit):
        run(job, fit=fit)
        if loads:
            load_census(published, loads.pop())

    monkeypatch.setattr(stages, "run", run_and_load)
    published.config("draws", 200)
    assert published.refresh().version == 2
    assert set(published.sql("FROM observation_history WHERE version = 2").source) == {
        "c2000",
        "c2010",
    }
    assert not published.status().stale


def test_an_exclusion_reaches_the_area_and_the_totals_that_hold_it(warehouse):
    load_census(warehouse, 2000)
    used = "SELECT area, bool_or(used) FROM observations GROUP BY area"
    warehouse.exclude("c2000", reason="floods", area="north")
    warehouse.refresh(no_fit=True)
    assert pairs(warehouse, used) == {"North": False, "South": True, "national": False}
    notes = warehouse.sql("FROM observations WHERE area = 'North'").note
    assert notes.str.contains("floods").all()
    assert warehouse.status().sources[0]["status"] == "partly excluded"
    warehouse.include("c2000")
    warehouse.refresh(no_fit=True)
    assert pairs(warehouse, used)["North"]


def test_with_everything_excluded_no_version_is_made(published):
    published.exclude("c2000", reason="lost")
    report = published.refresh()
    assert report.version is None
    assert any("no version was made" in warning for warning in report.warnings)
    assert published.status().stale


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda w: w.exclude("c200", reason="x"), "no source 'c200'"),
        (lambda w: w.exclude("c2000", reason="x", area="Norht"), "Did you mean 'North'"),
        (lambda w: w.exclude("c2000", reason=" "), "Give a reason"),
        (lambda w: w.include("c2000"), "is not excluded"),
        (lambda w: w.drop("census"), "no source 'census'"),
        (lambda w: w.diff(), "not yet two versions"),
        (lambda w: w.config("child.famly", "west"), "Did you mean 'child.family'"),
        (lambda w: w.config("child.family", "wets"), "must be one of west"),
        (lambda w: w.config("years", "2030-1960"), "a range within"),
        (lambda w: w.config("ddm.ggb_ages", "7-70"), "five-year groups"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(published, mistake, cause):
    with pytest.raises(BrasshouseError, match=cause):
        mistake(published)
    assert not published.status().stale
