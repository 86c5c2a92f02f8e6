"""One run of the trend model for both sexes: their mean is fitted, and their gap smoothed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation.registry import sex_gap
from brasshouse.estimation.trend.prior import Prior
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.tree import Tree
from brasshouse.warehouse.estimates.trend.model import fit_trend

SIGNS = {"male": 1, "female": -1, "both": 0}
UNSTATED_ERROR = 0.05
_POINT = ["area", "source", "method", "year"]


def ready_made(job: Job, indicator: str, sexes: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """The loaded rates that can be fitted beside a registry's `sexes`, and the sexes to fit."""
    rows = job.con.execute(
        """SELECT area, sex, concat_ws(' ', source, series) AS source, method, year, value, se
        FROM observations WHERE used AND method = 'external' AND indicator = ? ORDER BY ALL""",
        [indicator],
    ).df()
    offered = [sex for sex in SIGNS if (rows["sex"] == sex).any()]
    fitted = list(sexes) or [sex for sex in offered if sex != "both"] or offered
    taken = list(SIGNS) if len(fitted) == 2 else fitted
    job.con.execute(
        """UPDATE observations SET used = false, note = 'the trend is fitted to another sex'
        WHERE used AND method = 'external' AND indicator = ? AND NOT list_contains(?, sex)""",
        [indicator, taken or ["both"]],
    )
    return rows[rows["sex"].isin(taken)], fitted


def fit_sexes(
    job: Job,
    name: str,
    points: pd.DataFrame,
    prior: Prior,
    *,
    tree: Tree,
    sexes: Sequence[str],
    years: np.ndarray,
    covariates: bool,
) -> np.ndarray:
    """Draws of the logarithm as [area, sex, year, draw].

    `points` has area, sex, source, method, year, value, and the standard error of its logarithm:
    `error` in all, and `own_error` for the part that the other sex does not share.
    """
    points = points.assign(
        log=np.log(points["value"]),
        place=tree.places(points["area"]),
        when=points["year"].astype(int) - years[0],
    )
    gap = np.zeros((len(tree.areas), len(years), int(job.settings["draws"])))
    if len(sexes) == 2:
        gap = sex_gap.smooth(_gaps(points), gap.shape, job.rng(f"{name} by sex"))
    usual = gap.mean(axis=-1)[points["place"], points["when"]]
    points["log"] -= points["sex"].map(SIGNS) * usual
    means = points.groupby(_POINT, as_index=False)[["log", "error"]].mean().round(9)
    means = means.assign(value=np.exp(means["log"]), se=np.exp(means["log"]) * means["error"])
    fit = fit_trend(job, name, means[[*_POINT, "value", "se"]], prior, years, covariates=covariates)
    level = np.log(fit.surface.select(tree.areas).draws)
    return np.stack([level + SIGNS[sex] * gap for sex in sexes], axis=1)


def _gaps(points: pd.DataFrame) -> sex_gap.Gaps:
    """Half the difference, wherever one source gives both sexes."""
    male, female = (points[points["sex"] == sex] for sex in ("male", "female"))
    pairs = male.merge(female, on=[*_POINT, "place", "when"], suffixes=("", "_female"))
    errors = pairs[["own_error", "own_error_female"]].fillna(UNSTATED_ERROR).to_numpy(float)
    return sex_gap.Gaps(
        area=pairs["place"].to_numpy(),
        year=pairs["when"].to_numpy(),
        value=(pairs["log"] - pairs["log_female"]).to_numpy() / 2,
        se=np.hypot(np.hypot(*errors.T) / 2, 0.005),
    )
