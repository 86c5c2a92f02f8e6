"""The wars, famines, disasters and epidemics that were loaded as `crises`."""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.registry.tree import WeightedTree
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.sql.tables.inputs import CRISES
from brasshouse.warehouse.estimates.job.job import Job

_DECLARED = f"""
    SELECT area, first_year, last_year, name,
        greatest(total_deaths - coalesce(under_five_deaths, 0), 0) + 0 * total_deaths
    FROM {CRISES.path} JOIN {AREA_NAMES.path} USING (reported_area) JOIN sources USING (source)
    ANTI JOIN {EXCLUDED_AREAS.path} USING (source, area)
    WHERE status <> 'excluded' ORDER BY ALL
"""


@dataclass(frozen=True)
class Crises:
    """Arrays are [area, year], and cover the areas within the one named."""

    names: np.ndarray  # None where none is declared
    excess: np.ndarray  # declared deaths from age 5, in undivided areas; NaN where none are

    @property
    def declared(self) -> np.ndarray:
        return np.asarray(self.names.astype(bool))

    @property
    def counted(self) -> np.ndarray:
        """Whether the deaths of the crisis are declared."""
        return np.asarray(np.isfinite(self.excess))


def read_crises(job: Job, tree: WeightedTree, years: np.ndarray) -> Crises:
    """The deaths of a crisis are spread evenly over its years, and over its area's people."""
    names = np.full((len(tree.areas), len(years)), None)
    excess = np.full(names.shape, np.nan)
    for code, first, last, name, deaths in job.con.execute(_DECLARED).fetchall():
        area, during = tree.areas.index(code), (years >= first) & (years <= last)
        names[np.ix_([area, *tree.within(area)], during)] = name or "A declared crisis"
        for part, share in tree.undivided(area) if deaths is not None else ():
            added = np.nan_to_num(excess[part]) + share * deaths / (last - first + 1)
            excess[part, during] = added[during]
    return Crises(names, excess)
