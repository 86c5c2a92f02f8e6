"""The Gaussian model that is actually solved: the design, with what screening made of the data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.trend.design import Design
from brasshouse.estimation.trend.prior import Floats, Ints
from brasshouse.estimation.trend.surface import bracket
from brasshouse.estimation.trend.terms import Columns, Effect

MUTED = 1e4  # the variance of a point that is to have no say


@dataclass(frozen=True)
class Working:
    """`widths` multiply the sd of a term: by unit, by group, or for each of the biases."""

    design: Design
    value: Floats  # on the scale of the link
    variance: Floats  # from sampling
    widths: Mapping[str, Floats]

    @cached_property
    def residual(self) -> Floats:
        design = self.design
        return self.value - design.offset - design.read(design.mean[None, :, None])[:, 0]

    @cached_property
    def columns(self) -> Floats:
        """`columns[point, column]`: those of the trend, then those of the biases."""
        design = self.design
        widths = self.widths.get("biases", np.ones(len(design.biases)))
        return np.hstack(
            [design.read(part.values) for part in design.trend]
            + [width * part.values for width, part in zip(widths, design.biases, strict=True)]
        )

    @cached_property
    def column_hypers(self) -> Ints:
        parts = [*self.design.trend, *self.design.biases]
        return np.repeat([part.hyper for part in parts], [part.values.shape[-1] for part in parts])

    @cached_property
    def bias_spans(self) -> list[tuple[Columns, slice]]:
        """Where each of the biases stands among the columns."""
        end = sum(part.values.shape[-1] for part in self.design.trend)
        return [
            (part, slice(end, end := end + part.values.shape[1])) for part in self.design.biases
        ]

    @cached_property
    def errors(self) -> list[Effect]:
        return [
            Effect(e.name, e.hyper, e.group, e.weight * self.widths[e.name][e.group])
            if e.name in self.widths
            else e
            for e in self.design.errors
        ]

    def unit_widths(self, name: str) -> Floats:
        return self.widths.get(name, np.ones(self.design.territory.units))

    def point_widths(self, name: str) -> Floats:
        """The size of one of the areas' own terms at each point. In a mean, they partly cancel."""
        territory, widths = self.design.territory, self.unit_widths(name)
        mixed = np.sqrt(territory.mixes.mean(axis=-1) ** 2 @ widths**2)
        return np.asarray(np.r_[widths, mixed][self.design.points.area])

    @cached_property
    def lines(self) -> list[Effect]:
        """The areas' own levels and slopes."""
        design, area = self.design, self.design.points.area
        before, after, share = bracket(design.territory.years, design.points.year)
        decades = (1 - share) * design.decades[before] + share * design.decades[after]
        return [
            Effect(name, np.full(len(area), hyper), area, self.point_widths(name) * shape)
            for name, shape in (("area_level", 1.0), ("area_slope", decades))
            if (hyper := design.hyper(name))
        ]
