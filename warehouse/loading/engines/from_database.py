"""Have a database count its own rows, and land the counts as if they had been read from a file."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa

from brasshouse.sql.schema import identifier
from brasshouse.sql.tally import FREQUENCY, tally, with_whole_years
from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.columns.mapping import ASSET
from brasshouse.warehouse.loading.engines import households
from brasshouse.warehouse.loading.engines.database import Database
from brasshouse.warehouse.loading.engines.dates import without_exact_dates
from brasshouse.warehouse.loading.engines.mothers_only import NoMothers, no_mothers
from brasshouse.warehouse.loading.engines.records import Records, counted, keep, temporary_name
from brasshouse.warehouse.loading.engines.sample import Sample
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.loading.source.landing import Raw, numbered, without_rows
from brasshouse.warehouse.loading.source.register import make_room
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.source.workspace import Workspace
from brasshouse.warehouse.readers.table import FILE, ROW, FileTable
from brasshouse.warehouse.storage.database import Connection, scalar

log = logging.getLogger("brasshouse")

# From this many rows on, the loader treats a table as it does a large file.
_LARGE_ROWS = 100_000


@dataclass(frozen=True)
class FromDatabase:
    con: Connection
    database: Database
    sample: Sample
    report: LoadReport

    def table(self, kind: Kind) -> FileTable:
        """What the loader sees in place of a file."""

        def rows(columns: Sequence[str]) -> list[pa.Table]:
            return [self.database.fetch(self.database.rows.select(list(columns)))]

        first = self.database.rows.limit(_LARGE_ROWS)
        size = self.database.fetch(first.aggregate(rows=first.count()))["rows"][0].as_py()
        if not size:
            raise without_rows(self.database.title)
        return FileTable(
            name=self.database.title,
            columns=self.database.rows.columns,
            batches=self.sample.batches if _may_list_people(kind) else rows,
            large=size == _LARGE_ROWS,
            shuffled=_may_list_people(kind),
        )

    def land(self, upload: Upload, layout: Layout, wanted: list[str], _: list[str]) -> Raw:
        log.info("Counting %s", layout.table.name)
        self.report.columns |= layout.described()
        if not _may_list_people(layout.kind):
            path = keep(self.con, layout.table.name, layout.table.batches(wanted))
            raw = Raw(None, *numbered(self.con, layout.table, path))
        else:
            records = Records(
                self.con, layout, upload.recipe, self.database.rows, self.database.fetch
            )
            if layout.is_table:
                raw = self._table_of_counts(records, wanted, upload.source)
            else:
                raw = self._records(records, upload.source)
        upload.hashing.set_result([_checksum(self.con, raw)])
        make_room(self.con, upload, self.report, replace=False)  # now that its content is known
        return raw

    def _records(self, records: Records, source: str) -> Raw:
        before = records.theirs(*records.layout.columns)
        records, merged = without_exact_dates(self.database, records.with_weight_apart())
        for name in records.only_read_as("age"):
            if records.rows[name].type().is_floating():
                rows = with_whole_years(records.rows, name, records.codes(name))
                records = replace(records, rows=rows)
        blanks = no_mothers(records)
        records, names = self._without_households(records, before, [], source)

        def count(blanks: NoMothers) -> Raw:
            keys = merged.in_place_of_dates(names) if merged else names
            counts = self._tally(replace(records, rows=blanks.blank(records)), keys)
            title = records.layout.table.name
            path = keep(self.con, title, [merged.with_dates(counts) if merged else counts])
            sent = f"{len(counts):,} counts" if len(counts) > 1 else "one count"
            self.report.notes.append(f"{self.database.engine} counted the rows, and sent {sent}.")
            return replace(counted(self.con, title, path), days=merged.days if merged else None)

        if merged:
            self.report.notes.append("One day stands for all the days of its year in the counts.")
        raw = count(blanks)
        return count(NoMothers()) if blanks.took_a_mother(records, raw) else raw

    def _table_of_counts(self, records: Records, wanted: list[str], source: str) -> Raw:
        """The loader needs all its rows, with the columns that may divide them or mark totals."""
        layout = records.layout
        unread = [name for name in wanted if name in layout.unread and name not in records.filtered]
        if unread and self._counts_single_people(records):
            unread = []
        others = [name for name in unread if not self.sample.tells_rows_apart(name)]
        others += layout.across.cells if layout.across else ()
        before = records.theirs(*layout.columns)
        records, names = self._without_households(records, before, others, source)
        counts = keep(self.con, layout.table.name, [self._tally(records, names)])
        path = temporary_name()
        self.con.execute(f"""
            CREATE TEMP TABLE {path} AS SELECT {", ".join(map(identifier, names))}
            FROM {counts}, range({FREQUENCY}) ORDER BY ALL NULLS FIRST""")
        return Raw(None, *numbered(self.con, layout.table, path))

    def _counts_single_people(self, records: Records) -> bool:
        names = records.theirs("count")
        values = self.sample.batches(names)[0][0].to_pylist() if names else ["many"]
        return set(values) <= {None, "0", "1", "0.0", "1.0"}

    def _without_households(
        self, records: Records, before: list[str], others: list[str], source: str
    ) -> tuple[Records, list[str]]:
        """The records, and the columns by which they are counted. The layout forgets the rest."""
        layout = records.layout
        work = Workspace(self.con, source, self.report.notes, self.report.warnings)
        records = households.with_subgroups(self.database, records, work)
        for ours in list(layout.columns):
            if ours in ("household", "stratum") or ours.startswith(ASSET):
                del layout.columns[ours]
        names = list(dict.fromkeys([*records.theirs(*layout.columns), *records.filtered, *others]))
        left = [name for name in layout.table.columns if name in names or name not in before]
        layout.table = replace(layout.table, columns=left)
        return records, names

    def _tally(self, records: Records, names: list[str]) -> pa.Table:
        rows = records.rows if names else records.rows.mutate(_all=1)
        return self.database.fetch(tally(rows, names or ["_all"]))


def _may_list_people(kind: Kind) -> bool:
    """The other kinds hold published figures, whose rows come back as they are."""
    return kind.measure == "count"


def _checksum(con: Connection, raw: Raw) -> str:
    """The same for the same counts, in any order. Sums of weights vary in their last digits."""
    weights = f"sum({raw.sums[1]})::DOUBLE" if raw.counted else "0"
    left_out = ", ".join([ROW, FILE, *raw.sums[1:]])
    cells = scalar(
        con, f"SELECT sum(hash(t)) FROM (SELECT * EXCLUDE ({left_out}) FROM ({raw.query})) t"
    )
    total = scalar(con, f"SELECT {weights} FROM ({raw.query}) LIMIT 1")
    return hashlib.sha256(f"{raw.rows} {cells} {total:.9g}".encode()).hexdigest()
