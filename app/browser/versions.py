"""Versions: two of them overlaid, and what changed between them."""

from brasshouse.app import tables, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import trends
from brasshouse.warehouse.browsing import versions
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot

_MOST_MOVES = 15


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    latest = snapshot.status.version
    if latest is None:
        show.notice(f"There is no version yet. {advice(snapshot, 'child')}")
        show.where_to_load(visit.read_only)
        return
    if latest == 1:
        show.notice(
            "There is only one version, so nothing to compare yet. Each refresh after a source is "
            "loaded or excluded makes another, and the old ones never change."
        )
    else:
        _compare(snapshot, latest)
    show.heading("All versions")
    show.table(tables.history(snapshot))
    if snapshot.status.warnings:
        show.heading(f"What the refresh for version {latest} warned of")
        show.bullets(snapshot.status.warnings)


def _compare(snapshot: Snapshot, latest: int) -> None:
    with controls.row():
        new = controls.pick("Version", "new", range(latest, 1, -1), width=100)
        old = controls.pick("Against", "old", range(new - 1, 0, -1), width=100)
        area = controls.area(versions.areas(snapshot, old, new))
        curves = versions.curves(snapshot, area, old, new)
        indicator, sex = controls.indicator_and_sex(curves)
    rows = curves[(curves["indicator"] == indicator) & (curves["sex"] == sex)]
    title = (
        f"{words.subject(indicator, sex)}: {snapshot.names.get(area, area)}, versions {old} and "
        f"{new}"
    )
    show.figure(
        trends.overlaid(
            title,
            rows.assign(name=rows["version"].map("Version {}".format)),
            indicator,
            f"{snapshot.country} · Versions {old} and {new}",
        )
    )

    difference = versions.compare(snapshot, old, new)
    show.heading(f"What changed from version {old} to {new}")
    changes = difference.changes or ["no source or setting changed"]
    counts = {"added": difference.added, "removed": difference.removed}
    show.bullets([*changes, *(f"{n:,} estimates were {what}" for what, n in counts.items() if n)])
    if len(difference.moves):
        show.heading("The estimates that moved most")
        show.table(tables.moves(snapshot, difference.moves.head(_MOST_MOVES)))
        show.download(difference.moves, f"changes-{old}-to-{new}.csv")
