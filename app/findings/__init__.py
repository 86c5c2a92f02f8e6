"""The findings for a country or one of its areas, in plain sentences made from the tables.

A change is claimed only where its 95% interval supports it, and a difference between areas only
where its probability is at least 97.5%.
"""

from brasshouse.app.findings import doubts, inequality, levels, progress
from brasshouse.app.findings.quoting import Subject, subject
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import order
from brasshouse.warehouse.browsing.snapshot import Snapshot

__all__ = ["Subject", "how_to_read", "of_area", "subject"]


def how_to_read() -> str:
    return _(
        "Ranges in brackets are 95% intervals. An area is called clearly above or below another "
        "where the chance of that is at least {sure:.1%}. Their intervals may still overlap, since "
        "the areas share much of their error. “Modelled” marks a figure without data of the "
        "area's own for that year.",
        sure=order.SURE,
    )


def of_area(snapshot: Snapshot, area: str) -> dict[str, list[str]]:
    """The paragraphs under each heading. A heading with nothing to say is left out."""
    about = subject(snapshot, area)
    if about is None:
        return {}
    topics = {
        _("Level"): [levels.children(about), levels.adults(about)],
        _("Trend"): [progress.trend(about), progress.crises(about)],
        _("Targets"): [progress.targets(about)],
        _("Highest and lowest") if area == snapshot.root else _("Among the areas"): [
            inequality.standing(about), inequality.extremes(about),
        ],
        _("Inequalities"): [iter([text]) for text in inequality.subgroups(about)],
        _("Death registration"): [levels.registration(about)],
        _("Be careful"): [iter([text]) for text in doubts.paragraphs(about)],
    }  # fmt: skip
    written = {topic: [" ".join(sentences) for sentences in each] for topic, each in topics.items()}
    return {topic: list(filter(None, texts)) for topic, texts in written.items() if any(texts)}
