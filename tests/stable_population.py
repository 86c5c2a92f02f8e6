"""A stable population whose every rate is known, and its files as DataFrames."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

GROWTH = 0.02
STEP = 0.02
EXACT_AGES = np.arange(0, 115, STEP) + STEP / 2
ABRIDGED = (0, 1, *range(5, 90, 5))


def hazard(age):
    return 0.18 * np.exp(-3 * age) + 0.004 * np.exp(-age / 4) + 0.001 + 6e-5 * np.exp(0.09 * age)


def survivors(age):
    return np.interp(age, EXACT_AGES + STEP / 2, np.exp(-STEP * hazard(EXACT_AGES).cumsum()))


def people_and_deaths(bounds):
    """In the groups with these lower bounds, when 20,000 are born a year."""
    density = 20_000 * STEP * np.exp(-GROWTH * EXACT_AGES) * survivors(EXACT_AGES)
    starts = np.searchsorted(EXACT_AGES, bounds)
    return np.add.reduceat(density, starts), np.add.reduceat(density * hazard(EXACT_AGES), starts)


@dataclass(frozen=True)
class Land:
    """Each area and sex is the stable population, as it stands in mid-2000."""

    adult_mortality = 1000 * (1 - survivors(60) / survivors(15))
    u5mr = 1000 * (1 - survivors(5))
    imr = 1000 * (1 - survivors(1))
    life_expectancy = STEP * survivors(EXACT_AGES).sum()

    def _rows(self, which, years, areas, sexes, bounds):
        counts = people_and_deaths(bounds)[which]
        index = pd.MultiIndex.from_product(
            [areas, sexes, years, bounds], names=["area", "sex", "year", "age"]
        )
        rows = index.to_frame(index=False)
        growth = np.exp(GROWTH * (rows["year"] - 2000))
        return rows.assign(count=np.resize(counts, len(rows)) * growth)

    def census(self, year, areas=("national",), sexes=("male", "female"), bounds=ABRIDGED):
        rows = self._rows(0, [year], areas, sexes, bounds)
        return rows.drop(columns="year").assign(date=f"{year}-07-02")

    def deaths(
        self, years, share=0.7, areas=("national",), sexes=("male", "female"), bounds=ABRIDGED
    ):
        rows = self._rows(1, list(years), areas, sexes, bounds)
        return rows.assign(count=share * rows["count"])

    def births(self, years, share):
        born = share * 40_000 * np.exp(GROWTH * (np.array(years) - 2000))
        return pd.DataFrame({"year": years, "count": born})

    def child_rates(self, areas=("national",)):
        rows = [
            (area, year, indicator, getattr(self, indicator))
            for area in areas
            for year in (1995.5, 2000.5, 2005.5, 2010.5)
            for indicator in ("u5mr", "imr")
        ]
        rates = pd.DataFrame(rows, columns=["area", "year", "indicator", "value"])
        return rates.assign(source="surveys", source_type="survey", se=1.0)

    def fill(self, warehouse, **frames):
        """Load each frame as the kind that its name begins with."""
        for name, frame in frames.items():
            warehouse.load(frame, kind=name.split("_")[0], source=name)
        return warehouse
