"""Subgroups that a woman takes from her household: its highest education, and its wealth."""

import ibis
import numpy as np
import pandas as pd

from brasshouse.estimation.census import schooling, wealth
from brasshouse.sql.persons import END_AGE, FIRST_AGE
from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.loading.source.workspace import Workspace, enum_of
from brasshouse.warehouse.storage.database import column, scalar

HOUSEHOLD_EDUCATION = "household_education"
ASSET = "asset_"
# No country's households average half as many members.
MAX_MEAN_SIZE = 20


def mothers_in_households(work: Workspace, relation: str) -> ibis.Table | None:
    """The women of 15-49 with `household_education` and `wealth`; None if neither is derived."""
    given = work.table(relation).columns
    persons = identifier(relation)
    assets = [] if "wealth" in given else [name for name in given if name.startswith(ASSET)]
    if "household" not in given:
        if assets:
            work.warnings.append(
                "Wealth is not derived from the assets without a household column."
            )
        return None
    derive_education = "education" in given and HOUSEHOLD_EDUCATION not in given
    levels = _education_levels(work, persons) if derive_education else []
    if not levels and not assets:
        return None

    households = _households(work, persons, given, levels, assets)
    if not _are_households(work, households):
        return None
    added, joins = [], ""
    if levels:
        added.append(f"h.schooling AS {HOUSEHOLD_EDUCATION}")
    if assets and (quintiles := _quintiles(work, persons, households, assets)):
        added.append("q.wealth")
        joins = f"LEFT JOIN {quintiles} q ON q.owned = h.owned"
    female = "AND p.sex = 'female'" if "sex" in given else ""
    query = f"""
        SELECT {", ".join(["p.*", *added])}
        FROM {persons} p LEFT JOIN {households} h ON h.key = {_key(given)} {joins}
        WHERE p.age BETWEEN {FIRST_AGE} AND {END_AGE - 1} {female}"""
    return work.table(work.create("persons", query, "VIEW"))


def _key(given: tuple[str, ...]) -> str:
    """Household numbers often start again in each area and cluster."""
    parts = [f"p.{name}" for name in ("reported_area", "cluster", "household") if name in given]
    return f"hash({', '.join(parts)})"


def _owned(assets: list[str]) -> str:
    """One number per combination of assets; null on the rows of members who list none."""
    names = [identifier(name) for name in assets]
    listed = " OR ".join(f"{name} IS NOT NULL" for name in names)
    return f"CASE WHEN {listed} THEN hash({', '.join(names)}) END"


def _education_levels(work: Workspace, persons: str) -> list[str]:
    found = column(
        work.con, f"SELECT education::VARCHAR FROM (SELECT DISTINCT education FROM {persons})"
    )
    labels = sorted(label for label in found if label is not None)
    levels = schooling.ranked(labels)
    if levels is None:
        work.warnings.append(
            "The household's highest education is not derived, because the order of these levels "
            f"is not clear: {', '.join(labels[:12])}. Recode them to start with numbers that rise."
        )
    elif levels:
        work.notes.append(f"Household education is its members' highest of: {' < '.join(levels)}.")
    return levels or []


def _highest(levels: list[str]) -> str:
    """The highest of the members' levels, in a type that keeps their order."""
    if not levels:
        return f"NULL::{enum_of([''])}"
    labels = list(enumerate(map(literal, levels)))
    ranks = " ".join(f"WHEN {label} THEN {rank}::SMALLINT" for rank, label in labels)
    names = " ".join(f"WHEN {rank} THEN {label}::{enum_of(levels)}" for rank, label in labels)
    return f"CASE max(CASE education {ranks} END) {names} END"


def _households(
    work: Workspace, persons: str, given: tuple[str, ...], levels: list[str], assets: list[str]
) -> str:
    """One narrow row per household, since a census has millions."""
    columns = [f"{_key(given)} AS key", f"{_highest(levels)} AS schooling", "count(*) AS size"]
    if assets:
        weight = "weight" if "weight" in given else "1"
        urban = "lower(residence::VARCHAR) = 'urban'" if "residence" in given else "NULL"
        columns += [
            f"max({_owned(assets)}) AS owned",
            f"sum({weight}) AS people",
            f"avg({weight}) AS weight",
            f"bool_or(({urban})::BOOLEAN) AS urban",
        ]
    return work.create(
        "households",
        f"SELECT {', '.join(columns)} FROM {persons} p WHERE household IS NOT NULL GROUP BY 1",
    )


def _are_households(work: Workspace, households: str) -> bool:
    """Numbers that start again in places that the file does not name join unrelated people."""
    size = scalar(work.con, f"SELECT avg(size) FROM {households}") or 0
    if size > MAX_MEAN_SIZE:
        work.warnings.append(
            f"Nothing is derived from households, since those with one number hold {size:,.0f} "
            "people on average. If the numbers start again in each enumeration area, name that "
            "column with --map cluster=..."
        )
    return size <= MAX_MEAN_SIZE


def _quintiles(work: Workspace, persons: str, households: str, assets: list[str]) -> str | None:
    """The name of a table with the quintile of each combination of assets."""
    names = ", ".join(map(identifier, assets))
    owned = work.con.execute(f"""
        SELECT * FROM (
            SELECT owned, sum(weight) AS households, sum(people) AS people,
                avg(enum_code(schooling)) AS schooling, avg(urban::INTEGER) AS urban
            FROM {households} GROUP BY owned HAVING sum(weight) > 0
        ) JOIN (SELECT {_owned(assets)} AS owned, * FROM (SELECT DISTINCT {names} FROM {persons}))
        USING (owned) ORDER BY owned
    """).df()
    hint = owned.schooling if owned.schooling.notna().any() else owned.urban
    score = wealth.scores(
        wealth.indicators(owned[assets]),
        owned.households.to_numpy(dtype=np.float64),
        hint.to_numpy(dtype=np.float64, na_value=np.nan),
    )
    if score is None:
        work.warnings.append(
            "Wealth is not derived: it takes two assets that vary, and codes that tell the rich "
            "from the poor. Recode the assets to yes and no, or to 1 and 0."
        )
        return None
    quintile = wealth.quintiles(score, owned.people.to_numpy(dtype=np.float64))
    shares = np.bincount(quintile, owned.people, len(wealth.QUINTILES)) / owned.people.sum()
    work.notes.append(
        f"Wealth is the first principal component of {len(assets)} assets. From poorest to "
        f"richest, its quintiles hold {', '.join(f'{part:.0%}' for part in shares)} of the people."
    )
    labels = pd.Categorical.from_codes(quintile, wealth.QUINTILES)
    return work.keep_frame("quintiles", pd.DataFrame({"owned": owned.owned, "wealth": labels}))
