import numpy as np
import pandas as pd
import pytest
from women import load, totals_only, women

pytestmark = pytest.mark.slow

EDUCATION = np.array(["none", "primary", "secondary", "higher"])


def couples(n=3000):
    """A woman and a man in each household. The numbers start again in each area."""
    rng = np.random.default_rng(4)
    wives = totals_only(women(n)).assign(sex=2, means=rng.normal(size=n))
    wives["household"] = wives.groupby("area").cumcount()
    husbands = wives.assign(sex=1, ceb=pd.NA, cd=pd.NA)
    for spouses in (wives, husbands):
        spouses["schooling"] = rng.integers(4, size=n)
    for i, price in enumerate(np.linspace(-1.5, 1.5, 9)):
        husbands[f"asset_{i}"] = (wives.means + rng.normal(0, 0.5, n) > price).astype(int)
    husbands["asset_land"] = np.maximum(3 + wives.means + rng.normal(0, 0.5, n), 0).round(1)
    return wives, husbands


def rows_of(wives, husbands):
    rows = pd.concat([wives, husbands], ignore_index=True).sample(frac=1, random_state=0)
    return rows.assign(education=EDUCATION[rows.schooling]).drop(columns=["means", "schooling"])


def per_level(warehouse, dimension):
    found = warehouse.sql(
        "FROM women_by_age WHERE area = 'national' AND sex = 'both' AND dimension = ?", [dimension]
    )
    return found.groupby("level")[["women", "ceb", "cd"]].sum()


def test_a_woman_takes_her_households_highest_education(warehouse):
    wives, husbands = couples()
    load(warehouse, rows_of(wives, husbands))
    highest = EDUCATION[np.maximum(wives.schooling, husbands.schooling)]
    found = per_level(warehouse, "household_education")
    assert found.ceb.to_dict() == wives.ceb.groupby(highest).sum().to_dict()


def test_wealth_comes_from_assets_listed_on_any_members_row(warehouse):
    wives, husbands = couples()
    wives["cd"] = wives.ceb.clip(upper=1) * (wives.means < -1)
    load(warehouse, rows_of(wives, husbands))
    found = per_level(warehouse, "wealth")
    assert list(found.women / len(wives)) == pytest.approx([0.2] * 5, abs=0.03)
    assert found.cd["poorest"] > 0.8 * found.cd.sum()
    assert found.cd["richest"] == 0


def test_numbers_that_join_strangers_derive_nothing(warehouse):
    rows = rows_of(*couples())
    report = load(warehouse, rows.assign(household=rows.household % 10))
    assert per_level(warehouse, "household_education").empty
    assert "--map cluster" in " ".join(report.warnings)


def test_education_in_no_clear_order_is_pointed_out(warehouse):
    rows = rows_of(*couples(700)).replace({"education": {"primary": "madrasa"}})
    report = load(warehouse, rows)
    assert per_level(warehouse, "household_education").empty
    assert "madrasa" in " ".join(report.warnings)
    assert len(per_level(warehouse, "education")) == 4
