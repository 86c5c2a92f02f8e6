"""A table gives the same rows however it was saved."""

import gzip
import io
import zipfile

import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from brasshouse.warehouse.loading.source.landing import land
from brasshouse.warehouse.readers import archive, delimited, statistical, table

CLEAN = """area,sex,age,date,count
São Tomé,male,0-4,2010-06-13,1200.5
São Tomé,male,5+,2010-06-13,31000
Príncipe,female,0-4,2010-06-13,950
Príncipe,female,5+,2010-06-13,1234567
"""
PEOPLE = [
    ("Príncipe", "female", 0, 5, 950),
    ("Príncipe", "female", 5, None, 1234567),
    ("São Tomé", "male", 0, 5, 1200.5),
    ("São Tomé", "male", 5, None, 31000),
]
FRAME = pd.read_csv(io.StringIO(CLEAN))
SEMICOLONS = CLEAN.replace(",", ";").replace("1200.5", "1.200,5").replace("31000", "31.000")


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "thousands": CLEAN.replace("1234567", '"1,234,567"').replace("31000", '"31,000"'),
    "titles and notes": f"Table 3. People, by age\n\n{CLEAN}\nSource: INE, 2010\n* provisional\n",
    "numbered columns": CLEAN.replace("count\n", "count\n1,2,3,4,5\n"),
    "other names": CLEAN.replace(CLEAN[:23], "Provincia,SEXO,AgeGroup,Fecha,Población (n)"),
    "day first": CLEAN.replace("2010-06-13", "13/06/2010"),
    "merged cells": CLEAN.replace("São Tomé,male,5", ",,5").replace("Príncipe,female,5", ",,5"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip in a zip": zipped(inner_zip=zipped(people_csv=CLEAN, readme_txt="Read me")),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_text_as_people_save_it(loader, content):
    loader(content, "population")
    assert loader.people() == PEOPLE


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.xlsx", lambda path: FRAME.to_excel(path, startrow=2, startcol=1, index=False)),
        ("a [1].parquet", lambda path: FRAME.astype({"date": "datetime64[s]"}).to_parquet(path)),
        ("a.dta", lambda path: FRAME.to_stata(path, write_index=False, version=118)),
        ("a.sav", lambda path: pyreadstat.write_sav(FRAME, path)),
    ],
)
def test_other_formats(loader, tmp_path, name, write):
    write(tmp_path / name)
    loader(tmp_path / name, "population")
    assert loader.people() == PEOPLE


def test_a_dataframe_with_an_index_and_categories(loader):
    frame = FRAME.astype({"sex": "category", "date": "datetime64[s]"}).set_index("area")
    assert loader(frame, "population").sources == ["population"]
    assert loader.people() == PEOPLE


def test_value_labels_are_read_across_chunks(loader, tmp_path, monkeypatch):
    monkeypatch.setattr(statistical, "BATCH_CELLS", 1)
    deaths = pd.DataFrame({"region": [1, 2] * 1250, "sex": [0, 1] * 1250, "age": [40, 98] * 1250})
    labels = {"region": {1: "North", 2: "South"}, "sex": {0: "Male", 1: "Female"}}
    labels["age"] = {98: "Don't know"}
    deaths.to_stata(tmp_path / "d.dta", write_index=False, value_labels=labels)
    loader(tmp_path / "d.dta", "deaths", set={"year": 2010})
    expected = [("North", "male", 40, 1250), ("South", "female", None, 1250)]
    assert loader.events("reported_area, sex, age") == expected


def test_rival_sheets_and_members_must_be_chosen(loader, tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        FRAME.to_excel(book, sheet_name="Final", index=False)
        FRAME.head(2).to_excel(book, sheet_name="Draft", index=False)
    assert "--set sheet=" in loader.refusal(tmp_path / "two.xlsx", "population")
    assert "--set member=" in loader.refusal(zipped(a_csv=CLEAN, b_csv=CLEAN), "population")
    loader(tmp_path / "two.xlsx", "population", set={"sheet": "final"})
    assert loader.people() == PEOPLE


def test_an_unmarked_code_page_must_be_named(loader):
    content = "area,age,date,count\nМосква,0+,2010-06-13,5\n".encode("cp1251")
    assert "'Москва' in cp1251" in loader.refusal(content, "population")
    loader(content, "population", set={"encoding": "cp1251"})
    assert loader.people("reported_area") == [("Москва",)]


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.csv", "is empty"),
        (b"area,age,date,count\n", "a.csv", "no rows"),
        (bytes(range(256)) * 4, "a.csv", "unreadable"),
        (b"not a workbook", "a.xlsx", "unreadable"),
        (b"PAR1 cut short", "a.parquet", "Parquet"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:60], "a.csv.gz", "damaged"),
        (CLEAN.replace("950", "9,50").encode(), "a.csv", "row 4 has 6 cells"),
        (CLEAN.replace("950", '"950').encode(), "a.csv", "quotation mark"),
        (b"0101\n0202\n", "a.dat", "dictionary"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(loader, content, name, cause):
    assert cause in loader.refusal(content, "population", name)


def test_limits_on_size_nesting_and_columns(loader, monkeypatch):
    nested = CLEAN.encode()
    for _ in range(archive.MAX_DEPTH + 1):
        nested = gzip.compress(nested)
    assert "limit of 4 deep" in loader.refusal(nested, "population")
    wide = ",".join(f"c{n}" for n in range(table.MAX_COLUMNS + 1))
    assert "20,000 columns" in loader.refusal(f"{wide}\n{wide}\n", "population")
    monkeypatch.setattr(archive, "ANY_RATIO_BYTES", 1000)
    for packed in (gzip.compress(b"0" * 10**6), zipped(a_csv=b"0" * 10**6)):
        assert "more than the limit" in loader.refusal(packed, "population")


RECORDS = "area,sex,age,year,weight\n" + "007,1,40,2010,1\n" * 5000


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ("007,2,41,2010,2\n", [("007", 41, 2)]),
        ("007,2,41.9,2010,1.5\n", [("007", 41, 1.5)]),
        ("007,F,3 months,2010,1\n", [("007", 0, 1)]),
        (",,,,\nSource: the registry\n", []),
        (",,,,\n", []),
    ],
)
def test_a_large_csv_whose_end_belies_its_start(loader, monkeypatch, last, expected):
    monkeypatch.setattr(delimited, "LARGE_BYTES", 1000)
    report = loader(RECORDS + last, "deaths")
    assert loader.events("reported_area, age") == sorted([("007", 40, 5000), *expected])
    assert not report.warnings


def test_a_large_csv_names_the_row_of_a_fault(loader, monkeypatch):
    monkeypatch.setattr(delimited, "LARGE_BYTES", 1000)
    message = loader.refusal(f"A title\n{RECORDS}007,1,old,2010,1\n", "deaths")
    assert "row 5003, column 'age': 'old'" in message


def test_a_streamed_file_is_not_kept_in_memory(loader):
    def batches(columns):
        for _ in range(8):
            yield pa.table({"age": pa.array(list(range(100_000)))})

    before = pa.total_allocated_bytes()
    raw = land(loader.con, table.FileTable(name="a.dta", columns=["age"], batches=batches), ["age"])
    assert raw.rows == 800_000
    assert pa.total_allocated_bytes() - before < 2 * 800_000
