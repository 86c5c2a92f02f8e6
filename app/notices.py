"""What every reader must know before trusting a figure."""

import pandas as pd

from brasshouse.app import words
from brasshouse.warehouse.browsing.snapshot import UNNAMED_COUNTRY, Snapshot

_MOST_REASONS = 3


def version(snapshot: Snapshot) -> str:
    status = snapshot.status
    if status.published is None:
        return "No estimates yet"
    return f"Version {status.version}, {status.published.day} {status.published:%B %Y}"


def stamp(snapshot: Snapshot) -> str:
    """What a chart says of itself, so that a copy of it can be traced."""
    country = f"{snapshot.country} (invented)" if snapshot.invented else snapshot.country
    country = country.removeprefix(UNNAMED_COUNTRY)
    doubt = "The fit did not converge" if snapshot.status.converged is False else ""
    return " · ".join(filter(None, [country, version(snapshot), doubt]))


def dated(cautions: pd.DataFrame) -> list[str]:
    """Rows of `cautions.of_curve`: each text once, after all the years that it concerns."""
    return [
        f"{words.spans(rows[['first_year', 'last_year']].to_numpy())}: {text}"
        for text, rows in cautions.groupby("text", sort=False)
    ]


def invented(snapshot: Snapshot) -> str | None:
    if not snapshot.invented:
        return None
    return f"{snapshot.country} is an invented country, and all its data are simulated."


def cautions(snapshot: Snapshot) -> list[str]:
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
