"""Which sisters died in pregnancy or soon after, and the births against which they are counted."""

import numpy as np
import pandas as pd

from brasshouse.estimation.maternal import MONTHS
from brasshouse.estimation.siblings import AGES, deaths_and_exposure
from brasshouse.sql.tables.maternal import MEASURES, REPORTED_SISTERS
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.surveys.siblings import SiblingHistories
from brasshouse.warehouse.loading.surveys.totals import serial_clusters
from brasshouse.warehouse.storage.database import Connection, insert

# DHS's codes for when a sister died: pregnant, in delivery, since delivery, within six weeks, and
# within two months; and for a death by violence or by accident.
IN_PREGNANCY, WITHIN_SIX_WEEKS, INJURED = (2, 3, 4, 5, 6), (2, 3, 4, 5), (1, 2)
_NOT_RELATED = (0, 1)
_CELL = ["reported_area", "cluster", "age"]


def tabulate_sisters(
    con: Connection,
    source: str,
    histories: SiblingHistories,
    births: pd.DataFrame | None,
    report: LoadReport,
) -> None:
    """A sister whose pregnancy is unknown counts as not pregnant, as in DHS's reports."""
    women = histories.respondents.assign(cluster=serial_clusters(histories.respondents))
    sisters = histories.siblings[histories.siblings["sex"] == "female"]
    if sisters["pregnancy"].isna().all():
        return
    sisters = sisters.join(women[["reported_area", "cluster", "weight"]])
    died, years = _in_window(sisters["born_before"], sisters["died_before"], sisters["weight"])
    is_maternal = sisters["pregnancy"].isin(WITHIN_SIX_WEEKS) & ~sisters["injury"].isin(INJURED)
    kinds = dict(zip(MEASURES, (sisters["pregnancy"].isin(IN_PREGNANCY), is_maternal), strict=True))
    deaths = {name: died * is_so.to_numpy()[:, None] for name, is_so in kinds.items()}
    _, lived = _in_window(women["born_before"], np.nan * women["weight"], women["women"])
    now = women[["women"]].to_numpy() * (women[["age"]].to_numpy() // 5 * 5 == AGES)
    parts = [
        _by_cell(sisters, **deaths, all_deaths=died, sister_years=years),
        _by_cell(women, woman_years=np.nan_to_num(lived), women=now),
    ]
    if births is not None:
        recent = births[births["born_before"].between(1, MONTHS)]
        mothers = women.reindex(recent["mother"])
        age = (mothers["born_before"].to_numpy() - recent["born_before"].to_numpy()) // 60 * 5
        parts.append(
            _by_cell(mothers, births=mothers[["weight"]].to_numpy() * (age[:, None] == AGES))
        )
    totals = pd.concat(parts).groupby(_CELL, dropna=False, as_index=False).sum()
    if sisters["injury"].isna().all():
        del totals["maternal"]
    insert(con, REPORTED_SISTERS, totals.assign(source=source))

    dead = sisters["pregnancy"][died.any(axis=1)]
    report.notes.append(
        f"Of the {len(dead):,} sisters who died aged 15-49 in the last seven years, "
        f"{dead.isin(IN_PREGNANCY).sum():,} died in pregnancy or soon after. That is unknown for "
        f"{(~dead.isin([*IN_PREGNANCY, *_NOT_RELATED])).sum():,}, who count as other deaths."
    )


def _in_window(
    born: pd.Series, died: pd.Series, weight: pd.Series
) -> tuple[np.ndarray, np.ndarray]:
    deaths, years = deaths_and_exposure(born.to_numpy(float), died.to_numpy(float), 0, MONTHS)
    return weight.to_numpy(float)[:, None] * deaths, weight.to_numpy(float)[:, None] * years


def _by_cell(people: pd.DataFrame, **by_age: np.ndarray) -> pd.DataFrame:
    """From arrays `[person, age group]` to their sums by area, cluster and age group."""
    keys = people[_CELL[:2]].iloc[np.repeat(np.arange(len(people)), len(AGES))]
    values = {name: each.ravel() for name, each in by_age.items()}
    rows = keys.assign(age=np.tile(AGES, len(people)), **values)
    return rows.groupby(_CELL, dropna=False, as_index=False).sum()
