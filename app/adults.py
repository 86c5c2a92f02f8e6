"""Orphanhood and maternal mortality as tables, for the pages and the report alike."""

from collections.abc import Iterator

import pandas as pd

from brasshouse.app import tables, words
from brasshouse.app.blocks import Block, Table
from brasshouse.app.language import N_, Terms, _
from brasshouse.warehouse.browsing import adults
from brasshouse.warehouse.browsing.snapshot import Snapshot

PARENTS = Terms({"mother": N_("Mother"), "father": N_("Father")})
MEASURES = Terms({"pregnancy_related": N_("Pregnancy-related"), "maternal": N_("Maternal")})

_MOST_AREAS = 3  # shown in a report whose whole country has no figure


def orphanhood(snapshot: Snapshot, area: str) -> Table:
    rows = adults.orphanhood(snapshot, area)
    assumed = rows["mean_age_from"].eq("assumed").map({True: "*", False: ""}).astype("string")
    prevalence = rows["hiv_prevalence"].where(rows["hiv_prevalence"] > 0) / 100
    columns = {
        _("Source"): rows["source"],
        _("Parent"): rows["parent"].map(PARENTS),
        _("Respondents' age"): rows["age_group"],
        _("Parent alive"): tables.formatted(rows["alive"], "{:.1%}"),
        _("Parents' mean age"): tables.formatted(rows["mean_age"], "{:.1f}") + assumed,
        _("HIV at their birth"): tables.formatted(prevalence, "{:.1%}"),
        _("Refers to"): tables.formatted(rows["year"], "{:.1f}"),
        words.MEASURES["adult_mortality"].unit: tables.formatted(rows["value"], "{:.0f}"),
    }
    return Table(
        words.titled(_("Survival of parents, by age"), snapshot.names[area]),
        tables.text_table(columns),
        _(
            "These are the figures as reported. The estimates allow for omitted deaths, which "
            "are most common among young orphans. * Assumed."
        ),
    )


def maternal(snapshot: Snapshot, area: str) -> Table:
    rows = adults.maternal(snapshot, area)
    period = rows.assign(
        first=(rows["year"] - rows["months"] / 24 + 0.01) // 1,
        last=(rows["year"] + rows["months"] / 24 - 0.01) // 1,
    )
    interval = (" (" + tables.ranges(rows, "lower", "upper", "{:,.0f}", "–") + ")").fillna("")
    risk: pd.Series = 1 / rows["lifetime_risk"].where(rows["lifetime_risk"] > 0)
    columns = {
        _("Source"): rows["source"],
        _("Years"): tables.ranges(period, "first", "last", "{:.0f}", "–"),
        _("Deaths counted"): rows["measure"].map(MEASURES),
        _("Number reported"): tables.formatted(rows["deaths"], "{:,.0f}"),
        _("Per 100,000 births (95% interval)"): tables.formatted(rows["ratio"], "{:,.0f}")
        + interval,
        _("Per 1,000 women"): tables.formatted(rows["rate"], "{:.2f}"),
        _("Lifetime risk, one in"): tables.formatted(risk, "{:,.0f}"),
        _("Share of deaths at 15-49"): tables.formatted(rows["share_of_deaths"], "{:.0%}"),
    }
    return Table(
        words.titled(_("Maternal mortality"), snapshot.names[area]),
        tables.text_table(columns),
        _(
            "Pregnancy-related deaths are those in pregnancy or soon after, from any cause. "
            "Maternal deaths leave out violence and accidents. Sibling histories are not corrected "
            "for omitted deaths, and count a sister in the respondent's area. The deaths of a "
            "census or a registry are corrected like all others of women aged 15-49."
        ),
    )


def orphanhood_section(snapshot: Snapshot) -> Iterator[Block]:
    return (orphanhood(snapshot, area) for area in _reported(snapshot, "orphanhood_results"))


def maternal_section(snapshot: Snapshot) -> Iterator[Block]:
    return (maternal(snapshot, area) for area in _reported(snapshot, "maternal_results"))


def _reported(snapshot: Snapshot, table: str) -> list[str]:
    areas = list(adults.areas(snapshot, table))
    return [snapshot.root] if snapshot.root in areas else areas[:_MOST_AREAS]
