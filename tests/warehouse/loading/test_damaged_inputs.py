"""A damaged input is refused with its cause, and one beyond a limit is refused at once."""

import duckdb
import fuzzing
import pytest

from brasshouse.warehouse.readers import dictionaries, geojson, r_data
from brasshouse.warehouse.storage.database import create_schema

# Text that is cut at the end of a row is a shorter table, and nothing can tell.
WHOLE_BY_THEMSELVES = sorted(set(fuzzing.SAMPLES) - {"csv", "spec", "do-file"})


@pytest.fixture(scope="module")
def con():
    con = duckdb.connect(config={"threads": 1})
    create_schema(con)
    return con


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    fuzzing.write_samples(folder := tmp_path_factory.mktemp("samples"))
    return folder


@pytest.mark.parametrize("name", fuzzing.PARSERS)
def test_damaged_text_is_parsed_or_refused(name):
    assert {fuzzing.parse_mutated(name, seed) for seed in range(400)} == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dictionary", "codebook", "spec", "geojson"])
def test_damaged_descriptions_and_outlines_are_loaded_or_refused(con, folder, name):
    assert fuzzing.load_changed(con, folder, name, bytes) is None
    assert any([fuzzing.load_mutated(con, folder, name, seed) for seed in range(15)])  # noqa: C419


@pytest.mark.parametrize("name", WHOLE_BY_THEMSELVES)
def test_a_download_that_was_cut_short_is_refused(con, folder, name):
    for share in (0.02, 0.3, 0.6, 0.9):
        refusal = fuzzing.load_changed(con, folder, name, lambda b, s=share: b[: int(s * len(b))])
        assert refusal, share
        assert fuzzing.SAMPLES[name].damaged.split(".")[0] in refusal


def test_a_download_whose_end_was_never_written_is_refused(con, folder):
    refusal = fuzzing.load_changed(con, folder, "csv", lambda table: 400 * table + bytes(4096))
    assert "nothing but zero bytes" in refusal


def test_dbase_rows_that_are_out_of_step_are_refused(con, folder):
    refusal = fuzzing.load_changed(con, folder, "dbf", lambda b: b.replace(b"Hills", b"Hillls", 1))
    assert "not where its header puts them" in refusal


@pytest.mark.parametrize("depth", [40, 900, 100_000])
def test_deeply_nested_geojson_is_refused(con, folder, depth):
    nested = b"[" * depth + b"]" * depth
    refusal = fuzzing.load_changed(con, folder, "geojson", lambda b: b.replace(b'["A1"]', nested))
    assert "limit of 32 deep" in refusal


def test_brackets_in_a_name_are_no_nesting(con, folder):
    name = b'\\"' + b"[" * 40
    assert not fuzzing.load_changed(con, folder, "geojson", lambda b: b.replace(b"A1", name))


@pytest.mark.parametrize(
    ("module", "name"), [(geojson, "geojson"), (r_data, "rds"), (dictionaries, "codebook")]
)
def test_a_file_that_is_read_whole_has_a_limit(con, folder, monkeypatch, module, name):
    monkeypatch.setattr(module, "MAX_BYTES", 100)
    assert "larger than the limit" in fuzzing.load_changed(con, folder, name, bytes)
