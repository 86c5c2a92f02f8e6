"""The brothers and sisters that each woman lists, and their deaths and years lived by cluster."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from brasshouse.estimation.siblings import AGES, deaths_and_exposure
from brasshouse.sql.persons import FACTOR
from brasshouse.sql.tables.siblings import REPORTED_SIBLINGS, SEPARATE_PERIODS, SIBLING_RESPONDENTS
from brasshouse.warehouse.loading.surveys.births import NO_NUMBER, read_sex, read_survival
from brasshouse.warehouse.loading.surveys.downloads import suffixes_of
from brasshouse.warehouse.loading.surveys.histories import MOST_FAULTY
from brasshouse.warehouse.loading.surveys.respondents import month_codes
from brasshouse.warehouse.loading.surveys.summary import all_women_factors
from brasshouse.warehouse.loading.surveys.totals import serial_clusters
from brasshouse.warehouse.loading.surveys.variables import Variables
from brasshouse.warehouse.storage.database import Connection, insert


@dataclass(frozen=True)
class SiblingHistories:
    """`siblings` has a row per sibling, indexed by the respondent's row in `respondents`."""

    respondents: pd.DataFrame
    siblings: pd.DataFrame


def read_siblings(file: Variables, respondents: pd.DataFrame) -> SiblingHistories | None:
    """Return the sibling histories of a women's file, or None if it has none that can be used."""
    suffixes = suffixes_of(file.rows.columns, file.names, ("sibling_sex", "sibling_alive"))
    if not suffixes:
        return None
    listed = pd.concat(_read_place(replace(file, suffix=each), respondents) for each in suffixes)
    listed = file.kept(listed)
    if listed.empty:
        return None
    faults = _faults(listed.reset_index(drop=True)).set_axis(listed.index)
    if reason := _unusable(listed, faults):
        file.warn(f"{file.file} gives no adult mortality from siblings: {reason}.")
        return None
    for fault, faulty in listed.groupby(faults.to_numpy()):
        dead = faulty["dead"].sum()
        file.report.notes.append(
            f"{len(faulty):,} of {len(listed):,} siblings are left out because {fault}."
            + (f" The dead among them number {dead:,}." if dead else "")
        )
    factor = all_women_factors(file).reindex(columns=[FACTOR])[FACTOR].fillna(1)
    born_before = (respondents["interview"] - file.probe("own_birth")).where(lambda x: x > 0)
    women = respondents.assign(
        women=respondents["weight"] * factor,
        born_before=born_before.fillna(12 * respondents["age"] + 6),
    )
    return SiblingHistories(file.kept(women), listed[faults.isna().to_numpy()])


def tabulate_siblings(con: Connection, source: str, histories: SiblingHistories) -> None:
    """Keep the totals by cluster. Siblings take the area and weight of the respondent."""
    women = histories.respondents.assign(cluster=serial_clusters(histories.respondents))
    age_group = (women["age"] // 5 * 5).where(lambda ages: ages.isin(AGES)).astype("Int32")
    by_age = women.assign(age=age_group).groupby(["reported_area", "cluster", "age"], dropna=False)
    counted = by_age["women"].agg(women="sum", records="size").reset_index()
    insert(con, SIBLING_RESPONDENTS, counted.assign(source=source))

    siblings = histories.siblings.join(women[["reported_area", "cluster", "weight"]])
    cells = siblings.groupby(["reported_area", "cluster", "sex"], dropna=False)
    keys, cell = cells.size().index.to_frame(index=False), cells.ngroup().to_numpy()
    born_before, died_before, weight = (
        siblings[name].to_numpy(np.float64) for name in ("born_before", "died_before", "weight")
    )
    for period, (recent, distant) in SEPARATE_PERIODS.items():
        deaths, years = deaths_and_exposure(born_before, died_before, 12 * recent, 12 * distant)
        totals = pd.concat(
            keys.assign(
                age=age,
                deaths=np.bincount(cell, weight * deaths[:, column]),
                exposure=np.bincount(cell, weight * years[:, column]),
                squared_weights=np.bincount(cell, weight**2 * years[:, column]),
            )
            for column, age in enumerate(AGES)
        )
        totals = totals[totals["exposure"] > 0]
        insert(con, REPORTED_SIBLINGS, totals.assign(source=source, period=period))


def _read_place(file: Variables, respondents: pd.DataFrame) -> pd.DataFrame:
    """The siblings at one line of the history. Without an imputed date, the stated years serve."""
    is_listed = file.rows[file.candidates("sibling_sex") + file.candidates("sibling_alive")]
    interview, dead = respondents["interview"], read_survival(file, "sibling_alive")
    has_died = dead.fillna(False).astype(bool)

    died_before = interview - month_codes(file, "sibling_death")
    died_before = died_before.fillna(_months(file, "sibling_years_since_death")).where(has_died)
    by_age = (died_before + _months(file, "sibling_age_at_death")).where(
        has_died, _months(file, "sibling_age")
    )
    siblings = {
        "sex": read_sex(file, "sibling_sex"),
        "dead": dead,
        "born_before": (interview - month_codes(file, "sibling_birth")).fillna(by_age),
        "died_before": died_before,
        "pregnancy": file.probe("sibling_pregnancy"),
        "injury": file.probe("sibling_injury"),
    }
    return pd.DataFrame(siblings)[is_listed.notna().any(axis="columns")]


def _months(file: Variables, ours: str) -> pd.Series:
    """Completed years as months, to the middle of the last year."""
    years = file.probe(ours)
    return 12 * years.where(years.between(0, NO_NUMBER)) + 6


def _faults(siblings: pd.DataFrame) -> pd.Series:
    """Why each sibling cannot be counted; null for one who can."""
    born, died = siblings["born_before"], siblings["died_before"]
    has_died = siblings["dead"].fillna(False).astype(bool)
    return pd.Series(None, siblings.index, dtype="str").case_when(
        [
            (siblings["dead"].isna(), "it is not known whether they are alive"),
            (siblings["sex"].isna(), "their sex is unknown"),
            (born.isna() | (has_died & died.isna()), "their date of birth or death is unknown"),
            ((born < 0) | (died < 0) | (died > born), "their dates are out of order"),
        ]
    )


def _unusable(siblings: pd.DataFrame, faults: pd.Series) -> str | None:
    """Leaving out many of the dead, or of the living, would bias the rates."""
    dead = siblings["dead"].fillna(False).to_numpy(bool)
    if not dead.any() or dead.all():
        return f"it lists no {'living' if dead.any() else 'dead'} sibling"
    for whom, rows in (("siblings", faults), ("dead siblings", faults[dead])):
        if (share := rows.notna().mean()) > MOST_FAULTY:
            return f"{share:.0%} of the {whom} cannot be counted, mostly because {rows.mode()[0]}"
    return None
