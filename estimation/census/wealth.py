"""Wealth quintiles from household assets, by principal components.

Filmer and Pritchett 2001, Demography 38:115. As in the DHS wealth index, each quintile holds a
fifth of the people, not of the households.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

QUINTILES = ("poorest", "poorer", "middle", "richer", "richest")
_YES = ("yes", "y", "true", "t", "si", "sí", "sim", "oui")
_NO = ("no", "n", "false", "f", "não", "nao", "non")
_UNKNOWN = re.compile(r"|na|n/a|\.|dk|missing|unknown|don'?t know|not stated|niu.*|-\d+|9+[89]")
# A text column with more values than this is a remark, not a category.
MAX_CATEGORIES = 50


@dataclass(frozen=True)
class Indicators:
    """Assets as numbers, NaN where unknown. `rising` marks the columns in which more is richer."""

    values: Floats
    rising: NDArray[np.bool_]


def indicators(assets: pd.DataFrame) -> Indicators:
    """Numbers stay numbers, yes and no become 1 and 0, and other text one column per category."""
    parts = [_read_asset(assets[name]) for name in assets]
    return Indicators(
        np.hstack([part.values for part in parts]), np.hstack([part.rising for part in parts])
    )


def _read_asset(column: pd.Series) -> Indicators:
    positions, distinct = pd.factorize(column, use_na_sentinel=False)
    text = pd.Series(distinct).astype("string").str.strip().str.lower().str.removesuffix(".0")
    text = text.mask(text.str.fullmatch(_UNKNOWN).fillna(False))
    words = text.replace(dict.fromkeys(_YES, "1") | dict.fromkeys(_NO, "0"))
    numbers = pd.to_numeric(words, errors="coerce").astype("float64")
    if numbers.notna().sum() < text.notna().sum():
        categories = sorted(set(text.dropna()))
        if len(categories) > MAX_CATEGORIES:
            categories = []
        dummies = text.to_numpy(dtype=object, na_value="")[:, None] == np.array(categories, object)
        values = np.where(text.isna().to_numpy()[:, None], np.nan, dummies)
        return Indicators(values[positions], np.zeros(len(categories), dtype=bool))
    if set(numbers.dropna()) <= {0, 1, 2, 7, 8, 9}:
        numbers = numbers.mask(numbers >= 7)  # beside a yes and a no, these are codes for unknown
    # Censuses code yes and no as 1 and 2 in either order, and number their kinds of floor at will.
    rising = numbers.min() == 0
    return Indicators(numbers.to_numpy()[positions, None], np.array([rising]))


def scores(assets: Indicators, households: Floats, hint: Floats) -> Floats | None:
    """Each row's score on the first principal component of the standardised assets.

    A row is a combination of assets that so many `households` have. The component's sign is
    arbitrary: it is set by the assets in which more is richer, or else by `hint`, something else
    that rises with wealth. Returns None if neither tells the rich from the poor, or if fewer than
    two assets vary.
    """
    standard, varies = _standardised(assets.values, households)
    if varies.sum() < 2:
        return None
    share = households / households.sum()
    _, vectors = np.linalg.eigh(standard.T @ (standard * share[:, None]))
    loadings = vectors[:, -1]
    score: Floats = standard @ loadings
    both, _ = _standardised(np.column_stack([score, hint]), households)
    with_hint = float(share @ both.prod(axis=1))
    with_assets = float(loadings[assets.rising].sum())
    if abs(with_assets) > 0.1:
        return score if with_assets > 0 else -score
    if abs(with_hint) > 0.5:
        return score if with_hint > 0 else -score
    return None


def _standardised(values: Floats, weights: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Columns with mean 0 and variance 1. Unknown values take the mean; constant columns are 0."""
    known = ~np.isnan(values)
    total = np.maximum(weights @ known, np.finfo(float).tiny)
    centred = np.where(known, values - weights @ np.nan_to_num(values) / total, 0.0)
    spread = np.sqrt(weights @ centred**2 / total)
    varies = spread > 1e-9
    return centred / np.where(varies, spread, np.inf), varies


def quintiles(score: Floats, people: Floats) -> NDArray[np.intp]:
    """0 for the poorest fifth of the people to 4. Equal scores stay together, where most fall."""
    _, tie = np.unique(score.round(9), return_inverse=True)
    share = np.bincount(tie, weights=people) / people.sum()
    middle = share.cumsum() - share / 2
    return np.asarray(np.minimum(middle * len(QUINTILES), len(QUINTILES) - 1), dtype=np.intp)[tie]
