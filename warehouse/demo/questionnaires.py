"""The censuses and surveys of the invented country, laid out as their real kin are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.geography import Geography, Integers
from brasshouse.warehouse.demo.histories import birth_histories
from brasshouse.warehouse.demo.households import EDUCATION, MOTHERS, WEALTH, sample_people
from brasshouse.warehouse.demo.population import Population
from brasshouse.warehouse.demo.rates import AGES, SEXES, Rates, expit
from brasshouse.warehouse.demo.registry import misreporting
from brasshouse.warehouse.demo.scenario import Census, Inquiry, Survey
from brasshouse.warehouse.demo.siblings import sibling_histories

# The means at which half the households own each asset.
_ASSETS = {"radio": -1.0, "electricity": -0.4, "water": 0.1, "tv": 0.5, "fridge": 1.1, "car": 1.9}
_MOST_BIRTHS = 20  # a DHS women's file has columns for so many


@dataclass(frozen=True)
class Fieldwork:
    geography: Geography
    rates: Rates
    population: Population
    rng: np.random.Generator

    def person_rows(self, census: Census) -> pd.DataFrame:
        """Everybody in a sample of households. Women aged 15-49 are asked about children."""
        people = self._sample(census, women_only=False).sort_values("household", kind="stable")
        women = people[(people["sex"] == 1) & people["age"].between(15, 50, inclusive="left")]
        children = _summary(women, self._histories(women, census)).astype("Int64")
        homes = people.groupby("household")["means"].first()
        assets = {
            f"asset_{name}": (self.rng.random(len(homes)) < expit(2 * (homes - half))).astype(int)
            for name, half in _ASSETS.items()
        }
        rows = pd.DataFrame(
            {
                "area": np.array(self.geography.provinces)[people["province"]],
                "cluster": people["cluster"],
                "household": people["household"],
                "residence": np.where(people["urban"], "urban", "rural"),
                "sex": np.array(SEXES)[people["sex"]],
                "age": self._reported_ages(people),
                "education": np.array(EDUCATION)[people["education"]],
                "weight": (people["weight"] * census.coverage).round(3),
            }
        )
        return rows.join(children).join(pd.DataFrame(assets, homes.index), on="household")

    def sbh_table(self, census: Census) -> pd.DataFrame:
        """Women, children born and children dead by age group, as counted in the sample."""
        women = self._sample(census, women_only=True)
        lower = self._reported_ages(women) // 5 * 5
        rows = _summary(women, self._histories(women, census)).assign(
            area=np.array(self.geography.provinces)[women["province"]], age=lower, women=1
        )
        table = rows[lower < 50].groupby(["area", "age"], as_index=False).sum()
        return table.assign(age=[f"{age}-{age + 4}" for age in table["age"]])

    def dhs_women(self, survey: Survey) -> pd.DataFrame:
        """A women's file under the DHS Program's variable names and codes."""
        women = self._sample(survey, women_only=True)
        births = self._histories(women, survey)
        totals = _summary(women, births)
        interview, own_birth = _month_code(survey.year), _month_code(survey.year - women["age"])
        age = ((interview - own_birth) // 12).clip(15, 49)
        by_means = women.sort_values("means")["weight"]
        columns = {
            "caseid": [f"{number + 1:>12}" for number in range(len(women))],
            "v000": "ZZ7",
            "v001": women["cluster"],
            "v002": women["household"],
            "v005": (1e6 * women["weight"] / women["weight"].mean()).round().astype(int),
            "v007": int(survey.year),
            "v008": interview,
            "v011": own_birth,
            "v012": age,
            "v013": age // 5 - 2,
            "v021": women["cluster"],
            "v022": 2 * women["province"] + 2 - women["urban"],
            "v024": women["province"] + 1,
            "v025": 2 - women["urban"],
            "v106": women["education"],
            "v133": women["schooling"],
            "v190": np.ceil(5 * by_means.cumsum() / by_means.sum()).clip(1, 5).astype(int),
            "v201": totals["ceb"],
            "v202": totals["ceb_male"] - totals["cd_male"],
            "v203": totals["ceb_female"] - totals["cd_female"],
            "v204": 0,
            "v205": 0,
            "v206": totals["cd_male"],
            "v207": totals["cd_female"],
        }
        rows = pd.DataFrame(columns, index=women.index).join(_birth_columns(births))
        if not survey.siblings:
            return rows
        return rows.join(_sibling_columns(sibling_histories(women, survey, self.rates, self.rng)))

    def dhs_labels(self) -> dict[str, dict[int, str]]:
        return {
            "v024": dict(enumerate(self.geography.provinces, 1)),
            "v025": {1: "urban", 2: "rural"},
            "v106": dict(enumerate(["no education", *EDUCATION[1:]])),
            "v190": dict(enumerate(WEALTH, 1)),
        }

    def _sample(self, inquiry: Inquiry, *, women_only: bool) -> pd.DataFrame:
        people = self.population.on(inquiry.year)
        mothers = np.zeros_like(people)
        mothers[:, 1, MOTHERS] = people[:, 1, MOTHERS]
        is_survey = isinstance(inquiry, Survey)
        sizes = np.ones(len(people)) if is_survey else mothers.sum((1, 2))
        women = np.ceil(inquiry.women * sizes / sizes.mean()).astype(np.int64)
        frame = mothers if women_only else people
        return sample_people(
            frame, women, inquiry.year, self.rates, self.rng, favour_towns=is_survey
        )

    def _histories(self, women: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
        rates = self.rates.as_mothers_report(inquiry.year)
        return birth_histories(women, inquiry, rates, self.population, self.rng)

    def _reported_ages(self, people: pd.DataFrame) -> Integers:
        true = people["age"].to_numpy().astype(np.int64)
        reported = true.copy()
        for age, chances in enumerate(misreporting(self.rates.scenario)):
            if chances[age] < 1:
                reported[true == age] = self.rng.choice(AGES, (true == age).sum(), p=chances)
        return np.asarray(reported)


def _summary(women: pd.DataFrame, births: pd.DataFrame) -> pd.DataFrame:
    """Each woman's children born and dead, in all and by sex."""
    columns = {}
    for name, children in (("ceb", births), ("cd", births[births["died_at"].notna()])):
        columns[name] = np.bincount(children["mother"], minlength=len(women))
        for code, sex in enumerate(SEXES):
            mothers = children["mother"][children["sex"] == code]
            columns[f"{name}_{sex}"] = np.bincount(mothers, minlength=len(women))
    return pd.DataFrame(columns, index=women.index)


def _month_code(year: "float | pd.Series") -> Integers:
    """The century month code: January 1900 is 1."""
    return np.asarray(np.floor(12 * (year - 1900)) + 1, dtype=np.int64)


def _birth_columns(births: pd.DataFrame) -> pd.DataFrame:
    """b3_01, b4_01 and so on, the latest birth first. Ages at death from two are whole years."""
    months = np.floor(12 * births["died_at"])
    coded = pd.DataFrame(
        {
            "woman": births["mother"],
            "index": births.groupby("mother")["born"].rank("first", ascending=False).astype(int),
            "b3": _month_code(births["born"]),
            "b4": births["sex"] + 1,
            "b5": births["died_at"].isna().astype(int),
            "b7": months.where(months < 24, months // 12 * 12),
        }
    )
    return _side_by_side(coded)


def _sibling_columns(siblings: pd.DataFrame) -> pd.DataFrame:
    """mm1_01, mm2_01 and so on, the eldest sibling first."""
    died = siblings["died"].dropna()
    order = siblings.groupby("respondent")["born"].rank("first").astype(int)
    coded = {
        "woman": siblings["respondent"],
        "index": order,
        "mmidx": order,
        "mm1": siblings["sex"] + 1,
        "mm2": siblings["died"].isna().astype(int),
        "mm4": _month_code(siblings["born"]),
        "mm8": pd.Series(_month_code(died), died.index),
    }
    return _side_by_side(pd.DataFrame(coded))


def _side_by_side(coded: pd.DataFrame) -> pd.DataFrame:
    """One row per woman, with a set of numbered columns for each of her children or siblings."""
    wide = coded[coded["index"] <= _MOST_BIRTHS].pivot(index="woman", columns="index")
    return wide.set_axis([f"{name}_{index:02}" for name, index in wide.columns], axis="columns")
