"""What every reader must know before trusting a figure."""

import pandas as pd

from brasshouse.app import language, words
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import sources
from brasshouse.warehouse.browsing.snapshot import Snapshot

_MOST_REASONS = 3


def version(snapshot: Snapshot) -> str:
    status = snapshot.status
    if status.published is None:
        return "No estimates yet"
    day = language.date(status.published)
    return _("Version {version}, {date}", version=status.version, date=day)


def stamp(snapshot: Snapshot, versions: str = "") -> str:
    """What a chart says of itself, so that a copy of it can be traced."""
    country = snapshot.country if snapshot.is_named else ""
    country = _("{country} (invented)", country=country) if snapshot.invented else country
    doubt = _("The fit did not converge") if snapshot.status.converged is False else ""
    return " · ".join(filter(None, [country, versions or version(snapshot), doubt]))


def in_sentence(snapshot: Snapshot, area: str) -> str:
    is_unnamed = area == snapshot.root and not snapshot.is_named
    return _("the whole country") if is_unnamed else snapshot.names[area]


def dated(cautions: pd.DataFrame) -> list[str]:
    """Rows of `cautions.of_curve`: each text once, after all the years that it concerns."""
    return [
        words.titled(words.spans(rows[["first_year", "last_year"]].to_numpy()), text)
        for text, rows in cautions.groupby("text", sort=False)
    ]


def invented(snapshot: Snapshot) -> str | None:
    if not snapshot.invented:
        return None
    return _(
        "{country} is an invented country, and all its data are simulated.",
        country=snapshot.country,
    )


def cautions(snapshot: Snapshot) -> list[str]:
    """For the analyst, in English, with the reasons and what to do."""
    status, found = snapshot.status, []
    if status.converged is False:
        found.append(
            "The statistical fit behind this version did not converge, so its figures and "
            "intervals may be wrong. Do not publish them."
        )
    if count := len(status.misread):
        found.append(
            f"An earlier release probably misread {count} of the sources, so figures may be wrong. "
            "The owner's Sources page, or `brasshouse status`, says what to load again."
        )
    if status.version and status.stale:
        reasons = status.reasons[:_MOST_REASONS]
        if len(status.reasons) > _MOST_REASONS:
            reasons.append("and more")
        found.append(
            f"These estimates are out of date. Since they were made: {'; '.join(reasons)}."
        )
    return found


def for_readers(snapshot: Snapshot) -> list[str]:
    """The same, as it heads a report or a yearbook."""
    status = snapshot.status
    found = [
        invented(snapshot),
        status.converged is False
        and _(
            "The statistical fit behind this version did not converge, so its figures and "
            "intervals may be wrong. Do not publish them."
        ),
        status.misread
        and _("An earlier release probably misread some of the sources, so figures may be wrong."),
        status.stale
        and _(
            "These estimates are out of date. The sources, the settings or the program have "
            "changed since they were made."
        ),
    ]
    return [text for text in found if isinstance(text, str)]


def omissions(snapshot: Snapshot) -> list[str]:
    """What a document leaves out."""
    found = []
    if sources.is_any_withheld(snapshot):
        found.append(
            _(
                "For confidentiality, observed figures that rest on fewer than {minimum} people "
                "are withheld. The model's estimates are not affected.",
                minimum=snapshot.settings["sharing.min_cell"],
            )
        )
    if snapshot.not_kept:
        found.append(_("Some results were not kept for this version, and cannot be shown."))
    return found
