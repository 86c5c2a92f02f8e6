"""Find the labels of a table whose figures are the sums of other labels', though none says so.

One row can equal two others by chance, and invented or evenly split figures do so often. So each
sum is weighed by its evidence: the number of digits that would have to agree by accident.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Figures = NDArray[np.float64]  # a row for each label in the file's order, a column for each cell

# The digits of evidence that make a sum certain, where only one set of parts had to be tried.
_CERTAIN = 2.5
# Up to this many labels every subset is tried; up to the next, the parts are solved for.
_MOST_TRIED, _MOST_SOLVED = 12, 150
_SIMPLE_DENOMINATOR = 20
_LARGE = 20  # smaller counts agree by chance
NEARLY = 0.05


@dataclass(frozen=True)
class Sum:
    total: int
    parts: tuple[int, ...]
    evidence: float
    patterns: int  # the number of different shares in which its cells are divided


def certain_sums(figures: Figures, expected: Collection[int] = ()) -> list[Sum]:
    """The totals and subtotals, the smallest first. A subtotal may be a part of a later sum.

    The labels that something else in the table shows to be totals are `expected`, without proof.
    """
    if len(figures) < 3:
        return []
    if expected:
        return _search(figures, lambda found, _: found.total in expected)
    every = _search(figures, lambda *_: True)
    used = {label for found in every for label in (found.total, *found.parts)}
    subtotals = [found for found in every if not {s.total for s in every} & set(found.parts)]
    # Several subtotals that between them take up every label confirm each other.
    if len(used) == len(figures) and len(subtotals) > 1 and sum(s.evidence for s in every) >= 1:
        return every
    return _search(figures, _is_certain) if every else []


def tree_of(figures: Figures, expected: Collection[int] = ()) -> list[Sum]:
    """As `certain_sums`, for places, of which one may have a single part.

    Two neighbours with the same large figures are such a pair, if other places have parts too and
    no total holds them both.
    """
    found = certain_sums(figures, expected)
    is_twin = (figures[1:] == figures[:-1]).all(axis=1) & (figures[1:].sum(axis=1) > _LARGE**2)
    twins = [
        at
        for at in np.flatnonzero(is_twin).tolist()
        if not any({at, at + 1} <= {*x.parts} for x in found)
    ]
    if not twins:
        return found
    follows = 2 * sum(x.total > max(x.parts) for x in found) > len(found)  # a total, its parts
    pairs = [Sum(at + follows, (at + 1 - follows,), 0, 0) for at in twins]
    single = figures.copy()
    single[[pair.parts[0] for pair in pairs]] = 0
    others = certain_sums(single, expected)
    return [*pairs, *others] if others else found


def sum_of_the_rest(figures: Figures) -> int | None:
    """The label that equals all the others added up, however little that proves."""
    largest = int(figures.sum(axis=1).argmax())
    rest = [label for label in range(len(figures)) if label != largest]
    return largest if len(rest) > 1 and _adds_up(figures, largest, rest) else None


def nearly_the_rest(figures: Figures, found: Sequence[Sum]) -> Sum | None:
    """A total that holds unknowns without a row is a little above its parts in most cells.

    Those are the labels that are no part of a sum already `found`.
    """
    free = sorted({*range(len(figures))}.difference(*(each.parts for each in found)))
    largest = max(free, key=lambda label: figures[label].sum(), default=0)
    if len(free) < 3 or any(each.total == largest for each in found):
        return None
    rest = tuple(label for label in free if label != largest)
    total, parts = figures[largest], figures[list(rest)].sum(axis=0)
    excess = ((total - parts) / np.maximum(parts, 1))[total > _LARGE]
    is_close = len(excess) > 1 and np.abs(excess).max() < NEARLY / 10
    is_above = len(excess) > 5 and np.mean((excess > -NEARLY / 10) & (excess < NEARLY)) >= 0.9
    is_shown = (is_close or is_above) and sum(_evidence(parts, figures[list(rest)])) > 3
    return Sum(largest, rest, 0, 0) if is_shown else None


def _is_certain(found: Sum, tries: float) -> bool:
    """Agreement in cells that are divided differently is no accident of an invented pattern."""
    least = _CERTAIN / 2 if tries == 1 and found.patterns > 1 else _CERTAIN
    return found.evidence >= least + math.log10(tries)


def _search(figures: Figures, accepts: Callable[[Sum, float], bool]) -> list[Sum]:
    sizes = figures.sum(axis=1)
    free = [label for label in range(len(figures)) if sizes[label] > 0]
    found = []
    for label in sorted(free, key=lambda label: sizes[label])[2:]:
        for parts, tries in _candidates(figures, sizes, label, free) if label in free else ():
            if len(parts) > 1 and _adds_up(figures, label, parts):
                digits = _evidence(figures[label], figures[list(parts)])
                candidate = Sum(label, tuple(parts), sum(digits), len(digits))
                if accepts(candidate, tries):
                    found.append(candidate)
                    taken = set(parts)
                    free = [other for other in free if other not in taken]
                    break
    return found


def _candidates(
    figures: Figures, sizes: Figures, label: int, free: list[int]
) -> Iterator[tuple[Sequence[int], float]]:
    """Sets of parts of about the right size, each with the number of such sets that are tried."""
    size, at = sizes[label], free.index(label)
    if size >= sizes.max():
        yield [other for other in free if other != label], 1
    for step, end in ((1, len(free)), (-1, -1)):  # the rows below a subtotal, or those above it
        run: list[int] = []
        left = size
        for position in range(at + step, end, step):
            if left <= sizes[free[position]] / 2:
                break
            run.append(free[position])
            left -= sizes[free[position]]
        yield run, 2 * len(free)
    if len(free) <= _MOST_SOLVED:
        smaller = [other for other in free if sizes[other] < size]
        if len(smaller) <= _MOST_TRIED:
            for count in range(2, len(smaller) + 1):
                for parts in combinations(smaller, count):
                    if abs(sum(sizes[part] for part in parts) - size) <= 0.001 * size:
                        yield parts, 2 ** len(smaller)
        elif len(smaller) < figures.shape[1]:
            shares = np.linalg.lstsq(figures[smaller].T, figures[label], rcond=None)[0]
            yield [other for other, s in zip(smaller, shares, strict=True) if s > 0.5], 1e6


def misses(figures: Figures, label: int, parts: Sequence[int]) -> NDArray[np.bool_]:
    """The cells in which a label and these parts differ by more than their rounding."""
    total = figures[label]
    slack = np.minimum(0.5 * len(parts), 0.001 * total) + 1e-9 * total
    return np.asarray(np.abs(figures[list(parts)].sum(axis=0) - total) > slack)


def _adds_up(figures: Figures, label: int, parts: Sequence[int]) -> bool:
    """In every cell; or, since tables have slips, in five large ones for each that misses."""
    missed = misses(figures, label, parts)
    return bool(5 * missed.sum() <= (figures[label][~missed] > _LARGE).sum())


def _evidence(total: Figures, parts: Figures) -> list[float]:
    """The digits for each pattern of shares among the cells. Simple shares count for little."""
    digits: dict[tuple[float, ...], float] = {}
    for whole, cell in zip(total, parts.T, strict=True):
        if np.count_nonzero(cell) < 2:
            continue
        shares = cell / cell.sum()
        unit = max(1, int(np.gcd.reduce(np.round(cell).astype(np.int64))))
        choices = cell.mean() / max(unit, 2 * abs(cell.sum() - whole))
        simple = [Fraction(share).limit_denominator(_SIMPLE_DENOMINATOR) for share in shares[:8]]
        common = math.lcm(*(fraction.denominator for fraction in simple))
        misses = [abs(float(f) - share) * whole for f, share in zip(simple, shares, strict=False)]
        if common <= _SIMPLE_DENOMINATOR and max(misses) <= 1:
            choices = min(choices, common)
        digits[tuple(np.round(shares, 2))] = math.log10(max(1, choices))
    return list(digits.values())
