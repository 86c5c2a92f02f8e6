"""The quick forms of `benchmarks/trend_real.py` and `benchmarks/adult_real.py`."""

import adult_real
import numpy as np
import pytest
import trend_real as real

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared")]


def test_mexicos_registry_and_censuses_come_near_igme(warehouse):
    real.load_mexico(warehouse)
    distance, held = real.compared(warehouse, "mexico.csv", 2000, 2019)
    assert distance.mean() < 0.1
    assert held.mean() >= 0.8
    texts = warehouse.sql("FROM cautions WHERE area = 'national' AND code = 'sources_disagree'")
    assert texts.text.str.contains("census_2020").any()

    lives = adult_real.compared(warehouse, "mexico.csv").query("made_by == 'WPP 2024'")
    assert lives.query("sex == 'both' and 1998 <= year <= 2021").gap.abs().max() < 1.5
    men = warehouse.sql(
        "FROM estimates WHERE (area, indicator, sex) = ('national', 'adult_mortality', 'male')"
    ).set_index("year")["value"]
    assert men[2020] > 1.3 * men[2019] > 1.2 * men[2025]  # the epidemic is not projected
    gap = "FROM life_tables WHERE area IN ('national', 'Sinaloa') AND (year, age) = (2020, 0)"
    assert len(warehouse.sql(gap)) == 6  # though Sinaloa's women are missing in that year

    # A refit without this census moves these figures by at most 3%.
    influence = warehouse.sql("""FROM source_influence WHERE area = 'national'
        AND source = 'census_2010' AND year BETWEEN 2000 AND 2019""")
    assert influence.without.to_numpy() == pytest.approx(influence.value, rel=0.1)


def test_italys_long_series_is_followed_with_its_spike_of_1918(warehouse, shared):
    warehouse.load(shared / "data/italy/u5mr.csv", kind="observations")
    distance, _ = real.compared(warehouse, "italy.csv", 1872, 2008)
    assert (distance <= 0.08).mean() >= 0.95
    assert distance.loc[1917:1919].max() < 0.05


def test_italys_registry_alone_gives_its_own_rates(warehouse):
    adult_real.load_italy(warehouse)
    assert real.compared(warehouse, "italy.csv", 1978, 2008)[0].mean() < 0.03
    lives = adult_real.compared(warehouse, "italy.csv").query("1980 <= year <= 2008")
    assert len(lives) == 3 * 29
    assert lives.gap.abs().max() < 0.3
    children = warehouse.sql("FROM estimates WHERE indicator = 'u5mr' AND year <= 2008")
    assert (children.upper / children.value).median() < 1.2


def test_the_interval_of_a_lone_census_holds_igmes_level_for_censuses_not_learned_from():
    censuses = real.halves(real.census_errors())[1][::2]
    bounds = np.array([real.lone_interval(*row) for row in censuses[["year", "observed"]].values])
    assert 0.88 <= censuses.igme.between(bounds[:, 1], bounds[:, 2]).mean() <= 0.97


def test_one_count_for_several_years_is_fitted_once(shared, warehouse):
    for kind in ("population", "deaths"):
        warehouse.load(shared / f"data/south-africa/{kind}.csv", kind=kind)
    warehouse.refresh(no_fit=True)
    rows = warehouse.sql("FROM observations WHERE indicator = 'u5mr' AND sex = 'male'")
    assert len(rows) == 7
    assert rows.year[rows.used].tolist() == [2004.5]
