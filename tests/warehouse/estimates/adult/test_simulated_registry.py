"""The quick form of `benchmarks/registry_accuracy.py`, with its three kinds of country."""

from dataclasses import replace

import pandas as pd
import pytest
from registry_accuracy import country, score

from brasshouse.estimation.trend import child


@pytest.mark.slow
def test_many_years_of_the_empirical_method_do_not_overrule_ggb_and_seg(monkeypatch):
    monkeypatch.setattr(child, "UNDER_FIVE", replace(child.UNDER_FIVE, sampled=False))  # quicker
    rows = pd.concat(score(country(kind, provinces=5), 1000 + kind) for kind in range(3))
    rows = rows.query("indicator == 'adult_completeness'")
    assert rows["error"].abs().mean() < 5
    assert rows["held"].mean() >= 90
