"""The file in which the invented country declares its crises."""

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.geography import ROOT, Geography
from brasshouse.warehouse.demo.population import Population
from brasshouse.warehouse.demo.rates import AGES, Rates, crisis_cells


def declared_crises(geography: Geography, rates: Rates, population: Population) -> pd.DataFrame:
    """One row for a crisis of the whole country, and otherwise one for each province hit."""
    ages = np.arange(len(AGES) + 1)
    usual, actual = (np.diff(each.hazard_to(ages)) for each in (rates.without_crises(), rates))
    excess = population.deaths * (1 - usual / actual)
    rows = []
    for crisis in rates.scenario.crises:
        if not crisis.declared:
            continue
        cells = crisis_cells(crisis, geography, rates.years)
        deaths = (excess * cells[..., None]).sum((1, 2))  # by province and age
        hit = cells.any(axis=(1, 2))
        by_area = {geography.provinces[index]: deaths[index] for index in np.flatnonzero(hit)}
        for area, by_age in ({ROOT: deaths.sum(0)} if hit.all() else by_area).items():
            years = {"start": crisis.first_year, "end": crisis.last_year}
            counts = {"under_five_deaths": by_age[:5].sum(), "total_deaths": by_age.sum()}
            rows.append(
                {
                    "area": area,
                    "name": crisis.name,
                    **years,
                    **(counts if crisis.with_deaths else {}),
                }
            )
    return pd.DataFrame(rows).round()
