"""What is kept of every area once its draws are gone, for the cautions and the corrected deaths."""

from dataclasses import dataclass, field

import numpy as np

from brasshouse.estimation.model.indicators import Indicators


@dataclass
class Summaries:
    _by_area: dict[int, dict[str, np.ndarray]] = field(default_factory=dict)

    def add(self, area: int, indicators: Indicators) -> None:
        tables = {name: indicators.life_tables[name][:2] for name in ("deaths", "population")}
        kept = {**indicators.summaries, **tables, "shocks": indicators.shocks}
        self._by_area[area] = {name: values.astype(np.float32) for name, values in kept.items()}

    def __getitem__(self, name: str) -> np.ndarray:
        """With the areas along a new first axis.

        An indicator is [area, median lower and upper, sex, year], and `deaths` or `population`
        [area, sex, year, age group].
        """
        return np.array([kept[name] for _, kept in sorted(self._by_area.items())], float)
