"""The plain words for what the tables call by a code."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    format: str = ".1f"  # read alike by Python and by Vega
    suffix: str = " per 1,000"
    from_zero: bool = True  # whether an axis starts at zero

    @property
    def axis_format(self) -> str:
        return ".0%" if self.format.endswith("%") else ",~f"

    @property
    def bracketed_unit(self) -> str:
        """Such as ` (per 1,000)`; empty where the name or the figure shows the unit."""
        return f" ({self.suffix.strip()})" if self.suffix not in ("", " deaths") else ""

    def text(self, value: float) -> str:
        return format(value, self.format)

    def with_unit(self, value: float) -> str:
        return self.text(value) + self.suffix

    def interval(self, lower: float, upper: float) -> str:
        return f"{self.text(lower)} to {self.text(upper)}"


_PER_BIRTHS = "Deaths per 1,000 live births"
_REGISTERED = "Share of deaths registered"
FROM_SIBLINGS = "35q15"  # observed, and never fitted under this name

MEASURES = {
    "u5mr": Measure("Under-five mortality", _PER_BIRTHS),
    "imr": Measure("Infant mortality", _PER_BIRTHS),
    "nmr": Measure("Neonatal mortality", _PER_BIRTHS),
    "adult_mortality": Measure("Adult mortality", "Deaths before 60 per 1,000 aged 15", ".0f"),
    FROM_SIBLINGS: Measure(
        "Mortality of siblings, 15 to 50", "Deaths before 50 per 1,000 aged 15", ".0f"
    ),
    "life_expectancy": Measure(
        "Life expectancy", "Years at birth", suffix=" years", from_zero=False
    ),
    "under_five_deaths": Measure("Under-five deaths", "Deaths in the year", ",.0f", " deaths"),
    "total_deaths": Measure("Deaths at all ages", "Deaths in the year", ",.0f", " deaths"),
    "child_completeness": Measure("Registration of under-five deaths", _REGISTERED, ".0%", ""),
    "adult_completeness": Measure("Registration of adult deaths", _REGISTERED, ".0%", ""),
}
BY_SEX = ("adult_mortality", "life_expectancy", "adult_completeness")
COMPLETENESS = ("adult_completeness", "child_completeness")
COUNTS = ("under_five_deaths", "total_deaths")

FOOTINGS = {"measured": "Estimated from data", "modelled": "Modelled", "projected": "Projected"}
WHY_UNMEASURED = {
    "modelled": "Modelled years have no data of the area's own: they come from other years, other "
    "areas or a model of mortality by age.",
    "projected": "Projected years carry past trends on, and foresee no shock.",
}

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
    "sibling": (
        "Siblings",
        "Adult mortality from what women report of the survival of their brothers and sisters.",
    ),
    "empirical": (
        "Empirical",
        "Completeness predicted from the registered death rate, child mortality and the share of "
        "older people (Adair and Lopez 2018).",
    ),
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


def method_name(method: str) -> str:
    return METHODS[method][0] if method in METHODS else method


def dimension(name: str) -> str:
    """Such as `mother's education`. A user's own column keeps its name."""
    return DIMENSIONS[name].lower() if name in DIMENSIONS else name


def group(dimension: str, level: str) -> str:
    """A subgroup within a sentence, such as `in the poorest fifth`."""
    if dimension == "residence" and level in ("rural", "urban"):
        return f"in {level} areas"
    if dimension == "wealth" and level in ("poorest", "poorer", "middle", "richer", "richest"):
        return f"in the {level} fifth"
    if dimension == "education" and level in ("none", "primary", "secondary", "higher"):
        return f"where mothers have {'no' if level == 'none' else level} education"
    return f"where {DIMENSIONS.get(dimension, dimension).lower()} is “{level}”"


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def spans(pairs: Iterable[Sequence[int]]) -> str:
    """Such as `1993–2000, 2016–2030`. Spans that overlap or touch are joined."""
    joined: list[list[int]] = []
    for first, last in sorted(map(tuple, pairs)):
        if joined and first <= joined[-1][1] + 1:
            joined[-1][1] = max(joined[-1][1], last)
        else:
            joined.append([first, last])
    return ", ".join(span(first, last) for first, last in joined)


def ordinal(number: int) -> str:
    ending = (
        "th" if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    )
    return f"{number}{ending}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Such as `Acre, Bahia and Ceará`, or `Acre, Bahia and 5 others`."""
    shown = (
        [*names[: most - 1], f"{len(names) - most + 1:,} others"] if len(names) > most else names
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def indicators(codes: Collection[str]) -> str:
    """Such as `Child mortality and life expectancy`."""
    names = {code: measure.name.lower() for code, measure in MEASURES.items() if code in codes}
    if {"u5mr", "imr"} <= set(names):
        names |= dict.fromkeys(names.keys() & {"u5mr", "imr", "nmr"}, "child mortality")
    return listed(list(dict.fromkeys(names.values()))).capitalize()


def file_stem(title: str) -> str:
    return "-".join("".join(c if c.isalnum() else " " for c in title.lower()).split())[:80]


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
