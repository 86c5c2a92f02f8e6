"""Subgroups that a woman takes from her household: its highest education, and its wealth."""

from collections.abc import Iterable, Sequence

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
    assets = assets_among(work, given)
    if "household" not in given:
        return None
    levels = []
    if "education" in given and HOUSEHOLD_EDUCATION not in given:
        query = f"SELECT education::VARCHAR FROM (SELECT DISTINCT education FROM {persons})"
        levels = education_levels(work, column(work.con, f"{query} WHERE education IS NOT NULL"))
    if not levels and not assets:
        return None

    households = _households(work, persons, given, levels, assets)
    if not are_households(work, scalar(work.con, f"SELECT avg(size) FROM {households}") or 0):
        return None
    added, joins = [], ""
    if levels:
        added.append(f"h.schooling AS {HOUSEHOLD_EDUCATION}")
    if assets and (ranked := _wealth_of_assets(work, persons, households, assets)):
        added.append("q.wealth")
        joins = f"LEFT JOIN {ranked} q ON q.owned = h.owned"
    female = "AND p.sex = 'female'" if "sex" in given else ""
    query = f"""
        SELECT {", ".join(["p.*", *added])}
        FROM {persons} p LEFT JOIN {households} h ON h.key = {_key(given)} {joins}
        WHERE p.age BETWEEN {FIRST_AGE} AND {END_AGE - 1} {female}"""
    return work.table(work.create("persons", query, "VIEW"))


def assets_among(work: Workspace, given: Sequence[str]) -> list[str]:
    """The columns from which wealth is to be derived."""
    assets = [] if "wealth" in given else [name for name in given if name.startswith(ASSET)]
    if assets and "household" not in given:
        work.warnings.append("Wealth is not derived from the assets without a household column.")
    return assets


def _key(given: tuple[str, ...]) -> str:
    """Household numbers often start again in each area and cluster."""
    parts = [f"p.{name}" for name in ("reported_area", "cluster", "household") if name in given]
    return f"hash({', '.join(parts)})"


def _owned(assets: list[str]) -> str:
    """One number per combination of assets; null on the rows of members who list none."""
    names = [identifier(name) for name in assets]
    listed = " OR ".join(f"{name} IS NOT NULL" for name in names)
    return f"CASE WHEN {listed} THEN hash({', '.join(names)}) END"


def education_levels(work: Workspace, found: Iterable[str]) -> list[str]:
    """The levels from the lowest up, or none if their order is not clear."""
    labels = sorted(found)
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


def are_households(work: Workspace, size: float) -> bool:
    """Judge by their mean size. Numbers that start again in each village join unrelated people."""
    if size > MAX_MEAN_SIZE:
        work.warnings.append(
            f"Nothing is derived from households, since those with one number hold {size:,.0f} "
            "people on average. If the numbers start again in each enumeration area, name that "
            "column with --map cluster=..."
        )
    return size <= MAX_MEAN_SIZE


def _wealth_of_assets(
    work: Workspace, persons: str, households: str, assets: list[str]
) -> str | None:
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
    if (labels := quintiles(work, owned, assets)) is None:
        return None
    return work.keep_frame("quintiles", pd.DataFrame({"owned": owned.owned, "wealth": labels}))


def quintiles(work: Workspace, owned: pd.DataFrame, assets: list[str]) -> pd.Categorical | None:
    """The quintile of each row, which is a combination of assets.

    It also has the `households` and `people` that own those, their mean rank in `schooling`, and
    the share of them that is `urban`.
    """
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
    return pd.Categorical.from_codes(quintile, wealth.QUINTILES)
