"""Maternal and pregnancy-related mortality, as siblings and households report it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from brasshouse.estimation.maternal import MONTHS, Totals, maternal_mortality
from brasshouse.estimation.siblings import AGES
from brasshouse.sql import maternal as queries
from brasshouse.sql.tables.maternal import MATERNAL_RESULTS, MEASURES
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert

FEW_DEATHS = 10
NEEDS_A_FIT = (
    "the rate and the ratio need a fit, with a census near these years and child mortality"
)

_UNITS = {"rate": 1000, "gfr": 1000, "ratio": 100_000}
_FEW = f"thin: fewer than {FEW_DEATHS} of these deaths"
_PART = "sisters count in the respondent's area, and may have lived elsewhere"


def run(job: Job) -> None:
    rows = pd.DataFrame(_of_siblings(job.con.execute(queries.SISTERS).df()))
    if len(rows):
        insert(job.con, MATERNAL_RESULTS, with_bounds(rows))
    insert(job.con, MATERNAL_RESULTS, of_reported_deaths(job))


def with_bounds(rows: pd.DataFrame) -> pd.DataFrame:
    """The ratio's interval is symmetric in logs."""
    spread = np.exp(1.96 * rows.se / rows.ratio)
    return rows.assign(lower=rows.ratio / spread, upper=rows.ratio * spread)


def of_reported_deaths(job: Job) -> pd.DataFrame:
    """Their share of all deaths needs no correction. The fit adds the other figures."""
    years = job.con.execute(queries.REPORTED_DEATHS).df()
    years = years.assign(middle=years.middle * years.years).drop(columns="year")
    totals = years.groupby(["source", "area"], as_index=False).sum().query("all_deaths > 0")
    share = totals.deaths / totals.all_deaths
    return totals[["source", "area", "deaths"]].assign(
        measure=MEASURES[0],
        method="deaths",
        months=(12 * totals.years).round(),
        year=totals.middle / totals.years,
        share_of_deaths=share,
        share_of_deaths_se=(np.sqrt(totals.squares * (1 - share)) / totals.all_deaths).where(
            share > 0
        ),
        note=NEEDS_A_FIT,
    )


def _of_siblings(totals: pd.DataFrame) -> Iterator[dict[str, object]]:
    for (source, area), rows in totals.groupby(["source", "area"]):
        cluster = pd.factorize(rows.cluster, use_na_sentinel=False)[0]
        cells = cluster, np.searchsorted(AGES, rows.age)
        for measure in MEASURES:
            if rows[measure].isna().all():
                continue
            grids = np.zeros((len(Totals._fields), cluster.max() + 1, len(AGES)))
            grids[:, *cells] = rows[[measure, *Totals._fields[1:]]].to_numpy(float).T
            value, se = maternal_mortality(Totals(*grids))
            errors = {
                "se" if name == "ratio" else f"{name}_se": _UNITS.get(name, 1) * error
                for name, error in se._asdict().items()
                if name != "tfr"
            }
            notes = {
                "the ratio needs full birth histories": rows.births.isna().all(),
                "no sisters at risk at some ages": np.isnan(value.rate),
                _FEW: rows[measure].sum() < FEW_DEATHS,
                _PART: rows.depth.iloc[0] > 0,
            }
            yield {
                **{name: _UNITS.get(name, 1) * each for name, each in value._asdict().items()},
                **errors,
                "source": source,
                "area": area,
                "measure": measure,
                "method": "sibling",
                "months": MONTHS,
                "year": rows.year.iloc[0] - MONTHS / 24,
                "deaths": rows[measure].sum(),
                "note": "; ".join(note for note, applies in notes.items() if applies) or None,
            }
