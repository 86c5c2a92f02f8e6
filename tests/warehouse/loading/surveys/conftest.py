from types import SimpleNamespace

import pytest
from survey_files import dhs_women, stata

from brasshouse.warehouse.areas import geography
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.methods import direct
from brasshouse.warehouse.loading.load import load
from brasshouse.warehouse.loading.source.request import LoadRequest
from brasshouse.warehouse.loading.surveys import load as survey_load
from brasshouse.warehouse.loading.women.persons import Tabulated, tabulate_persons
from brasshouse.warehouse.storage.database import scratch

DIRECT = """
SELECT area, sex, dimension, level, age_group, indicator, year, value, se, used, note
FROM observations WHERE method = 'direct' AND source = ? ORDER BY ALL
"""


@pytest.fixture(scope="session")
def _empty():
    return scratch()


class Bench:
    """The loader and the direct method on a warehouse in memory, which is quicker than a file."""

    def __init__(self, con):
        self.con = con
        self.handed = None

    def load(self, files, kind="dhs", source="survey", **options):
        if not hasattr(files, "columns"):
            files = list(files) if isinstance(files, list | tuple) else [files]
        return load(self.con, LoadRequest(files=files, kind=kind, source=source, **options))

    def sql(self, query, *parameters):
        return self.con.execute(query, parameters).df()

    def rates(self, source="survey"):
        geography.rebuild(self.con)
        self.con.execute("DELETE FROM observations; DELETE FROM direct_results")
        self.con.execute("DELETE FROM sibling_results")
        direct.run(Job(self.con, {}))
        return self.sql(DIRECT, source)

    def women(self, source="survey"):
        geography.rebuild(self.con)
        query = "SELECT area, sex, dimension, level, age_group, women, ceb, cd FROM women_by_age"
        return self.sql(f"{query} WHERE source = ? ORDER BY ALL", source)


@pytest.fixture
def whole(_empty):
    """A bench that tabulates the women too."""
    _empty.begin()
    yield Bench(_empty)
    _empty.rollback()


@pytest.fixture
def bench(whole, monkeypatch):
    """A bench that only keeps the women's rows as `handed`, since tabulating them is slow."""

    def keep(con, source, relation, by):
        whole.handed = whole.sql(f"FROM {relation}")
        return Tabulated([], [])

    monkeypatch.setattr(survey_load, "tabulate_persons", keep)
    return whole


@pytest.fixture(scope="session")
def clean(_empty, tmp_path_factory):
    """The results for the invented survey's women's file in Stata."""
    bench = Bench(_empty)

    def keep(con, source, relation, by):
        bench.handed = bench.sql(f"FROM {relation}")
        return tabulate_persons(con, source, relation, by)

    bench.con.begin()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(survey_load, "tabulate_persons", keep)
        bench.load(stata(dhs_women(), tmp_path_factory.mktemp("clean") / "ZZIR71FL.DTA"))
    timing = bench.sql("FROM bh_data.history_timing")
    results = SimpleNamespace(
        rates=bench.rates(), women=bench.women(), handed=bench.handed, timing=timing
    )
    bench.con.rollback()
    return results
