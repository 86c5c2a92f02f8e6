import textwrap

import duckdb
import pandas as pd
import pytest

from brasshouse.warehouse.areas import hidden_totals
from brasshouse.warehouse.areas.geography import rebuild
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.load import load
from brasshouse.warehouse.loading.overlap import refuse_overlap
from brasshouse.warehouse.loading.source.request import LoadRequest
from brasshouse.warehouse.storage.database import create_schema


class Loader:
    """Loads into a warehouse in memory, which is many times quicker than into a new file."""

    def __init__(self, con, folder):
        self.con, self.folder = con, folder

    def write(self, content, name="file.csv"):
        path = self.folder / name
        if isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n").encode()
        path.write_bytes(content)
        return path

    def __call__(self, content, kind, name="file.csv", **arguments):
        if isinstance(content, str | bytes):
            content = self.write(content, name)
        files = content if isinstance(content, list | pd.DataFrame) else [content]
        report = load(self.con, LoadRequest(files=files, kind=kind, **arguments))
        if self.rows("SELECT count(*) FROM sources") != [(len(report.sources),)]:
            rebuild(self.con)
            refuse_overlap(self.con)
        assert report.rows_read == report.rows_used + report.rows_set_aside
        listed = self.rows("SELECT count(*) FROM set_aside WHERE source IN ?", report.sources)
        assert listed == [(report.rows_set_aside,)]
        return report

    def settled(self, content, kind, *arguments, **keywords):
        """Load, and match the areas too, so that the published views can be read."""
        report = self(content, kind, *arguments, **keywords)
        report.warnings += rebuild(self.con)
        report.warnings += hidden_totals.check(self.con, report.sources)
        return report

    def refusal(self, *arguments, **keywords):
        """The message. Everything loaded so far is undone."""
        with pytest.raises(BrasshouseError) as caught:
            self(*arguments, **keywords)
        self.clear()
        return str(caught.value)

    def clear(self):
        self.con.rollback()
        self.con.begin()

    def rows(self, query, *parameters):
        return self.con.execute(query, parameters).fetchall()

    def people(self, columns="reported_area, sex, age, age_end, count"):
        return self.rows(f"SELECT {columns} FROM bh_data.population ORDER BY ALL")

    def events(self, by):
        return self.rows(f"SELECT {by}, sum(count) FROM bh_data.events GROUP BY ALL ORDER BY ALL")

    def aside(self):
        return self.rows("SELECT row, reason FROM set_aside ORDER BY ALL")


@pytest.fixture(scope="session")
def empty_warehouse():
    con = duckdb.connect(config={"threads": 1})
    create_schema(con)
    return con


@pytest.fixture
def loader(empty_warehouse, tmp_path):
    empty_warehouse.begin()
    yield Loader(empty_warehouse, tmp_path)
    empty_warehouse.rollback()
