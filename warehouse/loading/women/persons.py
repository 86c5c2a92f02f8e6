"""From typed rows of persons, women or age groups to the small tables of counts."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import ibis
import numpy as np
from ibis import _

from brasshouse.estimation.el_badry import THRESHOLD, truly_unknown
from brasshouse.sql import women
from brasshouse.sql.mothers import classify
from brasshouse.sql.persons import FACTOR, count_ages, count_persons, level_column, without_answers
from brasshouse.sql.schema import Table, identifier
from brasshouse.sql.tables.inputs import POPULATION
from brasshouse.sql.tables.sources import SOURCES
from brasshouse.sql.tables.women import (
    AGE_GROUPS,
    BAND_COUNTS,
    CLUSTER_COUNTS,
    CROSS_CHECKS,
    PERSON_AGES,
    TOTAL,
    WOMEN_COUNTS,
    Answer,
)
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.workspace import Workspace, compiled, enum_of
from brasshouse.warehouse.loading.women import plausibility
from brasshouse.warehouse.loading.women.households import HOUSEHOLD_EDUCATION, mothers_in_households
from brasshouse.warehouse.loading.women.long_form import keep_to_long_form
from brasshouse.warehouse.storage.database import Connection, scalar

DIMENSIONS = ("residence", "education", "wealth", HOUSEHOLD_EDUCATION)
# A file with a smaller share of males is one of women, whatever strays it holds.
MIN_MALE_SHARE = 0.1
# Beyond this many clusters, they are pooled into random groups: at least MIN_GROUPS in an area.
MAX_CLUSTERS, MIN_GROUPS = 2000, 20
# From this many rows of counts on, the steps take long enough to be announced.
SLOW_ROWS = 500_000

log = logging.getLogger("brasshouse")


@dataclass(frozen=True)
class Tabulated:
    """What a tabulation did, and what the user should look into."""

    notes: list[str]
    warnings: list[str]


def tabulate_persons(
    con: Connection, source: str, relation: str, by: Sequence[str] = ()
) -> Tabulated:
    """Count the persons or women in the table or view `relation`; see `count_persons`."""
    work = Workspace(con, source)
    persons = work.table(relation)
    if plausibility.has_birth_histories(source, persons.columns):
        mothers = mothers_in_households(work, relation)
        asked = persons if mothers is None else mothers
        dimensions = _dimensions(asked, by)
        counted = _count(work, asked, dimensions)
        _add_people(work, counted if mothers is None else count_persons(without_answers(persons)))
        plausibility.check_ages(work, PERSON_AGES.unbound().filter(_.source == source))
        keep_to_long_form(work, counted)
        _tabulate_women(work, counted, dimensions)
    elif _add_people(work, count_persons(without_answers(persons))):
        work.notes.append("No children born or dead are given, so the file serves as a population.")
    else:
        raise plausibility.no_children(source, [])
    work.discard()
    return Tabulated(work.notes, work.warnings)


def tabulate_sbh(con: Connection, source: str, relation: str, by: Sequence[str] = ()) -> Tabulated:
    """Count a table whose rows are age groups, with their `women` and those women's children."""
    work = Workspace(con, source)
    groups = work.table(relation)
    if not plausibility.has_birth_histories(source, groups.columns):
        raise plausibility.no_children(source, [])
    dimensions = _dimensions(groups, by)
    counted = _count(work, groups, dimensions)
    plausibility.check_ages(work, counted)
    _tabulate_women(work, counted, dimensions)
    work.discard()
    return Tabulated(work.notes, work.warnings)


def _dimensions(rows: ibis.Table, by: Sequence[str]) -> list[str]:
    if TOTAL in by:
        raise BrasshouseError(f"--by cannot take a column named {TOTAL}: that stands for everyone.")
    return list(dict.fromkeys([*(name for name in DIMENSIONS if name in rows.columns), *by]))


def _count(work: Workspace, persons: ibis.Table, dimensions: list[str]) -> ibis.Table:
    query = compiled(classify(count_persons(persons, dimensions)))
    narrow = f"SELECT * REPLACE (answer::{enum_of(Answer)} AS answer) FROM ({query})"
    return work.table(work.create("counted", narrow))


def _add_people(work: Workspace, counted: ibis.Table) -> bool:
    """Keep everyone's ages. True if they are a population, which takes the men too."""
    work.append(PERSON_AGES, compiled(count_ages(counted)))
    return bool(
        scalar(
            work.con,
            f"""
            INSERT INTO {POPULATION.path} BY NAME
            SELECT source, reported_area, date, sex, age, age_end, count
            FROM {PERSON_AGES.path} JOIN {SOURCES.path} USING (source)
            WHERE source = ?
            QUALIFY sum(count) FILTER (sex = 'male') OVER () >= ? * sum(count) OVER ()
            """,
            work.source,
            MIN_MALE_SHARE,
        )
    )


def _tabulate_women(work: Workspace, counted: ibis.Table, dimensions: list[str]) -> None:
    mothers = _select_mothers(work, counted, TOTAL, None)
    plausibility.check_answers(work, mothers)
    if (checks := women.cross_checks(mothers)) is not None:
        work.append(CROSS_CHECKS, compiled(checks))

    # Compiling takes longer than a survey does to count, so all dimensions share the queries.
    count_bands = compiled(women.count_bands(mothers))
    bands = work.table(work.create("bands", count_bands))
    queries = [(table, compiled(rows)) for table, rows in _tables(work, mothers, bands)]
    is_slow = scalar(work.con, f"SELECT count(*) FROM {counted.get_name()}") >= SLOW_ROWS
    levels = {}
    for position, dimension in enumerate([TOTAL, *dimensions], start=-1):
        if is_slow:
            log.info("Counting the women of %s: %s", work.source, dimension)
        if dimension != TOTAL:
            _select_mothers(work, counted, dimension, level_column(position))
            levels[dimension] = plausibility.count_levels(work, mothers, dimension)
            work.create("bands", count_bands)
        for table, query in queries:
            work.append(table, query, dimension=dimension)
    if found := ", ".join(f"{name} ({count})" for name, count in levels.items() if count):
        work.notes.append(f"Subgroups, with their numbers of levels: {found}.")
    if "women" not in counted.columns:
        _apply_el_badry(work, sexed="sexed" in counted.columns)


def _select_mothers(
    work: Workspace, counted: ibis.Table, dimension: str, column: str | None
) -> ibis.Table:
    """Point one view at the women who have a level in `column`. The rest count in the total."""
    level, factor = column or f"'{TOTAL}'::{enum_of([TOTAL])}", f"{FACTOR}_{dimension}"
    query = f"""
        SELECT *, {level} AS level,
            {identifier(factor) if factor in counted.columns else "NULL::DOUBLE"}
                AS {women.SUBGROUP_FACTOR}
        FROM {counted.get_name()} WHERE band IS NOT NULL AND weight > 0 AND {level} IS NOT NULL"""
    return work.table(work.create("mothers", query, "VIEW"))


def _tables(
    work: Workspace, mothers: ibis.Table, bands: ibis.Table
) -> list[tuple[Table, ibis.Table]]:
    """What each dimension adds, and to which table."""
    tables = [(WOMEN_COUNTS, women.by_parity(bands)), (BAND_COUNTS, women.by_band(bands, mothers))]
    if Answer.UNSAMPLED in bands.columns:
        tables += [(WOMEN_COUNTS, women.unsampled_women(bands, kind)) for kind in women.UNSAMPLED]
    if "cluster" in mothers.columns:
        tables.append((CLUSTER_COUNTS, women.by_cluster(mothers, _cluster_groups(work, mothers))))
    return tables


def _cluster_groups(work: Workspace, mothers: ibis.Table) -> int | None:
    per_area = work.fetch(mothers.group_by("reported_area").aggregate(n=_.cluster.nunique())).n
    groups = max(MIN_GROUPS, MAX_CLUSTERS // len(per_area))
    return groups if per_area.sum() > groups * len(per_area) else None


def _apply_el_badry(work: Workspace, *, sexed: bool) -> None:
    shares = women.blank_shares(WOMEN_COUNTS.unbound().filter(_.source == work.source))
    totals = work.fetch(shares.filter(_.dimension == TOTAL))
    if not (totals.blank > THRESHOLD * totals.asked).any():
        return
    totals["sample"] = totals.asked**2 / totals.squares
    wide = totals.set_index(["reported_area", "age_group"]).unstack()
    unknown = truly_unknown(
        *(
            wide[name].reindex(columns=AGE_GROUPS).fillna(0).to_numpy(dtype=np.float64)
            for name in ("asked", "blank", "childless", "sample")
        )
    )
    intercepts = wide.index.to_frame().assign(unknown=unknown).dropna()
    if len(intercepts):
        areas = work.table(work.keep_frame("intercepts", intercepts))
        work.append(WOMEN_COUNTS, compiled(women.el_badry_women(shares, areas, sexed=sexed)))
        where = f" in {len(intercepts)} of {len(wide)} areas" if len(wide) > 1 else ""
        work.notes.append(
            f"Childless women were left blank{where}; the el-Badry correction counts them."
        )
