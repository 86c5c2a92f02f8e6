"""The quick forms of the benchmarks that simulate a registry."""

import pandas as pd
import pytest
from registry_accuracy import country, score
from trend_faults import FAULTS
from trend_simulated import scored


@pytest.mark.slow
def test_many_years_of_the_empirical_method_do_not_overrule_ggb_and_seg():
    rows = pd.concat(score(country(kind, provinces=5), 1000 + kind) for kind in range(3))
    rows = rows.query("indicator == 'adult_completeness'")
    assert rows["error"].abs().mean() < 5
    assert rows["held"].mean() >= 90


@pytest.mark.slow
def test_an_undeclared_famine_is_not_taken_for_a_year_of_better_registration():
    rows = scored("famine", FAULTS["famine_undeclared"][0], 1001)
    bias = rows.query("area == 'national' and sex == 'both' and indicator == 'u5mr'")
    bias = bias.set_index("year")["bias"]
    assert bias[2012] == pytest.approx(bias[[2011, 2013]].mean(), abs=12)
