"""The child mortality that the child fit has published, by sex."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.adult.children import USUAL_SEX_RATIO, sex_ratio
from brasshouse.estimation.registry.tree import Tree
from brasshouse.warehouse.estimates.job.job import Job

SEXES = ("male", "female", "both")
RATES = ("imr", "u5mr")
HIGHEST = 0.99


@dataclass(frozen=True)
class Children:
    """Probabilities of dying as [1q0 and 5q0, area, sex, year]; NaN where none was fitted."""

    job: Job
    tree: Tree
    years: np.ndarray
    medians: np.ndarray
    bounds: tuple[np.ndarray, np.ndarray]  # [area, sex, year]: of 5q0, relative to its median
    extrapolated: np.ndarray  # [area, year]
    measured: np.ndarray  # [area, year]
    fitted_sexes: list[str]  # the others are divided from both sexes by `sex_ratio`
    sex_ratio: float

    def draws(self, areas: Sequence[int]) -> np.ndarray:
        """[1q0 and 5q0, area, sex, year, draw] of these areas."""
        names = self.tree.names(np.array(areas)).tolist()
        table = self.job.con.sql(
            """SELECT list_position($rates, indicator) - 1 AS rate, place,
                list_position($sexes, sex) - 1 AS sex, year, draws
            FROM draws JOIN (SELECT unnest($names) AS area, unnest(range(len($names))) AS place)
                USING (area)
            WHERE indicator IN ('imr', 'u5mr')""",
            params={"rates": list(RATES), "sexes": list(SEXES), "names": names},
        ).to_arrow_table()
        count = int(self.job.settings["draws"])
        draws = np.full((2, len(areas), 3, len(self.years), count), np.nan, np.float32)
        rate, place, sex, year = (column.to_numpy() for column in table.columns[:4])
        values = table["draws"].combine_chunks().flatten().to_numpy().reshape(len(table), count)
        draws[rate, place, sex, year - self.years[0]] = values / np.float32(1000)
        return _by_sex(draws, self.fitted_sexes, self.sex_ratio)


def read_children(
    job: Job, tree: Tree, years: np.ndarray, registered: tuple[np.ndarray, np.ndarray] | None
) -> Children:
    """`registered` is the registry's 5q0 by sex and its child deaths, which give the sex ratio."""
    rows = job.con.execute("FROM estimates WHERE indicator IN ('imr', 'u5mr')").df()
    cells = (
        rows["indicator"].map(RATES.index).to_numpy(int),
        tree.places(rows["area"]),
        rows["sex"].map(SEXES.index).to_numpy(int),
        rows["year"].to_numpy(int) - years[0],
    )

    def table(values: np.ndarray, absent: float) -> np.ndarray:
        filled = np.full((2, len(tree.areas), 3, len(years)), absent)
        filled[cells] = values
        return filled

    fitted = [sex for sex in SEXES if (rows["sex"] == sex).any()]
    ratio = sex_ratio(*registered) if registered else USUAL_SEX_RATIO
    medians, lower, upper = (
        _by_sex(table(rows[name].to_numpy() / 1000, np.nan), fitted, ratio)
        for name in ("value", "lower", "upper")
    )
    return Children(
        job=job,
        tree=tree,
        years=years,
        medians=medians,
        bounds=(lower[1] / medians[1], upper[1] / medians[1]),
        extrapolated=table(rows["extrapolated"].to_numpy(), True)[1, :, -1],
        measured=table((rows["basis"] == "data").to_numpy(), False)[1, :, -1],
        fitted_sexes=fitted,
        sex_ratio=ratio,
    )


def _by_sex(rates: np.ndarray, fitted: Sequence[str], ratio: float) -> np.ndarray:
    for place, relative in enumerate((2 * ratio / (1 + ratio), 2 / (1 + ratio))):
        if SEXES[place] not in fitted:
            rates[:, :, place] = relative * rates[:, :, -1]
    return np.asarray(np.minimum(rates, HIGHEST, out=rates))
