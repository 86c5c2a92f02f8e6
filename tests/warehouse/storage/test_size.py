"""Draws are stored in few bits and read as they were, and a file keeps no free space."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest

from brasshouse.sql.tables.estimates import DRAWS
from brasshouse.warehouse.storage import compaction, packed_draws, store

pytestmark = pytest.mark.slow


def stored(draws, path):
    """The draws as a plain client reads them, once they have been published in a new file."""
    keys = {"area": "A", "indicator": "u5mr", "sex": "both"}
    rows = {name: [value] * len(draws) for name, value in keys.items()}
    lists = pa.FixedSizeListArray.from_arrays(draws.ravel(), draws.shape[1])
    store.create(path)
    batch = pa.record_batch(rows | {"year": range(len(draws)), "draws": lists})
    with store.writing(path) as con:
        packed_draws.publish(con, [batch], draws.size)
    with duckdb.connect(path, read_only=True) as con:
        found = con.sql("FROM draws ORDER BY year")
        assert list(map(str, found.types)) == [column.type for column in DRAWS.columns]
        return np.stack(found.df().draws)


@pytest.mark.parametrize(("bits", "parts"), [(8, 60), (6, 15)])
def test_a_draw_takes_few_bits_and_moves_far_less_than_its_noise(
    tmp_path, monkeypatch, bits, parts
):
    monkeypatch.setattr(packed_draws, "BITS", {np.inf: bits})
    normal = np.random.default_rng(1).standard_normal((8000, 500))
    draws = (40 * np.exp(0.2 * normal)).astype(np.float32)
    draws[0], draws[1], draws[2] = normal[0], 1, np.minimum(0.95 + 0.05 * normal[2], 1)
    draws[3, 0], draws[4, 0], draws[5] = 1e9, np.inf, np.exp(3 * normal[5])
    read = stored(draws, tmp_path / "w.duckdb")
    assert np.array_equal(read[[1, 4]], draws[[1, 4]]) and read[2].max() == 1
    assert np.abs(read[0] - draws[0]).max() < draws[0].std() / parts
    logs = np.log(np.delete(draws, [0, 1, 4], axis=0).astype(float))
    moved = np.abs(np.log(np.delete(read, [0, 1, 4], axis=0).astype(float)) - logs).max(axis=1)
    assert (moved < logs.std(axis=1) / parts).all()
    assert (tmp_path / "w.duckdb").stat().st_size < 1.1 * bits / 8 * draws.size + 2_000_000


def test_a_new_version_leaves_no_free_blocks_and_keeps_the_users_things(
    published, quick, monkeypatch
):
    monkeypatch.setattr(compaction, "FREE_BYTES", 0)
    published.sql("CREATE VIEW mine AS SELECT len(draws) AS n FROM draws", write=True)
    before = published.sql("FROM life_tables ORDER BY ALL")
    published.refresh(force=True)
    size = published.sql("FROM pragma_database_size()").iloc[0]
    assert size.free_blocks <= compaction.FREE_SHARE * size.total_blocks
    assert set(published.sql("FROM mine").n) == {101}
    assert len(before) and published.sql("FROM life_tables ORDER BY ALL", version=1).equals(before)
    assert list(published.path.parent.iterdir()) == [published.path]


def test_a_version_is_published_though_there_is_no_room_to_compact(published, quick, monkeypatch):
    def full(*_):
        raise duckdb.IOException("No space left on device")

    monkeypatch.setattr(compaction, "FREE_BYTES", 0)
    monkeypatch.setattr(compaction, "copy_live_rows", full)
    assert published.refresh(force=True).version == published.status().version == 2
    assert published.sql("FROM pragma_database_size()").free_blocks[0] > 0


def test_a_refresh_does_not_copy_a_large_census_to_save_a_little_room(
    published, quick, monkeypatch
):
    copies = []
    monkeypatch.setattr(compaction, "FREE_BYTES", 0)
    monkeypatch.setattr(compaction, "copy_live_rows", lambda *given: copies.append(given))
    answers = ", ".join(f"1::TINYINT AS answer_{number}" for number in range(20))
    published.sql(f"CREATE TABLE mine AS SELECT {answers} FROM range(5000000)", write=True)
    published.refresh(force=True)
    size = published.sql("FROM pragma_database_size()").iloc[0]
    assert size.free_blocks > compaction.FREE_SHARE * size.total_blocks
    assert not copies
