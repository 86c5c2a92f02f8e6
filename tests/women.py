"""Invented women and tables of them, for the tests of tabulation and quality."""

import numpy as np
import pandas as pd

GROUPS = [f"{age}-{age + 4}" for age in range(15, 50, 5)]


def women(n=7000, seed=0, sons=0.512):
    """Women of 15-49 in two areas, whose parity and losses rise with age."""
    rng = np.random.default_rng(seed)
    age = rng.integers(15, 50, n)
    ceb = rng.binomial((age - 13) // 3, 0.45)
    ceb_male = rng.binomial(ceb, sons)
    cd_male, cd_female = (rng.binomial(born, age / 300) for born in (ceb_male, ceb - ceb_male))
    return pd.DataFrame(
        {
            "area": rng.choice(["North", "South"], n),
            "age": age,
            "ceb": ceb,
            "cd": cd_male + cd_female,
            "ceb_male": ceb_male,
            "ceb_female": ceb - ceb_male,
            "cd_male": cd_male,
            "cd_female": cd_female,
        }
    ).astype({"ceb": "Int64", "cd": "Int64"})


def totals_only(rows):
    return rows.drop(columns=[name for name in rows if name.endswith("male")])


def table(size=10_000):
    """A sound table of summary birth histories."""
    parity = np.array([0.2, 1.2, 2.4, 3.4, 4.1, 4.6, 4.8])
    dead = np.array([0.08, 0.07, 0.08, 0.09, 0.1, 0.12, 0.14])
    return pd.DataFrame(
        {
            "age": GROUPS,
            "women": size,
            "ceb": (size * parity).round(),
            "cd": (size * parity * dead).round(),
        }
    )


def load(warehouse, rows, kind="census", source="test", **options):
    return warehouse.load(rows, kind=kind, source=source, date="2010-06-30", **options)
