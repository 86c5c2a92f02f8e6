"""From typed rows of persons, women or age groups to the small tables of counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import ibis
import numpy as np
from ibis import _

from brasshouse.estimation.el_badry import truly_unknown
from brasshouse.sql import women
from brasshouse.sql.mothers import classify
from brasshouse.sql.persons import count_ages, count_persons, level_column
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
from brasshouse.warehouse.database import Connection
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading import plausibility
from brasshouse.warehouse.loading.households import HOUSEHOLD_EDUCATION, with_household_columns
from brasshouse.warehouse.loading.workspace import Workspace

DIMENSIONS = ("residence", "education", "wealth", HOUSEHOLD_EDUCATION)
# A file with a smaller share of males is one of women, whatever strays it holds.
MIN_MALE_SHARE = 0.1
# Beyond this many clusters, they are pooled into random groups: at least MIN_GROUPS in an area.
MAX_CLUSTERS, MIN_GROUPS = 2000, 20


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
    persons = work.table(with_household_columns(work, relation))
    dimensions = _dimensions(persons, by)
    counted = work.keep("counted", count_persons(persons, dimensions))
    work.append(PERSON_AGES, count_ages(counted))
    is_population = _add_population(work)
    if plausibility.has_birth_histories(work, persons.columns, required=not is_population):
        _tabulate_women(work, counted, dimensions)
    work.discard()
    return Tabulated(work.notes, work.warnings)


def tabulate_sbh(con: Connection, source: str, relation: str, by: Sequence[str] = ()) -> Tabulated:
    """Count a table whose rows are age groups, with their `women` and those women's children."""
    work = Workspace(con, source)
    groups = work.table(relation)
    plausibility.has_birth_histories(work, groups.columns, required=True)
    dimensions = _dimensions(groups, by)
    _tabulate_women(work, work.keep("counted", count_persons(groups, dimensions)), dimensions)
    work.discard()
    return Tabulated(work.notes, work.warnings)


def _dimensions(rows: ibis.Table, by: Sequence[str]) -> list[str]:
    if TOTAL in by:
        raise BrasshouseError(
            f"--by cannot take a column named {TOTAL}, which stands for everyone."
        )
    return list(dict.fromkeys([*(name for name in DIMENSIONS if name in rows.columns), *by]))


def _add_population(work: Workspace) -> bool:
    """The persons are a population only if the men are there too."""
    added = work.con.execute(
        f"""
        INSERT INTO {POPULATION.path} BY NAME
        SELECT source, reported_area, date, sex, age, age_end, count
        FROM {PERSON_AGES.path} JOIN {SOURCES.path} USING (source)
        WHERE source = ?
        QUALIFY sum(count) FILTER (sex = 'male') OVER () >= ? * sum(count) OVER ()
        """,
        [work.source, MIN_MALE_SHARE],
    ).fetchall()
    return bool(added[0][0])


def _tabulate_women(work: Workspace, counted: ibis.Table, dimensions: list[str]) -> None:
    grouped = "women" in counted.columns
    plausibility.check_ages(work, counted)
    mothers = work.keep("mothers", classify(counted))
    work.discard(counted)
    plausibility.check_answers(work, mothers, grouped=grouped)
    columns = {name: level_column(i) for i, name in enumerate(dimensions)}
    plausibility.check_levels(work, mothers, columns)

    divisions: dict[str, str | None] = {TOTAL: None, **columns}
    subgroups = work.keep(
        "subgroups", *(women.count_subgroups(mothers, *pair) for pair in divisions.items())
    )
    counts = women.by_parity(subgroups)
    work.append(WOMEN_COUNTS, counts)
    work.append(BAND_COUNTS, women.by_band(subgroups))
    if (checks := women.cross_checks(mothers)) is not None:
        work.append(CROSS_CHECKS, checks)
    if "cluster" in mothers.columns:
        _add_clusters(work, mothers, divisions)
    if Answer.UNSAMPLED in subgroups.columns:
        for answer in (Answer.UNSAMPLED, Answer.UNSAMPLED_NATIONAL):
            work.append(WOMEN_COUNTS, women.unsampled_women(subgroups, answer))
    if not grouped:
        _apply_el_badry(work, counts)


def _add_clusters(work: Workspace, mothers: ibis.Table, divisions: dict[str, str | None]) -> None:
    per_area = work.fetch(mothers.group_by("reported_area").aggregate(n=_.cluster.nunique())).n
    groups = None
    if per_area.sum() > MAX_CLUSTERS:
        groups = max(MIN_GROUPS, MAX_CLUSTERS // len(per_area))
        if per_area.mean() <= groups:
            groups = None
    for dimension, column in divisions.items():
        work.append(CLUSTER_COUNTS, women.by_cluster(mothers, dimension, column, groups))


def _apply_el_badry(work: Workspace, counts: ibis.Table) -> None:
    shares = women.blank_shares(counts)
    totals = work.fetch(shares.filter(_.dimension == TOTAL))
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
        sexed = "women_sexed" in counts.columns
        work.append(WOMEN_COUNTS, women.el_badry_women(shares, areas, sexed=sexed))
        work.notes.append(
            f"Childless women were left blank in {len(intercepts)} of {len(wide)} areas; the "
            "el-Badry correction counts them."
        )
