"""One country of ready-made rates with a known truth, and every awkward case at once."""

import json

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

PROVINCES = [f"p{index:02}" for index in range(14)]
SCHOOLING = dict(zip(PROVINCES, [3, 9, 5, 7, 4, 8, 6, 2, 9, 4, 7, 3, 6, 5], strict=True))
CHILDREN = {name: 1000 * (index + 1) for index, name in enumerate(PROVINCES)}
UNOBSERVED, WILD, DIFFERENT, LONE = "p07", "p03", "p10", "p12"
SEX_RATIO, INFANT_SHARE = 1.3, 0.55


def truth(area, year):
    if area == "land":
        return np.average([truth(name, year) for name in PROVINCES], 0, list(CHILDREN.values()))
    level = 90 * np.exp(-0.04 * (year - 2000) - 0.12 * (SCHOOLING[area] - 5))
    return level * (2.5 if area == DIFFERENT else 1)


def rates():
    rng = np.random.default_rng(5)
    rows = []
    for end in (2000, 2005, 2010):
        for area in ["land", *PROVINCES]:
            if area == UNOBSERVED or (area == LONE and end != 2005):
                continue
            for year in (end - 11.5, end - 6.5, end - 1.5):
                value = truth(area, year) * rng.normal(1, 0.03)
                value *= 4 if area == LONE or (area, end) == (WILD, 2005) else 1
                girls = value / (0.512 * SEX_RATIO + 0.488)
                parts = {
                    ("u5mr", "both"): value,
                    ("u5mr", "female"): girls,
                    ("u5mr", "male"): girls * SEX_RATIO,
                    ("imr", "both"): value * INFANT_SHARE,
                }
                rows += [(area, f"survey {end}", *key, year, v) for key, v in parts.items()]
    # A national source that agrees with the provinces' data, and then shows a faster fall.
    for year, factor in {1997.5: 1, 2002.5: 1, 2007.5: 1, 2017.5: 0.8, 2019.5: 0.8}.items():
        rows.append(("land", "late", "u5mr", "both", year, factor * truth("land", year)))
    table = pd.DataFrame(rows, columns=["area", "source", "indicator", "sex", "year", "value"])
    return table.assign(se=0.03 * table.value, source_type="survey", series="direct")


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("country") / "country.duckdb")
    areas = [("land", None, None), ("east", "land", None), ("west", "land", None)]
    areas += [(name, "east" if name < "p06" else "west", None) for name in PROVINCES]
    areas += [("old", None, "p00;p01")]
    tables = {
        "areas": pd.DataFrame(areas, columns=["area", "parent", "union_of"]),
        "population": pd.DataFrame({"area": PROVINCES, "count": CHILDREN.values()}).assign(
            date="2005-01-01", sex="both", age="0-4"
        ),
        "indicators": pd.DataFrame(
            {"area": PROVINCES, "schooling": SCHOOLING.values(), "year": 2000}
        ),
        "observations": rates(),
    }
    for kind, table in tables.items():
        warehouse.load(table, kind=kind, source=kind)
    warehouse.config("covariates", "schooling")
    warehouse.refresh()
    return warehouse


@pytest.fixture(scope="module")
def u5mr(country):
    rows = country.sql("FROM estimates WHERE indicator = 'u5mr' AND sex = 'both' ORDER BY ALL")
    return rows.assign(width=np.log(rows.upper / rows.lower)).set_index(["area", "year"])


@pytest.fixture(scope="module")
def draws(country):
    rows = country.sql("FROM draws WHERE indicator IN ('u5mr', 'imr', 'nmr') ORDER BY ALL")
    return {key: np.stack(part.draws) for key, part in rows.groupby(["area", "indicator", "sex"])}


def test_every_area_has_every_year_from_the_first_observation_to_2030(country):
    spans = country.sql(
        "SELECT count(*), min(year), max(year) FROM estimates GROUP BY area, indicator, sex"
    )
    # Three rates of children, 45q15, life expectancy and the standardised rate, by area and sex.
    assert spans.to_numpy().tolist() == [[43, 1988, 2030]] * (18 * 6 * 3)


@pytest.mark.parametrize("area", ["p00", WILD, DIFFERENT, "land"])
def test_the_trend_follows_the_truth(u5mr, area):
    years = np.arange(1990, 2009)
    assert u5mr.value[area][years].to_numpy() == pytest.approx(truth(area, years + 0.5), rel=0.08)


@pytest.mark.parametrize("area", [UNOBSERVED, LONE])
def test_an_area_without_credible_data_follows_its_covariates_with_wider_intervals(u5mr, area):
    assert u5mr.value[area, 2000] == pytest.approx(truth(area, 2000.5), rel=0.15)
    assert u5mr.width[area, 2000] > 1.5 * u5mr.width["p00", 2000]
    assert u5mr.extrapolated[area].all()


def test_intervals_widen_away_from_the_data_and_rows_say_so(u5mr):
    assert (np.diff(u5mr.width["p00"][[2000, 2014, 2030]]) > 0).all()
    assert u5mr.extrapolated["p00"].tolist() == [year > 2008 for year in range(1988, 2031)]
    assert not u5mr.extrapolated["land", 2019]
    assert not u5mr.extrapolated["east", 2008]


def test_a_national_source_moves_the_provinces(u5mr):
    assert u5mr.value["land", 2018] == pytest.approx(0.8 * truth("land", 2018.5), rel=0.08)
    assert u5mr.value["p00", 2018] < 0.9 * truth("p00", 2018.5)


@pytest.mark.parametrize(
    ("parent", "parts"), [("land", PROVINCES), ("east", PROVINCES[:6]), ("old", PROVINCES[:2])]
)
def test_a_parent_is_the_weighted_mean_of_its_parts_in_every_draw(draws, parent, parts):
    for key in [("u5mr", "both"), ("imr", "male")]:
        mean = np.average([draws[p, *key] for p in parts], 0, [CHILDREN[p] for p in parts])
        np.testing.assert_allclose(draws[parent, *key], mean, rtol=1e-4)


def test_infants_and_sexes_follow_their_data_and_agree_with_the_whole(draws):
    assert all((d <= draws[area, "u5mr", sex]).all() for (area, _, sex), d in draws.items())
    both, male, female = (draws["land", "u5mr", sex][12] for sex in ("both", "male", "female"))
    np.testing.assert_allclose(0.512 * male + 0.488 * female, both, rtol=1e-4)
    assert np.median(male / female) == pytest.approx(SEX_RATIO, rel=0.02)
    assert np.median(draws["land", "imr", "both"][12] / both) == pytest.approx(
        INFANT_SHARE, rel=0.04
    )


def test_estimates_summarise_the_stored_draws(u5mr, draws):
    expected = np.quantile(draws["p00", "u5mr", "both"], [0.5, 0.025, 0.975], axis=1).T
    np.testing.assert_allclose(u5mr.loc["p00", ["value", "lower", "upper"]], expected, rtol=1e-4)


def test_wild_series_and_areas_are_flagged_with_the_reason(country):
    flagged = country.sql("SELECT DISTINCT area, source, note FROM covariate_fit WHERE outlier")
    notes = flagged.set_index(["area", "source"]).note
    assert set(flagged.area) == {WILD, LONE, DIFFERENT}
    assert notes[WILD].index.tolist() == ["survey 2005"]
    assert "set aside" in notes[WILD, "survey 2005"]
    assert notes[DIFFERENT].str.contains("outlying area, kept").all()
    unused = country.sql(
        "SELECT DISTINCT area FROM observations WHERE NOT used AND note LIKE 'outlier%'"
    )
    assert set(unused.area) == {WILD, LONE}
    assert any(WILD in warning for warning in country.sql("FROM versions").warnings[0])


def test_a_parent_is_not_counted_beside_its_children(country):
    rows = country.sql("SELECT DISTINCT source, used FROM observations WHERE area = 'land'")
    assert rows.source[rows.used].tolist() == ["late"]


def test_diagnostics_are_stored_with_the_version(country):
    version = country.sql("FROM versions").iloc[0]
    fit = json.loads(version.diagnostics)["u5mr"]
    assert version.converged
    assert (fit["r_hat"] <= 1.01, fit["ess"] >= 400, fit["divergences"]) == (True, True, 0)


def test_progress_finds_the_true_rate_of_reduction(country):
    (row,) = country.sql(
        "FROM progress WHERE (area, indicator, sex, from_year, to_year) "
        "= ('p00', 'u5mr', 'both', 1990, 2000)"
    ).itertuples()
    assert row.arr_lower < 4 < row.arr_upper < row.arr_lower + 3
    assert not row.extrapolated
    assert 0 < row.p_mdg4 < 1
