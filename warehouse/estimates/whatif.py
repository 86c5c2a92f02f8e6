"""What the estimates would be without a source or with other settings. Nothing is written."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates import stages
from brasshouse.warehouse.estimates.refresh import prepared
from brasshouse.warehouse.loading.source.remove import sources_called
from brasshouse.warehouse.quality.exclusions import exclude
from brasshouse.warehouse.quality.settle import settle
from brasshouse.warehouse.storage import settings, store
from brasshouse.warehouse.storage.database import scalar
from brasshouse.warehouse.versions.diff import HISTORY
from brasshouse.warehouse.versions.status import status

_CURRENT = "area, indicator, sex, year, value AS current"
_BESIDE_THE_CURRENT = """
    SELECT area, indicator, sex, year, current, value, lower, upper
    FROM _current FULL JOIN estimates USING (area, indicator, sex, year) ORDER BY ALL"""

log = logging.getLogger("brasshouse")


def whatif(path: Path, without: Sequence[str], config: Mapping[str, object]) -> pd.DataFrame:
    """The change is made in a refresh's private copy, which takes the fits that still apply.

    `current` is the estimate without the change. Where the published version is stale, that is
    refitted too, so that the difference comes from the change alone.
    """
    if not without and not config:
        raise BrasshouseError(
            "Say what to try: --without SOURCE leaves a source out, and --config KEY=VALUE changes "
            "a setting."
        )
    with store.reading(path) as con:
        state = status(con)
        current = con.sql(
            f"SELECT {_CURRENT} FROM {HISTORY} WHERE version = {state.version or 0}"
        ).to_arrow_table()
    if state.version is None:
        raise BrasshouseError("There are no estimates to compare with. Run `brasshouse refresh`.")
    with prepared(path, reuse=True, save=False) as (job, _):
        for key, value in config.items():
            settings.write(job.con, key, value)
        for name in without:
            for source in sources_called(job.con, name):
                exclude(job.con, source, "left out by whatif", None)
        if state.stale:
            log.warning(
                "Version %d is stale: %s. So `current` is what a refresh would give now, and is "
                "fitted first.",
                state.version,
                "; ".join(state.reasons),
            )
            with prepared(path, reuse=True, save=False) as (unchanged, _):
                stages.run(unchanged, fit=True)
                current = unchanged.con.sql(f"SELECT {_CURRENT} FROM estimates").to_arrow_table()
        settle(job.con)
        job = replace(job, settings=settings.read(job.con))
        stages.run(job, fit=True)
        if not scalar(job.con, "SELECT count(*) FROM estimates"):
            log.warning("With this change no observation can be fitted, so there is no estimate.")
        job.con.register("_current", current)
        return job.con.execute(_BESIDE_THE_CURRENT).df()


def largest_moves(tried: pd.DataFrame) -> pd.DataFrame:
    """For each area, indicator and sex, the year that moves most, in `percent`; largest first."""
    moves = tried.assign(percent=100 * (tried.value / tried.current.where(tried.current != 0) - 1))
    moves = moves[moves.percent.abs() > 1e-6].sort_values(
        "percent", key=abs, ascending=False, kind="stable"
    )
    return moves.drop_duplicates(["area", "indicator", "sex"], ignore_index=True)
