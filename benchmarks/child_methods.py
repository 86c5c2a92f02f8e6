"""Each indirect method against the truth, in simulated countries whose mortality falls 1-6% a year.

    python benchmarks/child_methods.py [--countries 36] [--surveys 6] [--seed 1]

Mortality, fertility, its decline, the age of marriage, the age pattern of deaths and the risk of
young mothers are drawn anew for each country. Each has a census of 40,000 women, and the first few
also a survey of 10,000 three years later. The error is |ln(estimate / truth)| at the estimate's own
date, over the age groups that a fit may take.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.demo.simulate import Census, Country, Scenario, Survey, simulate
from brasshouse.warehouse.storage.settings import MAP_REGIONS

CENSUS = Census(2000.5, women=40_000)
SURVEY = Survey(2003.5, women=10_000)
RATES = """
SELECT area, method, year, years_before, value FROM observations
WHERE source = 'census_2000' AND indicator = 'u5mr' AND sex = 'both' AND dimension = 'total'
  AND coalesce(age_group >= if(method = 'brass', '25', '20'), true)
"""


def draw_scenario(number: int, rng: np.random.Generator) -> Scenario:
    return Scenario(
        provinces=1,
        regions=0,
        decline=(number % 6 + 1) / 100,
        u5mr=float(np.exp(rng.uniform(np.log(18), np.log(180)))),
        infant_share=rng.uniform(0.6, 0.8),
        young_mother_risk=rng.uniform(1.2, 2),
        fertility=rng.uniform(2.2, 6.5),
        fertility_decline=rng.uniform(0, 0.03),
        marriage_age=rng.uniform(17.5, 24),
        stopping_age=rng.uniform(32, 39),
        censuses=(CENSUS,),
        surveys=(),
        registry=None,
        with_outlines=False,
        with_population=False,
        with_indicators=False,
    )


def scored(rates: pd.DataFrame, country: Country, area: str) -> pd.DataFrame:
    truth = country.truth.query("indicator == 'u5mr' and sex == 'both'")
    truth = truth[truth["area"] == country.provinces[0]]
    rows = rates[rates["area"] == area]
    true = np.interp(rows["year"], truth["year"] + 0.5, truth["value"])
    return rows.assign(error=np.log(rows["value"] / true), decline=country.scenario.decline)


def without_surveys(countries: list[Country], folder: Path) -> pd.DataFrame:
    """The countries stand side by side as the areas of one warehouse, which share nothing."""
    tables = [
        country.datasets["census_2000"].content.assign(area=f"c{i}")
        for i, country in enumerate(countries)
    ]
    warehouse = Warehouse(folder / "countries.duckdb")
    warehouse.load(pd.concat(tables), kind="sbh", source="census_2000", date=CENSUS.iso_date)
    results = []
    for region in ("auto", *MAP_REGIONS):
        warehouse.config("child.map_region", region)
        warehouse.refresh(no_fit=True)
        rates = warehouse.sql(RATES)
        rates = rates.replace({"method": {"map": f"map, {region}"}})
        if region != "auto":
            rates = rates[rates["method"] == f"map, {region}"]
        results += [scored(rates, country, f"c{i}") for i, country in enumerate(countries)]
    return pd.concat(results)


def with_survey(scenario: Scenario, seed: int, folder: Path) -> pd.DataFrame:
    country = simulate(replace(scenario, surveys=(SURVEY,)), seed)
    warehouse = Warehouse(folder / f"{seed}.duckdb")
    country.load_into(warehouse, folder / str(seed))
    warehouse.refresh(no_fit=True)
    rates = warehouse.sql(RATES).query("method == 'map'").assign(method="map, auto with a survey")
    return scored(rates, country, country.provinces[0])


def summary(errors: pd.DataFrame) -> pd.DataFrame:
    errors = errors.assign(size=errors["error"].abs())
    by_decline = errors.pivot_table("size", "method", "decline").rename(columns="{:.0%}".format)
    by_method = errors.groupby("method")
    latest = errors[errors["years_before"] < 5].groupby("method")["size"].mean()
    overall = {
        "error": by_method["size"].mean(),
        "bias": by_method["error"].mean(),
        "0-5 y": latest,
    }
    return 100 * pd.DataFrame(overall).join(by_decline).sort_values("error")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--countries", type=int, default=36)
    parser.add_argument("--surveys", type=int, default=6)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    cases = [(draw_scenario(i, rng), 100 * options.seed + i) for i in range(options.countries)]
    with tempfile.TemporaryDirectory() as name:
        errors = [without_surveys([simulate(*case) for case in cases], Path(name))]
        errors += [with_survey(*case, Path(name)) for case in cases[: options.surveys]]

    table = summary(pd.concat(errors))
    print("Mean error and bias in %; the error in the last five years, and by yearly decline")
    print(table.round(1).to_string())
    auto = table.loc["map, auto", "error"]
    best = table.loc[[f"map, {region}" for region in MAP_REGIONS], "error"].min()
    print(
        f"\nauto {auto:.1f}% {'beats' if auto < best else 'LOSES TO'} the best region, {best:.1f}%"
    )


if __name__ == "__main__":
    main()
