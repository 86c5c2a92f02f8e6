"""The plain words for what the tables call by a code, in the language that is in use."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from brasshouse.app import language
from brasshouse.app.language import N_, Terms, _, ngettext


@dataclass(frozen=True)
class Measure:
    """How to name and write a quantity. Its texts are marked with `N_`."""

    english_name: str
    english_unit: str
    format: str = ".1f"  # read alike by Python and by Vega
    short_unit: str = N_("per 1,000")  # follows a figure; empty if the name or figure shows it
    from_zero: bool = True  # whether an axis starts at zero

    @property
    def name(self) -> str:
        return _(self.english_name)

    @property
    def unit(self) -> str:
        return _(self.english_unit)

    @property
    def axis_format(self) -> str:
        return ".0%" if self.format.endswith("%") else ",~f"

    @property
    def bracketed_unit(self) -> str:
        """Such as ` (per 1,000)`."""
        return f" ({_(self.short_unit)})" if self.short_unit else ""

    def text(self, value: float) -> str:
        return language.number(value, self.format)

    def with_unit(self, value: float) -> str:
        return f"{self.text(value)} {_(self.short_unit)}".rstrip()

    def interval(self, lower: float, upper: float) -> str:
        return between(self.text(lower), self.text(upper))


_PER_BIRTHS = N_("Deaths per 1,000 live births")
_REGISTERED = N_("Share of deaths registered")
_IN_THE_YEAR = N_("Deaths in the year")
FROM_SIBLINGS = "35q15"  # observed, and never fitted under this name

MEASURES = {
    "u5mr": Measure(N_("Under-five mortality"), _PER_BIRTHS),
    "imr": Measure(N_("Infant mortality"), _PER_BIRTHS),
    "nmr": Measure(N_("Neonatal mortality"), _PER_BIRTHS),
    "adult_mortality": Measure(
        N_("Adult mortality"), N_("Deaths before 60 per 1,000 aged 15"), ".0f"
    ),
    FROM_SIBLINGS: Measure(
        N_("Mortality of siblings, 15 to 50"), N_("Deaths before 50 per 1,000 aged 15"), ".0f"
    ),
    "life_expectancy": Measure(
        N_("Life expectancy"), N_("Years at birth"), short_unit=N_("years"), from_zero=False
    ),
    "standardised_rate": Measure(
        N_("Age-standardised death rate"), N_("Deaths per 100,000"), ",.0f", N_("per 100,000")
    ),
    "ncd_mortality": Measure(
        N_("Early death from noncommunicable diseases (SDG 3.4.1)"),
        N_("Deaths before 70 per 100 aged 30"),
        short_unit=N_("per 100"),
    ),
    "under_five_deaths": Measure(N_("Under-five deaths"), _IN_THE_YEAR, ",.0f", N_("deaths")),
    "total_deaths": Measure(N_("Deaths at all ages"), _IN_THE_YEAR, ",.0f", N_("deaths")),
    "child_completeness": Measure(N_("Registration of under-five deaths"), _REGISTERED, ".0%", ""),
    "adult_completeness": Measure(N_("Registration of adult deaths"), _REGISTERED, ".0%", ""),
}
BY_SEX = ("adult_mortality", "life_expectancy", "adult_completeness")
COMPLETENESS = ("adult_completeness", "child_completeness")
COUNTS = ("under_five_deaths", "total_deaths")

FOOTINGS = Terms({
    "measured": N_("Estimated from data"),
    "modelled": N_("Modelled"),
    "projected": N_("Projected"),
})  # fmt: skip
WHY_UNMEASURED = Terms({
    "modelled": N_(
        "Modelled years have no data of the area's own: they come from other years, other areas "
        "or a model of mortality by age."
    ),
    "projected": N_("Projected years continue past trends, and allow for no future crisis."),
})  # fmt: skip

SEXES = Terms({"both": N_("Both sexes"), "female": N_("Female"), "male": N_("Male")})

METHODS = Terms({
    "direct": N_("Direct"),
    "brass": "Brass",
    "mac": "MAC",
    "map": "MAP",
    "combined": "MAC + MAP",
    "sibling": N_("Siblings"),
    "orphanhood": N_("Orphanhood"),
    "empirical": N_("Adair and Lopez"),
    "registry": N_("Registry"),
    "ggb": "GGB",
    "seg": "SEG",
    "ggb_seg": "GGB-SEG",
    "external": N_("Ready-made"),
})  # fmt: skip

DIMENSIONS = Terms({
    "sex": N_("Sex"),
    "residence": N_("Residence"),
    "education": N_("Mother's education"),
    "household_education": N_("Household's education"),
    "wealth": N_("Wealth"),
})  # fmt: skip

# The subgroups that loading names. Any other is the user's own text.
LEVELS = Terms({
    "female": N_("female"),
    "male": N_("male"),
    "rural": N_("rural"),
    "urban": N_("urban"),
    "none": N_("none"),
    "no education": N_("no education"),
    "primary": N_("primary"),
    "secondary": N_("secondary"),
    "higher": N_("higher"),
    "poorest": N_("poorest"),
    "poorer": N_("poorer"),
    "middle": N_("middle"),
    "richer": N_("richer"),
    "richest": N_("richest"),
})  # fmt: skip
_GROUPS = Terms({
    "residence rural": N_("in rural areas"),
    "residence urban": N_("in urban areas"),
    "wealth poorest": N_("in the poorest fifth"),
    "wealth poorer": N_("in the second fifth by wealth"),
    "wealth middle": N_("in the middle fifth by wealth"),
    "wealth richer": N_("in the fourth fifth by wealth"),
    "wealth richest": N_("in the richest fifth"),
    "education none": N_("where mothers have no education"),
    "education primary": N_("where mothers have primary education"),
    "education secondary": N_("where mothers have secondary education"),
    "education higher": N_("where mothers have higher education"),
})  # fmt: skip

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

VERDICTS = Terms({"pass": N_("✓ Passes"), "warn": N_("△ Use with care"), "fail": N_("✕ Fails")})

KINDS = Terms({
    "census": N_("Census or survey records"),
    "dhs": N_("Demographic and Health Survey"),
    "mics": N_("Multiple Indicator Cluster Survey"),
    "sbh": N_("Children ever born and dead, by mother's age"),
    "population": N_("Population by age and sex"),
    "deaths": N_("Deaths by age and sex"),
    "births": N_("Registered births"),
    "migrants": N_("Net migration"),
    "orphanhood": N_("Survival of parents, by age"),
    "observations": N_("Rates calculated elsewhere"),
    "reference": N_("Estimates by others"),
    "judgements": N_("Expert judgements"),
    "groups": N_("Groups of areas"),
    "crises": N_("List of crises"),
    "cause_groups": N_("Groups of causes of death"),
    "areas": N_("List or map of areas"),
    "indicators": N_("Other indicators"),
})  # fmt: skip


def beyond_complete(indicator: str, values: Iterable[float]) -> list[str]:
    """The explanation that a share of deaths registered needs where it reads as over 100%."""
    if indicator not in COMPLETENESS or all(round(100 * value) <= 100 for value in values):
        return []
    return [
        _(
            "A share above 100% means that more deaths are registered in an area than its "
            "residents are estimated to have, as where people from elsewhere die there."
        )
    ]


def subject(indicator: str, sex: str) -> str:
    """Such as `Adult mortality, female`."""
    name = MEASURES[indicator].name
    return name if sex == "both" else f"{name}, {SEXES[sex].lower()}"


def titled(subject: str, detail: str) -> str:
    """Such as `Infant mortality: Oaxaca`. French has a space before the colon."""
    return _("{subject}: {detail}", subject=subject, detail=detail)


def between(lower: str, upper: str) -> str:
    return _("{lower} to {upper}", lower=lower, upper=upper)


def method_name(method: str) -> str:
    return METHODS.get(method, method)


def dimension(name: str) -> str:
    """Such as `mother's education`. A user's own column keeps its name."""
    return DIMENSIONS[name].lower() if name in DIMENSIONS else name


def level(name: str) -> str:
    return LEVELS.get(name, name)


def group(by: str, name: str) -> str:
    """A subgroup within a sentence, such as `in the poorest fifth`."""
    other = _("where {dimension} is “{level}”", dimension=dimension(by), level=level(name))
    return _GROUPS.get(f"{by} {name}", other)


def unmeasured(footings: Collection[str]) -> str:
    """Such as `Modelled or projected`; empty if all are measured."""
    found = [footing for footing in WHY_UNMEASURED if footing in footings]
    return _("Modelled or projected") if len(found) > 1 else "".join(FOOTINGS[f] for f in found)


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


def listed(names: Sequence[str], most: int = 6) -> str:
    """Such as `Acre, Bahia and Ceará`, or `Acre, Bahia and 5 others`."""
    if len(names) <= most:
        return language.listed(names)
    rest = ngettext("{count:,} other", "{count:,} others", len(names) - most + 1)
    return language.listed([*names[: most - 1], rest])


def indicators(codes: Collection[str]) -> str:
    """Such as `Child mortality and life expectancy`."""
    names = {code: language.in_sentence(m.name) for code, m in MEASURES.items() if code in codes}
    if {"u5mr", "imr"} <= set(names):
        names |= dict.fromkeys(names.keys() & {"u5mr", "imr", "nmr"}, _("child mortality"))
    if "causes" in codes:
        names["causes"] = _("causes of death")
    return language.capitalised(language.listed(list(dict.fromkeys(names.values()))))


def file_stem(title: str) -> str:
    return "-".join("".join(c if c.isalnum() else " " for c in title.lower()).split())[:80]


def column(name: str) -> str:
    return f"{COLUMNS[name]} ({name})" if name in COLUMNS else name.replace("_", " ").capitalize()


def chance(probability: float, *, short: bool = False) -> str:
    """A few hundred draws cannot show certainty, so none is claimed."""
    if probability > 0.99:
        return language.fill(">{chance:.0%}" if short else _("over {chance:.0%}"), chance=0.99)
    if probability < 0.01:
        return language.fill("<{chance:.0%}" if short else _("under {chance:.0%}"), chance=0.01)
    return language.number(probability, ".0%")


def outlook(probability: float) -> str:
    steps = {0.95: _("Very likely"), 0.75: _("Likely"), 0.25: _("Uncertain"), 0.05: _("Unlikely")}
    word = next((word for least, word in steps.items() if probability >= least), _("Very unlikely"))
    return f"{word} ({chance(probability)})"


def areas(names: list[str]) -> str:
    """Such as `27 areas: Acre, Alagoas, …`."""
    if len(names) == 1:
        return names[0]
    return f"{len(names)} areas: {', '.join(names[:2])}" + (", …" if len(names) > 2 else "")
