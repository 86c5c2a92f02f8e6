"""The CPU time and memory that the tables of answers take, on invented draws and counts.

    python benchmarks/answers_speed.py [AREAS [SERIES]]

A series is one indicator of one sex, and a full refresh ranks 21 of them. The areas have one
parent, which is the slowest case, 50 years, 500 draws, and four surveys with five wealth groups.
"""

import sys
import time
import tracemalloc
from itertools import product

import numpy as np
import pandas as pd

from brasshouse.estimation.subgroup_ratios import Counts, subgroup_ratios
from brasshouse.estimation.surface import Surface, summarise
from brasshouse.sql.tables.areas import AREAS
from brasshouse.sql.tables.estimates import ESTIMATES
from brasshouse.warehouse.estimates.answers import progress, ranks
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage import settings
from brasshouse.warehouse.storage.database import insert, scratch

YEARS = np.arange(1981, 2031)
INDICATORS = (
    "u5mr", "imr", "nmr", "adult_mortality", "life_expectancy", "adult_completeness",
    "child_completeness",
)  # fmt: skip


def publish(job, indicator, sex, surface, extrapolated):
    """Give the job a surface's estimates and draws. `extrapolated` is by area and year."""
    for area, draws in zip(surface.areas, surface.draws, strict=True):
        job.draws.add(area, indicator, sex, surface.years, draws)
    rows = pd.MultiIndex.from_product([surface.areas, surface.years], names=["area", "year"])
    value, lower, upper = map(np.ravel, summarise(surface.draws))
    rows = rows.to_frame().assign(indicator=indicator, sex=sex, extrapolated=extrapolated.ravel())
    insert(job.con, ESTIMATES, rows.assign(value=value, lower=lower, upper=upper))


def job_with_draws(count, series, rng):
    con = scratch()
    job = Job(con, settings.read(con))
    areas = ["national", *(f"area {number:05}" for number in range(count))]
    parents = [None, *["national"] * count]
    depths = [0, *[1] * count]
    insert(con, AREAS, pd.DataFrame({"area": areas, "parent": parents, "depth": depths}))
    wanted = list(product(("both", "male", "female"), INDICATORS))[:series]
    wanted += [(sex, "under_five_deaths") for sex, indicator in wanted if indicator == "u5mr"]
    for (sex, indicator), start in product(wanted, range(0, len(areas), 500)):
        some = areas[start : start + 500]
        draws = (
            rng.lognormal(4, 0.2, (len(some), 1, 500)) * np.linspace(3, 0.7, len(YEARS))[:, None]
        )
        projected = np.tile(YEARS > 2020, (len(some), 1))
        publish(job, indicator, sex, Surface(some, YEARS, draws), projected)
    return job


def wealth(count, rng):
    source, years_before = np.repeat(np.arange(4), 4), np.tile([2.5, 7.5, 12.5, 17.5], 4)
    expected = rng.gamma(2, 2, (count, 16, 5))
    deaths = rng.poisson(expected * [1.4, 1.1, 1, 0.9, 0.6]).astype(float)
    dates = 2005 + 5 * source - years_before
    counts = Counts(deaths, expected, dates, years_before, source, source < 0)
    subgroup_ratios(counts, np.full((count, len(YEARS), 5), 0.2), YEARS + 0.5)


def main(count=400, series=21):
    rng = np.random.default_rng(1)
    job = job_with_draws(count, series, rng)
    tracemalloc.start()
    for name, work in {
        "progress": lambda: progress.run(job),
        "ranks": lambda: ranks.run(job),
        "one dimension of subgroups": lambda: wealth(count, rng),
    }.items():
        tracemalloc.reset_peak()
        started = time.process_time()
        work()
        seconds, peak = time.process_time() - started, tracemalloc.get_traced_memory()[1]
        print(f"{name:27} {seconds:5.1f} CPU seconds, {peak / 2**20:4.0f} MiB of arrays")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
