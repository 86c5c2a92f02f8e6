"""Adult mortality from the shares of people whose mother or father is alive."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation import orphanhood
from brasshouse.estimation.arrays import Floats
from brasshouse.estimation.childbearing import mean_age_at_births
from brasshouse.estimation.orphanhood import AGES, BASE_AGE, MEAN_AGES
from brasshouse.sql import orphanhood as queries
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.orphanhood import ORPHANHOOD_RESULTS, REPORTED_PARENTS
from brasshouse.warehouse.estimates.job.hiv import read_prevalence
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert, scalar

DESIGN_EFFECT = 2.5  # assumed, since brothers and sisters report the same parents
FEWEST_ORPHANS = 5  # effective number to be expected in a figure that is fitted
AGE_GAP = 6  # years by which fathers are assumed to be older than mothers
PARITIES_HANDICAP = (
    10  # years by which birth histories may be further from the date, and still serve
)
ODD_MEAN_AGE = 1.8  # years from that of the loaded births

_INQUIRY = ["source", "area", "parent"]
_NO_FIGURE = "the shares give no probability of surviving, as when almost nobody is an orphan"
_NO_EQUATION = "fathers' figures need the next age group too, and end with respondents aged 35-39"
_NO_DATE = "the parents are too old for the figure to be dated"
_THIN = f"{queries.TOO_THIN}: fewer than {FEWEST_ORPHANS} independent orphans are to be expected"


def run(job: Job) -> None:
    if not scalar(job.con, f"SELECT count(*) FROM {REPORTED_PARENTS.path}"):
        return
    job.say("Orphanhood")
    shares = job.con.execute(queries.SHARES).df()
    shares = shares.astype(dict.fromkeys(["effective", "mean_age", "hiv_antenatal"], float))
    shares = _with_prevalence(job, _with_mean_ages(job, shares))
    by_age = [shares[name] for name in ("source", "parent", "age")]
    orphaned = (1 - shares.alive).groupby(by_age).transform("mean").clip(lower=1e-4)
    independent = shares.effective / DESIGN_EFFECT
    # A figure that is low by chance should not come with a low error.
    likely = ((1 - shares.alive) + orphaned) / 2
    shares = shares.assign(
        variance=likely * (1 - likely) / independent,
        is_thin=orphaned * independent < FEWEST_ORPHANS,
    )
    for parent, rows in shares.groupby("parent"):
        results = _results(str(parent), rows)
        insert(job.con, ORPHANHOOD_RESULTS, results[ORPHANHOOD_RESULTS.names])
    job.con.execute(f"INSERT INTO {OBSERVATIONS.path} BY NAME {queries.OBSERVATIONS}")


@dataclass(frozen=True)
class _Grid:
    """Where each row stands in the arrays `[inquiry, age group]` that the method takes."""

    cells: tuple[np.ndarray, np.ndarray]

    def of(self, values: pd.Series) -> Floats:
        grid = np.full((self.cells[0].max() + 1, len(AGES)), np.nan)
        grid[self.cells] = values
        return grid


def _results(parent: str, rows: pd.DataFrame) -> pd.DataFrame:
    grid = _Grid((rows.groupby(_INQUIRY).ngroup().to_numpy(), np.searchsorted(AGES, rows.age)))
    alive, mean_age, prevalence, variance = (
        grid.of(rows[name]) for name in ("alive", "mean_age", "prevalence", "variance")
    )
    found = orphanhood.survivorship(parent, alive, mean_age, prevalence, variance)
    standard = orphanhood.standard_life_table(parent, prevalence)
    value, lower_survival = (
        1000 * orphanhood.adult_mortality(parent, surviving, standard)[grid.cells]
        for surviving in (found.surviving, found.surviving - found.se / 100)
    )
    years_before = found.years_before[grid.cells]
    lacks_equation = (parent == "father") & (
        np.isnan(np.roll(alive, -1, axis=1)[grid.cells]) | (rows.age > orphanhood.OLDEST_DATED)
    )
    youngest, oldest = MEAN_AGES[parent]
    notes = [
        (lacks_equation, _NO_EQUATION),
        (np.isnan(value), _NO_FIGURE),
        (np.isnan(years_before), _NO_DATE),
        (rows.is_thin, _THIN),
        (
            ~rows.mean_age.between(youngest, oldest),
            f"the equations were derived for mean ages of {youngest} to {oldest}",
        ),
    ]
    return rows.assign(
        age_group=np.array(orphanhood.AGE_GROUPS)[grid.cells[1]],
        hiv_prevalence=100 * rows.prevalence,
        from_age=BASE_AGE[parent],
        to_age=BASE_AGE[parent] + rows.age + 5,
        surviving=found.surviving[grid.cells],
        surviving_se=found.se[grid.cells],
        value=value,
        se=100 * (lower_survival - value),
        years_before=years_before,
        year=rows.year - years_before,
        note=pd.Series(None, rows.index, dtype="str").case_when(notes),
    )


def _with_prevalence(job: Job, rows: pd.DataFrame) -> pd.DataFrame:
    """At the respondents' birth. The file's own antenatal prevalence comes before the setting's."""
    area, areas = pd.factorize(rows.area)
    year, years = pd.factorize((rows.year - rows.age - 2.5).astype(int))
    loaded = read_prevalence(job, list(areas), years.to_numpy())[area, year]
    stated = orphanhood.prevalence_among_adults(rows.hiv_antenatal.to_numpy())
    return rows.assign(prevalence=np.where(np.isnan(stated), loaded, stated))


def _with_mean_ages(job: Job, rows: pd.DataFrame) -> pd.DataFrame:
    """The stated one, or else that of the area's nearest births or parities, or the setting's."""
    nearest = rows[["area", "year"]].drop_duplicates().merge(_mothers_ages(job), on="area")
    distance = (nearest.year - nearest.measured).abs() + PARITIES_HANDICAP * nearest.origin.eq(
        "parities"
    )
    nearest = nearest.iloc[distance.argsort(kind="stable")].drop_duplicates(["area", "year"])
    rows = rows.merge(nearest, how="left", on=["area", "year"])
    is_stated, is_father = rows.mean_age.notna(), rows.parent == "father"
    assumed = float(job.settings["child.mean_age"])
    warnings = {
        f"The mothers' mean age at the births is assumed to be {assumed:g} (the setting "
        "child.mean_age) for {}. Each year too many lowers mortality by about 6%. Give the column "
        "mean_age, or load a census or survey of children born.": ~is_stated
        & rows.of_mothers.isna(),
        f"Fathers are assumed to be {AGE_GAP} years older than mothers for {{}}. Give their mean "
        "age at the births in the column mean_age.": ~is_stated & is_father,
        "The mothers' mean_age in {} is about two years or more from that of the loaded births or "
        "parities. It must be the mean over births, which is lower than that of fertility rates.": (
            ~is_father & ((rows.mean_age - rows.of_mothers).abs() > ODD_MEAN_AGE)
        ),
    }
    for text, where in warnings.items():
        if where.any():
            job.warn(text.format(f"the orphanhood of {listed(rows.source[where].unique())}"))
    return rows.assign(
        mean_age=rows.mean_age.fillna(rows.of_mothers.fillna(assumed) + AGE_GAP * is_father),
        mean_age_from=rows.origin.mask(is_father).fillna("assumed").mask(is_stated, "stated"),
    )


def _mothers_ages(job: Job) -> pd.DataFrame:
    found = [(*row, "births") for row in job.con.execute(queries.MEAN_AGES_AT_BIRTHS).fetchall()]
    found += [
        (area, year, mean_age_at_births(np.array(women), np.array(parities)), "parities")
        for area, year, women, parities in job.con.execute(queries.PARITIES).fetchall()
    ]
    types = {"area": "str", "measured": float, "of_mothers": float, "origin": "str"}
    return pd.DataFrame(found, columns=list(types)).astype(types).dropna()
