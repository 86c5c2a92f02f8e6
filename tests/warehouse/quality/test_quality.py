import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from women import load, table, totals_only, women

pytestmark = pytest.mark.slow

AGES = np.arange(100)


def quality(warehouse, area="national", source="test"):
    found = warehouse.sql("FROM quality WHERE area = ? AND source = ?", [area, source])
    return found.set_index("check")


def flagged(warehouse, **where):
    verdicts = quality(warehouse, **where).verdict
    return verdicts[verdicts != "pass"].to_dict()


def by_sex(rows, ratio):
    sons = ratio / (1 + ratio)
    parts = {f"{name}_male": (rows[name] * sons).round() for name in ("ceb", "cd")}
    rows = rows.assign(**parts)
    return rows.assign(ceb_female=rows.ceb - rows.ceb_male, cd_female=rows.cd - rows.cd_male)


def people(heaped=0.0, **columns):
    """A shrinking population, in which a share rounds its age to the nearest multiple of five."""
    count = 10_000.0 - 90 * AGES
    rounded = np.bincount(np.minimum((AGES + 2) // 5 * 5, 99), count)
    count = (1 - heaped) * count + heaped * rounded
    return pd.DataFrame({"sex": "female", "age": AGES, "count": count.round(), **columns})


def test_a_sound_census_passes_every_check_that_applies(warehouse):
    load(warehouse, women(20_000, sons=0.508))
    assert flagged(warehouse) == {}
    assert set(quality(warehouse, "North").index) == {
        *("sex_ratio_at_birth", "born_vs_sons_and_daughters", "el_badry", "whipple_23_47"),
        *("missing_age", "missing_sex", "missing_ceb", "missing_cd", "missing_age_groups"),
        *("implausible_parity", "dead_exceed_born", "share_dead"),
        *("parity_falls", "share_dead_falls", "missing_child_sex"),
    }


@pytest.mark.parametrize(
    ("size", "ratio", "verdict"),
    [(10_000, 1.1, "fail"), (10_000, 0.95, "fail"), (50, 1.1, "pass"), (10_000, 1.05, "pass")],
)
def test_the_sex_ratio_allows_for_sampling_error(warehouse, size, ratio, verdict):
    load(warehouse, by_sex(table(size), ratio), "sbh")
    found = quality(warehouse).loc["sex_ratio_at_birth"]
    assert (found.value, found.verdict) == (pytest.approx(ratio, abs=0.01), verdict)


def test_large_weights_do_not_make_chance_a_failure(warehouse):
    load(warehouse, women(300, sons=0.53).assign(weight=5000))
    found = quality(warehouse).loc["sex_ratio_at_birth"]
    assert found.value > 1.06
    assert found.verdict == "pass"
    assert "chance" in found.explanation


def test_registered_births_have_a_sex_ratio(warehouse):
    births = pd.DataFrame({"year": 2010, "sex": ["male", "female"], "count": [60_000, 50_000]})
    warehouse.load(births, kind="births", source="test")
    assert flagged(warehouse) == {"sex_ratio_at_birth": "fail"}


def test_strict_screening_excludes_only_the_failing_area(warehouse):
    areas = [by_sex(table(10**5), 1.04).assign(area="A"), by_sex(table(), 1.2).assign(area="B")]
    load(warehouse, pd.concat(areas, ignore_index=True), "sbh")
    assert warehouse.sql("FROM exclusions").empty
    warehouse.config("screening", "strict")
    excluded = warehouse.sql("FROM exclusions")
    assert list(excluded.area) == ["B"]
    assert "1.200 boys" in excluded.reason.item()


def test_faulty_answers_are_measured(warehouse):
    rows = totals_only(women(20_000))
    rows.loc[:2999, ["ceb", "cd"]] = pd.NA
    rows.loc[3000:3999, ["ceb", "cd"]] = [1, 99]
    rows.loc[4000:4399, ["ceb", "cd"]] = [1, 2]
    rows.loc[4400:5999, ["ceb", "cd"]] = [30, 0]
    load(warehouse, rows)
    found = quality(warehouse)
    shares = {"missing_ceb": 0.15, "missing_cd": 0.05, "dead_exceed_born": 0.02}
    shares["implausible_parity"] = 0.08
    assert found.value[list(shares)].to_dict() == pytest.approx(shares)
    assert list(found.verdict[list(shares)]) == ["fail", "warn", "warn", "fail"]
    assert "not applied" in found.explanation["el_badry"]


def test_deaths_of_unknown_sex_are_pointed_out(warehouse):
    rows = women()
    unknown = rows.index < 700
    load(warehouse, rows.assign(**{c: rows[c].mask(unknown) for c in ("cd_male", "cd_female")}))
    found = quality(warehouse).loc["missing_child_sex"]
    assert found.verdict == "warn"
    assert found.value == pytest.approx(rows.cd[unknown].sum() / rows.cd.sum(), abs=0.03)


def test_totals_that_do_not_reconcile_are_reported_by_age(warehouse):
    rows = by_sex(table(), 1.04).assign(cs=lambda d: d.ceb - d.cd)
    rows.loc[6, "cs"] -= 4800
    load(warehouse, rows, "sbh")
    assert flagged(warehouse) == {"born_vs_living_and_dead": "warn"}
    found = quality(warehouse).loc["born_vs_living_and_dead"]
    assert found.value == pytest.approx(4800 / rows.ceb.sum())
    assert "0.0% at 40-44, 10.0% at 45-49" in found.explanation


def test_a_total_is_compared_with_the_areas_beside_it(warehouse):
    sizes = {"A": 10_000, "B": 10_000, "national": 25_000}
    rows = pd.concat([table(n).assign(area=area) for area, n in sizes.items()], ignore_index=True)
    load(warehouse, rows, "sbh")
    assert flagged(warehouse) == {"total_vs_areas": "warn"}
    assert quality(warehouse).value["total_vs_areas"] == pytest.approx(0.2)


@pytest.mark.parametrize(("size", "verdict"), [(10_000, "fail"), (20, "pass")])
def test_forgotten_children_show_as_falls_with_age(warehouse, size, verdict):
    rows = table(size)
    rows.loc[6, ["ceb", "cd"]] = size * 3.45, size * 0.2
    load(warehouse, rows, "sbh")
    found = quality(warehouse).loc[["parity_falls", "share_dead_falls"]]
    assert list(found.verdict) == [verdict] * 2
    assert found.value["parity_falls"] == pytest.approx(0.25)
    assert "4.6 at 40-44 to 3.45 at 45-49" in found.explanation["parity_falls"]


def test_survivors_read_as_dead_fail(warehouse):
    load(warehouse, table().assign(cd=lambda d: d.ceb - d.cd), "sbh")
    assert flagged(warehouse)["share_dead"] == "fail"


def test_a_missing_age_group_is_named(warehouse):
    load(warehouse, table().drop(index=4), "sbh")
    assert flagged(warehouse) == {"missing_age_groups": "warn"}
    assert "35-39" in quality(warehouse).explanation["missing_age_groups"]


@pytest.mark.parametrize(("heaped", "verdict"), [(0, "pass"), (0.15, "warn"), (0.3, "fail")])
def test_heaping(warehouse, heaped, verdict):
    load(warehouse, people(heaped), "population")
    found = quality(warehouse).loc[["whipple", "myers"]]
    assert list(found.value) == pytest.approx([100 + 400 * heaped, 80 * heaped], abs=0.1)
    assert list(found.verdict) == [verdict] * 2


@pytest.mark.parametrize("kind", ["population", "census"])
def test_the_open_age_group_is_no_heap(warehouse, kind):
    """Records give their open group as a plain number."""
    rows = people().assign(age=np.minimum(AGES, 80).astype(str))
    if kind == "population":
        rows = rows.replace({"age": {"80": "80+"}}).groupby(["sex", "age"], as_index=False).sum()
    load(warehouse, pd.concat([rows, rows.assign(sex="male")], ignore_index=True), kind)
    found = quality(warehouse).loc["myers"]
    assert found.value == pytest.approx(0, abs=0.01)
    assert "10-79" in found.explanation


def test_ages_in_groups_have_no_index_of_heaping(warehouse):
    load(warehouse, people()[::5], "population")
    assert set(quality(warehouse).index) == {"missing_age", "missing_sex"}


def test_a_registry_is_checked_for_unknown_ages_and_sexes(warehouse):
    deaths = pd.DataFrame(
        {"age": ["0-39", "40+", "unknown"], "sex": ["male", "unknown", "female"], "year": 2010}
    )
    warehouse.load(deaths.assign(count=[6000, 1000, 3000]), kind="deaths", source="test")
    assert quality(warehouse).value.to_dict() == {"missing_age": 0.3, "missing_sex": 0.1}
    assert flagged(warehouse) == {"missing_age": "fail", "missing_sex": "warn"}
    warehouse.drop("test")
    assert warehouse.sql("FROM quality").empty


def test_chance_fails_few_of_many_small_areas(warehouse):
    rows = women(40_000, sons=0.508)
    load(warehouse, rows.assign(area=[f"District {i % 200}" for i in rows.index]))
    found = warehouse.sql("FROM quality")
    assert found.area.nunique() == 201
    assert np.isfinite(found.value).all()
    assert (found.verdict == "fail").sum() <= 1
    assert (found.verdict == "warn").mean() < 0.01


@pytest.mark.parametrize("name", ["ZZIR62DT.ZIP", "ZZBR62SV.ZIP"])
def test_either_file_of_a_survey_has_its_sex_ratio(warehouse, shared, tmp_path, name):
    folder = shared / "data" / "dhs-model"
    with zipfile.ZipFile(folder / "ZZBR62SV.ZIP") as archive:
        births, _ = pyreadstat.read_sav(archive.extract("ZZBR62FL.SAV", tmp_path))
    if "BR" in name:
        births = births[(births.V008 - births.B3).between(1, 300)]
    boys, girls = births.groupby("B4").V005.sum()
    warehouse.load(folder / name, kind="dhs", source="test")
    assert quality(warehouse).value["sex_ratio_at_birth"] == pytest.approx(boys / girls, abs=0.001)
    assert "fail" not in set(warehouse.sql("FROM quality").verdict)


def test_irans_census_of_1986_is_heaped_most_in_sistan(warehouse, shared):
    file = shared / "data" / "iran" / "population.csv"
    warehouse.load(file, kind="population")
    found = warehouse.sql("""FROM quality WHERE "check" = 'whipple' ORDER BY value DESC""")
    assert set(found.source) == {"population_1986"}, "the later censuses are in five-year groups"
    assert (found.area[0], found.verdict[0]) == ("Sistan and Baluchistan", "fail")

    rows = pd.read_csv(file).query("Census < '1370' and Province == 'Sistan and Baluchistan'")
    by_age = rows.Population.groupby(pd.to_numeric(rows.Age, errors="coerce")).sum().loc[23:62]
    assert found.value[0] == pytest.approx(500 * by_age[by_age.index % 5 == 0].sum() / by_age.sum())
