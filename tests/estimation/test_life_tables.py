"""Complete life tables, against the Human Mortality Database and a population of known hazard."""

import numpy as np
import pandas as pd
import pytest
from stable_population import ABRIDGED, EXACT_AGES, Land, hazard, survivors

from brasshouse.estimation import life_table
from brasshouse.estimation.single_ages import single_ages
from brasshouse.estimation.standardisation import standardised_rate
from brasshouse.estimation.subgroup_life_tables import Counts, bands_of, changes

STARTS = np.searchsorted(EXACT_AGES, ABRIDGED)
LIVED = np.add.reduceat(survivors(EXACT_AGES), STARTS)
RATES = np.add.reduceat(survivors(EXACT_AGES) * hazard(EXACT_AGES), STARTS) / LIVED


def table_of(rates):
    infant = life_table.infant_probability(rates[..., 0])
    under_five = infant + (1 - infant) * life_table.child_probability(rates[..., 1])
    return life_table.life_table(infant, under_five, rates)


@pytest.fixture(scope="module")
def hmd(shared):
    """The tables, their rates to 110, and those rates closed at 85."""
    tables = pd.read_csv(shared / "data/life-tables/hmd.csv")
    rates = tables.loc[:, "m0":].to_numpy()
    return tables, rates, np.column_stack([rates[:, :18], 1 / table_of(rates).ex[:, 18]])


def test_life_expectancy_is_hmds_from_the_same_rates(hmd):
    tables, _, closed = hmd
    for found in (table_of(closed).ex[:, 0], single_ages(closed)["ex"][:, 0]):
        assert np.nanmedian(np.abs(found - tables.e0)) < 0.05
        assert np.nanmax(np.abs(found - tables.e0)) < 0.2


def test_the_open_group_is_divided_as_in_hmd_since_1970(hmd):
    tables, rates, closed = hmd
    is_recent = (tables.period >= "1970").to_numpy()
    single = single_ages(closed[is_recent])
    found = single["dx"][:, 90:95].sum(axis=1) / single["years_lived"][:, 90:95].sum(axis=1)
    assert np.quantile(np.abs(found / rates[is_recent, 19] - 1), 0.95) < 0.05


def test_the_printed_columns_follow_from_each_other():
    table = pd.DataFrame(life_table.printed(table_of(RATES), np.array(ABRIDGED)))
    widths, closed = np.diff(ABRIDGED), table[:-1]
    assert table.dx.sum() == pytest.approx(100_000)
    assert table.mx.to_numpy() == pytest.approx(table.dx / table.years_lived)
    assert table.years_ahead.to_numpy() == pytest.approx(table.years_lived[::-1].cumsum()[::-1])
    assert closed.qx.to_numpy() == pytest.approx(
        widths * closed.mx / (1 + (widths - closed.ax) * closed.mx)
    )
    assert table.ax[2:-1].between(2.3, 2.7).all()
    assert table.ax.iloc[-1] == pytest.approx(table.ex.iloc[-1])
    ratios = table.survival_ratio.to_numpy()
    assert ratios[2:-2] == pytest.approx(LIVED[3:-1] / LIVED[2:-2], abs=0.005)
    assert ratios[1] == pytest.approx(LIVED[2] / LIVED[:2].sum(), abs=0.005)
    assert ratios[-2] == pytest.approx(LIVED[-1] / LIVED[-2:].sum(), abs=0.005)


def test_single_ages_recover_a_known_hazard():
    single, ages = single_ages(RATES[None]), np.arange(5, 90)
    truth = 1 - survivors(ages + 1) / survivors(ages)
    assert single["qx"][0, ages] == pytest.approx(truth, rel=0.015)
    assert single["ex"][0, 0] == pytest.approx(Land.life_expectancy, abs=0.05)
    assert single["qx"][0, 100] == 1


@pytest.mark.parametrize("last", [np.nan, 0.5 * RATES[-2]])
def test_single_ages_refuse_an_open_group_that_is_missing_or_too_healthy(last):
    lives = single_ages(np.array([RATES, [*RATES[:-1], last]]))["ex"]
    assert np.isfinite(lives[0]).all()
    assert np.isnan(lives[1]).all()


def test_the_standardised_rate_has_whos_weights():
    """Ahmad et al. (2001) give 8,860 at 0-4, and 440, 150, 40 and 5 from 85, of 100,035."""
    ages = np.array(ABRIDGED)
    assert standardised_rate(np.full(19, 0.01)) == pytest.approx(1000)
    assert standardised_rate(1.0 * (ages < 5)) == pytest.approx(8860 / 1.00035)
    assert standardised_rate(1.0 * (ages == 85)) == pytest.approx(635 / 1.00035)


def test_subgroups_take_the_age_groups_that_all_tables_share():
    ages, ends = np.array([0, 1, 0, 5, 15, 70, 65]), np.array([1, 5, 5, 15, 20, np.nan, 70])
    assert bands_of(ages, ends).tolist() == [0, 5, *range(15, 75, 5)]


@pytest.mark.parametrize("registered", [(1, 1), (0.9, 0.65)])
def test_the_intervals_of_town_and_country_hold_the_truth(registered):
    """Forty small areas, each with a gap of its own, whose rural deaths may be missed more."""
    rng = np.random.default_rng(1)
    gaps = rng.normal(0.2, 0.15, (40, 1, 1, 1)) * np.linspace(1.5, 0.3, 19)
    rates = np.broadcast_to(RATES * np.exp(gaps * [[-0.5], [0.5]]), (40, 3, 2, 19))
    true = rates * 50_000 * LIVED / LIVED.sum()
    seen = true * np.array(registered)[:, None]
    counts = Counts(rng.poisson(seen), np.full(seen.shape, 0.5), np.arange(19))
    whole = rates.mean(axis=2)
    found = changes(counts, whole, seen.sum(axis=2) / true.sum(axis=2), rng)
    _, lower, upper = np.stack([each["life_expectancy"] for each in found], axis=1)
    truth = table_of(rates.copy()).ex[..., 0] / table_of(whole).ex[..., :1]
    assert ((lower < truth) & (truth < upper)).mean() >= 0.9
    if registered == (1, 1):
        assert np.median(upper - lower) < 0.04
