"""GGB, SEG and GGB-SEG as SQL functions, against an exact population and against DDMethods."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse.storage.database import scratch

COUNTS = "$age, $first, $second, $deaths, $migrants, $years"


@pytest.fixture(scope="module")
def con():
    return scratch()


@pytest.fixture
def counts(stable):
    """Ten years of a closed, stable population with all its deaths."""
    ages = np.arange(0, 90, 5)
    people, deaths = stable(ages)
    return {
        "age": ages,
        "first": people,
        "second": people * np.exp(0.2),
        "deaths": deaths * np.expm1(0.2) / 0.2,
        "migrants": None,
        "years": 10.0,
    }


def call(con, function, counts, *arguments):
    values = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in counts.items()}
    texts = ", ".join(f"'{argument}'" for argument in arguments)
    return con.execute(f"SELECT {function}({COUNTS}, {texts})", values).fetchone()[0]


@pytest.mark.parametrize("ages", ["5-74", "30-74", "auto"])
@pytest.mark.parametrize("completeness", [0.5, 1.0])
def test_each_method_finds_the_completeness_of_a_closed_population(con, counts, completeness, ages):
    counts["deaths"] *= completeness
    results = [
        call(con, "ggb", counts, ages),
        call(con, "seg", counts, "female", ages),
        call(con, "ggb_seg", counts, "female", ages, ages),
    ]
    assert [r["completeness"] for r in results] == pytest.approx([completeness] * 3, rel=0.04)


def test_unequal_coverage_misleads_seg_alone(con, counts):
    counts["first"] *= 0.92
    line = call(con, "ggb", counts, "5-74")
    assert line["k1_over_k2"] == pytest.approx(0.92, abs=0.005)
    assert line["completeness"] == pytest.approx(1, abs=0.03)
    assert call(con, "ggb_seg", counts, "female", "5-74", "25-64")["completeness"] < 1.04
    assert call(con, "seg", counts, "female", "25-64")["completeness"] > 1.2


def test_the_order_of_the_ages_does_not_matter(con, counts):
    backwards = {k: v[::-1] if isinstance(v, np.ndarray) else v for k, v in counts.items()}
    assert call(con, "ggb", backwards, "5-74") == call(con, "ggb", counts, "5-74")


def test_a_range_ends_five_years_below_its_upper_bound(con, counts):
    line = call(con, "ggb", counts, "30-74")
    assert [p["age"] for p in line["points"] if p["in_range"]] == list(range(30, 75, 5))
    for point in line["points"]:
        assert point["fitted"] == pytest.approx(line["intercept"] + line["slope"] * point["x"])


def test_auto_leaves_out_the_ages_that_migration_bends(con, counts):
    counts["second"][3:6] *= 1.3
    assert int(call(con, "ggb", counts, "auto")["ages"].split("-")[0]) >= 30


def test_a_missing_age_group_gives_null_and_not_a_number(con, counts):
    holed = {k: np.delete(v, 9) if isinstance(v, np.ndarray) else v for k, v in counts.items()}
    assert call(con, "ggb", holed, "5-74")["completeness"] is None
    assert call(con, "seg", holed, "male", "25-64")["completeness"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("male", "5-70"), "five-year groups"), (("men", "5-74"), "male, female or both")],
)
def test_a_wrong_argument_is_named(con, counts, arguments, message):
    with pytest.raises(duckdb.Error, match=message):
        call(con, "seg", counts, *arguments)


def test_brazil_matches_ddmethods_on_the_same_inputs(con, shared):
    people = pd.read_csv(shared / "data/brazil/population.csv", parse_dates=["date"])
    dates = {day.year: day for day in people["date"].unique()}
    people = people.assign(year=people["date"].dt.year).set_index(["area", "sex", "year", "age"])
    deaths = pd.read_csv(shared / "data/brazil/deaths.csv").set_index(people.index.names)
    people, deaths = people["count"].unstack(), deaths["count"].unstack()
    expected = pd.read_csv(shared / "expected/brazil_completeness.csv")
    assert len(expected) == 162
    for case in expected.itertuples():
        first, second = ((case.area, case.sex, int(year)) for year in case.period.split("-"))
        counts = {
            "age": people.columns.to_numpy(),
            "first": people.loc[first].to_numpy(),
            "second": people.loc[second].to_numpy(),
            "deaths": deaths.loc[[first, second]].mean().to_numpy(),
            "migrants": None,
            "years": (dates[second[2]] - dates[first[2]]).days / 365,
        }
        line = call(con, "ggb", counts, "5-74")
        assert [line["completeness"], line["slope"], line["k1_over_k2"]] == pytest.approx(
            [case.ggb, case.slope, case.k1_over_k2], abs=0.001
        )
        seg = call(con, "seg", counts, case.sex, "25-64")["completeness"]
        hybrid = call(con, "ggb_seg", counts, case.sex, "5-74", "25-64")["completeness"]
        assert [seg, hybrid] == pytest.approx([case.seg, case.ggb_seg], rel=0.01)
