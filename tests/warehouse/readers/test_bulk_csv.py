"""The fast reader of large CSV files gives the cells that Python's own does, or gives up."""

import csv
import io

import duckdb
import pytest

from brasshouse.warehouse.readers import csv_blocks, delimited
from brasshouse.warehouse.readers.table import ReadOptions

HEADER = ["area", "age", "remark"]
ROWS = [[f"{row % 7:03}", str(row % 90), "none"] for row in range(300)]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """The rows of a file that is cut into many blocks, or None if the reader gives it up."""
    monkeypatch.setattr(delimited, "LARGE_BYTES", 1)
    monkeypatch.setattr(delimited, "SAMPLE_ROWS", 20)
    monkeypatch.setattr(csv_blocks, "BLOCK_BYTES", 200)
    monkeypatch.setattr(csv_blocks, "_ROW_GROUP", 64)

    def read(text):
        (path := tmp_path / "large.csv").write_bytes(text.encode())
        table = delimited.open_delimited(
            path, ReadOptions(is_heading=HEADER.__contains__), tmp_path
        )
        with duckdb.connect(config={"threads": 2}) as con:
            con.begin()
            if table.copy(con, "landed", HEADER, ["area"]):
                return con.execute("SELECT area, age, remark FROM landed").fetchall()
            assert con.execute("SHOW TABLES").fetchall() == []  # and the transaction goes on
        return None

    return read


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([HEADER, *rows])
    return text.getvalue()


def typed(rows):
    return [(area, int(age), remark) for area, age, remark in rows]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("start", ["", "\ufeff", '"Census, año 2010"\n\n'])
def test_line_ends_marks_and_titles(read, start, end):
    assert read(start + written(ROWS, lineterminator=end).rstrip()) == typed(ROWS)


def test_cells_of_several_lines_are_not_cut_by_a_block(read):
    rows = [[area, age, 'said "no",\n\nthen\nleft'] for area, age, _ in ROWS]
    assert read(written(rows)) == typed(rows)


def test_a_space_before_a_quoted_cell(read):
    assert read(written(ROWS).replace(",none", ', "none"')) == typed(ROWS)


@pytest.mark.parametrize(
    ("late", "expected"),
    [
        ("7.0", 7),
        ("NA", None),
        ("7.5", 7.5),
        ("12345678901", 12345678901),
        ("-", "-"),
        ("<1", "<1"),
    ],
)
def test_a_late_value_widens_its_column_only_if_it_must(read, late, expected):
    found = read(written([*ROWS, ["001", late, "none"]]))
    assert len(found) == len(ROWS) + 1
    assert repr(found[-1][1]) == repr(expected)


@pytest.mark.parametrize(
    "fault", ['001,5,"not closed\n', "001,5\n", "001,5,a,b\n", '1,5,"a\n1,5,"b\n']
)
def test_a_row_that_cannot_be_split_loses_no_other_row_in_silence(read, fault):
    lines = written(ROWS, lineterminator="\n").splitlines(keepends=True)
    assert read("".join([*lines[:150], fault, *lines[150:]])) is None
