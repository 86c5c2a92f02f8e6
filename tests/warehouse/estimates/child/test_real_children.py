"""The quick forms of `benchmarks/trend_real.py`."""

from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.slow


@pytest.fixture
def real(shared, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[4] / "benchmarks")
    import trend_real

    return trend_real


def test_mexicos_registry_and_censuses_come_near_igme(real, warehouse):
    real.load_mexico(warehouse)
    distance, held = real.compared(warehouse, "mexico.csv", 2000, 2019)
    assert distance.mean() < 0.1
    assert held.mean() >= 0.8
    texts = warehouse.sql("FROM cautions WHERE area = 'national' AND code = 'sources_disagree'")
    assert texts.text.str.contains("census_2020").any()


def test_italys_long_series_is_followed_with_its_spike_of_1918(real, warehouse, shared):
    warehouse.load(shared / "data/italy/u5mr.csv", kind="observations")
    distance, _ = real.compared(warehouse, "italy.csv", 1872, 2008)
    assert (distance <= 0.08).mean() >= 0.95
    assert distance.loc[1917:1919].max() < 0.05


def test_italys_registry_alone_gives_its_own_rates(real, warehouse, shared):
    for kind in ("deaths", "population"):
        warehouse.load(shared / f"data/italy/{kind}.csv", kind=kind)
    assert real.compared(warehouse, "italy.csv", 1978, 2008)[0].mean() < 0.03


def test_the_interval_of_a_lone_census_holds_igmes_level_for_censuses_not_learned_from(real):
    censuses = real.halves(real.census_errors())[1][::2]
    bounds = np.array([real.lone_interval(*row) for row in censuses[["year", "observed"]].values])
    assert 0.88 <= censuses.igme.between(bounds[:, 1, 0], bounds[:, 2, 0]).mean() <= 0.97


def test_one_count_for_several_years_is_fitted_once(shared, warehouse):
    for kind in ("population", "deaths"):
        warehouse.load(shared / f"data/south-africa/{kind}.csv", kind=kind)
    warehouse.refresh(no_fit=True)
    rows = warehouse.sql("FROM observations WHERE indicator = 'u5mr' AND sex = 'male'")
    assert len(rows) == 7
    assert rows.year[rows.used].tolist() == [2004.5]
