import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

pytestmark = pytest.mark.slow

EXPRESSIONS = {
    "brass": "brass(m, NULL, NULL, NULL, {0})",
    "mac": "mac(m, NULL, NULL, {0})",
    "map auto": "map_rates(m, 'auto', NULL, NULL, {0})",
    "map region": "map_rates(m, 'SASE', NULL, NULL, {0})",
    "combined": "combined_rates(mac(m, NULL, NULL, {0}), map_rates(m, NULL, NULL, NULL, {0}))",
}
methods = pytest.mark.parametrize("expression", EXPRESSIONS.values(), ids=EXPRESSIONS)


def by_cell(result):
    """Rates and their errors, with a row per cell."""
    columns = "u5mr", "se" if "se" in result else "u5mr_se"
    return [result[name].to_numpy().reshape(result["cell"].nunique(), -1) for name in columns]


@methods
def test_errors_from_counts_are_the_spread_of_repeated_samples(call, survey, expression):
    rng = np.random.default_rng(1)
    samples = survey.merge(pd.DataFrame({"cell": range(600)}), how="cross")
    ceb = rng.poisson(samples["ceb"])
    samples = samples.assign(ceb=ceb, cd=rng.binomial(ceb, samples["cd"] / samples["ceb"]))

    rates, errors = by_cell(call(expression.format("NULL"), samples))
    np.testing.assert_allclose(errors.mean(0), rates.std(0), rtol=0.12)


@methods
def test_errors_by_cluster_are_those_of_the_jackknife(functions, call, survey, expression):
    rng = np.random.default_rng(2)
    k = 150
    rows = survey.merge(
        pd.DataFrame({"cluster": range(k), "risk": rng.gamma(3, 1 / 3, k)}), "cross"
    )
    women = rng.poisson(rows["women"] / k)
    ceb = rng.poisson(women * rows["ceb"] / rows["women"])
    cd = rng.binomial(ceb, rows["risk"] * rows["cd"] / rows["ceb"])
    rows = rows.assign(women=women, ceb=ceb, cd=cd, cluster=rows["cluster"].astype(str))
    functions.register("clusters", rows)
    covariance = (
        "sampling_covariance(m, (SELECT list((age_group, cluster, women, ceb, cd)) FROM clusters))"
    )

    _, errors = by_cell(call(expression.format(covariance), rows))
    _, naive = by_cell(call(expression.format("NULL"), rows))
    without = [rows[rows["cluster"] != str(cell)].assign(cell=cell) for cell in range(k)]
    rates, _ = by_cell(call(expression.format("NULL"), pd.concat(without, ignore_index=True)))
    np.testing.assert_allclose(errors[0], np.sqrt(k - 1) * rates.std(0), rtol=0.07)
    assert errors.mean() > 1.3 * naive.mean()


def test_one_cluster_falls_back_on_the_counts(call, survey):
    clusters = "list_transform(m, lambda r: (r[1], 'only', r[2], r[3], r[4]))"
    clustered = call(f"mac(m, NULL, NULL, sampling_covariance(m, {clusters}))", survey)
    np.testing.assert_allclose(clustered["se"], call("mac(m, NULL, NULL, NULL)", survey)["se"])


@pytest.fixture(scope="module")
def weighted(tmp_path_factory):
    """One sample of women in four areas that differ only in their weights or their clusters."""
    rng = np.random.default_rng(3)
    age = rng.integers(15, 50, 6000)
    cluster = rng.integers(0, 60, len(age))
    ceb = rng.poisson((age - 15) / 7)
    cd = rng.binomial(ceb, np.where(cluster < 20, 0.25, 0.03))
    women = pd.DataFrame({"sex": "female", "age": age, "ceb": ceb, "cd": cd, "weight": 1.0})
    areas = [
        women.assign(area="plain"),
        women.assign(area="inflated", weight=500.0),
        women.assign(area="uneven", weight=rng.choice([0.1, 1.9], len(age))),
    ]
    warehouse = Warehouse(tmp_path_factory.mktemp("weighted") / "weighted.duckdb")
    warehouse.load(pd.concat(areas), kind="census", source="a", date=2000.5)
    clustered = women.assign(area="clustered", cluster=cluster)
    warehouse.load(clustered, kind="census", source="b", date=2010.5)
    warehouse.refresh(no_fit=True)
    return warehouse


@pytest.mark.parametrize("method", ["brass", "mac", "map", "combined"])
def test_weights_are_not_sample_size_and_clusters_count(weighted, method):
    errors = weighted.sql(
        "SELECT area, avg(se / value) AS cv FROM observations WHERE method = ? GROUP BY area",
        [method],
    ).set_index("area")["cv"]
    assert errors["inflated"] == pytest.approx(errors["plain"], rel=0.01)
    assert errors["uneven"] / errors["plain"] == pytest.approx(np.sqrt(1.81), rel=0.1)
    assert errors["clustered"] > 1.3 * errors["plain"]


def test_weights_do_not_narrow_the_risk_by_parity(weighted):
    rows = "SELECT * EXCLUDE (area) FROM parity_risk WHERE area = ? ORDER BY age_group, parity"
    pd.testing.assert_frame_equal(weighted.sql(rows, ["plain"]), weighted.sql(rows, ["inflated"]))
