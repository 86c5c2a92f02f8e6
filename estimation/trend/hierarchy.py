"""How undivided areas add up to larger ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.trend.prior import Flags, Floats
from brasshouse.estimation.trend.surface import Surface

UNKNOWN_SIZE_SD = 1.0  # of the log of an area's size, about as among a country's provinces


@dataclass(frozen=True)
class Split:
    """The parts of one area. A part whose size is not `known` has that of a typical part."""

    parts: Sequence[str]
    shares: Floats  # part, year
    known: Flags


@dataclass(frozen=True)
class Hierarchy:
    leaves: Sequence[str]
    splits: Mapping[str, Split]  # each after those of its parts

    def is_weighted(self, area: str) -> bool:
        """Whether sizes are known for most parts of the area, at every level."""
        if area not in self.splits:
            return True
        split = self.splits[area]
        known = split.known & np.array([self.is_weighted(part) for part in split.parts])
        return bool(known.mean() > 0.5)

    def weights(self, area: str, units: Mapping[str, int], years: int) -> Floats:
        """`weights[unit, year]` that make up the area from the largest units within it."""
        weights = np.zeros((len(units), years))
        if area in units:
            weights[units[area]] = 1
        else:
            split = self.splits[area]
            for part, share in zip(split.parts, split.shares, strict=True):
                if part in units:
                    weights[units[part]] += share
                else:
                    weights += share * self.weights(part, units, years)
        return weights

    def aggregate(self, surface: Surface, rng: np.random.Generator) -> Surface:
        """Add the areas that `surface` lacks, as weighted means of their parts, draw by draw.

        Unknown sizes are drawn afresh for each draw, so that the interval admits not knowing them.
        """
        draws = dict(zip(surface.areas, surface.draws, strict=True))
        for area, split in self.splits.items():
            if area not in draws:
                doubt = rng.normal(0, UNKNOWN_SIZE_SD, (len(split.parts), surface.draws.shape[-1]))
                sizes = np.exp(doubt * ~split.known[:, None])
                parts = zip(split.parts, split.shares, sizes, strict=True)
                total = sum(draws[part] * np.outer(share, size) for part, share, size in parts)
                draws[area] = total / (split.shares.T @ sizes)
        areas = sorted(draws)
        return Surface(areas, surface.years, np.stack([draws[area] for area in areas]))
