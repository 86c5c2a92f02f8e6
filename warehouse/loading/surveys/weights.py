"""Sampling weights, and the regions that a survey weights separately from the national sample."""

import re
from collections.abc import Mapping

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.surveys.programmes import DHS, Programme
from brasshouse.warehouse.loading.surveys.variables import Variables, standard
from brasshouse.warehouse.parsing.names import listed

APART = "apart"
# A region's own weights are given for at least this share of its rows.
WEIGHTED = 0.9
_LABEL_OF_A_WEIGHT = re.compile(
    r"(?i)\b(sampl\w+|region\w*|state|provinc\w+|wom[ae]n'?s?)\b.*\bweights?\b"
    r"|\bweights? for\b.*\b(region|state|provinc)"
)
_OTHER_WEIGHTS = re.compile(r"(?i)\b(kilo|kg|gram|birth|height|violence|hiv|men'?s|household)")


def described_as_weights(descriptions: Mapping[str, str]) -> list[str]:
    """The variables whose labels call them sampling weights of the women."""
    return [
        standard(column)
        for column, label in descriptions.items()
        if _LABEL_OF_A_WEIGHT.search(label) and not _OTHER_WEIGHTS.search(label)
    ]


def read_weights(file: Variables, programme: Programme, areas: pd.Series) -> pd.DataFrame:
    """Each row's `weight`, and whether its region is kept `apart` from the national total.

    Such a region has no national weights and a variable of its own, as Azad Kashmir has in the
    Pakistan DHS of 2017-18.
    """
    weight = _scaled(file.numbers("weight"), programme)
    has_weights = file.kept(weight > 0).groupby(areas).any()
    unweighted = list(has_weights.index[~has_weights])
    apart = pd.Series(False, weight.index)
    for name in file.candidates("region_weight") if unweighted else ():
        own = _scaled(file.probe(name), programme)
        found = [a for a in unweighted if file.kept((own > 0)[areas == a]).mean() >= WEIGHTED]
        weight, apart = weight.mask(areas.isin(found), own), apart | areas.isin(found)
        unweighted = [area for area in unweighted if area not in found]
        if found:
            file.report.columns.setdefault("region_weight", file.spelt[name])
            file.warn(
                f"{file.spelling('weight')} is zero in {listed(found)}, where {file.spelt[name]} "
                "gives the weights. Such a region is estimated by itself, and left out of the "
                "survey's figures for the nation."
            )
    if not (weight > 0).any():
        raise BrasshouseError(
            f"{file.file} has no sampling weights: {file.spelling('weight')} is absent, blank or "
            f"zero. Load {programme.files}. Or name the column with --map weight=NAME, or use "
            "--set weight=1 if the sample is self-weighting."
        )
    if lost := [area for area in unweighted if area]:
        file.warn(
            f"No row of {listed(lost)} has a weight in {file.spelling('weight')}, so the whole "
            "region is left out. If it has weights of its own, name their column with "
            "--map region_weight=NAME."
        )
    return pd.DataFrame({"weight": weight, APART: apart & has_weights.any()})


def _scaled(weight: pd.Series, programme: Programme) -> pd.Series:
    """DHS writes its weights without their six decimals."""
    return weight / 1e6 if programme is DHS and weight[weight > 0].median() > 1e4 else weight
