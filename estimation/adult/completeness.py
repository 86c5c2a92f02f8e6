"""The yearly completeness of adult deaths, from GGB, SEG and the empirical method together.

GGB and SEG measure its mean between two censuses. The empirical method is less sure of the level,
but tells how one year differs from another. Both are readings of one curve of ln(completeness).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from brasshouse.estimation import empirical, mirrored
from brasshouse.estimation.adult.curves import Curves, Readings, Term, by_sex, matern, sex_weights
from brasshouse.estimation.registry.gaps import USUAL_UNSTEADINESS, unsteadiness
from brasshouse.estimation.registry.interpolation import bracket, overlaps
from brasshouse.estimation.registry.pooling import PER_YEAR_OFFSET
from brasshouse.estimation.registry.tree import WeightedTree

# Sizes are standard deviations of ln(completeness).
USUAL, USUAL_DOUBT = -0.2, 0.6
AREA_LEVEL, NEARBY_LEVEL = 0.1, 0.06
# These are per unit of the share of deaths missed.
SHARED_LEVEL_BY_MISSED, LEVEL_BY_MISSED, SHARED_CHANGE, OWN_CHANGE = 2, 0.3, 0.5, 0.25
CHANGE_LENGTH = 25  # years
YEARLY_PERSISTENCE = 0.75  # of a departure from the smooth curve
HOUSEHOLD_SWING = 0.1  # between the reports in one census and the next
SEX_CORRELATION = 0.9

# The error of GGB and SEG: what all areas share, and how much of the rest lasts between pairs.
SHARED_ERROR, SHARED_PART, LASTING_PART = 0.02, 0.25, 0.4
USUAL_SURPLUS = 0.01  # by which five-year groups raise it even in a perfect population
HIGHEST = 1.03  # a result above this says no more than that the registry is complete

# A registry that swings unusually from year to year breaks both methods' assumptions, and its
# faults raise their results. This is the allowance per unit of that swing, then its doubt in all
# areas together and in each. It was set by Brazil's states. No reading can tell of it, so it is
# added to the fitted curves.
SWING_ALLOWANCE, SWING_DOUBT, OWN_SWING_DOUBT = 2.4, 2.2, 1.6

# The error of the empirical method, in units of `empirical.log_error`.
EMPIRICAL_SHARED, EMPIRICAL_DRIFT = 0.7, 0.8  # in all areas; the drift is per decade
EMPIRICAL_LASTING, EMPIRICAL_YEARLY = 0.7, 1.0
# Its errors run on from year to year, so a long series tells about as much as this many years.
# Counted in full, its small swings would overrule the level that GGB and SEG measure.
EMPIRICAL_YEARS = 5
EMPIRICAL_LEVELS = np.array([0.2, 0.5, 0.75, 1])  # each with a shared error of its own
DISAGREEMENT = 2.5  # standard errors

# The prior chance that a registry is complete, unless the empirical method gives it more.
LEAST_CHANCE, CHANCE_IF_CHILDREN_ARE = 0.1, 0.5
COMPLETE_FOR_CHILDREN = (0.8, 0.93)  # child completeness at which each of those holds
INCOMPLETE_RANGE = 0.25  # of ln(completeness), over which good but incomplete registries spread


@dataclass(frozen=True)
class Measured:
    """Mean completeness over periods, from GGB and SEG or ready-made. Sex 2 is both."""

    area: np.ndarray
    sex: np.ndarray
    start: np.ndarray
    end: np.ndarray
    value: np.ndarray
    error: np.ndarray  # of its logarithm
    years_carried: np.ndarray


@dataclass(frozen=True)
class Evidence:
    """Arrays are [area, sex, year], over the consecutive years from the registry's first."""

    years: np.ndarray
    deaths: np.ndarray  # registered a year from age 15; NaN in a gap
    rates: np.ndarray  # those deaths per person
    measured: Measured
    empirical: np.ndarray  # NaN where it is not to be used
    empirical_error: np.ndarray  # of its logarithm
    children: np.ndarray  # [area, year]: the completeness of their deaths
    in_crisis: np.ndarray  # [area, year]
    known_complete: np.ndarray  # [year]
    may_be_complete: bool
    from_households: bool

    def mean_measured(self) -> np.ndarray:
        """[area]: the geometric mean of what is measured there; NaN if nothing is."""
        area, size = self.measured.area, len(self.deaths)
        with np.errstate(invalid="ignore"):
            logs = np.bincount(area, np.log(self.measured.value), size)
            return np.asarray(np.exp(logs / np.bincount(area, minlength=size)))

    def disagreement(self) -> np.ndarray:
        """[area]: how many standard errors the empirical method lies above GGB and SEG."""
        gaps, counts = np.zeros((2, len(self.deaths)))
        for row, area in enumerate(self.measured.area):
            sex = self.measured.sex[row] % self.deaths.shape[1]
            weights = self.period_weights(row) * np.isfinite(self.empirical[area, sex])
            if weights.any():
                logs, errors = np.log(self.empirical[area, sex]), self.empirical_error[area, sex]
                mean, error = np.nan_to_num([logs, errors]) @ weights / weights.sum()
                gap = mean - np.log(min(self.measured.value[row], 1))
                gaps[area] += gap / np.hypot(error, self.measured.error[row])
                counts[area] += 1
        return np.asarray(gaps / np.maximum(counts, 1))

    def period_weights(self, row: int) -> np.ndarray:
        """[year]: each year's weight in one measured figure.

        The methods read deaths interpolated between the years that have any. Their result is
        therefore a mean over those years alone, in which a year with more deaths counts for more.
        """
        measured = self.measured
        start, end = measured.start[row : row + 1], measured.end[row : row + 1]
        rates = self.rates[measured.area[row], measured.sex[row] % self.rates.shape[1]]
        known = rates > 0
        rates = np.where(known, rates, 0) if known.any() else np.ones(len(rates))
        years = np.arange(int(start[0]), int(end[0]) + 1)
        by_year = bracket(rates > 0, self.years, years).linear(np.eye(len(self.years)))
        weights = overlaps(years, start, end)[0] @ by_year * np.sqrt(rates)
        return np.asarray(weights / weights.sum())


def fit_completeness(
    tree: WeightedTree, evidence: Evidence, patterns: np.ndarray, draws: int, seed: int
) -> np.ndarray:
    """Completeness as [area, sex, year, its median and then the draws]; NaN without a registry.

    `patterns[area, column]` say which areas resemble which.
    """
    years, sexes = evidence.years, evidence.deaths.shape[1]
    regressors = np.repeat(NEARBY_LEVEL * patterns[:, None], len(years), axis=1)
    missed = _rough_share_missed(tree, evidence)
    unsteady = _unsteadiness(tree, evidence, missed)
    swings, unusual = missed * unsteady, missed * max(unsteady - USUAL_UNSTEADINESS, 0)
    terms = _terms(years, sexes, missed, swings, evidence.from_households)
    curves = Curves(tree, terms, regressors, _readings(evidence), draws, seed)

    chance = empirical.chance_of_being_complete(_filled(tree, years, evidence.empirical))
    children = np.nan_to_num(_filled(tree, years, evidence.children[:, None]), nan=0.87)
    least = np.interp(children, COMPLETE_FOR_CHILDREN, [LEAST_CHANCE, CHANCE_IF_CHILDREN_ARE])
    chance = np.fmax(chance, least) * evidence.may_be_complete
    rng = np.random.default_rng([seed, 0, 1])
    shared = SWING_ALLOWANCE + np.append(0, SWING_DOUBT * mirrored.normal(rng, draws))
    deaths = weights_by_year(evidence)
    result = np.full((*deaths.shape, 1 + draws), np.nan, np.float32)
    for area, parts in enumerate(tree.parts):
        if parts and np.isfinite(deaths[parts]).all(axis=0).any():
            result[area] = pooled(result[parts], deaths[parts], axis=0)
        if (lacking := np.isfinite(deaths[area]) & np.isnan(result[area, ..., 0])).any():
            allowance = shared + np.append(0, OWN_SWING_DOUBT * mirrored.normal(rng, draws))
            own = at_most_one(
                USUAL + curves.draws(area) - unusual[area, :, None] * allowance, chance[area]
            )
            own[:, evidence.known_complete] = 1
            result[area, lacking] = own[lacking]
    return result


def weights_by_year(evidence: Evidence) -> np.ndarray:
    """Registered deaths with the gaps bridged; NaN where no year has a death rate."""
    around = bracket(np.isfinite(evidence.rates), evidence.years, evidence.years)
    return around.linear(evidence.deaths[..., None] + 1e-9)[..., 0]


def pooled(completeness: np.ndarray, deaths: np.ndarray, axis: int) -> np.ndarray:
    """The registered deaths of several areas or sexes over all their deaths, draw by draw."""
    deaths = deaths[..., None]
    return np.asarray(np.minimum(deaths.sum(axis) / (deaths / completeness).sum(axis), 1))


def at_most_one(logs: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """From a normal ln(completeness) [..., mean and draws] to a completeness of at most 1.

    Cutting the normal off at 1 would make every complete registry look a little incomplete. So
    the registry is either complete, with this prior chance, or anywhere below. Each draw keeps
    its rank.
    """
    mean = logs[..., :1]
    sd = np.sqrt(((logs[..., 1:] - mean) ** 2).mean(axis=-1, keepdims=True))
    room = np.clip(-mean / sd, -6, 30)
    if_complete = chance[..., None] * np.exp(-(room**2) / 2) / (sd * np.sqrt(2 * np.pi))
    if_not = (1 - chance[..., None]) * ndtr(room) / INCOMPLETE_RANGE
    rank = ndtr((logs - mean) / sd) * (if_complete + if_not) / if_not
    below = sd * (ndtri(np.clip(rank, 1e-12, 1 - 1e-12) * ndtr(room)) - room)
    return np.where(rank < 1, np.exp(np.minimum(below, 0)), 1)


def _filled(tree: WeightedTree, years: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[area, sex, year] with gaps filled from other years, and then from the areas around."""
    around = bracket(np.isfinite(values), years, years)
    return tree.inherited(around.linear(values[..., None])[..., 0])


def _rough_share_missed(tree: WeightedTree, evidence: Evidence) -> np.ndarray:
    """[area, year]. The more a registry misses, the more its completeness can change."""
    predicted = np.fmin.reduce(_filled(tree, evidence.years, evidence.empirical), axis=1)
    measured = tree.inherited(evidence.mean_measured())[:, None]
    both = np.where(np.isnan(predicted), measured, np.fmin(predicted, (predicted + measured) / 2))
    both = np.where(np.isnan(both / measured), both, (both + measured) / 2)
    return np.asarray(np.maximum(1 - np.nan_to_num(both, nan=np.exp(USUAL)), 0.03))


def _unsteadiness(tree: WeightedTree, evidence: Evidence, missed: np.ndarray) -> float:
    finest = np.isfinite(evidence.rates) & ~tree.in_any_part(np.isfinite(evidence.rates))
    finest &= ~evidence.in_crisis[:, None]
    rates, deaths = (np.where(finest, x, 0).sum(axis=1) for x in (evidence.rates, evidence.deaths))
    return unsteadiness(evidence.years, rates, deaths, missed)


def _persistent(years: np.ndarray) -> np.ndarray:
    return np.asarray(YEARLY_PERSISTENCE ** np.abs(years[:, None] - years))


def _terms(
    years: np.ndarray, sexes: int, missed: np.ndarray, swings: np.ndarray, from_households: bool
) -> list[Term]:
    level = np.ones((len(years), len(years)))
    smooth = by_sex(matern(years, CHANGE_LENGTH), sexes, SEX_CORRELATION)
    passing = by_sex(_persistent(years), sexes, SEX_CORRELATION)
    terms = [
        Term(by_sex(USUAL_DOUBT**2 * level, sexes, 0.995), shared=True),
        Term(SHARED_CHANGE**2 * smooth, shared=True, widths=missed),
        Term(passing / 2, shared=True, widths=swings),
        Term(by_sex(AREA_LEVEL**2 * level, sexes, 0.97), shared=False, size="level"),
        Term(
            by_sex(level, sexes, 0.97), shared=False, size="level", widths=LEVEL_BY_MISSED * missed
        ),
        Term(by_sex(level, sexes, 0.97), shared=True, widths=SHARED_LEVEL_BY_MISSED * missed),
        Term(OWN_CHANGE**2 * smooth, shared=False, widths=missed),
        Term(passing, shared=False, widths=swings),
    ]
    if from_households:
        by_census = by_sex(HOUSEHOLD_SWING**2 * matern(years, 5), sexes, SEX_CORRELATION)
        terms += [Term(by_census, shared=True), Term(by_census / 4, shared=False)]
    return terms


def _readings(evidence: Evidence) -> dict[int, Readings]:
    measured = evidence.measured
    shared = SHARED_ERROR
    if len(measured.area):
        carried = PER_YEAR_OFFSET * measured.years_carried.mean()
        shared = float(np.linalg.norm([shared, SHARED_PART * np.median(measured.error), carried]))
    doubt = np.maximum(np.abs(evidence.disagreement()) / 1.5, 1) ** 2
    readings = {}
    for area in range(len(evidence.deaths)):
        rows = np.flatnonzero(measured.area == area)
        biases = [shared, *[0] * (len(EMPIRICAL_LEVELS) + 1)]
        both = _measured(evidence, rows, np.array(biases)), _empirical(evidence, area, doubt[area])
        if len((joined := Readings.joined(both)).value):
            readings[area] = joined
    return readings


def _measured(evidence: Evidence, rows: np.ndarray, biases: np.ndarray) -> Readings:
    """Years known to be complete add nothing to the logarithm, and so leave the weights."""
    measured, years = evidence.measured, evidence.years
    weights = np.reshape([evidence.period_weights(row) for row in rows], (len(rows), len(years)))
    weights = weights * ~evidence.known_complete
    sex, start, error = measured.sex[rows], measured.start[rows], measured.error[rows]
    correlation = LASTING_PART + (1 - LASTING_PART) * (start[:, None] == start)
    correlation *= 0.75 + 0.2 * (sex[:, None] == sex)
    np.fill_diagonal(correlation, 1)
    return Readings(
        weights=sex_weights(sex, weights, evidence.deaths.shape[1]),
        value=np.log(np.minimum(measured.value[rows], HIGHEST))
        - USUAL_SURPLUS
        - USUAL * weights.sum(axis=1),
        covariance=correlation * error * error[:, None],
        biases=np.outer(np.ones(len(rows)), biases),
    )


def _empirical(evidence: Evidence, area: int, doubt: float) -> Readings:
    """Where it disagrees with GGB and SEG, `doubt` widens the lasting part of its error."""
    years, sexes = evidence.years, evidence.deaths.shape[1]
    sex, year = cells = np.nonzero(np.isfinite(evidence.empirical[area]) & ~evidence.known_complete)
    value, error = evidence.empirical[area][cells], evidence.empirical_error[area][cells]
    correlation = (doubt * EMPIRICAL_LASTING) ** 2 + EMPIRICAL_YEARLY**2 * _persistent(years[year])
    correlation *= 0.8 + 0.2 * (sex[:, None] == sex)
    # A chance excess of deaths reads as better registration, at about this rate.
    chance = (3 * (1 - value)) ** 2 / np.maximum(evidence.deaths[area][cells], 1)
    repeats = max(len(np.unique(year)) / EMPIRICAL_YEARS - 1, 0) * (error / 2) ** 2
    # Its error in good registries says little of that in poor ones.
    shared = np.exp(-(((value[:, None] - EMPIRICAL_LEVELS) / 0.2) ** 2) / 2)
    shared *= EMPIRICAL_SHARED / np.linalg.norm(shared, axis=1, keepdims=True)
    decades = (years[year] - years.mean()) / 10
    return Readings(
        weights=sex_weights(sex, np.eye(len(years))[year], sexes),
        value=np.log(value) - USUAL,
        covariance=correlation * error * error[:, None] + np.diag(chance + repeats + 1e-6),
        biases=error[:, None] * np.c_[np.zeros(len(year)), shared, EMPIRICAL_DRIFT * decades],
    )
