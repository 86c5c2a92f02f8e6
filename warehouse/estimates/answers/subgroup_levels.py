"""One name for each subgroup, however the sources spell it, and one set of subgroups to publish."""

import pandas as pd

from brasshouse.warehouse.parsing.labels import is_unknown, residence
from brasshouse.warehouse.parsing.text import tidy, vocabulary, words

_SCHOOLING = {
    "none": vocabulary(
        "none, no education, no schooling, never attended, pre-primary or none, ECE or none, "
        "no education preschool, aucun, sans instruction, ninguno, ninguna, sin educación, "
        "sin escolaridad, nenhum, sem instrução"
    ),
    "primary": vocabulary("primary, elementary, primaire, primaria, primário"),
    "secondary": vocabulary("secondary, secondaire, secundaria, secundário"),
    "higher": vocabulary("higher, tertiary, university, supérieur, superior"),
}
_WEALTH = {
    "poorest": vocabulary("poorest, lowest, le plus pauvre, más pobre"),
    "poorer": vocabulary("poorer, second, segundo"),
    "middle": vocabulary("middle, third, moyen, medio"),
    "richer": vocabulary("richer, fourth, quatrième, cuarto"),
    "richest": vocabulary("richest, highest, le plus riche, más rico"),
}
_SPELLINGS = {"education": _SCHOOLING, "household_education": _SCHOOLING, "wealth": _WEALTH}


def usual_name(dimension: str, level: str) -> str | None:
    """None for a level that only says that the subgroup is unknown."""
    spellings = _SPELLINGS.get(dimension, {})
    # "Secondary+" is another subgroup than "secondary".
    for name, known in spellings.items() if "+" not in level else ():
        if words(level) in known:
            return name
    if is_unknown(level):
        return None
    return tidy(residence(level) if dimension == "residence" else level).lower()


def levels_to_publish(rows: pd.DataFrame) -> list[str]:
    """Of the sources' sets of levels, the one that fits the most sources, and then the newest."""
    by_source = rows.groupby("source").agg(levels=("level", frozenset), year=("year", "max"))
    divided = by_source[by_source.levels.map(len) > 1]
    if divided.empty:
        return []
    fitting = [sum(other <= levels for other in divided.levels) for levels in divided.levels]
    return sorted(divided.assign(fitting=fitting).sort_values(["fitting", "year"]).levels.iloc[-1])
