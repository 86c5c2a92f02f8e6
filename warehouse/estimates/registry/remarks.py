"""What the user should know about the registry's inputs, and what is missing from them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.tree import Tree
from brasshouse.warehouse.estimates.registry.inputs import Registry

NO_DEATHS = (
    "The deaths that are loaded give no adult mortality or completeness: they are excluded, or "
    "have no ages."
)
HOUSEHOLDS_UNUSED = (
    "The deaths reported by households are not used. Beside a registry they need two censuses, "
    "by which GGB and SEG can correct them."
)
WITHOUT = "so completeness rests on the empirical method alone, which is less sure"


def listed(tree: Tree, names: Mapping[str, str], chosen: np.ndarray | np.bool) -> str:
    """The names of the masked areas, or the first few of them, for a message."""
    found = sorted(names[area] for area in tree.names(np.flatnonzero(chosen)))
    return ", ".join(found[:10]) + (f" and {len(found) - 10} more" if len(found) > 10 else "")


def _on_gaps(registry: Registry, names: Mapping[str, str]) -> Iterator[str]:
    """Each sentence holds for every year and area that it names, at the ages that it names."""
    short, tree = np.any(registry.short, axis=1), registry.tree
    adults = np.any(short[..., GROUPS >= 5], axis=-1)
    gaps = {"deaths": adults, "deaths under five": np.any(short, axis=-1) & ~adults}
    for what, mask in gaps.items():
        years_of: dict[str, list[str]] = {}
        for year, areas in zip(registry.years, np.transpose(mask), strict=True):
            if where := listed(tree, names, areas & ~tree.in_any_part(areas)):
                years_of.setdefault(where, []).append(str(year))
        if years_of:
            cases = "; ".join(f"in {', '.join(y)}, in {where}" for where, y in years_of.items())
            yield (
                f"Far fewer {what} are registered {cases}, than in other years. They are taken "
                "as gaps, which the model fills. If a file covers part of a year, give its start "
                "and end."
            )


def on_inputs(registry: Registry, names: Mapping[str, str]) -> Iterator[str]:
    if registry.samples:
        yield (
            f"{', '.join(registry.samples)} counts too few people to be the whole population, so "
            "the registry's rates do not use it. Load it with its weights, or load a population "
            "table for that date."
        )
    yield from _on_gaps(registry, names)
    if len(registry.sexes) == 1:
        yield (
            "The deaths or the censuses are not by sex, so completeness is for both together, and "
            "the model divides mortality between the sexes."
        )


def on_cases(registry: Registry, pairs: pd.DataFrame, cases: pd.DataFrame) -> Iterator[str]:
    """`pairs` are all the pairs of censuses, and `cases` those with deaths between them."""
    if not registry.has_adults.any():
        ages = GROUPS[np.isfinite(registry.annual).any(axis=(0, 1, 2))]
        found = f"run from age {ages[0]} to {ages[-1] + 4}" if len(ages) else "have no usable ages"
        yield (
            f"The deaths {found.replace(f'to {GROUPS[-1] + 4}', 'up')}, so they give no adult "
            "mortality. That needs every age from 30, with an open group of at least 60+. If the "
            "highest group holds all older ages too, write it with a plus sign."
        )
    elif not registry.censuses.known.any():
        yield (
            "Death rates need a population by age, from 30 up to at least 60+, and none is "
            "loaded. Load one as `population` or `census`."
        )
    elif pairs.empty:
        counted = ", ".join(map(str, registry.censuses.dates[registry.censuses.known.any((0, 1))]))
        yield (
            "GGB and SEG need two censuses of the population by age, and no area has more than "
            f"one census ({counted}), {WITHOUT}."
        )
    elif cases.empty:
        years = registry.years[registry.has_adults.any(axis=(0, 1))]
        yield (
            f"The registry's years ({years[0]}-{years[-1]}) do not overlap the time between two "
            f"censuses ({int(pairs['start'].min())}-{int(pairs['end'].max())}) in any area that "
            f"has both, {WITHOUT}."
        )
    elif not cases["used"].any():
        yield f"No result of GGB or SEG is plausible, {WITHOUT}. See `note` in `observations`."
    elif (offset := np.min(cases["years_carried"][cases["used"]])) > 2:
        yield (
            "The deaths cover little of the time between the censuses: their rates were "
            f"carried for {offset:.0f} years on average. If mortality changed meanwhile, "
            "completeness is biased, and the intervals are wider to allow for it."
        )
