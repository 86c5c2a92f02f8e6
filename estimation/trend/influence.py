"""Where each area's trend would be without a source.

With the source's figures silenced, the Gaussian model is solved once more. Nothing is sampled
again, so this takes a small part of the time of a refit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from brasshouse.estimation.trend import posterior
from brasshouse.estimation.trend.errors import is_wide
from brasshouse.estimation.trend.hyperparameters import find_mode, to_scales
from brasshouse.estimation.trend.likelihood import Likelihood
from brasshouse.estimation.trend.prior import Flags, Floats
from brasshouse.estimation.trend.working import MUTED, Working

STEPS = 8  # toward the sizes of error that the other sources would have taught
MOST_RELEARNED = 8  # rounds; with more sources than this, no one of them decides those sizes


def shifts(working: Working, mode: Floats) -> Iterator[tuple[str, Flags, Floats]]:
    """Each source, the units that it bears on, and `shift[unit, year]` on the scale of the link."""
    design, rounds = working.design, _rounds(working)
    current = posterior.mean(Likelihood(working), to_scales(design, mode))
    for reaches in rounds:
        silenced = np.isin(design.points.source, list(reaches))
        without = Likelihood(replace(working, variance=np.where(silenced, MUTED, working.variance)))
        standard = find_mode(without, mode, STEPS) if len(rounds) <= MOST_RELEARNED else mode
        shift = posterior.mean(without, to_scales(design, standard)) - current
        for source, units in reaches.items():
            yield source, units, shift


def _rounds(working: Working) -> list[dict[str, Flags]]:
    """Sources with no area in common, as those of different countries, are left out together."""
    points, units = working.design.points, working.design.territory.units
    everywhere = is_wide(points) | (points.area >= units)
    rounds: list[dict[str, Flags]] = []
    taken: list[Flags] = []
    for source in np.unique(points.source).tolist():
        here = points.source == source
        reach = np.isin(np.arange(units), points.area[here]) | everywhere[here].any()
        free = next((i for i, used in enumerate(taken) if not (used & reach).any()), len(taken))
        if free == len(taken):
            rounds.append({})
            taken.append(np.zeros(units, bool))
        rounds[free][source] = reach
        taken[free] |= reach
    return rounds
