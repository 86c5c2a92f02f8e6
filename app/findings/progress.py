"""How mortality has changed, what crises did to it, and whether the targets will be met."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from brasshouse.app import language, words
from brasshouse.app.findings.quoting import Subject, bracketed, deaths, named, quoted
from brasshouse.app.language import _, ngettext
from brasshouse.warehouse.browsing import estimates

_LIKELY = 0.75
_MOST_CRISES = 2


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
        return _("fell by {share}", share=bracketed(middle, low, high, ".0f", "%"))
    if high < 0:
        return _("rose by {share}", share=bracketed(-middle, -high, -low, ".0f", "%"))
    return _(
        "showed no clear change (between a fall of {fall:.0f}% and a rise of {rise:.0f}%)",
        fall=high, rise=abs(low),
    )  # fmt: skip


def trend(about: Subject) -> Iterator[str]:
    periods = _periods(about, about.indicator)
    if row := _recent(periods, about.year):
        yield _(
            "From {first} to {last}, {measure} {change}.",
            first=row.from_year, last=row.to_year, measure=named(about.indicator),
            change=_change(row),
        )  # fmt: skip
    for row in periods.query("from_year == 1990 and to_year == 2015").itertuples():
        if pd.notna(row.p_mdg4):
            yield _(
                "From 1990 to 2015 it {change}; the chance that it met MDG 4, a fall of two "
                "thirds, is {chance}.",
                change=_change(row), chance=words.chance(row.p_mdg4),
            )  # fmt: skip
            if row.footing == "modelled":
                yield _("Part of that period is modelled.")
            elif row.footing == "projected":
                yield _("Part of that period is projected.")


def crises(about: Subject) -> Iterator[str]:
    """The largest falls of life expectancy in crisis years, or else rises of child mortality."""
    sentences = {
        ("life_expectancy", -1): _(
            "In the crisis of {years}, life expectancy fell from {before} in {first} to {worst} "
            "in {last}."
        ),
        ("u5mr", 1): _(
            "In the crisis of {years}, under-five mortality rose from {before} in {first} to "
            "{worst} in {last}."
        ),
    }
    told: set[int] = set()
    for (indicator, sign), sentence in sentences.items():
        text, found = words.MEASURES[indicator].text, []
        for run in estimates.crises(about.snapshot, about.area, indicator, about.sex):
            before, *during = run.itertuples()
            worst = max(during, key=lambda row: sign * row.value)
            worsening = sign * (worst.value - before.value)
            if worsening > 0 and text(worst.value) != text(before.value) and worst.year not in told:
                found.append((worsening, before, worst, [row.year for row in during]))
        largest = sorted(found, key=lambda each: each[0])[-_MOST_CRISES:]
        for _worsening, before, worst, years in sorted(largest, key=lambda each: each[3]):
            told.update(years)
            yield language.fill(
                sentence, years=words.span(years[0], years[-1]), before=quoted(before),
                first=before.year, worst=quoted(worst, unit=False), last=worst.year,
            )  # fmt: skip


def targets(about: Subject) -> Iterator[str]:
    for indicator, target in estimates.SDG_RATES.items():
        row = _recent(_periods(about, indicator), about.year)
        if row is None or pd.isna(row.p_sdg):
            continue
        yield _(
            "On past trends, the chance of meeting the SDG target for {measure}, {target} per "
            "1,000 by 2030, is {chance}.",
            measure=named(indicator), target=target, chance=words.chance(row.p_sdg),
        )  # fmt: skip
        if indicator == "u5mr":
            yield from _reduction_needed(row)
            yield from _parts_on_track(about)


def _reduction_needed(row: Any) -> Iterator[str]:
    if pd.isna(row.arr_needed):
        return
    if row.arr_needed_upper == 0:
        yield _("The rate was already below that in {year}.", year=row.needed_from)
    elif row.arr_needed == 0:
        yield _("The estimate for {year} is already below that.", year=row.needed_from)
    else:
        yield _(
            "It takes a fall of {needed:.1f}% a year from {year} ({lower:.1f} to {upper:.1f}), "
            "against {achieved} in {years}.",
            needed=row.arr_needed, year=row.needed_from, lower=row.arr_needed_lower,
            upper=row.arr_needed_upper, years=words.span(row.from_year, row.to_year),
            achieved=language.fill("{:.1f}%", row.arr) if row.arr > 0 else _("no fall"),
        )  # fmt: skip
    if row.deaths_averted >= 1:
        saved = deaths(row.deaths_averted, row.deaths_averted_lower, row.deaths_averted_upper)
        yield _("Meeting it would avert about {deaths} deaths by 2030.", deaths=saved)


def _parts_on_track(about: Subject) -> Iterator[str]:
    rows = about.parts().merge(estimates.targets(about.snapshot, "u5mr", about.sex), on="area")
    if (total := len(rows)) < 2:
        return
    likely = int((rows["probability"] >= _LIKELY).sum())
    unlikely = rows.sort_values("probability", kind="stable").query("probability < 1 - @_LIKELY")
    names = unlikely["name"].tolist()
    if likely == total:
        yield _("All {total} areas are likely to meet it.", total=total)
    elif likely == 0:
        yield _("None of the {total} areas is likely to meet it.", total=total)
    else:
        yield ngettext(
            "Of the {total} areas, {count} is likely to meet it.",
            "Of the {total} areas, {count} are likely to meet it.",
            likely, total=total,
        )  # fmt: skip
    if 0 < len(names) < total:
        yield _("It is unlikely to be met in {areas}.", areas=words.listed(names, 4))
