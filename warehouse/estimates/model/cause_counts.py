"""The registry's deaths by category of cause, for every area, and the quality of their coding."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from brasshouse.estimation.causes.classification import (
    ICD9,
    OTHER,
    Category,
    Classification,
    Reading,
)
from brasshouse.estimation.registry import correction, imputation
from brasshouse.sql.tables.causes import CAUSE_GROUPS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.inputs import Registry
from brasshouse.warehouse.parsing.names import listed

MOST_LABELS = 100
MEASURES = Reading._fields[1:]

_OWN_GROUPS = f"""SELECT name, icd10 FROM {CAUSE_GROUPS.path} JOIN sources USING (source)
WHERE status <> 'excluded' ORDER BY ALL"""


@dataclass(frozen=True)
class CauseCounts:
    """The years are those of the registry that have any cause."""

    registry: Registry
    years: np.ndarray  # places among the registry's years
    categories: list[Category]
    deaths: np.ndarray  # [area, sex, year, age group, category]; zero where there are no data
    quality: dict[str, np.ndarray]  # [area, year]: the deaths that count in each of MEASURES

    @cached_property
    def is_defined(self) -> np.ndarray:
        return np.array([not each.redistributed for each in self.categories])

    @cached_property
    def total(self) -> np.ndarray:
        """[area, year]."""
        return np.asarray(self.deaths.sum(axis=(1, 3, 4), dtype=float))

    @cached_property
    def causes(self) -> pd.DataFrame:
        """The published causes, each with its `broad_group` if it lies within one."""
        groups = pd.DataFrame(self.categories).groupby("cause")["broad_group"]
        return groups.first().where(groups.nunique() == 1).replace("", None).reset_index()

    @cached_property
    def members(self) -> np.ndarray:
        """[published cause, category]: 1 where it belongs."""
        names = np.array([each.cause for each in self.categories], object)
        return np.asarray(self.causes["cause"].to_numpy(object)[:, None] == names, np.float32)


def read_cause_counts(job: Job, registry: Registry | None) -> CauseCounts | None:
    """None if no death has a cause that can be used."""
    if not registry or not any(registry.deaths.counts.labels):
        return None
    totals, counts = registry.deaths, registry.deaths.counts
    readings, reading = _readings(job, registry)
    categories = sorted({each.category for each in readings})
    if all(each.redistributed for each in categories):
        return None
    category = np.array([categories.index(each.category) for each in readings])[reading]
    years = np.unique(counts.year[counts.table[~np.array([r.missing for r in readings])[reading]]])

    def of_areas(by_table: np.ndarray) -> np.ndarray:
        """From [table, sex, age group]. A gap in a few parts does not leave the whole without."""
        found = correction.of_most_parts(registry.tree, totals.totals(by_table), totals.reported)
        return np.asarray(np.nan_to_num(found[:, :, years]).clip(0), np.float32)

    by_category = imputation.with_unknowns_by_cause(counts, category)
    deaths = np.stack([of_areas(each) for each in by_category], axis=-1)
    in_tables = np.maximum(np.bincount(counts.table, counts.count, len(counts.covered)), 1e-9)
    quality, every = {}, by_category.sum(axis=0)
    for name in MEASURES:
        counted = counts.count * np.array([getattr(each, name) for each in readings])[reading]
        share = np.bincount(counts.table, counted, len(in_tables)) / in_tables
        quality[name] = of_areas(every * share[:, None, None]).sum(axis=(1, 3), dtype=float)
    return CauseCounts(registry, years, categories, deaths, quality)


def _readings(job: Job, registry: Registry) -> tuple[list[Reading], np.ndarray]:
    """The distinct meanings of the labels, and the place among them of each row of the counts."""
    counts, tables = registry.deaths.counts, registry.tabulation.tables
    tables = tables[tables["kind"] == "deaths"].drop_duplicates("id")
    periods, period = np.unique(tables.groupby(["source", "time"]).ngroup(), return_inverse=True)
    keys = period[counts.table] * len(counts.labels) + counts.cause
    rows = np.bincount(keys, minlength=len(periods) * len(counts.labels)).reshape(len(periods), -1)
    deaths = np.bincount(keys, counts.count, rows.size).reshape(rows.shape)

    classification = Classification(job.con.execute(_OWN_GROUPS).fetchall())
    meanings: dict[int, Reading] = {}
    for at in periods:
        labels = np.flatnonzero(rows[at]).tolist()
        read = classification.read({counts.labels[label]: deaths[at, label] for label in labels})
        meanings |= dict(zip(np.add(at * len(counts.labels), labels), read.values(), strict=True))
    meanings = _with_rare_labels_joined(job, meanings, deaths.ravel())
    older = {
        key // len(counts.labels) for key, each in meanings.items() if each.category.cause == ICD9
    }
    if years := sorted({f"{time:.0f}" for time in tables["time"][np.isin(period, list(older))]}):
        job.warn(
            f"The causes of death in {listed(years)} are coded in ICD-9 or in a numbered short "
            "list, so they are not used. Recode them to ICD-10, or give their names."
        )
    if classification.own and not any(each.coded for each in meanings.values()):
        job.warn("`cause_groups` is not used, since no death has an ICD-10 code.")
    places = {each: place for place, each in enumerate(sorted(set(meanings.values())))}
    place = np.zeros(rows.size, int)
    place[list(meanings)] = [places[each] for each in meanings.values()]
    return list(places), place[keys]


def _with_rare_labels_joined(
    job: Job, meanings: dict[int, Reading], deaths: np.ndarray
) -> dict[int, Reading]:
    sizes: Counter[Reading] = Counter()
    for key, each in meanings.items():
        if not each.category.broad_group:
            sizes[each] += deaths[key]
    if rare := {each for each, _ in sizes.most_common()[MOST_LABELS:]}:
        job.warn(
            f"The causes of death have {len(sizes):,} different labels. The {MOST_LABELS} "
            f"commonest are kept, and the rest are joined as {OTHER!r}."
        )
    return {
        key: Reading(Category(OTHER)) if each in rare else each for key, each in meanings.items()
    }
