import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from women import load, table, totals_only, women

from brasshouse.warehouse import BrasshouseError, Warehouse

pytestmark = pytest.mark.slow

COUNTS = ["women", "ceb", "cd"]


def by_age(warehouse, area="national", sex="both", dimension="total", level="total"):
    return warehouse.sql(
        "FROM women_by_age WHERE area = ? AND sex = ? AND dimension = ? AND level = ? "
        "ORDER BY age_group",
        [area, sex, dimension, level],
    )


def expected(rows, suffix="", by=()):
    counts = pd.DataFrame({"women": 1, "ceb": rows[f"ceb{suffix}"], "cd": rows[f"cd{suffix}"]})
    weighted = counts.astype(float).mul(rows.get("weight", 1), axis=0)
    return weighted.groupby([rows.age // 5, *by]).sum().reset_index(drop=True)


@pytest.fixture(scope="module")
def census(tmp_path_factory):
    rng = np.random.default_rng(1)
    rows = women().assign(
        weight=lambda d: rng.uniform(50, 350, len(d)),
        residence=lambda d: rng.choice(["urban", "rural", None], len(d)),
        level=lambda d: rng.choice(["it's", "b"], len(d)),
        cluster=lambda d: rng.integers(1, 30, len(d)),
    )
    warehouse = Warehouse(tmp_path_factory.mktemp("census") / "census.duckdb")
    load(warehouse, rows, by=["level"])
    return warehouse, rows


@pytest.mark.parametrize("sex", ["both", "male", "female"])
def test_weighted_counts_by_area_subgroup_and_sex_of_child(census, sex):
    warehouse, rows = census
    suffix = "" if sex == "both" else f"_{sex}"
    cells = {
        ("national", "total", "total"): rows,
        ("North", "residence", "rural"): rows.query("area == 'North' and residence == 'rural'"),
        ("national", "level", "it's"): rows[rows.level == "it's"],
    }
    for (area, dimension, level), own in cells.items():
        found = by_age(warehouse, area, sex, dimension, level)
        assert_frame_equal(found[COUNTS], expected(own, suffix))


def test_counts_by_parity(census):
    warehouse, rows = census
    found = warehouse.sql(
        "FROM women_by_parity WHERE (area, sex, dimension) = ('national', 'female', 'total') "
        "ORDER BY age_group, parity"
    )
    assert_frame_equal(found[COUNTS], expected(rows, "_female", by=[rows.ceb]))


def test_bands_give_births_by_parity_and_deaths_by_losses(census):
    warehouse, rows = census
    found = warehouse.sql(
        "FROM bh_data.women_by_band WHERE (area, sex, dimension) = ('national', 'both', 'total') "
        "AND (age, age_end, children) = (36, 38, 2)"
    )
    band = rows[rows.age.between(36, 37)]
    assert found.ceb.item() == pytest.approx(2 * band.weight[band.ceb == 2].sum())
    assert found.cd.item() == pytest.approx(2 * band.weight[band.cd == 2].sum())


def test_clusters_add_up_and_areas_may_reuse_their_numbers(census):
    warehouse, rows = census
    found = warehouse.sql(
        "FROM bh_data.women_by_cluster WHERE (area, sex, dimension) = ('national', 'both', 'total')"
    )
    assert found.cluster.nunique() == len(rows.groupby(["area", "cluster"]))
    assert found.cd.sum() == pytest.approx((rows.cd * rows.weight).sum())


def test_weights_do_not_pass_for_sample_size(census):
    warehouse, rows = census
    kish = rows.groupby(rows.age // 5).weight.agg(lambda w: w.sum() ** 2 / (w**2).sum())
    assert list(by_age(warehouse).effective_women) == pytest.approx(list(kish))


def test_women_alone_are_no_population(census):
    assert census[0].sql("FROM population_by_age").empty


def test_a_count_is_sample_size(warehouse):
    rows = totals_only(women()).drop(columns="area")
    load(warehouse, rows.value_counts().reset_index())
    found = by_age(warehouse)
    assert_frame_equal(found[COUNTS], expected(rows))
    assert list(found.effective_ceb) == pytest.approx(list(found.ceb))


def test_many_clusters_are_pooled_into_random_groups(warehouse):
    rows = totals_only(women()).assign(cluster=lambda d: d.index)
    load(warehouse, rows)
    found = warehouse.sql("FROM bh_data.women_by_cluster WHERE area = 'national'")
    assert 1500 < found.cluster.nunique() <= 2000
    assert found.ceb.sum() == rows.ceb.sum()


def test_men_and_other_ages_are_a_population_and_no_mothers(warehouse):
    mothers = totals_only(women(700))
    others = [mothers.assign(sex=1), mothers.assign(sex=2, age=mothers.age + 35)]
    load(warehouse, pd.concat([mothers.assign(sex=2), *others], ignore_index=True))
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(mothers))
    people = warehouse.sql("SELECT sum(count) AS n FROM population_by_age WHERE area = 'national'")
    assert people.n.item() == 2100


def test_survivors_by_sex_give_the_same_counts(warehouse):
    rows = women(700)
    living = {f"cs_{s}": rows[f"ceb_{s}"] - rows[f"cd_{s}"] for s in ("male", "female")}
    load(warehouse, rows[["age", "ceb_male", "ceb_female"]].assign(**living))
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(rows))
    assert_frame_equal(by_age(warehouse, sex="male")[COUNTS], expected(rows, "_male"))


def test_a_woman_enters_born_and_dead_together_or_not_at_all(warehouse):
    good = totals_only(women(700))
    bad = pd.DataFrame({"age": 30, "ceb": [99, 3, 3, 2, None], "cd": [1, 98, None, 3, 1]})
    childless = pd.DataFrame({"age": 30, "ceb": 0, "cd": [99, None]})
    load(warehouse, pd.concat([good, bad, childless], ignore_index=True).drop(columns="area"))
    counted = pd.concat([good, childless.assign(cd=0)], ignore_index=True)
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(counted))


def test_parity_limits_change_without_loading_again(warehouse):
    limits = dict(zip(range(19, 50, 5), [5, 8, 12, 15, 18, 22, 25], strict=True))
    at_limit = pd.DataFrame({"age": limits.keys(), "ceb": limits.values(), "cd": 1})
    sound = pd.concat([totals_only(women(700)).drop(columns="area"), at_limit], ignore_index=True)
    rows = pd.concat([sound, at_limit.assign(ceb=at_limit.ceb + 1)], ignore_index=True)
    load(warehouse, rows)
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(sound))
    warehouse.config("child.parity_limits", "off")
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(rows))


def test_never_married_women_who_were_not_asked_are_childless(warehouse):
    rows = totals_only(women(700))
    single = (rows.ceb == 0) & (rows.age < 30)
    asked = rows.assign(ceb=rows.ceb.mask(single), cd=rows.cd.mask(single), ever_married=~single)
    report = load(warehouse, asked)
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(rows))
    assert "el-Badry" not in " ".join(report.notes)


def test_el_badry_restores_the_parities(warehouse):
    rows, rng = totals_only(women(140_000)), np.random.default_rng(3)
    rows["residence"] = rng.choice(["urban", "rural"], len(rows))
    blank = rng.random(len(rows)) < np.where(rows.ceb == 0, 0.4, 0.03)
    report = load(warehouse, rows.assign(ceb=rows.ceb.mask(blank), cd=rows.cd.mask(blank)))
    urban = by_age(warehouse, dimension="residence", level="urban")
    for found, own in ((by_age(warehouse), rows), (urban, rows[rows.residence == "urban"])):
        true = expected(own)
        assert list(found.ceb / found.women) == pytest.approx(list(true.ceb / true.women), rel=0.01)
    assert "el-Badry" in " ".join(report.notes)
    found = warehouse.sql("FROM quality WHERE area = 'national'").set_index("check")
    assert found.value["missing_ceb"] == pytest.approx(0.03, abs=0.003)
    assert found.value["el_badry"] == pytest.approx(blank.mean())


def test_a_table_by_age_has_no_parities_and_names_its_faulty_rows(warehouse):
    rows = table()
    rows.loc[6, "cd"] = 10**6
    report = load(warehouse, rows, "sbh")
    assert_frame_equal(by_age(warehouse)[COUNTS], rows[COUNTS][:6].astype(float))
    assert warehouse.sql("FROM women_by_parity").empty
    assert "45-49" in " ".join(report.warnings)


def blank_for_none():
    rows = totals_only(women(700))
    return rows.assign(cd=rows.cd.mask(rows.cd == 0))


def test_the_advice_for_blanks_that_mean_none_works(warehouse):
    load(warehouse, blank_for_none(), set={"recode.cd.": 0})
    assert_frame_equal(by_age(warehouse)[COUNTS], expected(women(700)))


def blank_sons():
    rows = women(700)
    return rows.assign(ceb_male=rows.ceb_male.mask(rows.ceb_male == 0))


def test_a_total_supplies_the_sons_left_blank(warehouse):
    load(warehouse, blank_sons())
    rows = women(700)
    assert_frame_equal(by_age(warehouse, sex="male")[COUNTS], expected(rows, "_male"))
    ratio = warehouse.sql("""FROM quality WHERE area = 'national' AND "check" LIKE 'sex_ratio%'""")
    assert ratio.value.item() == pytest.approx(rows.ceb_male.sum() / rows.ceb_female.sum())


SINGLE_YEARS = pd.DataFrame({"age": range(15, 50), "women": 100, "ceb": 150, "cd": 10})
REFUSALS = {
    "mostly impossible.*swapped": (
        "census",
        totals_only(women(700)).rename(columns={"ceb": "cd", "cd": "ceb"}),
    ),
    "mostly impossible.*in rows": ("sbh", table().rename(columns={"ceb": "cd", "cd": "ceb"})),
    "can bear": ("census", totals_only(women(700)).assign(ceb=lambda d: d.age - 9)),
    "no women aged 20-24 ": ("sbh", table().drop(index=1)),
    "no women aged 17 ": ("sbh", SINGLE_YEARS.query("age != 17")),
    "not averages": ("sbh", table().assign(ceb=3.5, cd=0.25)),
    "no mother has 0 children dead": ("census", blank_for_none()),
    "total is unknown": ("census", blank_sons().query("age < 35").drop(columns=["ceb", "cd"])),
    "no woman aged 15-49": ("census", totals_only(women(700)).assign(age=lambda d: d.age + 40)),
    "cd.*cs": ("census", totals_only(women(700)).drop(columns="cd")),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_misread_file_is_refused_with_the_cause(warehouse, cause):
    kind, rows = REFUSALS[cause]
    with pytest.raises(BrasshouseError, match=cause):
        load(warehouse, rows, kind)
    assert not warehouse.path.exists()


def test_an_identifier_is_no_subgroup(warehouse):
    with pytest.raises(BrasshouseError, match="serial has 700 different values"):
        load(warehouse, women(700).assign(serial=range(700)), by=["serial"])
