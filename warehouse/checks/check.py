"""What a check is, and how a figure with its sampling error earns a verdict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Standard errors by which a figure must lie beyond a limit. A failure can exclude an area, and
# among hundreds of areas some would stray two standard errors by chance.
WARN_ERRORS, FAIL_ERRORS = 2, 3
VERDICTS = ("pass", "warn", "fail")

Limits = tuple[float, float]


def up_to(limit: float) -> Limits:
    return -np.inf, limit


@dataclass(frozen=True, kw_only=True)
class Check:
    name: str
    finding: str  # a format string over the columns of the cells
    concern: str  # what follows, for any verdict but pass
    warn: Limits
    fail: Limits = (-np.inf, np.inf)

    def judge(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Rows of `quality` for the cells that have a `value`. They also need an `se`."""
        cells = cells[np.isfinite(cells.value)]
        fails = _beyond(cells.value, self.fail, FAIL_ERRORS * cells.se)
        warns = _beyond(cells.value, self.warn, WARN_ERRORS * cells.se)
        remarks = np.select(
            [fails | warns, _beyond(cells.value, self.warn, 0)],
            [f" {self.concern}", " In so small a number, that may be chance."],
            "",
        )
        findings = [self.finding.format(**cell) for cell in cells.to_dict("records")]
        return pd.DataFrame(
            {
                "source": cells.source,
                "area": cells.area,
                "check": self.name,
                "value": cells.value,
                "verdict": np.select([fails, warns], ["fail", "warn"], "pass"),
                "explanation": [a + b for a, b in zip(findings, remarks, strict=True)],
            }
        )

    def judge_share(self, cells: pd.DataFrame, part: pd.Series, whole: pd.Series) -> pd.DataFrame:
        """Judge a share of a `sample`, by the binomial error that it would have at the limit."""
        share = part / whole
        spread = np.maximum(self.warn[1], np.minimum(share, 0.5))
        return self.judge(
            cells.assign(value=share, se=np.sqrt(spread * (1 - spread) / cells["sample"]))
        )


def _beyond(value: pd.Series, limits: Limits, margin: pd.Series | float) -> pd.Series:
    return (value + margin < limits[0]) | (value - margin > limits[1])


def worst(findings: pd.DataFrame) -> pd.DataFrame:
    """One row per source, area and check, where a source has several dates."""
    ranked = findings.assign(rank=findings.verdict.map(VERDICTS.index))
    ranked = ranked.sort_values(["rank", "value", "explanation"], ascending=False)
    return ranked.drop_duplicates(["source", "area", "check"]).drop(columns="rank")
