"""Adult mortality from other sources than the registry: siblings, households, ready-made rates."""

import numpy as np
import pandas as pd

from brasshouse.estimation.adult import siblings
from brasshouse.estimation.adult.levels import Figures
from brasshouse.estimation.adult.schedules import Country
from brasshouse.estimation.life_table import adult_hazard
from brasshouse.warehouse.estimates.adult.children import SEXES
from brasshouse.warehouse.estimates.job.job import Job

UNSTATED_ERROR = 0.06  # of the log of a ready-made rate

# A source that gives both sexes beside each one is read through each.
_REPEATED = """
    UPDATE observations o SET used = false, note = 'the fit takes men and women apart'
    WHERE used AND indicator = 'adult_mortality' AND sex = 'both' AND 2 = (
        SELECT count(DISTINCT sex) FROM observations each
        WHERE each.used AND each.sex <> 'both'
            AND (each.indicator, each.source, each.area, each.year)
                = (o.indicator, o.source, o.area, o.year))
"""
_FIGURES = """
    SELECT o.area, o.sex, concat_ws(' ', o.source, series) AS source, method, o.year,
        o.years_before, o.value / 1000 AS dying, o.se / 1000 AS se, exposure,
        CASE method WHEN 'external' THEN 0.5
            WHEN 'sibling' THEN o.years_before - split_part(o.age_group, '-', 1)::INTEGER
            ELSE o.years_before END AS half_period
    FROM observations o LEFT JOIN sibling_results s
        ON (s.source, s.area, s.indicator, s.sex, s.period)
            = (o.source, o.area, o.indicator, o.sex, o.age_group)
    WHERE used AND o.indicator IN ('adult_mortality', '35q15') ORDER BY ALL
"""


def read_figures(job: Job) -> pd.DataFrame:
    job.con.execute(_REPEATED)
    rows = job.con.execute(_FIGURES).df()
    half = rows.pop("half_period").astype(float)
    return rows.assign(start=rows["year"] - half, end=rows["year"] + half)


def against_model(rows: pd.DataFrame, country: Country) -> Figures | None:
    """Each figure as the log ratio of its hazard at 15-59 to the model life table's."""
    if rows.empty:
        return None
    area, sex = country.tree.places(rows["area"]), rows["sex"].map(SEXES.index).to_numpy(int)
    year = np.clip(rows["year"].to_numpy(int) - country.years[0], 0, len(country.years) - 1)
    dying, se = rows[["dying", "se"]].astype(float).to_numpy().T
    hazard = -np.log1p(-dying)
    error = np.where(se > 0, se / (1 - dying) / np.maximum(hazard, 1e-9), UNSTATED_ERROR)
    biases = np.zeros((len(rows), 0))

    if (told := (rows["method"] == "sibling").to_numpy()).any():
        own, recall = rows[told], rows["years_before"].to_numpy(float)[told]
        group = own.groupby(["source", "area"]).ngroup().to_numpy()
        young, chance = siblings.steadied(dying[told], se[told], own["exposure"].to_numpy(), group)
        under_five = country.under_five[area[told], sex[told], year[told]]
        hazard[told] = siblings.adult_hazards(young, recall, under_five, sex[told])
        error[told], common = siblings.errors(chance, recall, sex[told], own["source"].to_numpy())
        biases = np.zeros((len(rows), common.shape[1]))
        biases[told] = common

    usual = adult_hazard(country.usual_rates())
    usual = np.concatenate([usual, usual.mean(axis=1, keepdims=True)], axis=1)
    source, start, end = (rows[name].to_numpy() for name in ("source", "start", "end"))
    value = np.log(hazard / usual[area, sex, year])
    return Figures(area, sex, source, start, end, value, error, biases)
