"""What the life tables and the numbers of deaths need of the children."""

import numpy as np

from brasshouse.estimation.life_table import infant_years
from brasshouse.estimation.registry.interpolation import bracket

USUAL_SEX_RATIO = 1.15  # of boys' under-five mortality to girls'
FEWEST_DEATHS = 100  # of each sex, for the registry's own ratio
USUAL_DECLINE = 0.025  # a year
TYPICAL_UNDER_FIVE = 0.07  # in the year 2000, where nothing is known of children
STEADYING_DEATHS = 20


def sex_ratio(under_five: np.ndarray, deaths: np.ndarray) -> float:
    """Boys' 5q0 over girls' in all areas and years together, since one area's children are few.

    `under_five` is the registry's as [area, boys girls and both, year], and `deaths` of both.
    """
    boys, girls, both = under_five.swapaxes(0, 1)
    births = deaths / np.where(both > 0, both, np.nan)
    boys, girls = np.nansum(births * boys), np.nansum(births * girls)
    return float(boys / girls) if min(boys, girls) >= 2 * FEWEST_DEATHS else USUAL_SEX_RATIO


def continued(under_five: np.ndarray, years: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """5q0 [area, sex, year] with its gaps, and the years that are not `ordinary`, bridged.

    Beyond its ends it falls as usual, and where it is wholly unknown it is a typical one.
    """
    around = bracket(np.isfinite(under_five) & ordinary[:, None], years, years)
    logs = around.linear(np.log(under_five)[..., None])[..., 0] - USUAL_DECLINE * around.outside
    typical = np.log(TYPICAL_UNDER_FIVE) - USUAL_DECLINE * (years - 2000)
    return np.asarray(np.clip(np.exp(np.where(np.isnan(logs), typical, logs)), 1e-3, 0.6))


@np.errstate(all="ignore")
def steadied_completeness(completeness: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Child completeness [area, year], drawn towards the area's mean where deaths are few."""
    registered = completeness * expected
    usual = np.nansum(registered, -1) / np.nansum(expected + 0 * registered, -1)
    steadied = (registered + STEADYING_DEATHS * usual[:, None]) / (expected + STEADYING_DEATHS)
    return np.asarray(np.clip(steadied, 0.01, 1))


@np.errstate(all="ignore")
def at_risk(
    counted: np.ndarray, births: np.ndarray, infant: np.ndarray, years: np.ndarray
) -> np.ndarray:
    """The infants and the children aged 1-4, as [2, area, sex, year] like `counted`.

    Births that can be believed decide the number of infants, whom censuses often miss. Their
    ratio to the census is carried to the years without births, so that no year jumps.
    """
    from_births = births * (1 - (1 - infant_years(infant)) * infant)
    ratio = from_births / counted[0]
    ratio = bracket(np.isfinite(ratio), years, years).linear(ratio[..., None])[..., 0]
    infants = np.where(np.isnan(from_births), counted[0] * np.nan_to_num(ratio, nan=1), from_births)
    return np.stack(
        [infants, np.where(np.isnan(counted[1]), 4 * births * (1 - infant), counted[1])]
    )
