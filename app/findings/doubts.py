"""The cautions that matter most to an area's findings."""

from collections.abc import Iterator
from typing import Any

from brasshouse.app import words
from brasshouse.app.findings.quoting import Subject
from brasshouse.app.language import _, ngettext
from brasshouse.warehouse.browsing import answers, cautions, estimates

_MOST_CAUTIONS = 3


def paragraphs(about: Subject) -> Iterator[str]:
    own = cautions.listing(about.snapshot, about.area)

    def distance(row: Any) -> tuple[bool, bool]:
        """Cautions on the headline figure come first, and then the others of its year."""
        is_current = any(first <= about.year <= last for first, last in row.spans)
        return not (is_current and about.indicator in row.indicators), not is_current

    ordered = sorted(own.itertuples(), key=distance)
    first = list({row.code: row for row in reversed(ordered)}.values())
    first.sort(key=distance)
    yield from (words.titled(words.spans(row.spans), row.text) for row in first[:_MOST_CAUTIONS])
    yield " ".join(_others(about, len(own) - len(first[:_MOST_CAUTIONS])))


def _others(about: Subject, more: int) -> Iterator[str]:
    snapshot = about.snapshot
    if more:
        yield ngettext(
            "{count} more caution is listed below.", "{count} more cautions are listed below.", more
        )
    others = sorted({name for names in cautions.by_cause(snapshot)["names"] for name in names})
    if others and about.area == snapshot.root:
        yield _(
            "Some figures for {areas} carry cautions of their own.", areas=words.listed(others, 3)
        )
    if not estimates.has_basis(snapshot):
        yield _("This version was made before figures were checked for cautions.")
    rows = answers.references(snapshot, about.area, about.indicator, about.sex)
    latest = rows[rows["year"] <= about.year].drop_duplicates("source", keep="last")
    for row in latest.head(2).itertuples():
        yield _(
            "For {year}, {source} gives {theirs} against our {ours}, {side}.",
            year=row.year, source=row.source, theirs=about.measure.text(row.value),
            ours=about.measure.text(row.estimate),
            side=_("inside our interval") if row.inside else _("outside our interval"),
        )  # fmt: skip
    if estimates.years(snapshot, about.indicator, about.sex)[0][-1] > about.year:
        yield _(
            "{measure} after {year} is projected, and allows for no future crisis.",
            measure=about.measure.name, year=about.year,
        )  # fmt: skip
