"""Read a file once, and write none of its rows into the warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass

import ibis
import pyarrow as pa
from ibis.backends.sql.datatypes import DuckDBType

from brasshouse.sql.persons import SQUARES, WEIGHTS
from brasshouse.sql.tally import FREQUENCY, tally
from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.engines import households
from brasshouse.warehouse.loading.engines.mothers_only import NoMothers, no_mothers
from brasshouse.warehouse.loading.engines.records import Records, counted, temporary_name
from brasshouse.warehouse.loading.source.landing import Raw, announce, numbered, stream
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.source.workspace import compiled
from brasshouse.warehouse.readers.table import ASIDE
from brasshouse.warehouse.storage.database import Connection

_ROWS = "_file_rows"


@dataclass(frozen=True)
class FromFile:
    con: Connection

    def land(self, upload: Upload, layout: Layout, wanted: list[str], texts: list[str]) -> Raw:
        """A large CSV file is counted as it is read. Any other waits in a temporary table."""
        table = layout.table
        announce(table)
        scan = table.scan
        if scan and not layout.is_table and not households.is_needed(layout):
            if raw := self._counted(upload, layout, wanted, texts):
                return raw
            scan = None  # the file has proved too irregular for that
        path = temporary_name()
        if not (scan and scan(self.con, path, wanted, texts)):
            stream(self.con, table.name, table.batches(wanted), path, "TEMP TABLE")
        rows, query = numbered(self.con, table, path)
        if layout.is_table:
            return Raw(None, rows, query)
        ones = ", ".join(f"1 AS {name}" for name in (FREQUENCY, WEIGHTS, SQUARES))
        return Raw(None, rows, f"SELECT *, {ones} FROM ({query})", counted=True)

    def _counted(
        self,
        upload: Upload,
        layout: Layout,
        wanted: list[str],
        texts: list[str],
        blank: bool = True,
    ) -> Raw | None:
        attempts: list[tuple[Records, NoMothers]] = []

        def count(query: str, types: Mapping[str, str]) -> str:
            def over_file(result: ibis.Table) -> str:
                return f"WITH {_ROWS} AS NOT MATERIALIZED ({query}) FROM ({compiled(result)})"

            def fetch(result: ibis.Table) -> pa.Table:
                return self.con.sql(over_file(result)).to_arrow_table()

            schema = {name: DuckDBType.from_string(kind) for name, kind in types.items()}
            rows = ibis.table(schema | {ASIDE: "string"}, name=_ROWS)
            records = Records(self.con, layout, upload.recipe, rows, fetch)
            blanks = no_mothers(records) if blank else NoMothers()
            # Text among weights in a file means that its decimal mark is yet to be found out.
            if all(types[name] != "VARCHAR" for name in records.theirs("weight")):
                records = records.with_weight_apart()
            attempts.append((records, blanks))
            unused = records.only_read_as("household", "stratum")
            rows = blanks.blank(records)
            counts = tally(rows, [*(name for name in wanted if name not in unused), ASIDE])
            return over_file(
                counts.mutate(**dict.fromkeys(unused, ibis.null("int32"))) if unused else counts
            )

        path = temporary_name()
        assert layout.table.scan is not None
        if not layout.table.scan(self.con, path, wanted, texts, count):
            return None
        raw = counted(self.con, layout.table.name, path)
        records, blanks = attempts[-1]
        if blanks.took_a_mother(records, raw):
            return self._counted(upload, layout, wanted, texts, blank=False)
        return raw
