"""Adult mortality from women's reports on their brothers and sisters, by DHS's rule.

Rutstein and Rojas 2006, Guide to DHS Statistics. Times are whole months, counted back from each
respondent's own interview. The rates are as reported: nothing is added for omitted deaths.
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.direct import FEW_CLUSTERS, Floats, Integers, sum_by

AGES = np.arange(15, 50, 5)  # the first age of each five-year group
# DHS takes those who die within an age group to live 2.6 of its five years.
YEARS_LOST = 2.4
# The indicator and the ages of each column of `AdultRates`.
FIGURES = (
    *(("mx", f"{age}-{age + 4}") for age in AGES),
    ("mx_standardised", "15-49"),
    ("35q15", "15-49"),
)


@dataclass(frozen=True)
class AdultRates:
    """One row per estimate and one column for each of FIGURES. NaN where nobody was at risk."""

    value: Floats
    se: Floats
    deaths: Floats
    exposure: Floats
    at_risk: Floats  # effective person-years; for ages 15-49, those of the smallest age group


def deaths_and_exposure(
    born_before: Floats, died_before: Floats, recent: int, distant: int
) -> tuple[Floats, Floats]:
    """Each sibling's death and years lived in each age group, `recent` to `distant` months back.

    The window runs from month `recent` + 1 to month `distant` before the interview, and the month
    of death is lived in full. `died_before` is NaN for a living sibling.
    """
    died = died_before[:, None]
    birthday = born_before[:, None] - 12 * AGES
    first_month = np.minimum(birthday, distant)
    last_month = np.maximum(birthday - 59, recent + 1)
    months = np.maximum(first_month - np.fmax(last_month, died) + 1, 0)
    deaths = (last_month <= died) & (died <= first_month)
    return deaths.astype(np.float64), months / 12


def adult_rates(
    deaths: Floats,
    exposure: Floats,
    squared_weights: Floats,
    women: Floats,
    group: Integers,
    groups: int,
) -> AdultRates:
    """Rates with standard errors, from weighted totals with a row per cluster and a column per age.

    `squared_weights` is exposure summed with each weight squared, `women` are the respondents, and
    `group` numbers the estimate that each row belongs to. The error is that of the jackknife which
    leaves out one cluster at a time. With few clusters it is at least the error from the counts.
    """
    all_deaths, all_exposure, all_squared, all_women = (
        sum_by(group, groups, values) for values in (deaths, exposure, squared_weights, women)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        value = _figures(all_deaths, all_exposure, all_women)
        without_cluster = _figures(
            all_deaths[group] - deaths, all_exposure[group] - exposure, all_women[group] - women
        )
        clusters = np.bincount(group, minlength=groups)[:, None]
        spread = sum_by(group, groups, (without_cluster - value[group]) ** 2)
        jackknife = np.sqrt((clusters - 1) / clusters * spread)
        effective = np.nan_to_num(all_exposure**2 / all_squared)  # Kish's effective sample size
        from_counts = _poisson_errors(value, effective, all_women)

    trusted = (clusters >= FEW_CLUSTERS) & (jackknife > 1e-9)
    se = np.where(trusted, jackknife, np.fmax(jackknife, from_counts))
    return AdultRates(
        value=value,
        se=np.where(np.isnan(value), np.nan, se),
        deaths=_with_summary(all_deaths, all_deaths.sum(axis=1)),
        exposure=_with_summary(all_exposure, all_exposure.sum(axis=1)),
        at_risk=_with_summary(effective, effective.min(axis=1)),
    )


def _figures(deaths: Floats, exposure: Floats, women: Floats) -> Floats:
    """m = deaths / exposure, its mean over the respondents' ages, and 35q15.

    5qx = 5m / (1 + 2.4m), and 35q15 = 1 - product(1 - 5qx).
    """
    m = np.where(exposure > 1e-9, np.maximum(deaths, 0) / exposure, np.nan)
    standardised = (m * women).sum(axis=1) / women.sum(axis=1)
    q = np.minimum(5 * m / (1 + YEARS_LOST * m), 1)
    return np.column_stack([m, standardised, 1 - np.prod(1 - q, axis=1)])


def _poisson_errors(value: Floats, person_years: Floats, women: Floats) -> Floats:
    """var(m) = m / person-years. A figure without deaths takes the error of half a death."""
    m, q = value[:, : len(AGES)], value[:, -1]
    by_age = np.where(m > 0, m, 0.5 / person_years) / person_years
    half_a_death = 0.5 / person_years.sum(axis=1, keepdims=True)
    variance = np.where(q[:, None] > 0, m, half_a_death) / person_years
    standardised = (variance * women**2).sum(axis=1) / women.sum(axis=1) ** 2
    cumulated = (5 * np.where(q < 1, 1 - q, 1)) ** 2 * variance.sum(axis=1)
    return np.asarray(np.sqrt(np.column_stack([by_age, standardised, cumulated])))


def _with_summary(by_age: Floats, all_ages: Floats) -> Floats:
    return np.column_stack([by_age, all_ages, all_ages])
