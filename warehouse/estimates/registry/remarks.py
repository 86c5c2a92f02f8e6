"""What the user should know about the registry's inputs, and what is missing from them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from brasshouse.warehouse.estimates.registry.inputs import Registry

NO_DEATHS = (
    "The deaths that are loaded give no adult mortality or completeness: they are excluded, or "
    "have no ages."
)
BARELY_WORKING = 1 / 3  # of child deaths registered
WITHOUT = "so there is no adult completeness, corrected death, adult mortality or life table"


def on_inputs(registry: Registry) -> Iterator[str]:
    if registry.samples:
        yield (
            f"{', '.join(registry.samples)} counts too few people to be the whole population, so "
            "the registry's rates do not use it. Load it with its weights, or load a population "
            "table for that date."
        )
    if registry.short.any():
        years = ", ".join(map(str, registry.years[registry.short.any(axis=(0, 1, 3))]))
        yield (
            f"Far fewer deaths are registered in {years} than in other years, in "
            f"{registry.tree.listed(registry.short.any(axis=(1, 2, 3)))}. They are taken as gaps "
            "and left uncorrected. If a file covers part of a year, give its start and end."
        )
    if len(registry.sexes) == 1:
        yield "The deaths or the censuses are not by sex, so adult figures are for both together."


def on_cases(registry: Registry, pairs: pd.DataFrame, cases: pd.DataFrame) -> Iterator[str]:
    """`pairs` are all the pairs of censuses, and `cases` those with deaths between them."""
    if not registry.has_adults.any():
        yield f"The registry lacks adult deaths by age up to at least 60+, {WITHOUT}."
    elif pairs.empty:
        counted = ", ".join(map(str, registry.censuses.dates[registry.censuses.known.any((0, 1))]))
        found = f"no area has more than one census ({counted})" if counted else "none is loaded"
        yield (
            "GGB and SEG need two censuses of the population by age, up to at least 60+, and "
            f"{found}, {WITHOUT}. Load them as `population` or `census`."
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
            "The registry covers little of the time between the censuses: its death rates were "
            f"carried for {offset:.0f} years on average. If mortality changed meanwhile, "
            "completeness is biased, and the intervals are wider to allow for it."
        )


def on_results(
    registry: Registry, under_five: np.ndarray, hazard: np.ndarray, expectancy: np.ndarray
) -> Iterator[str]:
    """From the fitted 5q0, adult hazard and life expectancy, as [area, sex, year] with NaN."""
    tree, corrected = registry.tree, np.isfinite(hazard)
    if np.isnan(under_five).all():
        yield (
            "There is no estimate of child mortality in the registry's years, so there is no "
            "child completeness, corrected death under five, life table or life expectancy. Load "
            "a census or survey of children born and dead, or ready-made u5mr."
        )
    elif (few := (corrected & np.isfinite(under_five) & np.isnan(expectancy)).any((1, 2))).any():
        yield (
            f"Some years have no life table in {tree.listed(few)}: the registry lacks ages 5-14, "
            "or has too few deaths."
        )
    if not corrected.any():
        return
    if (lacking := ~corrected.any(axis=(1, 2))).any():
        yield (
            f"No registry and census cover the whole of {tree.listed(lacking)}. Adult mortality "
            "there comes from the model, and there is no completeness or life table."
        )
    late = (registry.has_adults & ~corrected[:, : len(registry.sexes)])[~lacking].any(axis=(0, 1))
    if late.any():
        yield (
            "No census is near enough to give the population in "
            f"{', '.join(map(str, registry.years[late]))} everywhere, so those years lack a life "
            "table and take adult mortality from the model. Load a population for a nearer date."
        )


def on_poor_years(registry: Registry, child_completeness: np.ndarray) -> Iterator[str]:
    """From child completeness as [area, year], in the years that have a life table."""
    if (poor := child_completeness < BARELY_WORKING).any():
        years = ", ".join(map(str, registry.years[poor.any(axis=0)]))
        yield (
            f"The registry holds under a third of child deaths in some of {years}, in "
            f"{registry.tree.listed(poor.any(axis=1))}. It may miss more adults in those years "
            "than it does on average between censuses. Their adult mortality is then too low, and "
            "their life expectancy too high, perhaps by more than the intervals allow."
        )
