"""Sibling histories: each sampled woman's brothers and sisters, and which of them died."""

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.rates import SHARE_OF_BIRTHS, Rates
from brasshouse.warehouse.demo.scenario import Survey

_SIBLINGS = 5.0  # per woman, on average
_AGE_GAP = 7.0  # standard deviation of the years between her birth and a sibling's
_OLDEST = 80


def sibling_histories(
    women: pd.DataFrame, survey: Survey, rates: Rates, rng: np.random.Generator
) -> pd.DataFrame:
    """One row per sibling whom a woman remembers: `respondent` (her position in `women`), `sex`,
    and the decimal years `born` and `died` (NaN for the living).

    Siblings live through the rates of her province, in the calendar years that they meet.
    """
    respondent = np.repeat(np.arange(len(women)), rng.poisson(_SIBLINGS, len(women)))
    count = len(respondent)
    age = np.clip(women["age"].to_numpy()[respondent] + rng.normal(0, _AGE_GAP, count), 0, _OLDEST)
    born = survey.year - age
    province = women["province"].to_numpy()[respondent]
    sex = (rng.random(count) >= SHARE_OF_BIRTHS[0]).astype(np.int64)

    hazards = np.diff(rates.hazard_to(np.arange(_OLDEST + 1)))
    allowance = rng.exponential(size=count)
    died = np.full(count, np.inf)
    for reached in range(_OLDEST):
        year = (born + reached + 0.5).astype(np.int64).clip(rates.years[0], rates.years[-1])
        hazard = hazards[province, sex, year - rates.years[0], reached]
        dies = (allowance >= 0) & (allowance < hazard)
        died[dies] = (born + reached + allowance / hazard)[dies]
        allowance -= hazard
    died[died > survey.year] = np.nan

    recalled = (1 - survey.siblings_omitted) * (1 - survey.siblings_forgotten) ** (
        survey.year - died
    )
    siblings = pd.DataFrame({"respondent": respondent, "sex": sex, "born": born, "died": died})
    return siblings[np.isnan(died) | (rng.random(count) < recalled)]
