"""Propose that an area with deaths and no people is the one with people and no deaths."""

from collections.abc import Iterable
from difflib import SequenceMatcher

from brasshouse.sql.tables.areas import COVERAGE
from brasshouse.sql.tables.inputs import POPULATION
from brasshouse.warehouse.parsing.names import fold, listed
from brasshouse.warehouse.storage.database import Connection, records

LEAST_LIKENESS = 0.5
_MOST_COMPARISONS = 20_000  # beyond this, the sources use different lists of areas

_ONE_SIDED = f"""
    SELECT area, name, declared, bool_or(kind = 'deaths') AS has_deaths
    FROM {COVERAGE.path} JOIN sources USING (source) JOIN areas USING (area)
    WHERE status <> 'excluded' AND parent NOTNULL
        AND (kind = 'deaths' OR source IN (SELECT source FROM {POPULATION.path}))
    GROUP BY ALL HAVING count(DISTINCT kind = 'deaths') = 1 AND bool_or(finest) ORDER BY area"""


def likeness(one: str, other: str) -> float:
    """From 0 to 1: how surely two names are one, misspelt, shortened or abbreviated."""
    short, long = sorted((fold(one), fold(other)), key=len)
    numbers = [[word for word in name.split() if word.isdecimal()] for name in (short, long)]
    if numbers[0] != numbers[1] and (all(numbers) or short.replace(" ", "").isdecimal()):
        return 0
    letters, whole = short.replace(" ", ""), long.replace(" ", "")
    spelling = SequenceMatcher(None, letters, whole).ratio()
    remaining = iter(whole)
    if letters == "".join(word[0] for word in long.split()):  # NL for Nuevo León
        return 0.95
    if whole.startswith(letters) or set(short.split()) <= set(long.split()):  # Oax for Oaxaca
        return 0.8 + 0.15 * spelling
    if letters[:1] == whole[:1] and all(letter in remaining for letter in letters):  # Gto
        return max(spelling, 0.5 + 0.1 * (letters[-1] == whole[-1]) + 0.15 * spelling)
    return spelling if spelling >= 0.8 else 0


def likeliest_name(name: str, candidates: Iterable[str]) -> str | None:
    score, best = max(((likeness(name, other), other) for other in candidates), default=(0, None))
    return best if score >= LEAST_LIKENESS else None


def proposed_matches(con: Connection) -> list[tuple[str, str]]:
    """Pairs of codes: the area with the deaths, and that with the people. None stands twice.

    The surest pairs are taken first. A last area on each side is proposed whatever its name.
    """
    areas = records(con, _ONE_SIDED)
    with_deaths = [area for area in areas if area["has_deaths"]]
    with_people = [area for area in areas if not area["has_deaths"]]
    if len(with_deaths) * len(with_people) > _MOST_COMPARISONS:
        return []
    scores = [
        (likeness(one["name"], other["name"]), one["area"], other["area"])
        for one in with_deaths
        for other in with_people
        if not (one["declared"] and other["declared"])
    ]
    pairs: dict[str, str] = {}
    for score, one, other in sorted(scores, key=lambda scored: -scored[0]):
        is_last = len(with_deaths) == len(with_people) == len(pairs) + 1
        if (score >= LEAST_LIKENESS or is_last) and not (one in pairs or other in pairs.values()):
            pairs[one] = other
    return sorted(pairs.items())


def remarks(con: Connection) -> list[str]:
    if not (pairs := proposed_matches(con)):
        return []
    names = dict(con.execute("SELECT area, name FROM areas").fetchall())
    proposed = listed((f"{names[one]!r} may be {names[other]!r}" for one, other in pairs), 40)
    return [
        f"Some areas have deaths and no population, and others the reverse: {proposed}. Until "
        "they are matched they count as different places, and neither has a death rate. Match "
        "them on the app's Sources page, or load an areas file that lists one name among the "
        "`aliases` of the other."
    ]
