"""The names that publishers give to our indicators."""

import re
from dataclasses import dataclass

from brasshouse.warehouse.parsing.labels import FEMALES, MALES, sex_named
from brasshouse.warehouse.parsing.meanings import denominator, is_urban_or_rural
from brasshouse.warehouse.parsing.text import plain, vocabulary, words

INDICATORS = {
    "u5mr": vocabulary("u5mr, u5m, 5q0, q5, q(5), under-five mortality, under-5 mortality"),
    "imr": vocabulary("imr, 1q0, q1, q(1), infant mortality"),
    "nmr": vocabulary("nmr, nnmr, neonatal mortality"),
    "adult_mortality": vocabulary("adult mortality, 45q15"),
    "child_completeness": vocabulary("child completeness"),
    "adult_completeness": vocabulary("adult completeness"),
    "life_expectancy": vocabulary("life expectancy, e0"),
    "standardised_rate": vocabulary("standardised rate, standardized rate"),
    "total_deaths": vocabulary("total deaths"),
    "under_five_deaths": vocabulary("under-five deaths, under-5 deaths"),
}
PER_THOUSAND = ("u5mr", "imr", "nmr", "adult_mortality")

# Words that add nothing to an indicator's name.
_FILLER = vocabulary(
    "rate, rates, period, at, birth, years, total, all, both, sex, sexes, observation, value,"
    "indicator, unit, of, measure, wealth, quintile, quintiles, variant, estimates, number"
)
_UNIT = re.compile(r"(deaths )?per 1[\d,. ]*(live births)?|\bage:? ?0\b")
_BRACKETS = re.compile(r"\((?!\d\)).*\)")
# In brackets, these make a name that of another figure.
_OTHER_FIGURES = vocabulary("lower, upper, low, high, se, error, poorest, richest")


@dataclass(frozen=True)
class Indicator:
    """One of our indicators, with the sex and the unit that its name gives, if it does."""

    name: str
    sex: str | None = None
    per: int | None = None

    def __str__(self) -> str:
        return " ".join(
            filter(None, [self.name, self.sex, f"(per {self.per})" if self.per else None])
        )


def indicator_named(text: str) -> Indicator | None:
    """The indicator in a name such as `5q0` or `Mortality rate, infant, male (per 1,000)`."""
    every = words(text).split()
    if _OTHER_FIGURES & {*every} or any(len(w) > 1 and is_urban_or_rural(w) for w in every):
        return None
    said = set(words(_UNIT.sub(" ", _BRACKETS.sub(" ", plain(text)))).split()) - MALES - FEMALES
    if re.search(r"\bage:? [1-9]\d*\b", plain(text)) and "expectancy" in said:
        return None
    for ours, names in INDICATORS.items():
        if any(set(name.split()) <= said <= {*name.split(), *_FILLER} for name in names):
            return Indicator(ours, sex_named(text), denominator(text))
    return None
