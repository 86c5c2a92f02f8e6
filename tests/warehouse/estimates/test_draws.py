"""The draws of a refresh come back as they went in, from memory and from a file."""

import contextlib
import tempfile

import numpy as np
import pyarrow as pa
import pytest

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.job import draws as module
from brasshouse.warehouse.estimates.job.draws import Draws

NORTH, SOUTH = np.arange(12.0).reshape(3, 4), 100 + np.arange(8.0).reshape(2, 4)


@pytest.fixture(params=[10**6, 1], ids=["in memory", "in a file"])
def draws(request, monkeypatch):
    monkeypatch.setattr(module, "BYTES_IN_MEMORY", request.param)
    with contextlib.closing(Draws()) as draws:
        draws.add("South", "u5mr", "both", np.array([2001, 2003]), SOUTH)
        draws.add("South", "imr", "both", np.array([], int), SOUTH[:0])
        draws.add("North", "u5mr", "both", np.array([2000, 2001, 2002]), NORTH)
        yield draws


def test_any_areas_and_years_are_read_with_gaps_where_there_are_no_draws(draws):
    areas, years = draws.extent("u5mr", "both")
    assert (areas, years.tolist()) == (["North", "South"], [2000, 2001, 2002, 2003])
    gap = np.full(4, np.nan)
    read = draws.read("u5mr", "both", ["South", "East", "North"], years[2:])
    np.testing.assert_array_equal(read.draws, [[gap, SOUTH[1]], [gap, gap], [NORTH[2], gap]])
    assert np.isnan(draws.read("u5mr", "both", areas, np.array([1990])).draws).all()
    assert np.isnan(draws.read("imr", "both", areas, years).draws).all()


@pytest.mark.parametrize("rows", [1, 100])
def test_the_batches_hold_every_row_once(draws, monkeypatch, rows):
    monkeypatch.setattr(module, "BATCH_ROWS", rows)
    table = pa.Table.from_batches(draws.batches()).to_pydict()
    assert table["area"] == ["North"] * 3 + ["South"] * 2
    assert table["year"] == [2000, 2001, 2002, 2001, 2003]
    assert table["draws"] == [*NORTH.tolist(), *SOUTH.tolist()]
    assert draws.total == 20


def test_a_temporary_folder_that_cannot_be_written_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "BYTES_IN_MEMORY", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with contextlib.closing(Draws()) as draws, pytest.raises(BrasshouseError, match="gone"):
        draws.add("North", "u5mr", "both", np.array([2000, 2001, 2002]), NORTH)
