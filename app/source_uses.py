"""The sources of a version, how each was used, and what changed since the version before."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from brasshouse.app import language, tables, words
from brasshouse.app.blocks import Table
from brasshouse.app.language import N_, Terms, _
from brasshouse.warehouse.browsing import area_matches, sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot

# What a kind of source is used for, besides any figures of its own in `observations`.
ROLES = Terms({
    "population": N_(
        "The population at risk, and the base against which death registration is measured."),
    "deaths": N_("Death rates by age and sex, after correction for the deaths that are missed."),
    "births": N_("With the population, the number of children at risk."),
    "migrants": N_("Allows for migration when the completeness of registration is measured."),
    "reference": N_("Shown for comparison, and not fitted."),
    "judgements": N_("Fitted with the stated intervals, beside the other evidence."),
    "groups": N_("Says which areas to add up, and does not change the fit."),
    "crises": N_("Sets the years of crisis apart from the trend."),
    "cause_groups": N_("Says which ICD-10 codes make up each cause of death."),
    "areas": N_("Names the areas, and says how they fit together."),
    "indicators": N_("Shown beside the estimates, and fitted only where the method says so."),
})  # fmt: skip


def _published(snapshot: Snapshot) -> pd.DataFrame:
    """The names that were matched in the app are kept as a source, but are none to a reader."""
    rows = sources.listing(snapshot)
    return rows[rows["source"] != area_matches.SOURCE]


def table(snapshot: Snapshot, area: str | None = None) -> Table:
    """How each source was used in the whole country, or in one area and those within it."""
    rows = _published(snapshot)
    uses, excluded = sources.uses(snapshot, area), sources.exclusions(snapshot)

    verdicts = {
        code: text.replace(" ", "\N{NO-BREAK SPACE}", 1) for code, text in words.VERDICTS.items()
    }

    def use(row: Any) -> str:
        own = excluded[excluded["source"] == row.source]
        return " ".join(_use(snapshot, row, uses[uses["source"] == row.source], own))

    return Table(
        _("The sources, and how each was used"),
        tables.text_table({
            _("Source"): rows["source"],
            _("Contents"): rows["kind"].map(words.KINDS),
            _("Date"): rows["date"].map(language.short_date, na_action="ignore"),
            _("How it was used"): pd.Series(map(use, rows.itertuples()), rows.index),
            _("Quality"): rows["verdict"].map(verdicts),
        }),
    )  # fmt: skip


def _use(snapshot: Snapshot, row: Any, uses: pd.DataFrame, excluded: pd.DataFrame) -> Iterator[str]:
    if row.status != "excluded":
        if row.kind in ROLES:
            yield ROLES[row.kind]
        used = uses[uses["used"] & uses["indicator"].isin(words.MEASURES)]
        for methods, own in used.groupby(used["methods"].map(tuple), sort=False):
            years = words.span(own["first_year"].min(), own["last_year"].max())
            names = ", ".join(map(words.method_name, methods))
            yield f"{words.indicators(set(own['indicator']))}, {years} ({names})."
        if row.kind not in ROLES and used.empty:
            yield _("None of the figures shown from it is used in the fit.")
    for each in excluded.itertuples():
        extent = [snapshot.names.get(each.area, each.area), each.years]
        where = ", ".join(part for part in extent if isinstance(part, str))
        reason = _("it fails a quality check, or repeats another source")
        reason = reason if each.automatic is True else each.reason.rstrip(".")
        yield words.titled(_("Excluded") + (f" ({where})" if where else ""), f"{reason}.")


def files(snapshot: Snapshot) -> Table:
    rows = _published(snapshot)
    columns = {
        _("Source"): rows["source"],
        _("File"): rows["file_name"],
        _("Rows used"): tables.formatted(rows["rows_used"], "{:,.0f}"),
        _("Rows set aside"): tables.formatted(rows["rows_set_aside"], "{:,.0f}"),
        "SHA-256": rows["checksum"],
    }
    return Table(_("Files"), tables.text_table(columns))


def changes(snapshot: Snapshot, version: int) -> Iterator[str]:
    old, new = (versions.record(snapshot, number) for number in (version - 1, version))
    before, after = (
        {
            source["source"]: (source["checksum"], source["options"])
            for source in record.sources
            if source["source"] != area_matches.SOURCE
        }
        for record in (old, new)
    )
    found = {
        _("Sources added"): after.keys() - before.keys(),
        _("Sources removed"): before.keys() - after.keys(),
        _("Sources replaced"): {
            name for name in after if before.get(name, after[name]) != after[name]
        },
        _("Sources newly excluded, in whole or in part"): {
            each["source"] for each in new.exclusions if each not in old.exclusions
        },
        _("Sources included again, in whole or in part"): {
            each["source"] for each in old.exclusions if each not in new.exclusions
        },
    }
    for what, names in found.items():
        if names:
            yield words.titled(what, f"{language.listed(sorted(names))}.")
    if old.deciding_settings != new.deciding_settings:
        yield _("Some settings of the method changed.")
    if (old.model, old.package_version) != (new.model, new.package_version):
        yield _("The model or the program changed.")
