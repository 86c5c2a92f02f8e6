"""The cells behind the results of one moment, whose sources may since have been replaced."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa

from brasshouse.sql.schema import Relation, Table
from brasshouse.warehouse.sharing import counts
from brasshouse.warehouse.sharing.respondents import Respondents
from brasshouse.warehouse.storage import archive
from brasshouse.warehouse.storage.database import Connection, column, is_export, scalar
from brasshouse.warehouse.versions import provenance

TODAY = -1  # in place of a version: the sources as they are loaded now

_KINDS_OF_SOURCE = {"people": ("census", "population")}


class Moment:
    """The cells of the file `con` as of a version, the last refresh or today."""

    def __init__(self, con: Connection, version: int, respondents: Respondents) -> None:
        self._con, self._version, self.respondents = con, version, respondents
        self._counts: dict[str, pd.DataFrame] = {}
        self._withheld: dict[str, pd.DataFrame] = {}

    def counts(self, kind: str) -> pd.DataFrame:
        """The counts of this kind that were made from a record for each person."""
        if kind not in self._counts:
            rows, name = self.respondents.respondents, archive.COUNTS[kind]
            sources = list(rows.source[rows.microdata & rows.counts_people].unique())
            query = f"FROM {name} WHERE source IN ? AND ?"
            found = self._con.execute(query, [[*sources, None], self._version == TODAY]).df()
            if sources and (parts := list(archive.parts(self._con, self._version, name))):
                kept = pa.concat_tables(parts).to_pandas()
                found = kept[kept.source.isin(sources)]
            self._counts[kind] = found
        return self._counts[kind]

    def weights(self, kind: str) -> pd.Series:
        """The people whom one record stands for, in each source of these counts."""
        counted = self.counts(kind)
        totals = counted.groupby(["source", "area"])["count"].sum().groupby("source").max()
        rows = pd.Series({s["source"]: s["rows_used"] for s in self._sources}, dtype=float)
        sums = self.respondents.respondents.groupby("source")[["squares", "weight"]].sum()
        found = pd.DataFrame({"mean": totals / rows[rows > 0], "women": sums.squares / sums.weight})
        return found.max(axis=1).reindex(totals.index).fillna(1).clip(lower=1)

    @cached_property
    def _sources(self) -> list[dict[str, Any]]:
        if self._version > 0:
            return provenance.of_version(self._con, self._version).sources
        return provenance.current(self._con).sources

    def withheld_counts(self, kind: str) -> pd.DataFrame:
        if kind not in self._withheld:
            found = self.counts(kind)
            self._withheld[kind] = (
                counts.withheld_counts(
                    found, self.weights(kind), self.respondents, people=kind == "people"
                )
                if len(found)
                else pd.DataFrame(columns=counts.COLUMNS)
            )
        return self._withheld[kind]

    @cached_property
    def withheld_in_tables(self) -> pd.DataFrame:
        """The areas in which a loaded table of counts has too few in all, and those that cover."""
        rows = self.respondents.respondents
        areas = self.respondents.small_or_covering(frozenset())
        return areas[areas.source.isin(rows.source[rows.counts_people & ~rows.microdata])]

    def uncounted(self, kind: str) -> list[str]:
        """The sources that may be records, but whose counts an earlier format did not keep."""
        con, version = self._con, self._version
        is_today = version == TODAY and not is_export(con)
        if is_today or archive.COUNTS[kind] in archive.kept_names(con, version):
            return []
        tables = column(con, "SELECT checksum FROM sources WHERE NOT microdata")
        kinds = _KINDS_OF_SOURCE.get(kind, (kind,))
        return [
            s["source"] for s in self._sources if s["kind"] in kinds and s["checksum"] not in tables
        ]

    @cached_property
    def of_unknown_size(self) -> pd.DataFrame:
        """Format 1 did not record the respondents of a source that is gone, or of any in an export.

        There a cell is `thin` unless a method found 250 children in it, and so did not call it so.
        """
        known = self.respondents.respondents[["source", "area"]].drop_duplicates()
        self._con.register("_known", known.astype("string"))
        observations = (
            f"(FROM observation_history WHERE version = {self._version})"
            if self._version > 0
            else "observations"
        )
        found = self._con.execute(f"""
            SELECT source, area, dimension, level, age_group, grouping(age_group) = 1 AS all_ages,
                bool_and(value ISNULL OR coalesce(note, '') LIKE '%thin:%') AS thin
            FROM {observations} ANTI JOIN _known USING (source, area)
            WHERE method IN ('brass', 'direct') AND sex = 'both'
            GROUP BY source, area, dimension, level, ROLLUP (age_group)
            HAVING all_ages OR bool_or(method = 'brass')""").df()
        self._con.unregister("_known")
        return found


class Moments:
    """The moments of the file `con`, for a copy of its tables as they stand or as of `version`."""

    def __init__(self, con: Connection, version: int | None, minimum: int) -> None:
        self._con, self._version, self._minimum = con, version, minimum
        self._found: dict[int, Moment] = {}

    def of_rows(self, copy: Connection, relation: Relation) -> Iterator[tuple[int, str]]:
        """When the table's rows were made, with the condition that picks those of each moment."""
        if not scalar(copy, f"SELECT EXISTS (FROM {relation.path})"):
            return
        writer = relation.writer if isinstance(relation, Table) else "load"
        if "version" in relation.names:
            for each in column(copy, f"SELECT DISTINCT version FROM {relation.path}"):
                yield each, f"version = {each}"
        elif self._version is not None or writer == "fit":
            yield scalar(copy, "SELECT max(version) FROM versions"), "true"
        else:
            yield archive.LAST_REFRESH if writer == "methods" else TODAY, "true"

    def __getitem__(self, version: int) -> Moment:
        if version not in self._found:
            rows = self._respondents(version)
            known = (moment.respondents for moment in self._found.values())
            same = (each for each in known if each.respondents.equals(rows))
            respondents = next(same, Respondents(rows, self._minimum))
            self._found[version] = Moment(self._con, version, respondents)
        return self._found[version]

    def _respondents(self, version: int) -> pd.DataFrame:
        if parts := list(archive.parts(self._con, version, archive.RESPONDENTS)):
            return pa.concat_tables(parts).to_pandas()
        from brasshouse.sql.respondents import respondents_query

        is_loaded = version == TODAY and not is_export(self._con)
        query = f"FROM ({respondents_query()}) WHERE {is_loaded} ORDER BY ALL"
        return self._con.sql(query).to_arrow_table().to_pandas()
