"""A truncated or corrupted warehouse gets a message and exit 2, and is left as it was."""

import duckdb
import pytest
from command_line import call
from small_country import births_table

from brasshouse.sql.tables.sharing import PACKED_DRAWS
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.storage import damage

pytestmark = pytest.mark.slow

HEADERS, BLOCK = 3 * 4096, 262_144
COMMANDS = [
    ["status"], ["config"], ["config", "seed", "2"], ["sql", "SELECT 1"], ["diff"], ["refresh"],
    ["sql", "CREATE TABLE mine (n INT)", "--write"], ["exclude", "c2000", "--reason", "x"],
    ["include", "c2000"], ["drop", "c2000"], ["validate"], ["whatif", "--without", "c2000"],
    ["export", "out.csv"], ["export", "out.duckdb"], ["report", "out.html"], ["demo"],
    ["load", "in.csv", "--kind", "sbh", "--date", "2010.5"],
]  # fmt: skip


def flipped(content, at):
    return content[:at] + bytes(byte ^ 0xFF for byte in content[at : at + 64]) + content[at + 64 :]


def block_of(path, table):
    with duckdb.connect(path, read_only=True) as con:
        query = f"SELECT max(block_id) FROM pragma_storage_info('{table}')"
        return HEADERS + BLOCK * con.execute(query).fetchone()[0]


@pytest.mark.parametrize("fault", ["header cut", "half", "end cut", "header", "raw rows", "draws"])
def test_every_command_refuses_a_damaged_file(published, tmp_path, monkeypatch, fault):
    monkeypatch.chdir(tmp_path)
    births_table().to_csv("in.csv", index=False)
    whole = published.path.read_bytes()
    content = {
        "header cut": whole[:5000],
        "half": whole[: len(whole) // 2],
        "end cut": whole[:-1000],
        "header": flipped(whole, 4100),
        "raw rows": flipped(whole, block_of(published.path, "bh_raw.file_1") + 100),
        "draws": flipped(whole, block_of(published.path, PACKED_DRAWS.path) + 100),
    }[fault]
    published.path.write_bytes(content)
    for name, *arguments in COMMANDS if fault in ("half", "draws") else COMMANDS[:3]:
        outcome = call(name, published.path, *arguments)
        assert (outcome.code, "damaged" in outcome.err) == (2, True), (name, outcome.err)
    assert published.path.read_bytes() == content
    assert {path.name for path in tmp_path.iterdir()} == {"in.csv", published.path.name}


def test_in_a_large_file_damage_is_found_when_a_command_reaches_it(
    published, tmp_path, monkeypatch
):
    monkeypatch.setattr(damage, "READ_THROUGH_BYTES", 0)
    monkeypatch.setattr(damage, "LONG_TABLE_ROWS", 0)
    content = flipped(
        published.path.read_bytes(), block_of(published.path, PACKED_DRAWS.path) + 100
    )
    published.path.write_bytes(content)
    for command in (
        lambda: published.export(tmp_path / "out.parquet", table="draws"),
        lambda: published.sql("FROM draws"),
        lambda: published.drop("c2000"),
    ):
        with pytest.raises(BrasshouseError, match="is damaged"):
            command()
    assert published.path.read_bytes() == content


def test_a_table_that_another_program_dropped_is_named(published):
    with duckdb.connect(published.path) as con:
        con.execute("DROP TABLE exclusions")
    with pytest.raises(BrasshouseError, match="dropped or altered the table exclusions"):
        published.status()
