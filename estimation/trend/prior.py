"""What the trend model believes before it sees any data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Errors(NamedTuple):
    """The typical errors of a whole census or survey of one kind, at 100 deaths per 1,000."""

    level: float
    slope: float  # for each decade before the interview
    noise: float  # of one figure
    unstated: float  # the sampling error of a figure that states none
    growth: float  # they scale as (0.1 / rate) to this power
    level_growth: float = 0.0  # and the level to this power besides
    shared: float = 0.0  # the part of their variance that a country's sources have in common


class Pace(NamedTuple):
    """A wandering part of the change per decade, which fades over `memory` years."""

    sd: float
    memory: float


@dataclass(frozen=True)
class Prior:
    """Sizes are standard deviations on the scale of `link`, and slopes are per decade.

    From `shared_wiggle` to `unstated`, each is the median of a log-normal prior on a sampled
    hyperparameter, and zero leaves its term out. The defaults describe under-five mortality.
    """

    link: Literal["logit", "log", "identity"] = "logit"
    mean: float = -2.5  # in the middle of the observed years
    mean_sd: float = 2.0
    slope: float = -0.3
    slope_sd: float = 0.2
    covariate_sd: float = 0.3  # effect of one standard deviation of a covariate

    shared_wiggle: float = 0.12  # Matern process that all areas follow
    nearby_level: float = 0.15  # level and slope shared with neighbours and siblings
    nearby_slope: float = 0.04
    area_level: float = 0.2  # level, slope and Matern process of one area alone
    area_slope: float = 0.05
    area_wiggle: float = 0.08
    length: float = 18.0  # of the area's Matern process, in years
    source_bias: float = 0.06  # level and slope of one source, in every area that it covers
    series_level: float = 0.04  # level and slope of one source in one area, learned by kind
    series_slope: float = 0.04
    programme_bias: float = 0.03  # of the rounds of one programme in one area
    noise: float = 0.03  # non-sampling error of one point, learned by kind
    unstated: float = 0.06  # sampling error of the points that state none

    paces: tuple[Pace, ...] = ()  # followed by all areas
    method_bias: Mapping[str, float] = field(default_factory=dict)  # shared by all its sources
    method_mean: Mapping[str, float] = field(default_factory=dict)  # that bias's expected value
    errors: Mapping[str, Errors] = field(default_factory=dict)  # by kind, in place of those above
    can_be_complete: bool = True  # whether a registry may have recorded every death
    sampled: bool = True  # or else the hyperparameters get a normal approximation, which is quicker
    robust: bool = True  # whether biases have heavy tails, and wild series are set aside
    counts: bool = False  # whether stated errors are binomial, and so depend on the true rate

    def to_link(self, value: Floats) -> Floats:
        if self.link == "identity":
            return value
        return np.asarray(logit(value) if self.link == "logit" else np.log(value))

    def from_link(self, linked: Floats) -> Floats:
        if self.link == "identity":
            return linked
        return np.asarray(expit(linked) if self.link == "logit" else np.exp(linked))

    def link_error(self, value: Floats, se: Floats) -> Floats:
        """A standard error on the scale of the link, by the delta method."""
        if self.link == "identity":
            return se
        return se / (value * (1 - value) if self.link == "logit" else value)
