"""Child mortality from summary birth histories, for every source, area, sex and subgroup."""

from pathlib import Path

from brasshouse.estimation.child.summary import Floats
from brasshouse.sql import indirect
from brasshouse.sql.parity_risk import STORE_PARITY_RISK
from brasshouse.sql.tables.child import MAP_TIMING
from brasshouse.sql.tables.women import WOMEN_COUNTS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.methods import map_timing
from brasshouse.warehouse.estimates.methods.map_tables import Effects, read_effects, read_timing
from brasshouse.warehouse.storage.database import column


def run(job: Job) -> None:
    """One source at a time, so that memory is bounded by the largest."""
    sources = column(job.con, f"SELECT DISTINCT source FROM {WOMEN_COUNTS.path} ORDER BY source")
    if not sources:
        return
    tables, effects = _published(job)
    for source in sources:
        job.say(f"Brass, MAC and MAP of {source}")
        job.con.execute(indirect.CELLS, {"source": source})
        _brass(job)
        _mac_and_map(job, source, tables, effects)
    job.con.execute(STORE_PARITY_RISK)
    job.con.execute(indirect.CLEAR)


def _brass(job: Job) -> None:
    family, mean_age = job.settings["child.family"], float(job.settings["child.mean_age"])
    job.con.execute(indirect.BRASS, {"family": family, "mean_age": mean_age})
    job.con.execute(indirect.STORE_BRASS)


def _mac_and_map(
    job: Job, source: str, tables: tuple[Floats, Floats] | None, effects: Effects
) -> None:
    region = job.settings["child.map_region"]
    choice = map_timing.choose(job.con, source, region, tables)
    job.con.execute(
        indirect.STORE_MAC_AND_MAP,
        {"region": region, "mac_effects": effects.mac, "map_effects": effects.map},
    )
    country = job.settings["country"] if effects.map else None
    job.con.execute(
        f"INSERT INTO {MAP_TIMING.path} VALUES (?, ?, ?, ?)",
        [source, choice.timing, choice.taken_from, country],
    )


def _published(job: Job) -> tuple[tuple[Floats, Floats] | None, Effects]:
    """The tables and effects that the settings ask for. MAP's effects go with a region's tables."""
    folder, region, country = (
        job.settings[key] for key in ("child.map_tables", "child.map_region", "country")
    )
    if not folder:
        return None, Effects()
    effects = read_effects(Path(folder), country) if country else Effects()
    if country and effects == Effects():
        job.say(f"child.map_tables has no effects for {country}, so MAC and MAP take none")
    if region == "auto":
        job.warn(
            "child.map_region is auto, so MAP finds its timing from the data and takes nothing "
            "from child.map_tables. Name a region to use the published tables."
        )
        return None, Effects(mac=effects.mac)
    return read_timing(Path(folder), region), effects
