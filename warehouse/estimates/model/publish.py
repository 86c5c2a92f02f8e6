"""Each area's indicators into `estimates`, `draws` and `life_tables`, a few areas at a time."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.rates import SEXES
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.sql.schema import Table
from brasshouse.sql.tables.estimates import ESTIMATES
from brasshouse.sql.tables.registry import LIFE_TABLES
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.basis import Basis, Marks
from brasshouse.warehouse.storage.database import insert

BATCH_BYTES = 60_000_000
_ENDS = pa.array([*GROUPS[1:].tolist(), None])


@dataclass
class Publisher:
    job: Job
    basis: Basis
    _waiting: dict[str, list[pa.Table]] = field(default_factory=lambda: defaultdict(list))
    _tables: dict[str, Table] = field(default_factory=dict)
    _bytes: int = 0

    def add(self, area: int, indicators: Indicators) -> None:
        for name, marks in self.basis.marks.items():
            self.add_indicator(
                area, name, marks, indicators.draws[name], indicators.summaries[name]
            )
        published = self.basis.marks["life_expectancy"].published[area]
        if published.any():
            self._add_life_tables(area, published, indicators.life_tables)

    def add_indicator(
        self, area: int, name: str, marks: Marks, draws: np.ndarray, summary: np.ndarray
    ) -> None:
        """`draws` is [sex, year, draw], and `summary` [median lower and upper, sex, year]."""
        sex, year = cells = np.nonzero(marks.published[area] & np.isfinite(summary).all(axis=0))
        if not len(sex):
            return
        keys = self._keys(area, sex, year) | {"indicator": pa.repeat(name, len(sex))}
        figures = dict(
            zip(("value", "lower", "upper"), summary[:, sex, year].astype(float), strict=True)
        )
        basis = pa.array(["model", "data"]).take(marks.measured[area][cells].astype(int))
        self.write(
            ESTIMATES,
            keys | figures | {"extrapolated": marks.extrapolated[area][cells], "basis": basis},
        )
        country = self.basis.inputs.country
        for index, sex_name in enumerate(SEXES):
            own = year[sex == index]
            self.job.draws.add(
                country.tree.areas[area], name, sex_name, country.years[own], draws[index, own]
            )

    def _add_life_tables(
        self, area: int, published: np.ndarray, columns: Mapping[str, np.ndarray]
    ) -> None:
        sex, year, group = cells = np.nonzero(published[..., None] & (GROUPS >= 0))
        values = {name: column[cells] for name, column in columns.items()}
        counted = self.basis.marks["total_deaths"].published[area, sex, year]
        for name in ("deaths", "population"):
            values[name] = np.where(counted, values[name], np.nan)
        nullable = {name: pa.array(each, from_pandas=True) for name, each in values.items()}
        self.write(
            LIFE_TABLES,
            self._keys(area, sex, year)
            | {"age": GROUPS[group], "age_end": _ENDS.take(group)}
            | nullable,
        )

    def _keys(self, area: int, sex: np.ndarray, year: np.ndarray) -> dict[str, object]:
        country = self.basis.inputs.country
        return {
            "area": pa.repeat(country.tree.areas[area], len(sex)),
            "sex": pa.array(SEXES).take(sex),
            "year": country.years[year],
        }

    def write(self, table: Table, columns: Mapping[str, object]) -> None:
        """Rows of one table must always have the same columns, in the same order."""
        rows = pa.table(columns)
        self._tables[table.name] = table
        self._waiting[table.name].append(rows)
        self._bytes += rows.nbytes
        if self._bytes > BATCH_BYTES:
            self.finish()

    def finish(self) -> None:
        for name, pieces in self._waiting.items():
            insert(self.job.con, self._tables[name], pa.concat_tables(pieces).combine_chunks())
        self._waiting.clear()
        self._bytes = 0
