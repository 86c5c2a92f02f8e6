import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import Warehouse

AREAS = 60
RISK = {1: 0.05, 2: 0.08, 4: 0.14}


@pytest.fixture(scope="module")
def risks(tmp_path_factory):
    """Many areas with the same true risks, and one in which nobody has died."""
    rng = np.random.default_rng(4)
    keys = [range(AREAS), [17, 22, 27, 32], list(RISK), range(120)]
    women = pd.MultiIndex.from_product(keys, names=["area", "age", "ceb", "n"]).to_frame(False)
    women = women.assign(sex="female", cd=rng.binomial(women["ceb"], women["ceb"].map(RISK)))
    women.loc[women["area"] == 0, "cd"] = 0
    women.loc[(women["area"] == 1) & (women["ceb"] == 1), "cd"] = 0
    women = women[(women["area"] != 2) | (women["ceb"] == 2)]
    warehouse = Warehouse(tmp_path_factory.mktemp("parity") / "parity.duckdb")
    warehouse.load(women, kind="census", source="census", date=2000.5)
    warehouse.refresh(no_fit=True)
    return women, warehouse.sql("FROM parity_risk WHERE area <> 'national'")


def test_the_risk_is_the_proportion_dead_over_that_of_the_age_group(risks):
    women, rows = risks
    totals = women.query("area == 7 and age == 27").groupby("ceb")[["ceb", "cd"]].sum()
    expected = totals["cd"] / totals["ceb"] / (totals["cd"].sum() / totals["ceb"].sum())
    ours = rows.query("area == '7' and age_group == '25-29'").sort_values("parity")
    assert ours["parity"].tolist() == list(RISK)
    np.testing.assert_allclose(ours["relative_risk"], expected)


def test_the_intervals_hold_the_true_risk_95_times_in_100(risks):
    rows = risks[1].query("area not in ('0', '1', '2')")
    overall = sum(parity * risk for parity, risk in RISK.items()) / sum(RISK)
    held = (rows["parity"].map(RISK) / overall).between(rows["lower"], rows["upper"])
    assert 0.925 < held.mean() < 0.975


def test_thin_cells_say_why(risks):
    by_area = dict(list(risks[1].groupby("area")))
    assert by_area["0"]["relative_risk"].isna().all()
    assert set(by_area["0"]["note"]) == {"no deaths in this age group"}

    spared = by_area["1"].query("parity == 1")
    assert set(spared["note"]) == {"no deaths at this parity"}
    assert (spared[["relative_risk", "lower"]] == 0).all(axis=None)
    assert spared["upper"].between(0.1, 1).all()

    assert set(by_area["2"]["note"]) == {"no other parity in this age group"}
    assert by_area["2"]["upper"].isna().all()
