"""The table `source_influence`."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model.fit import Posterior
from brasshouse.estimation.model.influence import ratios_without_each_source
from brasshouse.sql.tables.trust import SOURCE_INFLUENCE
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.inputs import Inputs

INDICATORS = ("u5mr", "adult_mortality", "life_expectancy")
_INSERT = f"""
INSERT INTO {SOURCE_INFLUENCE.path} BY NAME
SELECT area, indicator, year, source, value, value * ratio AS without
FROM _ratios JOIN estimates USING (area, indicator, year) WHERE sex = 'both' ORDER BY ALL
"""


def ratios(inputs: Inputs, posterior: Posterior) -> pd.DataFrame:
    """Each figure without each source, over the figure with all of them."""
    country = inputs.country
    sources, found = ratios_without_each_source(posterior, INDICATORS)
    area, source = np.array([key for key, _ in found], int).T
    values = np.array([each for _, each in found])
    pair, indicator, year = (each.ravel() for each in np.indices(values.shape))
    rows = {
        "area": pd.Categorical.from_codes(area[pair], country.tree.areas),
        "source": pd.Categorical.from_codes(source[pair], sources),
        "indicator": pd.Categorical.from_codes(indicator, INDICATORS),
        "year": country.years[year],
        "ratio": values.ravel() if len(sources) > 1 else np.nan,
    }
    return pd.DataFrame(rows)


def record(job: Job, rows: pd.DataFrame) -> None:
    """From the rows of `ratios`, once the estimates are written."""
    job.con.register("_ratios", rows)
    job.con.execute(_INSERT)
    job.con.unregister("_ratios")
