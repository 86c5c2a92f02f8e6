"""The plain words for what the tables call by a code."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    format: str = ".1f"  # read alike by Python and by Vega
    suffix: str = " per 1,000"

    @property
    def axis_format(self) -> str:
        return ".0%" if self.format.endswith("%") else ",~f"

    def text(self, value: float) -> str:
        return format(value, self.format)

    def with_unit(self, value: float) -> str:
        return self.text(value) + self.suffix

    def interval(self, lower: float, upper: float) -> str:
        return f"{self.text(lower)} to {self.text(upper)}"


_PER_BIRTHS = "Deaths per 1,000 live births"
_REGISTERED = "Share of deaths registered"

MEASURES = {
    "u5mr": Measure("Under-five mortality", _PER_BIRTHS),
    "imr": Measure("Infant mortality", _PER_BIRTHS),
    "nmr": Measure("Neonatal mortality", _PER_BIRTHS),
    "adult_mortality": Measure("Adult mortality", "Deaths before 60 per 1,000 aged 15", ".0f"),
    "life_expectancy": Measure("Life expectancy", "Years at birth", suffix=" years"),
    "child_completeness": Measure("Registration of under-five deaths", _REGISTERED, ".0%", ""),
    "adult_completeness": Measure("Registration of adult deaths", _REGISTERED, ".0%", ""),
}
BY_SEX = ("adult_mortality", "life_expectancy", "adult_completeness")
COMPLETENESS = ("adult_completeness", "child_completeness")

SEXES = {"both": "Both sexes", "female": "Female", "male": "Male"}

# Each method's short name, and what it does.
METHODS = {
    "direct": ("Direct", "Rates from the dates of birth and death in full birth histories."),
    "brass": (
        "Brass",
        "The share of children dead, by mother's age, turned into a rate through a model life "
        "table (United Nations, Manual X, 1983).",
    ),
    "mac": (
        "MAC",
        "The maternal age cohort method: a regression on the share of children dead in each age "
        "group of mothers (Rajaratnam et al. 2010).",
    ),
    "map": (
        "MAP",
        "The maternal age period method: births and deaths are spread over the years before the "
        "census, which gives a rate for each year (Rajaratnam et al. 2010).",
    ),
    "combined": ("MAC + MAP", "A smooth curve (LOESS) through the results of MAC and MAP."),
    "registry": ("Registry", "Rates from registered deaths."),
    "ggb": (
        "GGB",
        "Generalised growth balance: compares registered deaths with those that the change in "
        "population between two censuses implies.",
    ),
    "seg": (
        "SEG",
        "Synthetic extinct generations: compares the population counted with the one that the "
        "registered deaths imply.",
    ),
    "ggb_seg": ("GGB-SEG", "SEG, after GGB has corrected for unequal coverage of the censuses."),
    "external": ("Ready-made", "Rates calculated elsewhere, and loaded as they are."),
}
METHOD_NAMES = {method: name for method, (name, _) in METHODS.items()}

DIMENSIONS = {
    "sex": "Sex",
    "residence": "Residence",
    "education": "Mother's education",
    "household_education": "Household's education",
    "wealth": "Wealth",
}

# The input columns whose names do not explain themselves.
COLUMNS = {
    "ceb": "Children ever born",
    "cd": "Children dead",
    "cs": "Children surviving",
    "ceb_male": "Sons born",
    "cd_male": "Sons dead",
    "cs_male": "Sons surviving",
    "ceb_female": "Daughters born",
    "cd_female": "Daughters dead",
    "cs_female": "Daughters surviving",
    "se": "Standard error",
}

VERDICTS = {"pass": "✓ Passes", "warn": "△ Use with care", "fail": "✕ Fails"}


def subject(indicator: str, sex: str) -> str:
    """Such as `Adult mortality, female`."""
    name = MEASURES[indicator].name
    return name if sex == "both" else f"{name}, {sex}"


def column(name: str) -> str:
    return f"{COLUMNS[name]} ({name})" if name in COLUMNS else name.replace("_", " ").capitalize()


def chance(probability: float) -> str:
    """A few hundred draws cannot show certainty, so none is claimed."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def outlook(probability: float) -> str:
    steps = {0.95: "Very likely", 0.75: "Likely", 0.25: "Uncertain", 0.05: "Unlikely"}
    word = next((word for least, word in steps.items() if probability >= least), "Very unlikely")
    return f"{word} ({chance(probability)})"


def areas(names: list[str]) -> str:
    """Such as `27 areas: Acre, Alagoas, …`."""
    if len(names) == 1:
        return names[0]
    return f"{len(names)} areas: {', '.join(names[:2])}" + (", …" if len(names) > 2 else "")
