"""The latest levels of mortality, and of the registration of deaths."""

from collections.abc import Iterator

from brasshouse.app import language, words
from brasshouse.app.findings.quoting import Subject, deaths, named, quoted
from brasshouse.app.language import _


def children(about: Subject) -> Iterator[str]:
    year = None
    if row := about.figure("u5mr"):
        year = row.year
        yield _(
            "In {year}, under-five mortality in {area} was {figure}: about one child in "
            "{births:,.0f} dies before the age of five.",
            year=year, area=about.name, figure=quoted(row), births=1000 / row.value,
        )  # fmt: skip
    if younger := [row for name in ("imr", "nmr") if (row := about.figure(name))]:
        plain, dated = _("{measure} was {figure}"), _("{measure} was {figure} in {year}")
        clauses = [
            language.fill(
                plain if row.year == year else dated,
                measure=named(row.indicator), figure=quoted(row, unit=year is None), year=row.year,
            )
            for row in younger
        ]  # fmt: skip
        yield f"{language.capitalised(language.listed(clauses))}."
    if row := about.figure("under_five_deaths"):
        count = deaths(row.value, row.lower, row.upper)
        yield _("About {deaths} children under five died in {year}.", deaths=count, year=row.year)


def _by_sex(about: Subject, indicator: str) -> dict[str, object]:
    """The `figures` for women and men, or else for both together, with their `year`."""
    people = {"female": _("{figure} for women"), "male": _("{figure} for men")}
    rows = [row for sex in people if (row := about.figure(indicator, sex))]
    rows = rows or list(filter(None, [about.figure(indicator)]))
    clauses = [
        language.fill(people.get(row.sex, "{figure}"), figure=quoted(row, unit=row is rows[0]))
        for row in rows
    ]
    return {"figures": clauses, "year": rows[0].year} if rows else {}


def adults(about: Subject) -> Iterator[str]:
    if found := _by_sex(about, "life_expectancy"):
        yield _("Life expectancy at birth was {figures} in {year}.", **found)
    elif found := _by_sex(about, "adult_mortality"):
        yield _("The probability of dying between 15 and 60 was {figures} in {year}.", **found)
    if row := about.figure("total_deaths"):
        count = deaths(row.value, row.lower, row.upper)
        yield _("About {deaths} people of all ages died in {year}.", deaths=count, year=row.year)


def registration(about: Subject) -> Iterator[str]:
    child, adult = about.figure("child_completeness"), _by_sex(about, "adult_completeness")
    if child:
        yield _(
            "In {year}, {share} of under-five deaths were registered.",
            year=child.year, share=quoted(child),
        )  # fmt: skip
    if adult:
        yield _("The share of adult deaths registered was {figures} in {year}.", **adult)
    shown = [child, *(about.figure("adult_completeness", sex) for sex in ("female", "male"))]
    yield from words.beyond_complete("adult_completeness", [row.value for row in shown if row])
    if not child and not adult:
        yield _("This version does not measure how many deaths are registered.")
