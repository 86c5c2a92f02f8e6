"""Versions: two of them overlaid, and what changed between them."""

import pandas as pd

from brasshouse.app import notices, tables, words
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
            notices.stamp(snapshot, f"Versions {old} and {new}"),
        )
    )

    difference = versions.compare(snapshot, old, new)
    show.heading(f"What changed from version {old} to {new}")
    changes = difference.changes or ["no source or setting changed"]
    counts = {"added": difference.added, "removed": difference.removed}
    show.bullets([*changes, *(f"{n:,} estimates were {what}" for what, n in counts.items() if n)])
    moves, within = difference.moves, snapshot.within(area) or [area]
    own = moves[
        moves["area"].isin(within) & (moves["indicator"] == indicator) & (moves["sex"] == sex)
    ]
    where = snapshot.names.get(area, area) + " and its areas" * (len(within) > 1)
    outcome = "its largest moves" if len(own) else "no estimate moved"
    show.heading(f"{words.subject(indicator, sex)}, {where}: {outcome}")
    shown = pd.concat([own[own["area"] == area], own[own["area"] != area].head(_MOST_MOVES)])
    show.table(tables.moves(snapshot, shown, f"Version {old}", f"Version {new}"))
    if len(moves):
        show.caption("The download has the largest move of every area and indicator.")
        show.download(moves, f"changes-{old}-to-{new}.csv")
