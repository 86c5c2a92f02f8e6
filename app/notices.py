"""What every reader must know before trusting a figure."""

from brasshouse.warehouse.browsing.snapshot import Snapshot

_MOST_REASONS = 3


def version(snapshot: Snapshot) -> str:
    status = snapshot.status
    if status.published is None:
        return "No estimates yet"
    return f"Version {status.version}, {status.published.day} {status.published:%B %Y}"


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
    if status.version and status.stale:
        reasons = status.reasons[:_MOST_REASONS]
        if len(status.reasons) > _MOST_REASONS:
            reasons.append("and more")
        found.append(
            f"These estimates are out of date. Since they were made: {'; '.join(reasons)}."
        )
    return found
