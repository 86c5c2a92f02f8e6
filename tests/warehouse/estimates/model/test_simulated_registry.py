"""The quick form of `benchmarks/registry_accuracy.py`, with its three kinds of country."""

import pandas as pd
import pytest
from registry_accuracy import country, score


@pytest.mark.slow
def test_many_years_of_the_empirical_method_do_not_overrule_ggb_and_seg():
    rows = pd.concat(score(country(kind, provinces=5), 1000 + kind) for kind in range(3))
    rows = rows.query("indicator == 'adult_completeness'")
    assert rows["error"].abs().mean() < 5
    assert rows["held"].mean() >= 90
