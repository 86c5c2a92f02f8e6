"""The demo's estimates against the truth that it keeps."""

import pytest


def test_it_says_that_the_country_is_invented(demo):
    assert "invented" in demo.sql("SELECT note FROM versions")["note"].item()


def test_it_loads_every_row_of_every_kind_of_source(demo):
    status = demo.status()
    kinds = {source["kind"] for source in status.sources}
    assert kinds >= {
        "areas",
        "sbh",
        "census",
        "dhs",
        "population",
        "deaths",
        "births",
        "indicators",
    }
    assert not any(source["rows_set_aside"] for source in status.sources)
    assert status.converged
    assert not status.stale


@pytest.mark.parametrize(
    ("indicator", "error"),
    [
        ("u5mr", 0.10),
        ("imr", 0.10),
        ("nmr", 0.15),
        ("total_deaths", 0.06),
        ("under_five_deaths", 0.09),
        ("adult_mortality", 0.05),
        ("adult_completeness", 0.05),
        ("child_completeness", 0.10),
        ("life_expectancy", 0.02),
    ],
)
def test_its_estimates_are_near_the_truth(demo, indicator, error):
    score = demo.sql(
        """SELECT count(DISTINCT area) AS areas, avg(abs(e.value / t.value - 1)) AS error,
            avg((t.value BETWEEN lower AND upper)::INTEGER) AS covered
        FROM estimates e JOIN demo_truth t USING (area, indicator, sex, year)
        WHERE indicator = ? AND NOT extrapolated""",
        [indicator],
    ).iloc[0]
    assert score["areas"] == 14
    assert score["error"] < error
    assert score["covered"] > 0.85
