"""How an area stands among the others, how its own parts differ, and how its subgroups do."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from brasshouse.app import headlines, language, notices, words
from brasshouse.app.findings.quoting import Subject, quoted
from brasshouse.app.language import _, ngettext
from brasshouse.warehouse.browsing import answers, estimates, order


def _chance(row: Any, whole: Any, side: int) -> str:
    """The chance on which a comparison rests, in brackets; nothing in a version without ranks."""
    above = order.chance_above(row, whole)
    if pd.isna(above):
        return ""
    if side:
        return f" ({_('chance {chance}', chance=words.chance(above if side > 0 else 1 - above))})"
    return f" ({_('chance of being above: {chance}', chance=words.chance(above))})"


def extremes(about: Subject) -> Iterator[str]:
    parts = about.parts()
    if len(parts) < 2:
        return
    highest, *_middle, lowest = parts.itertuples()
    facts = {"total": len(parts), "year": about.year}
    doubt = order.doubt(about.snapshot, *about.view, about.snapshot.depths[highest.area])
    ends = [headlines.tied_with(row, parts, about.measure) for row in (lowest, highest)]
    if doubt or ends[0] == ends[1]:
        yield _(
            "Among the {total} areas, the estimates for {year} run from {lowest} to {highest}.",
            lowest=about.measure.text(lowest.value),
            highest=about.measure.with_unit(highest.value), **facts,
        )  # fmt: skip
    else:
        yield _(
            "Among the {total} areas, the estimates for {year} run from {lowest} in {low_areas} "
            "to {highest} in {high_areas}.",
            lowest=_end(lowest, ends[0], about), low_areas=words.listed(ends[0], 3),
            highest=_end(highest, ends[1], about), high_areas=words.listed(ends[1], 3), **facts,
        )  # fmt: skip
    if doubt:
        yield headlines.UNRANKED[doubt]
        return
    if whole := about.figure(about.indicator, about.sex):
        yield from _clear_differences(about, list(parts.itertuples()), whole)
    place = _place(highest, in_country=about.area == about.snapshot.root)
    if place and len(ends[1]) == 1 and place["upper"] > 1:
        yield _(
            "{area} may rank anywhere from {lower:.0f} to {upper:.0f}, where 1 is the highest.",
            area=highest.name, **place,
        )  # fmt: skip


def _end(row: Any, tied: list[str], about: Subject) -> str:
    return quoted(row) if len(tied) == 1 else about.measure.with_unit(row.value)


def _clear_differences(about: Subject, rows: list[Any], whole: Any) -> Iterator[str]:
    above, below = (
        [row.name + _chance(row, whole, side) for row in each if order.side(row, whole) == side]
        for side, each in ((1, rows), (-1, rows[::-1]))
    )
    if not above and not below:
        yield _("No area differs clearly from {whole}.", whole=about.name)
        return
    if above:
        yield ngettext(
            "{areas} is clearly above {whole}.", "{areas} are clearly above {whole}.",
            len(above), areas=words.listed(above, 4), whole=about.name,
        )  # fmt: skip
    if below:
        yield ngettext(
            "{areas} is clearly below {whole}.", "{areas} are clearly below {whole}.",
            len(below), areas=words.listed(below, 4), whole=about.name,
        )  # fmt: skip
    if rest := len(rows) - len(above) - len(below):
        yield ngettext(
            "For the other area, the difference is not clear.",
            "For the other {count} areas, the difference is not clear.",
            rest,
        )


def _place(row: Any, *, in_country: bool) -> dict[str, float]:
    """An area's rank within its parent or the country; empty if it has none."""
    within = row.rank, row.rank_lower, row.rank_upper, row.out_of
    national = (
        row.rank_in_country, row.rank_in_country_lower, row.rank_in_country_upper,
        row.out_of_in_country,
    )  # fmt: skip
    found = national if in_country else within
    if pd.isna(found[0]) or found[3] < 2:
        return {}
    return dict(zip(("rank", "lower", "upper", "total"), found, strict=True))


def standing(about: Subject) -> Iterator[str]:
    snapshot = about.snapshot
    rows = estimates.siblings(snapshot, about.area, *about.view)
    found = {row.area: row for row in rows.itertuples()}
    own = found.get(about.area)
    if own is None or own.parent not in found:
        return
    parent = found[own.parent]
    doubt = order.doubt(snapshot, *about.view, snapshot.depths[about.area])
    if doubt == "sources disagree":
        whole = notices.in_sentence(snapshot, parent.area)
        yield _("The estimate for {whole} is {figure}.", whole=whole, figure=quoted(parent))
        yield headlines.UNRANKED[doubt]
        return
    country = replace(about, area=snapshot.root).figure(about.indicator, about.sex)
    for row in [parent] if parent.is_root or not country else [country, parent]:
        yield _against(about, own, row)
        if not doubt and (place := _place(own, in_country=row.area == snapshot.root)):
            interval = words.between(f"{place['lower']:.0f}", f"{place['upper']:.0f}")
            yield _(
                "Of the {total:.0f} areas there, it ranks {rank} from the highest.",
                total=place["total"],
                rank=f"{place['rank']:.0f}"
                + f" ({interval})" * bool(place["lower"] < place["upper"]),
            )
    if about.area in order.disputed(snapshot, about.indicator, about.year):
        yield _("Its own sources disagree, so its place is less sure than this suggests.")


def _against(about: Subject, own: Any, whole: Any) -> str:
    sentences = {
        1: _("{area} is clearly above {whole}{chance}, which had {figure}."),
        -1: _("{area} is clearly below {whole}{chance}, which had {figure}."),
        0: _("{area} does not differ clearly from {whole}{chance}, which had {figure}."),
    }
    side = order.side(own, whole)
    return language.fill(
        sentences[side], area=own.name, whole=notices.in_sentence(about.snapshot, whole.area),
        chance=_chance(own, whole, side), figure=quoted(whole),
    )  # fmt: skip


def subgroups(about: Subject) -> Iterator[str]:
    rows = answers.latest_subgroups(about.snapshot, about.area, about.year)
    if rows.empty:
        yield _("This version has no estimates by residence, education or wealth.")
    if "education" in set(rows["dimension"]):  # the household's would tell the same story
        rows = rows[rows["dimension"] != "household_education"]
    unclear, year = [], None
    for dimension, levels in rows.groupby("dimension", sort=False):
        ordered = list(levels.sort_values("ratio").itertuples())
        lowest, highest = ordered[0], ordered[-1]
        if highest.ratio_lower <= lowest.ratio_upper:
            unclear.append(words.dimension(dimension))
            continue
        sentence = (
            _("It was {high:.2f} times the overall level {high_group}, and {low:.2f} times "
              "{low_group}.")
            if highest.year == year
            else _("In {year}, under-five mortality was {high:.2f} times the overall level "
                   "{high_group}, and {low:.2f} times {low_group}.")
        )  # fmt: skip
        year = highest.year
        yield language.fill(
            sentence, year=year, high=highest.ratio, high_group=_group(highest),
            low=lowest.ratio, low_group=_group(lowest),
        )  # fmt: skip
    if unclear:
        yield _("There is no clear difference by {dimensions}.", dimensions=unclear)


def _group(row: Any) -> str:
    """Such as `in rural areas (1.10 to 1.25)`."""
    interval = words.between(
        *(language.number(x, ".2f") for x in (row.ratio_lower, row.ratio_upper))
    )
    footing = "" if row.footing == "measured" else f"; {words.FOOTINGS[row.footing].lower()}"
    return f"{words.group(row.dimension, row.level)} ({interval}{footing})"
