"""The folder that `child.map_tables` names: the published timing, and the country effects."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from brasshouse.estimation.child.summary import AGE_GROUPS, Floats
from brasshouse.estimation.map import YEARS, YEARS_BEFORE
from brasshouse.estimation.timing.compact import AGES
from brasshouse.warehouse.errors import BrasshouseError

_SHARES = [f"t_{year}" for year in range(YEARS)]
_MOST_CHILDREN = 40
_WAY_OUT = "Mend the folder, or set child.map_tables to '' for the built-in timing."


@dataclass(frozen=True)
class Effects:
    """A country's effects by age group and by year; None where it has none."""

    mac: list[float] | None = None
    map: list[float] | None = None


def read_timing(folder: Path, region: str) -> tuple[Floats, Floats]:
    """Of births and of deaths, by age of mother, her number of them, and year before the survey."""
    return _timing(folder, "birth_timing", "ceb", region), _timing(
        folder, "death_timing", "cd", region
    )


def read_effects(folder: Path, country: str) -> Effects:
    """An age group or a year that the country lacks has no effect."""

    def effects(stem: str, key: str, wanted: list[str] | list[float]) -> list[float] | None:
        if _find(folder, stem) is None:
            return None
        numeric = ["effect", *([key] if key == "years_before" else [])]
        rows = _read(folder, stem, [key, "country", "effect"], numeric)
        own = rows[rows["country"].str.upper() == country]
        by_key = dict(zip(own[key], own["effect"], strict=True))
        return [by_key.get(name, 0.0) for name in wanted] if by_key else None

    return Effects(
        mac=effects("mac_country_effects", "age", list(AGE_GROUPS)),
        map=effects("map_country_effects", "years_before", YEARS_BEFORE.tolist()),
    )


def _timing(folder: Path, stem: str, number: str, region: str) -> Floats:
    """A number of children that has no row takes the row of the nearest number below it."""
    rows = _read(folder, stem, ["region", "age", number, *_SHARES], [number, *_SHARES])
    rows = rows[rows["region"].str.upper() == region].sort_values(number)
    if rows.empty:
        raise _refusal(f"{stem} in {folder} has no rows for the region {region}.")
    if not rows[_SHARES].sum(axis=1).between(0, 1.01).all() or (rows[_SHARES] < 0).any(axis=None):
        raise _refusal(f"{stem} in {folder} must hold shares, which sum to at most 1 in a row.")
    first, last = rows["age"].str.extract(r"(\d+)\D+(\d+)").astype(float).to_numpy().T
    table = []
    for age in AGES:
        band = rows[(first <= age) & (age <= last)]
        if band.empty:
            raise _refusal(f"{stem} in {folder} has no row for mothers aged {age} in {region}.")
        below = np.searchsorted(band[number], np.arange(1, _MOST_CHILDREN + 1), side="right") - 1
        table.append(band[_SHARES].to_numpy()[np.maximum(below, 0)])
    return np.array(table)


def _find(folder: Path, stem: str) -> Path | None:
    paths = (folder / f"{stem}.csv", folder / f"{stem}.csv.gz")
    return next((path for path in paths if path.is_file()), None)


def _read(folder: Path, stem: str, columns: list[str], numeric: list[str]) -> pd.DataFrame:
    path = _find(folder, stem)
    if path is None:
        raise _refusal(f"child.map_tables names {folder}, which has no {stem}.csv or .csv.gz.")
    try:
        rows = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    except (OSError, EOFError, ValueError) as error:
        raise _refusal(f"{path} cannot be read as CSV: {error}.") from None
    if missing := [name for name in columns if name not in rows.columns]:
        raise _refusal(f"{path} lacks the columns {', '.join(missing)}.")
    rows[numeric] = rows[numeric].apply(pd.to_numeric, errors="coerce").astype(float)
    if wrong := [name for name in numeric if not np.isfinite(rows[name]).all()]:
        raise _refusal(f"{path} has a value that is not a number in the column {wrong[0]}.")
    return rows


def _refusal(cause: str) -> BrasshouseError:
    return BrasshouseError(f"{cause} {_WAY_OUT}")
