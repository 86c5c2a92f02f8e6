"""Give each woman her household's education and wealth inside the database.

Household numbers never leave it. It sends the counts of each level of education and of each set of
assets, and is told their order and their quintiles.
"""

from dataclasses import replace

import ibis
import pandas as pd

from brasshouse.sql.tally import KEY, WEIGHT, key_text
from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.columns.mapping import ASSET
from brasshouse.warehouse.loading.engines.database import Database
from brasshouse.warehouse.loading.engines.records import Records, unique
from brasshouse.warehouse.loading.source.kinds import CHILDREN, TIME_COLUMNS
from brasshouse.warehouse.loading.source.workspace import Workspace
from brasshouse.warehouse.loading.women import households
from brasshouse.warehouse.loading.women.households import HOUSEHOLD_EDUCATION

# What a report shows in place of a column's name.
_DERIVED = {HOUSEHOLD_EDUCATION: "(highest in the household)", "wealth": "(from the assets)"}
_MEMBER = {"_census": "int32", "_schooling": "int32", "_urban": "int32", "_factor": "float64"}
_OWNED = "_owned"


def is_needed(layout: Layout) -> bool:
    has_assets = "wealth" not in layout and any(name.startswith(ASSET) for name in layout.columns)
    derives = "household" in layout.columns and ("education" in layout or has_assets)
    return derives and any(name in layout for name in CHILDREN)


def with_subgroups(database: Database, records: Records, work: Workspace) -> Records:
    """Add the derived subgroups to the rows, and to their layout. Each census has its own."""
    layout = records.layout
    assets = households.assets_among(work, [*layout.columns, *layout.constants])
    if not is_needed(layout):
        return records
    rows, censuses, levels = _members(database, records, work)
    owned = pd.DataFrame()
    if assets:
        rows, owned = _with_assets(database, replace(records, rows=rows), assets)
    rows, key = _with_key(records, rows)
    kinds = database.fetch(_kinds_of_household(rows, key)).to_pandas()

    schooling: dict[tuple[int, int], str] = {}
    wealth: dict[tuple[int, int], str] = {}
    for census in range(len(censuses)):
        found = kinds[kinds.census == census]
        if found.empty or not households.are_households(
            work, found.members.sum() / found.number.sum()
        ):
            continue
        schooling |= {(census, rank): level for rank, level in enumerate(levels[census])}
        found = found[found.owned.notna() & (found.households > 0)]
        if assets and len(found):
            found = found.astype({"owned": int}).join(owned, on="owned")
            quintiles = households.quintiles(work, found, assets)
            if quintiles is not None:
                wealth |= {(census, n): q for n, q in zip(found.owned, quintiles, strict=True)}

    derived = {HOUSEHOLD_EDUCATION: ("_schooling", schooling), "wealth": (_OWNED, wealth)}
    derived = {ours: found for ours, found in derived.items() if found[1]}
    if not derived:
        return records
    highest = {name: rows[name].max().over(group_by=key) for name, _ in derived.values()}
    rows = rows.mutate(
        **{name: ibis.cases((rows["_has_home"], top)) for name, top in highest.items()}
    )
    for ours, (name, labels) in derived.items():
        entries = {key_text(census, value): [label] for (census, value), label in labels.items()}
        rows = database.with_values(rows, ["_census", name], entries, {_DERIVED[ours]: "string"})
        layout.columns[ours] = (_DERIVED[ours],)
    if schooling:
        layout.by.append(HOUSEHOLD_EDUCATION)
    return replace(records, rows=rows)


def _members(
    database: Database, records: Records, work: Workspace
) -> tuple[ibis.Table, list[float], list[list[str]]]:
    """The rows with the columns of _MEMBER, which are null where a row is set aside.

    Also the date of each census, and its levels of education from the lowest up.
    """
    read = records.theirs(*TIME_COLUMNS, "age", "education", "residence", "weight")
    names = unique([*read, *records.filtered])
    counts = records.count(names)
    people = records.meanings(counts).assign(key=counts[KEY].to_pylist())
    people = people[people.reason.isna()].reindex(
        columns=["key", "time", "education", "residence", "weight"]
    )
    censuses = sorted(set(people.time))
    levels, entries = [], {}
    for census, time in enumerate(censuses):
        own = people[people.time == time].astype({"education": "string", "residence": "string"})
        levels.append(households.education_levels(work, own.education.dropna().unique()))
        ranks = {level: rank for rank, level in enumerate(levels[-1])}
        for row in own.itertuples():
            urban = None if pd.isna(row.residence) else int(row.residence.lower() == "urban")
            factor = 1.0 if pd.isna(row.weight) else float(row.weight)
            entries[row.key] = [census, ranks.get(row.education), urban, factor]
    return database.with_values(records.rows, names, entries, _MEMBER), censuses, levels


def _with_assets(
    database: Database, records: Records, assets: list[str]
) -> tuple[ibis.Table, pd.DataFrame]:
    """Number the sets of assets. The number is null on the rows of members who list none."""
    names = records.theirs(*assets)
    members = replace(records, rows=records.rows.filter(records.rows["_census"].notnull()))
    counts = members.count(unique([*names, *records.theirs(*TIME_COLUMNS)]), keyed=names)
    sets = records.meanings(counts)[assets].dropna(how="all")
    numbers = sets.groupby(assets, dropna=False, observed=True).ngroup()
    keys = counts[KEY].to_pylist()
    entries = {keys[position]: [int(number)] for position, number in numbers.items()}
    rows = database.with_values(records.rows, names, entries, {_OWNED: "int32"})
    return rows, sets.set_axis(numbers)[~numbers.duplicated().to_numpy()]


def _with_key(records: Records, rows: ibis.Table) -> tuple[ibis.Table, list[str]]:
    """Household numbers often start again in each area and cluster."""
    parts = {
        f"_home{at}": rows[name].cast("string").strip().nullif("")
        if rows[name].type().is_string()
        else rows[name]
        for at, name in enumerate(records.theirs("household", "cluster", "area", "within"))
    }
    has_home = rows["_census"].notnull()
    if len(records.theirs("household")) == 1:
        has_home &= parts["_home0"].notnull()
    return rows.mutate(**parts, _has_home=has_home), [*parts, "_census"]


def _kinds_of_household(rows: ibis.Table, key: list[str]) -> ibis.Table:
    """One row for each census and set of assets, as `households.quintiles` takes them."""
    rows = rows.filter(rows["_has_home"])
    weight = rows["_factor"] * rows[WEIGHT] if WEIGHT in rows.columns else rows["_factor"]
    homes = rows.group_by(key).aggregate(
        members=rows.count(),
        people=weight.sum(),
        weight=weight.mean(),
        schooling=rows["_schooling"].max(),
        urban=rows["_urban"].max(),
        owned=rows[_OWNED if _OWNED in rows.columns else "_census"].max(),
    )
    return homes.group_by("owned", census=homes["_census"]).aggregate(
        number=homes.count(),
        members=homes.members.cast("float64").sum(),
        households=homes.weight.sum(),
        people=homes.people.sum(),
        schooling=homes.schooling.cast("float64").mean(),
        urban=homes.urban.cast("float64").mean(),
    )
