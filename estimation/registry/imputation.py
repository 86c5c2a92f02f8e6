"""Multiple imputation of unknown age and sex, on a table of counts (Rubin 1987).

Within one area, year and cause, the unknown deaths are taken to resemble the known ones that
match what is known of them. Their shares are Dirichlet: the known counts, plus a prior worth
PRIOR_COUNT deaths from the wider patterns of the area, the year and the cause. One imputation
draws the shares and then the deaths, so every imputation keeps the totals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

PRIOR_COUNT = 20.0
UNKNOWN = -1


@dataclass(frozen=True)
class Counts:
    """Rows of counts, coded as integers. A table is what one source says of an area and year."""

    table: np.ndarray
    cause: np.ndarray
    sex: np.ndarray  # or UNKNOWN
    age: np.ndarray  # or UNKNOWN
    count: np.ndarray
    area: np.ndarray  # of each table
    year: np.ndarray  # of each table
    covered: np.ndarray  # [table, sex, age]: the cells that its source covers
    labels: Sequence[str] = ("",)  # of the causes

    @property
    def known(self) -> np.ndarray:
        return np.asarray((self.sex != UNKNOWN) & (self.age != UNKNOWN))

    def tabulate(self, keys: np.ndarray, size: int) -> np.ndarray:
        """The rows of known age and sex, as [key, sex, age]. Keys of UNKNOWN are left out."""
        rows = self.known & (keys != UNKNOWN)
        sums = np.zeros((size, *self.covered.shape[1:]))
        np.add.at(sums, (keys[rows], self.sex[rows], self.age[rows]), self.count[rows])
        return sums

    def reported(self) -> np.ndarray:
        return self.tabulate(self.table, len(self.covered))


@dataclass(frozen=True)
class _Unknowns:
    """Rows that lack the same variables, the cells they may belong to, and Dirichlet weights."""

    count: np.ndarray
    cells: np.ndarray  # [row, option], as flat positions in [table, sex, age]
    weights: np.ndarray
    rows: np.ndarray  # their indices among the counts


def expected(counts: Counts) -> np.ndarray:
    """The mean of infinitely many imputations, as [table, sex, age]."""
    imputed = np.zeros(counts.covered.size)
    for rows in _unknowns(counts):
        np.add.at(imputed, rows.cells, rows.count[:, None] * _normalised(rows.weights))
    return imputed.reshape(counts.covered.shape)


def with_unknowns_by_cause(counts: Counts, cause: np.ndarray) -> np.ndarray:
    """The reported and the expected counts, as [cause, table, sex, age], for each row's `cause`."""
    counts = replace(counts, cause=cause)
    causes, tables = cause.max() + 1, len(counts.covered)
    sums = counts.tabulate(cause * tables + counts.table, causes * tables).reshape(causes, -1)
    for rows in _unknowns(counts):
        cells = cause[rows.rows, None], rows.cells
        np.add.at(sums, cells, rows.count[:, None] * _normalised(rows.weights))
    return sums.reshape(causes, *counts.covered.shape)


def imputations(counts: Counts, number: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Separate imputations, each [table, sex, age]. A fractional count moves in equal parts."""
    unknowns = list(_unknowns(counts))
    for _ in range(number):
        imputed = np.zeros(counts.covered.size)
        for rows in unknowns:
            parts = np.ceil(rows.count).astype(int)
            drawn = rng.multinomial(parts, _normalised(rng.standard_gamma(rows.weights)))
            np.add.at(imputed, rows.cells, drawn * (rows.count / parts)[:, None])
        yield imputed.reshape(counts.covered.shape)


def _unknowns(counts: Counts) -> Iterator[_Unknowns]:
    has_cells = np.asarray(counts.covered.any(axis=(1, 2)))
    unknown = ~counts.known & (counts.count != 0) & has_cells[counts.table]
    if not unknown.any():
        return
    _, sexes, ages = counts.covered.shape
    causes = counts.cause.max() + 1
    stratum = counts.table * causes + counts.cause
    strata = np.unique(stratum[unknown])
    place = np.where(np.isin(stratum, strata), np.searchsorted(strata, stratum), UNKNOWN)
    known = np.abs(counts.tabulate(place, len(strata))).reshape(len(strata), -1)
    by_table, cause_effect = _patterns(counts)
    prior = (by_table[strata // causes] * cause_effect[strata % causes]).reshape(known.shape)

    no_sex, no_age = counts.sex == UNKNOWN, counts.age == UNKNOWN
    for lacking, options in (
        (no_age & ~no_sex, np.arange(ages)),
        (no_sex & ~no_age, np.arange(sexes) * ages),
        (no_sex & no_age, np.arange(sexes * ages)),
    ):
        rows = np.flatnonzero(unknown & lacking)
        first = np.maximum(counts.sex[rows], 0) * ages + np.maximum(counts.age[rows], 0)
        cells = first[:, None] + options
        at = place[rows, None], cells
        weights = known[at] + PRIOR_COUNT * _normalised(prior[at] + 1e-300)
        yield _Unknowns(
            counts.count[rows], counts.table[rows, None] * sexes * ages + cells, weights, rows
        )


def _patterns(counts: Counts) -> tuple[np.ndarray, np.ndarray]:
    """Each table's shares by sex and age, and each cause's shares relative to those of all."""
    tables = np.abs(counts.reported())
    overall = _shrunk(tables.sum(axis=0), np.full(tables.shape[1:], 1e-9))

    def effect(keys: np.ndarray) -> np.ndarray:
        sums = np.abs(counts.tabulate(keys, keys.max() + 1))
        return np.asarray(_shrunk(sums, overall) / overall)

    area_effect, year_effect = effect(counts.area[counts.table]), effect(counts.year[counts.table])
    wider = overall * area_effect[counts.area] * year_effect[counts.year]
    wider /= wider.sum(axis=(1, 2), keepdims=True)
    return _shrunk(tables, wider) * counts.covered, effect(counts.cause)


def _shrunk(known: np.ndarray, prior: np.ndarray) -> np.ndarray:
    weights = known + PRIOR_COUNT * prior
    return np.asarray(weights / weights.sum(axis=(-2, -1), keepdims=True))


def _normalised(weights: np.ndarray) -> np.ndarray:
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
