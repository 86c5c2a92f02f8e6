"""What a check is, and how a figure and its standard error give a verdict."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

# Standard errors by which a figure must lie beyond a limit. A failure can exclude an area, and
# among hundreds of areas some would stray two standard errors by chance.
WARN_ERRORS, FAIL_ERRORS = 2, 3

Limits = tuple[float, float]
Cell = Mapping[str, Any]  # a source and an area, with whatever the check needs to know of them


class Finding(NamedTuple):
    source: str
    area: str
    check: str
    value: float
    verdict: str
    explanation: str


def up_to(limit: float) -> Limits:
    return -math.inf, limit


@dataclass(frozen=True, kw_only=True)
class Check:
    name: str
    finding: str  # a format string over the value, the cell and any details
    concern: str  # what follows, for any verdict but pass
    warn: Limits
    fail: Limits = (-math.inf, math.inf)

    def judge(
        self, cell: Cell, value: float, se: float = 0, **details: object
    ) -> Iterator[Finding]:
        """The finding, unless the value could not be measured."""
        if not math.isfinite(value):
            return
        if _beyond(value, self.fail, FAIL_ERRORS * se):
            verdict, remark = "fail", self.concern
        elif _beyond(value, self.warn, WARN_ERRORS * se):
            verdict, remark = "warn", self.concern
        elif _beyond(value, self.warn, 0):
            verdict, remark = "pass", "In so small a number, that may be chance."
        else:
            verdict, remark = "pass", ""
        text = f"{self.finding.format(value=value, **cell, **details)} {remark}".rstrip()
        yield Finding(cell["source"], cell["area"], self.name, float(value), verdict, text)

    def judge_share(self, cell: Cell, share: float, sample: float) -> Iterator[Finding]:
        """Judge a proportion, with its binomial standard error at the limit that it exceeds."""
        low, high = self.fail if _beyond(share, self.fail, 0) else self.warn
        limit = min(max(share, low), high)
        return self.judge(cell, share, math.sqrt(limit * (1 - limit) / sample))


def _beyond(value: float, limits: Limits, margin: float) -> bool:
    return value + margin < limits[0] or value - margin > limits[1]
