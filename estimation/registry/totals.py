"""One kind of count, added up from the tables as reported to common areas, sexes and ages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from brasshouse.estimation.registry import age_groups, imputation
from brasshouse.estimation.registry.age_groups import GROUPS, LOWEST_OPEN_AGE
from brasshouse.estimation.registry.tree import Tree

IMPUTATIONS = 25
CLOSED_TOP = 80  # a file with no open group that stops by this age says nothing of the older
PILED_UP = 3  # times the count per year of age in the group below, which betrays a top code


@dataclass(frozen=True)
class Totals:
    """Counts as [area, sex, time, age group]. NaN is a gap: nobody reported on that cell."""

    times: np.ndarray  # calendar years of events, or decimal dates of censuses
    counts: imputation.Counts  # the tables as reported
    rollup: sparse.csr_array  # [area and time, table]: the tables that make up each total
    table_bounds: np.ndarray  # [table, age group]: whether the table has this lower bound
    table_scope: np.ndarray  # [table, male and female, age group]: whom the table is about
    sources: np.ndarray  # [area, time]
    share: np.ndarray  # [area, time]: how much of the year an event count covers

    def _add_up(self, by_table: np.ndarray) -> np.ndarray:
        sums = self.rollup @ by_table.reshape(len(by_table), -1).astype(float)
        return np.asarray(sums.reshape(*self.share.shape, *by_table.shape[1:]))

    def totals(self, by_table: np.ndarray) -> np.ndarray:
        """From [table, sex, age group] to the totals of all areas."""
        return np.where(self._covered, self._add_up(by_table), np.nan).swapaxes(1, 2)

    @cached_property
    def _covered(self) -> np.ndarray:
        covered = self._add_up(self.table_scope) > 0
        by_sex = self.counts.covered.shape[1] == 2
        return covered if by_sex else np.asarray(covered.all(axis=2, keepdims=True))

    @cached_property
    def reported(self) -> np.ndarray:
        return self.totals(self.counts.reported())

    @cached_property
    def imputed(self) -> np.ndarray:
        return self.totals(imputation.expected(self.counts))

    def imputation_variance(self, rng: np.random.Generator) -> np.ndarray:
        """The variance of the imputed counts between separate imputations."""
        expected = imputation.expected(self.counts)
        drawn = imputation.imputations(self.counts, IMPUTATIONS, rng)
        squares = sum(((each - expected) ** 2 for each in drawn), 0 * expected)
        return np.asarray(self.totals(squares) / IMPUTATIONS)

    @cached_property
    def bounds(self) -> np.ndarray:
        """[area, time, age group]: the lower bounds that every table in the total has."""
        return np.asarray(self._add_up(~self.table_bounds) == 0)

    @cached_property
    def open_age(self) -> np.ndarray:
        """[area, time]: where the open group begins."""
        return age_groups.open_age(self.bounds)

    @cached_property
    def annual(self) -> np.ndarray:
        """Reported and imputed together, and for events scaled up to a whole year."""
        return np.asarray((self.reported + self.imputed) / self.share[:, None, :, None])


def rollup(
    tree: Tree, links: np.ndarray, share: np.ndarray, sources: np.ndarray
) -> sparse.csr_array:
    """Which tables make up each area's total, from rows of area, time and table.

    Where no one source has all of an area's parts, its total is the sum of theirs, and its
    `share` and `sources` are filled in.
    """
    members: dict[tuple[int, int], list[int]] = {}
    for area, when, table in links.tolist():
        members.setdefault((area, when), []).append(table)
    for area, parts in tree.divided:
        for when in range(share.shape[1]):
            if not all((part, when) in members for part in parts) or np.ptp(share[parts, when]):
                continue
            own = set(sources[[area], when]) - {None}
            if not own or own < set(sources[parts, when]):
                members[area, when] = [table for part in parts for table in members[part, when]]
                share[area, when] = share[parts[0], when]
                sources[area, when] = sources[parts[0], when]
    totals = [area * share.shape[1] + when for (area, when), of in members.items() for _ in of]
    tables = np.concatenate(list(members.values()))
    shape = share.size, links[:, 2].max() + 1
    return sparse.csr_array((np.ones(len(tables)), (totals, tables)), shape=shape)


def with_top_opened(age: np.ndarray, end: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The ends of one source's age groups, with NaN for a highest group that is really open.

    It is if it reaches past 80, or if the older people are visibly piled up in it.
    """
    if np.isnan(end).any() or len(age) < 2:
        return end
    below, top = np.argsort(end)[-2:]
    density = np.abs(count) / (end - age)
    piled_up = age[top] >= LOWEST_OPEN_AGE and density[top] > PILED_UP * density[below] + 10
    return np.where((end == end[top]) & (piled_up or end[top] > CLOSED_TOP), np.nan, end)


def ages_covered(age: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Mask the common age groups that a source with these age groups covers.

    A file of children or of adults alone does not cover the rest, nor does a low open group.
    """
    open_from = age[np.isnan(end)].min(initial=np.inf)
    last = np.nanmax(end, initial=0) if np.isinf(open_from) else open_from
    last = np.inf if LOWEST_OPEN_AGE <= open_from < np.inf else last
    return np.asarray((np.append(GROUPS[1:], np.inf) > age.min()) & (last > GROUPS))
