"""Files of R, SAS, dBase and GIS programs, and the quick way through large Stata and SPSS files."""

import bz2
import datetime as dt
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
import shapefile
from rdata.conversion import convert_python_to_r_data, convert_python_to_r_object
from rdata.conversion.to_r import build_r_list, build_r_object
from rdata.parser import RObjectType
from rdata.unparser import unparse_file

from brasshouse.warehouse.readers import formats, records, statistical
from brasshouse.warehouse.readers.table import ReadOptions

FRAME = pd.DataFrame(
    {
        "area": ["São Tomé", "São Tomé", "Cocà", "Cocà"],
        "sex": ["male", "male", "female", "female"],
        "age": ["0-4", "5+", "0-4", "5+"],
        "count": [1200.5, 31000, 950, 1234567],
    }
)
PEOPLE = [
    ("Cocà", "female", 0, 5, 950),
    ("Cocà", "female", 5, None, 1234567),
    ("São Tomé", "male", 0, 5, 1200.5),
    ("São Tomé", "male", 5, None, 31000),
]
FOR_R = FRAME.astype({"area": "string[python]", "sex": "category", "age": "string[python]"})


def dbase(path, encoding="utf-8"):
    with shapefile.Writer(dbf=path, encoding=encoding) as table:
        for name in ("AREA", "SEX", "AGE"):
            table.field(name, "C", 20)
        table.field("COUNT", "N", 12, 1)
        for row in FRAME.itertuples(index=False):
            table.record(*row)


def read(path):
    table = formats.open_table(path, ReadOptions(), path.parent)
    batches = [batch.to_pydict() for batch in table.batches(table.columns)]
    return {name: [v for batch in batches for v in batch[name]] for name in table.columns}


WRITERS = {
    "a.rds": lambda path: rdata.write_rds(path, FOR_R),
    "xz.rds": lambda path: rdata.write_rds(path, FOR_R, compression="xz"),
    "text.rds": lambda path: rdata.write_rds(path, FOR_R, file_format="ascii"),
    "a.RData": lambda path: rdata.write_rda(
        path, {"n": 3, "notes": FOR_R[["area"]], "people": FOR_R}, compression="bzip2"
    ),
    "a.xpt": lambda path: pyreadstat.write_xport(FRAME, path),
    "a.dbf": dbase,
    "western.dbf": lambda path: dbase(path, "cp1252"),
    "a.csv.bz2": lambda path: path.write_bytes(bz2.compress(FRAME.to_csv(index=False).encode())),
    "a.csv.xz": lambda path: path.write_bytes(lzma.compress(FRAME.to_csv(index=False).encode())),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_program_gives_the_same_people(loader, tmp_path, name):
    WRITERS[name](tmp_path / name)
    loader(tmp_path / name, "population", date="2010-06-13")
    assert loader.people() == PEOPLE


def test_rival_data_frames_must_be_chosen(loader, tmp_path):
    rdata.write_rda(path := tmp_path / "a.RData", {"final": FOR_R, "draft": FOR_R.head(2)})
    assert "final, draft" in loader.refusal(path, "population", date="2010-06-13")
    loader(path, "population", date="2010-06-13", set={"sheet": "final"})
    assert loader.people() == PEOPLE
    rdata.write_rds(path, np.arange(3.0))
    assert "holds no data frame" in loader.refusal(path, "population")


def r_object(kind, value, **attributes):
    pairs = [
        (build_r_object(RObjectType.SYM, value=convert_python_to_r_object(name).value[0]), each)
        for name, each in attributes.items()
    ]
    return build_r_object(
        kind, value=value, is_object="class" in attributes, attributes=build_r_list(pairs)
    )


def test_r_factors_dates_and_labelled_codes_keep_their_meaning(tmp_path):
    def r(*values):
        return convert_python_to_r_object(np.array(values))

    def column(values, kind, **attributes):
        return r_object(RObjectType.REAL, np.array(values), **{"class": r(kind)}, **attributes)

    sexes = r_object(RObjectType.REAL, np.array([0.0, 1.0]), names=r("Female", "Male"))
    midnight = dt.datetime(2010, 6, 12, 19, 30, tzinfo=dt.UTC).timestamp()  # in Tehran
    columns = {
        "born": convert_python_to_r_object(pd.Categorical(["10", None], ["2", "10"])),
        "day": column([14773.0, np.nan], "Date"),
        "time": column([midnight, np.nan], "POSIXct", tzone=r("Asia/Tehran")),
        "zoneless": column([midnight, np.nan], "POSIXct"),
        "age": column([40.0, np.nan], "difftime", units=r("days")),
        "sex": column([1.0, 9.0], "haven_labelled", labels=sexes, na_values=r(9.0)),
    }
    saved = convert_python_to_r_data(1)
    frame = r_object(
        RObjectType.VEC,
        list(columns.values()),
        names=r(*columns),
        **{"class": r("tbl_df", "data.frame"), "row.names": r(1, 2)},
    )
    path = tmp_path / "a.rds"
    unparse_file(path, type(saved)(saved.versions, saved.extra, frame), compression=None)
    day = ["2010-06-13", None]
    assert read(path) == {
        "born": ["10", None], "day": day, "time": day, "zoneless": day, "sex": [1, None],
        "age": ["40 days", None],
    }  # fmt: skip
    labels = formats.open_table(path, ReadOptions(), tmp_path).labels
    assert labels == {"sex": {0: "Female", 1: "Male"}}


def provinces(folder):
    """Three squares in a row, in Cyrillic, and a fourth that is marked as deleted."""
    with shapefile.Writer(folder / "provinces", encoding="cp1251") as file:
        file.field("NAME", "C", 20)
        for x, name in enumerate(["Запад", "Центр", "Восток", "Deleted"]):
            file.poly([[(x, 0), (x, 1), (x + 1, 1), (x + 1, 0), (x, 0)]])
            file.record(name)
    table = folder / "provinces.dbf"
    table.write_bytes(table.read_bytes().replace(b" Deleted", b"*Deleted"))
    (folder / "provinces.cpg").write_text("ANSI 1251")
    return sorted(folder.glob("provinces.*"))


@pytest.mark.parametrize("zipped", [True, False])
def test_a_shapefile_gives_areas_and_their_borders(loader, tmp_path, zipped):
    parts, path = provinces(tmp_path), tmp_path / ("map.zip" if zipped else "provinces.shp")
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            for part in parts:
                archive.write(part, f"maps/{part.name.upper()}")
    loader(path, "areas")
    borders = loader.rows("SELECT reported_area, neighbour FROM bh_data.borders")
    assert set(map(frozenset, borders)) == {
        frozenset(("Запад", "Центр")),
        frozenset(("Центр", "Восток")),
    }


def test_a_shapefile_without_its_names_says_what_is_missing(loader, tmp_path):
    provinces(tmp_path)
    (tmp_path / "provinces.dbf").unlink()
    assert "Put provinces.dbf" in loader.refusal(tmp_path / "provinces.shp", "areas")


def persons(size=3000):
    """Blanks, large numbers and longer texts appear only after the rows that are compared."""
    rng = np.random.default_rng(1)
    late = np.arange(size) > statistical.COMPARED_ROWS
    return pd.DataFrame(
        {
            "sex": rng.integers(1, 3, size).astype("int8"),
            "name": np.where(late, rng.choice(["", "São Tomé e Príncipe", " a"], size), "b"),
            "age": pd.Series(rng.integers(-5, 400, size), dtype="Int16").mask(
                late & (rng.random(size) < 0.2)
            ),
            "serial": (np.arange(size) * 700_000).astype("int32"),
            "weight": np.where(late, rng.choice([np.nan, 0.25, -1e12], size), 1),
            "single": np.where(late, rng.choice([np.nan, 0.1], size), 1).astype("float32"),
        }
    )


def sav(**options):
    return lambda rows, path: pyreadstat.write_sav(
        rows.astype({"age": float}),
        path,
        missing_ranges={"age": [{"lo": 398, "hi": 399}, -1]},
        variable_value_labels={"sex": {1: "a label of sixteen", 2: "seven.."}},
        column_labels={"age": "Age in years"},
        note="A note",
        **options,
    )


def dta(version):
    return lambda rows, path: rows.to_stata(path, write_index=False, version=version)


@pytest.mark.parametrize(
    "write",
    [dta(114), dta(117), dta(118), dta(119), sav(), sav(row_compress=True)],
    ids=["114", "117", "118", "119", "sav", "compressed"],
)
def test_rows_cut_out_of_a_large_file_are_those_of_readstat(tmp_path, monkeypatch, write):
    write(persons(), path := tmp_path / "persons")
    expected = read(path)
    monkeypatch.setattr(statistical, "LARGE_BYTES", 0)
    monkeypatch.setattr(records, "BLOCK_BYTES", 20_011)
    monkeypatch.setattr(records, "BATCH_CELLS", 5000)
    monkeypatch.delattr(statistical._File, "chunks")
    assert read(path) == expected


def test_a_large_file_with_dates_is_left_to_readstat(tmp_path, monkeypatch):
    dates = pd.DataFrame({"died": pd.to_datetime([None] * 300 + ["2010-06-13"])})
    dates.to_stata(path := tmp_path / "a.dta", write_index=False, convert_dates={"died": "td"})
    monkeypatch.setattr(statistical, "LARGE_BYTES", 0)
    assert read(path)["died"][-1] == "2010-06-13"


def test_whole_numbers_are_narrowed_only_where_nothing_is_lost():
    assert records.narrowed(pa.array([1.0, None])).type == pa.int32()
    for value in (0.5, 2.0**31):
        assert records.narrowed(pa.array([1.0, value])).to_pylist() == [1, value]
