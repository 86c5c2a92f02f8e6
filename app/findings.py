"""The findings for a country or one of its areas, in plain sentences made from the tables.

A change or a difference is claimed only where its 95% interval supports it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from brasshouse.app import words
from brasshouse.warehouse.browsing import answers, cautions, estimates
from brasshouse.warehouse.browsing.snapshot import UNNAMED_COUNTRY, Snapshot

HOW_TO_READ = (
    "Brackets hold 95% intervals. A change or a difference is called clear only where they support "
    "it. “Modelled” marks a figure without data of the area's own for that year."
)

_SURE = 0.975  # a chance beyond this, on either side, lies outside a 95% interval
_LIKELY = 0.75
_DISPUTED = "The sources disagree, so the order of the areas may be wrong. Do not rank them by it."
_MOST_CAUTIONS = 3


@dataclass(frozen=True)
class Subject:
    """An area, with the indicator and year that its findings lead with."""

    snapshot: Snapshot
    area: str
    indicator: str
    sex: str
    year: int

    @property
    def name(self) -> str:
        return _in_sentence(self.snapshot, self.area)

    @property
    def measure(self) -> words.Measure:
        return words.MEASURES[self.indicator]

    def figure(self, indicator: str, sex: str = "both") -> Any:
        """The area's estimate in the indicator's latest year with data, or None."""
        curve = estimates.curves(self.snapshot, [self.area], indicator, sex)
        if curve.empty:
            return None
        _, year = estimates.years(self.snapshot, indicator, sex)
        return next(curve[curve["year"] <= year].tail(1).itertuples(), None)


def subject(snapshot: Snapshot, area: str) -> Subject | None:
    """Under-five mortality leads where it is estimated, and otherwise the next indicator."""
    fitted = estimates.series(snapshot, area, fitted=True)
    for indicator in words.MEASURES:
        for sex in fitted["sex"][fitted["indicator"] == indicator]:
            return Subject(
                snapshot, area, indicator, sex, estimates.years(snapshot, indicator, sex)[1]
            )
    return None


def of_area(snapshot: Snapshot, area: str) -> dict[str, list[str]]:
    """The paragraphs under each heading. A heading with nothing to say is left out."""
    about = subject(snapshot, area)
    if about is None:
        return {}
    topics = {
        "Level": [_children(about), _adults(about)],
        "Trend": [_trend(about)],
        "Targets": [_targets(about)],
        "Highest and lowest" if area == snapshot.root else "Among the areas": [
            _standing(about), _extremes(about),
        ],
        "Inequalities": [iter([text]) for text in _inequalities(about)],
        "Death registration": [_registration(about)],
        "Be careful": [iter([text]) for text in _cautions(about)],
    }  # fmt: skip
    written = {topic: [" ".join(sentences) for sentences in each] for topic, each in topics.items()}
    return {topic: list(filter(None, texts)) for topic, texts in written.items() if any(texts)}


def _in_sentence(snapshot: Snapshot, area: str) -> str:
    name = snapshot.names[area]
    return "the whole country" if name == UNNAMED_COUNTRY else name


def _quoted(row: Any, *, unit: bool = True) -> str:
    """Such as `16.2 per 1,000 (14.1 to 18.0; modelled)`."""
    measure = words.MEASURES[row.indicator]
    value = measure.with_unit(row.value) if unit else measure.text(row.value)
    footing = "" if row.footing == "measured" else f"; {row.footing}"
    return f"{value} ({measure.interval(row.lower, row.upper)}{footing})"


def _count(value: float, lower: float, upper: float) -> str:
    """A number of deaths, to no more figures than can be meant."""
    middle, low, high = (f"{float(f'{number:.3g}'):,.0f}" for number in (value, lower, upper))
    return f"{middle} ({low} to {high})"


def _deaths(row: Any) -> str:
    return _count(row.value, row.lower, row.upper)


def _children(about: Subject) -> Iterator[str]:
    year = None
    if row := about.figure("u5mr"):
        year = row.year
        yield (
            f"In {year}, under-five mortality in {about.name} was {_quoted(row)}: about one child "
            f"in {1000 / row.value:,.0f} dies before the age of five."
        )
    if younger := [row for name in ("imr", "nmr") if (row := about.figure(name))]:
        clauses = [
            f"{words.MEASURES[row.indicator].name.lower()} was {_quoted(row, unit=year is None)}"
            + ("" if row.year == year else f" in {row.year}")
            for row in younger
        ]
        yield _sentence(words.listed(clauses))
    if row := about.figure("under_five_deaths"):
        yield f"About {_deaths(row)} children under five died in {row.year}."


def _by_sex(about: Subject, indicator: str) -> tuple[str, int] | None:
    """Figures for women and men, or else for both together, with their year."""
    people = {"female": " for women", "male": " for men"}
    rows = [row for sex in people if (row := about.figure(indicator, sex))]
    rows = rows or list(filter(None, [about.figure(indicator)]))
    clauses = [_quoted(row, unit=row is rows[0]) + people.get(row.sex, "") for row in rows]
    return (words.listed(clauses), rows[0].year) if rows else None


def _adults(about: Subject) -> Iterator[str]:
    if found := _by_sex(about, "life_expectancy"):
        yield "Life expectancy at birth was {} in {}.".format(*found)
    elif found := _by_sex(about, "adult_mortality"):
        yield "The risk of dying between 15 and 60 was {} in {}.".format(*found)
    if row := about.figure("total_deaths"):
        yield f"About {_deaths(row)} people of all ages died in {row.year}."


def _periods(about: Subject, indicator: str) -> pd.DataFrame:
    return estimates.reductions(about.snapshot, about.area, indicator, about.sex)


def _recent(periods: pd.DataFrame, year: int) -> Any:
    """The last ten years with data. An early version has only the calendar decades."""
    marked = periods[periods["latest"].fillna(False).astype(bool)]
    past = periods[~periods["yearly"] & (periods["to_year"] <= year)]
    chosen = marked if len(marked) else past.sort_values(["to_year", "from_year"]).tail(1)
    return next(chosen.itertuples(), None)


def _change(row: Any) -> str:
    """Such as `fell by 30% (25 to 35)`; or no claim, if the interval holds zero."""
    low, middle, high = row.reduction_lower, row.reduction, row.reduction_upper
    if low > 0:
        return f"fell by {middle:.0f}% ({low:.0f} to {high:.0f})"
    if high < 0:
        return f"rose by {-middle:.0f}% ({-high:.0f} to {-low:.0f})"
    return f"showed no clear change (between a fall of {high:.0f}% and a rise of {abs(low):.0f}%)"


def _trend(about: Subject) -> Iterator[str]:
    periods = _periods(about, about.indicator)
    if recent := _recent(periods, about.year):
        yield (
            f"From {recent.from_year} to {recent.to_year}, {about.measure.name.lower()} "
            f"{_change(recent)}."
        )
    for row in periods.query("from_year == 1990 and to_year == 2015").itertuples():
        if pd.notna(row.p_mdg4):
            yield (
                f"From 1990 to 2015 it {_change(row)}; the chance that it met MDG 4, a fall of two "
                f"thirds, is {words.chance(row.p_mdg4)}."
                + ("" if row.footing == "measured" else f" Part of that period is {row.footing}.")
            )


def _targets(about: Subject) -> Iterator[str]:
    for indicator, target in estimates.SDG_RATES.items():
        row = _recent(_periods(about, indicator), about.year)
        if row is None or pd.isna(row.p_sdg):
            continue
        opening = "On past trends, the chance" if indicator == "u5mr" else "The chance"
        yield (
            f"{opening} of meeting the SDG target for {words.MEASURES[indicator].name.lower()}, "
            f"{target} per 1,000 by 2030, is {words.chance(row.p_sdg)}."
        )
        if indicator == "u5mr":
            yield from _pace(row)
            yield from _parts_on_track(about)


def _pace(row: Any) -> Iterator[str]:
    if pd.isna(row.arr_needed):
        return
    if row.arr_needed_upper == 0:
        yield f"The rate was already below that in {row.needed_from}."
    elif row.arr_needed == 0:
        yield f"The estimate for {row.needed_from} is already below that."
    else:
        achieved = f"{row.arr:.1f}%" if row.arr > 0 else "no fall"
        yield (
            f"It takes a fall of {row.arr_needed:.1f}% a year from {row.needed_from} "
            f"({row.arr_needed_lower:.1f} to {row.arr_needed_upper:.1f}), against {achieved} in "
            f"{words.span(row.from_year, row.to_year)}."
        )
    if row.deaths_averted >= 1:
        saved = _count(row.deaths_averted, row.deaths_averted_lower, row.deaths_averted_upper)
        yield f"Meeting it would avert about {saved} deaths by 2030."


def _parts(about: Subject) -> pd.DataFrame:
    """The areas to compare: those of the usual level in a country, and an area's own parts."""
    snapshot, view = about.snapshot, (about.indicator, about.sex, about.year)
    if about.area != snapshot.root:
        return estimates.parts(snapshot, about.area, *view)
    depth = estimates.usual_level(estimates.levels(snapshot, about.indicator, about.sex))
    return estimates.ranking(snapshot, *view, depth).query("not is_root")


def _parts_on_track(about: Subject) -> Iterator[str]:
    rows = _parts(about).merge(estimates.targets(about.snapshot, "u5mr", about.sex), on="area")
    if len(rows) < 2:
        return
    likely = int((rows["probability"] >= _LIKELY).sum())
    unlikely = rows.sort_values("probability", kind="stable").query("probability < 1 - @_LIKELY")
    names = unlikely["name"].tolist()
    if len(names) == len(rows):
        yield f"None of the {len(rows)} areas is likely to meet it."
    elif likely == len(rows):
        yield f"All {len(rows)} areas are likely to meet it."
    else:
        behind = f", and {words.listed(names, 4)} {_is(len(names))} unlikely to" if names else ""
        on_track = f"{likely or 'none'} {_is(likely)} likely to meet it"
        yield f"Of the {len(rows)} areas, {on_track}{behind}."


def _side(row: Any, whole: Any) -> int:
    """1 if an area is clearly above its parent or country, -1 if clearly below, or else 0."""
    chance = row.p_above_parent if row.parent == whole.area else row.p_above_country
    if pd.isna(chance):  # an early version has no ranks, and this test is the stricter
        return int(row.lower > whole.upper) - int(row.upper < whole.lower)
    return int(chance >= _SURE) - int(chance <= 1 - _SURE)


def _sources_disagree(about: Subject) -> bool:
    """Where they do, their errors may differ between areas more than the intervals allow."""
    return any(
        row.code == "sources_disagree"
        and about.indicator in row.indicators
        and any(first <= about.year <= last for first, last in row.spans)
        for row in cautions.listing(about.snapshot, about.area).itertuples()
    )


def _extremes(about: Subject) -> Iterator[str]:
    rows = list(_parts(about).itertuples())
    if len(rows) < 2:
        return
    highest, lowest, whole = rows[0], rows[-1], about.figure(about.indicator, about.sex)
    sides = {row.name: _side(row, whole) for row in rows}
    above = [name for name, side in sides.items() if side > 0]
    below = [name for name, side in reversed(sides.items()) if side < 0]
    yield (
        f"Among the {len(rows)} areas, the estimates for {about.year} run from "
        f"{_quoted(lowest)} in {lowest.name} to {_quoted(highest, unit=False)} in {highest.name}."
    )
    if _sources_disagree(about):
        yield _DISPUTED
        return
    if not above and not below:
        yield f"No area differs clearly from {about.name}, so their order is uncertain."
        return
    clauses = [
        f"{words.listed(names)} {_is(len(names))} clearly {side}"
        for side, names in {
            f"above {about.name}": above,
            "below it" if above else f"below {about.name}": below,
        }.items()
        if names
    ]
    yield "; ".join(clauses) + "."
    if rest := len(rows) - len(above) - len(below):
        yield f"For the other {rest if rest > 1 else 'area'}, the difference is not clear."
    if highest.parent == about.area and highest.rank_upper > 1:
        yield f"{highest.name} may rank anywhere from {_ranks(highest)} highest."


def _ranks(row: Any) -> str:
    return f"{words.ordinal(int(row.rank_lower))} to {words.ordinal(int(row.rank_upper))}"


def _standing(about: Subject) -> Iterator[str]:
    rows = estimates.siblings(about.snapshot, about.area, about.indicator, about.sex, about.year)
    found = {row.area: row for row in rows.itertuples()}
    own = found.get(about.area)
    if own is None or own.parent not in found:
        return
    whole, parent = found[own.parent], _in_sentence(about.snapshot, own.parent)
    if _sources_disagree(about):
        yield f"The estimate for {parent} is {_quoted(whole)}."
        yield _DISPUTED
        return
    verdicts = {1: "is clearly above", -1: "is clearly below", 0: "does not differ clearly from"}
    if not whole.is_root:
        country = Subject(
            about.snapshot, about.snapshot.root, about.indicator, about.sex, about.year
        )
        if national := country.figure(about.indicator, about.sex):
            verdict, figure = verdicts[_side(own, national)], _quoted(national)
            yield f"{own.name} {verdict} {country.name}, which had {figure}."
    yield f"{own.name} {verdicts[_side(own, whole)]} {parent}, which had {_quoted(whole)}."
    if pd.notna(own.rank):
        place = "highest" if own.rank == 1 else f"{words.ordinal(int(own.rank))} highest"
        doubt = f", and may rank anywhere from {_ranks(own)}" * bool(
            own.rank_upper > own.rank_lower
        )
        yield f"Its estimate is the {place} of the {own.out_of:.0f} areas there{doubt}."


def _inequalities(about: Subject) -> Iterator[str]:
    rows = answers.latest_subgroups(about.snapshot, about.area, about.year)
    if rows.empty:
        yield "This version has no estimates by residence, education or wealth."
    if "education" in set(rows["dimension"]):  # the household's would tell the same story
        rows = rows[rows["dimension"] != "household_education"]
    unclear, year = [], None
    for dimension, levels in rows.groupby("dimension", sort=False):
        ordered = list(levels.sort_values("ratio").itertuples())
        lowest, highest = ordered[0], ordered[-1]
        if highest.ratio_lower <= lowest.ratio_upper:
            unclear.append(words.dimension(dimension))
            continue
        opening = (
            "It was" if highest.year == year else f"In {highest.year}, under-five mortality was"
        )
        year, is_measured = highest.year, {lowest.footing, highest.footing} == {"measured"}
        yield (
            f"{opening} {highest.ratio:.2f} times the overall level "
            f"{words.group(dimension, highest.level)} ({highest.ratio_lower:.2f} to "
            f"{highest.ratio_upper:.2f}), and {lowest.ratio:.2f} times "
            f"{words.group(dimension, lowest.level)} ({lowest.ratio_lower:.2f} to "
            f"{lowest.ratio_upper:.2f}{'' if is_measured else '; modelled'})."
        )
    if unclear:
        yield f"There is no clear difference by {' or by '.join(unclear)}."


def _registration(about: Subject) -> Iterator[str]:
    child, adult = about.figure("child_completeness"), _by_sex(about, "adult_completeness")
    if child:
        yield f"In {child.year}, {_quoted(child)} of under-five deaths were registered."
    if adult:
        yield "The share of adult deaths registered was {} in {}.".format(*adult)
    if not child and not adult:
        yield "This version does not measure how many deaths are registered."


def _cautions(about: Subject) -> Iterator[str]:
    own = cautions.listing(about.snapshot, about.area)

    def distance(row: Any) -> tuple[bool, bool]:
        """Cautions on the headline figure come first, and then the others of its year."""
        is_current = any(first <= about.year <= last for first, last in row.spans)
        return not (is_current and about.indicator in row.indicators), not is_current

    ordered = sorted(own.itertuples(), key=distance)
    first = list({row.code: row for row in reversed(ordered)}.values())
    first.sort(key=distance)
    yield from (f"{words.spans(row.spans)}: {row.text}" for row in first[:_MOST_CAUTIONS])
    sentences = []
    if more := len(own) - min(len(first), _MOST_CAUTIONS):
        sentences.append(
            f"{more} more {'caution is' if more == 1 else 'cautions are'} listed below."
        )
    others = sorted(
        {name for names in cautions.by_cause(about.snapshot)["names"] for name in names}
    )
    if others and about.area == about.snapshot.root:
        sentences.append(f"Some figures for {words.listed(others, 3)} carry cautions of their own.")
    if not estimates.has_basis(about.snapshot):
        sentences.append("This version was made before figures were checked for cautions.")
    sentences += _beside_references(about)
    sentences.append(
        f"{about.measure.name} after {about.year} is projected, and foresees no shock."
    )
    yield " ".join(sentences)


def _beside_references(about: Subject) -> Iterator[str]:
    rows = answers.references(about.snapshot, about.area, about.indicator, about.sex)
    latest = rows[rows["year"] <= about.year].drop_duplicates("source", keep="last")
    for row in latest.head(2).itertuples():
        side = "inside" if row.inside else "outside"
        yield (
            f"For {row.year}, {row.source} gives {about.measure.text(row.value)} against our "
            f"{about.measure.text(row.estimate)}, {side} our interval."
        )


def _is(count: int) -> str:
    return "are" if count > 1 else "is"


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."
