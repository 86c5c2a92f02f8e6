"""Maternal mortality from sibling histories, and the ways in which deaths tell of pregnancy."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.warehouse import BrasshouseError

PERIOD = {"start": "2009-06-15", "end": "2010-06-15"}


def national(warehouse):
    warehouse.refresh(no_fit=True)
    return warehouse.sql("FROM maternal_results WHERE area = 'national'")


def test_the_model_survey_matches_dhs_rule_and_dhs_rates(warehouse, shared):
    warehouse.load(shared / "data/dhs-model/siblings/ZZIR62DT.ZIP", kind="dhs")
    (found,) = national(warehouse).to_dict("records")
    assert (found["measure"], found["months"]) == ("pregnancy_related", 84)
    expected = pd.read_csv(shared / "expected/dhs_model_maternal.csv").query("age == '15-49'")
    expected = expected.set_index(expected.indicator.str.removesuffix("_standardised"))
    ours = expected[expected.made_by == "recomputed"]
    digits = {"rate": 3, "gfr": 2, "tfr": 3, "ratio": 1, "lifetime_risk": 4, "share_of_deaths": 4}
    for name, places in digits.items():
        assert round(found[name], places) == ours.value[name], name
        if name != "tfr":
            assert round(found["se" if name == "ratio" else f"{name}_se"], places) == ours.se[name]
    theirs = expected[expected.made_by == "DHS.rates"].value
    assert [found["gfr"], found["ratio"]] == pytest.approx([theirs.gfr, theirs.ratio], rel=0.003)


def test_maternal_deaths_leave_out_injuries_and_late_deaths_and_all_women_count(warehouse):
    """Each of 700 ever-married women stands for two, and has one birth and two sisters."""
    age, now = np.tile(np.arange(17, 50, 5), 100), 1400
    fate = np.arange(700) // 7  # the first sisters of ten groups of seven died last year
    is_dead = fate < 10
    women = {
        "v001": np.arange(700) % 50, "v005": 10**6, "v008": now, "v011": now - 12 * age - 6,
        "v012": age, "v201": 1, "awfactt": 200, "b3_01": now - 10 - 70 * (age > 25),
        "b4_01": 1 + fate % 2, "b5_01": 1 * (fate < 92), "b7_01": np.where(fate < 92, np.nan, 0),
        "mm1_01": 2, "mm2_01": 1 - is_dead, "mm4_01": now - 12 * age - 6,
        "mm8_01": np.where(is_dead, now - 5, np.nan),
        "mm9_01": np.select([fate < 4, fate < 5, fate < 9, is_dead], [2, 6, 1, 98], np.nan),
        "mm16_01": np.where(is_dead, fate == 0, np.nan),
        "mm1_02": 2, "mm2_02": 1, "mm4_02": now - 12 * age - 6,
    }  # fmt: skip
    warehouse.load(pd.DataFrame(women), kind="dhs")
    found = national(warehouse).set_index("measure")
    assert found.deaths.to_dict() == {"pregnancy_related": 35, "maternal": 21}
    assert found.share_of_deaths.to_dict() == {"pregnancy_related": 0.5, "maternal": 0.3}
    # Women and sisters each lived 1,400 years in an age group, but 500 in the last, which has no
    # births. Each group has 3 maternal deaths.
    gfr, rate = 700 / 1400 / 7, (6 * 3 / 1400 + 3 / 500) / 7
    assert found.gfr["maternal"] == pytest.approx(1000 * gfr)
    assert found.ratio["maternal"] == pytest.approx(1e5 * rate / gfr, rel=0.01)


@pytest.mark.parametrize("form", ["records", "numbers", "answers"])
def test_deaths_give_the_same_share_in_each_form(warehouse, form):
    cells = pd.DataFrame(
        [
            ("female", "15-29", "yes", 30), ("female", "15-29", "no", 70),
            ("female", "30-49", "yes", 10), ("female", "30-49", "no", 90),
            ("female", "50+", "no", 300), ("female", "0-14", "no", 250),
            *[("male", age, "no", 150) for age in ("0-14", "15-29", "30-49", "50+")],
        ],
        columns=["sex", "age", "pregnancy_related", "deaths"],
    )  # fmt: skip
    numbers = cells.assign(pregnancy_related=cells.deaths * cells.pregnancy_related.eq("yes"))
    forms = {
        "records": cells.loc[cells.index.repeat(cells.deaths)].drop(columns="deaths"),
        "numbers": numbers.groupby(["sex", "age"], as_index=False).sum(),
        "answers": cells,
    }
    warehouse.load(forms[form].assign(**PERIOD), kind="deaths")
    (found,) = national(warehouse).itertuples()
    assert (found.months, found.deaths) == (12, pytest.approx(40))
    assert found.share_of_deaths == pytest.approx(0.2)
    assert found.share_of_deaths_se == pytest.approx(np.sqrt(0.2 * 0.8 / 200))
    assert pd.isna(found.ratio)


def test_more_deaths_in_pregnancy_than_in_all_are_refused(warehouse):
    rows = {"sex": "female", "age": ["15-29", "30-49"], "deaths": 50, "pregnancy_related": [60, 5]}
    with pytest.raises(BrasshouseError, match="more pregnancy-related deaths than deaths"):
        warehouse.load(pd.DataFrame(rows | PERIOD), kind="deaths")
