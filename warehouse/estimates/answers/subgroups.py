"""Who is left behind: the table `subgroup_estimates`."""

import numpy as np
import pandas as pd
import pyarrow as pa

from brasshouse.estimation.arrays import Floats, Ints
from brasshouse.estimation.subgroup_ratios import (
    SUMMARY_ERROR,
    SUMMARY_ERROR_BY_WEALTH,
    Counts,
    subgroup_ratios,
)
from brasshouse.estimation.subgroup_shares import birth_shares, ratio_interval, times_ratio
from brasshouse.sql.direct import THIN, TOO_THIN
from brasshouse.sql.subgroups import SUBGROUP_DEATHS
from brasshouse.sql.tables.progress import SUBGROUP_ESTIMATES
from brasshouse.warehouse.estimates.answers.subgroup_levels import levels_to_publish, usual_name
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert

MOST_LEVELS = 12  # a column with more, such as the village, is no social division
NEAR = 2.5  # years on either side of a period's date that count as measured

_AREA_RATES = """
SELECT area, year, value, lower, upper FROM estimates WHERE indicator = 'u5mr' AND sex = 'both'
"""


def run(job: Job) -> None:
    counted = job.con.execute(SUBGROUP_DEATHS).df()
    rates = job.con.execute(_AREA_RATES).df().set_index(["area", "year"])
    if rates.empty:
        return
    published = rates.index.unique("year").sort_values().to_numpy()
    for dimension, rows in counted.groupby("dimension"):
        names = {level: usual_name(dimension, level) for level in rows.level.unique()}
        rows = rows.assign(level=rows.level.map(names)).dropna(subset="level")
        levels = levels_to_publish(rows)
        years = published[published + 0.5 >= rows.year.min() - NEAR]
        if not 1 < len(levels) <= MOST_LEVELS or not len(years):
            continue
        # A source with other subgroups cannot be pooled: its "secondary" may take in "higher".
        others = sorted(set(rows.source[~rows.level.isin(levels)]))
        if others:
            job.warn(
                f"subgroup_estimates gives {dimension} as {listed(levels)}. It leaves out "
                f"{listed(others)}, which divides {dimension} in another way. Use --recode when "
                "loading to give every source the same subgroups."
            )
        # Areas of one depth are pooled. A parent's gaps include those between its parts, so they
        # are read from its own totals.
        for _, alike in rows[~rows.source.isin(others)].groupby("depth"):
            table = _estimates(alike, levels, years, rates)
            named = table.append_column("dimension", pa.repeat(dimension, len(table)))
            insert(job.con, SUBGROUP_ESTIMATES, named)


def _estimates(rows: pd.DataFrame, levels: list[str], years: Ints, rates: pd.DataFrame) -> pa.Table:
    area, areas = rows.area.factorize(sort=True)
    by_period = rows.groupby(["source", "period"])
    periods = by_period[["year", "years_before", "is_summary"]].first().reset_index()
    cells = (area, by_period.ngroup().to_numpy(), pd.Index(levels).get_indexer(rows.level))

    def summed(name: str) -> Floats:
        totals = np.zeros((len(areas), len(periods), len(levels)))
        np.add.at(totals, cells, rows[name].fillna(0).to_numpy(float))
        return totals

    dates, children = periods.year.to_numpy(), summed("children")
    counts = Counts(
        summed("deaths"),
        summed("expected"),
        dates,
        periods.years_before.to_numpy(),
        periods.source.factorize()[0],
        periods.is_summary.to_numpy(),
        SUMMARY_ERROR_BY_WEALTH if rows.dimension.iloc[0] == "wealth" else SUMMARY_ERROR,
    )
    mid_years = np.asarray(years + 0.5, float)
    shares = birth_shares(summed("births"), children.sum(-1), dates, mid_years)
    ratio, log_se = subgroup_ratios(counts, shares, mid_years)

    of_area = rates.reindex(pd.MultiIndex.from_product([areas, years])).to_numpy()
    value, lower, upper = np.minimum(
        times_ratio(of_area.T.reshape(3, len(areas), -1, 1), ratio, log_se), 1000
    )
    sampled = children.sum(1, keepdims=True)
    is_near = children.any(-1) @ (np.abs(dates[:, None] - mid_years) <= NEAR + 0.5)
    is_measured = is_near[..., None] & (sampled >= THIN)
    shown = np.nonzero(np.isfinite(value) & (sampled >= TOO_THIN))
    ratio_lower, ratio_upper = ratio_interval(ratio, log_se)
    figures = {
        "value": value,
        "lower": lower,
        "upper": upper,
        "ratio": ratio,
        "ratio_lower": ratio_lower,
        "ratio_upper": ratio_upper,
        "share_of_births": shares,
    }
    return pa.table(
        {
            "area": pa.array(areas.tolist()).take(shown[0]),
            "indicator": pa.repeat("u5mr", len(shown[0])),
            "year": years[shown[1]],
            "level": pa.array(levels).take(shown[2]),
            **{name: figure[shown] for name, figure in figures.items()},
            "basis": pa.array(["model", "data"]).take(is_measured[shown].astype(int)),
        }
    )
