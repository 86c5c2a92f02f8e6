"""The tables `groups` and `group_estimates`."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model.groups import GroupSums, sizes_of_areas, without_overlap
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.rates import SEXES
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.sql.tables.expert import GROUP_ESTIMATES, GROUP_MEMBERS, GROUPS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.basis import Basis
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert

# An exclusion of one area touches those around it too, which are then left out as well.
_MEMBERS = f"""
SELECT DISTINCT name, area FROM {GROUP_MEMBERS.path} JOIN {AREA_NAMES.path} USING (reported_area)
JOIN sources USING (source) ANTI JOIN {EXCLUDED_AREAS.path} USING (source, area)
WHERE status <> 'excluded' ORDER BY ALL
"""
_CAUTIONS = f"""
UPDATE {GROUP_ESTIMATES.path} g SET cautions = codes FROM (
    SELECT name, indicator, year, string_agg(DISTINCT code, ', ' ORDER BY code) AS codes
    FROM (SELECT name, indicator, code, unnest(range(first_year, last_year + 1)) AS year
        FROM {GROUPS.path} JOIN cautions USING (area))
    GROUP BY ALL) c
WHERE (g.name, g.indicator, g.year) = (c.name, c.indicator, c.year)
"""


class GroupPublisher:
    """Give it every area in turn, and finish once the areas' cautions are recorded."""

    def __init__(self, job: Job, basis: Basis) -> None:
        self._job, self._basis, self._country = job, basis, basis.inputs.country
        self._groups = self._read()
        self._sums = GroupSums(self._country, self._groups, job.seed("groups"))
        self._rows: list[pd.DataFrame] = []

    def _read(self) -> dict[str, list[int]]:
        members, tree, groups = self._job.con.execute(_MEMBERS).df(), self._country.tree, {}
        if members.empty:
            return {}
        sizes = sizes_of_areas(tree)
        for name, own in members.groupby("name"):
            areas = without_overlap(tree, tree.places(own.area).tolist())
            if apart := [tree.areas[area] for area in areas if area not in sizes]:
                self._job.warn(
                    f"The group {name} has no estimates, since {listed(apart)} may overlap the "
                    "other areas. Load an areas file that gives its `parent` or `union_of`."
                )
                continue
            guessed = [tree.areas[area] for area in areas if not sizes[area].known]
            if guessed and len(areas) > 1:
                self._job.warn(
                    f"Nothing gives the size of {listed(guessed)}, so the weights within the group "
                    f"{name} are guessed, and its intervals are wider. Load a population."
                )
            groups[name] = areas
        insert(self._job.con, GROUPS, members[members.name.isin(groups)])
        return groups

    def add(self, area: int, indicators: Indicators) -> None:
        for name, outcome in self._sums.completed_by(area, indicators.outcome):
            is_the_area = outcome is indicators.outcome
            self._add_group(name, indicators if is_the_area else Indicators(outcome))

    def _add_group(self, name: str, indicators: Indicators) -> None:
        areas = self._groups[name]
        people = self._country.population[areas].sum(axis=(1, 2))

        def mostly(holds: np.ndarray) -> np.ndarray:
            return np.asarray(np.einsum("asy,ay->sy", holds[areas], people) >= people.sum(0) / 2)

        for indicator, marks in self._basis.marks.items():
            summary = indicators.summaries[indicator]
            is_published = marks.published[areas].all(axis=0) & np.isfinite(summary).all(axis=0)
            sex, year = cells = np.nonzero(is_published)
            value, lower, upper = summary[:, sex, year].astype(float)
            rows = {
                "name": name,
                "indicator": indicator,
                "sex": np.array(SEXES)[sex],
                "year": self._country.years[year],
                "value": value,
                "lower": lower,
                "upper": upper,
                "extrapolated": mostly(marks.extrapolated)[cells],
                "basis": np.where(mostly(marks.measured)[cells], "data", "model"),
            }
            self._rows.append(pd.DataFrame(rows))

    def finish(self) -> None:
        if self._rows:
            insert(self._job.con, GROUP_ESTIMATES, pd.concat(self._rows, ignore_index=True))
            self._job.con.execute(_CAUTIONS)
