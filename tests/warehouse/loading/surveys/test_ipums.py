"""IPUMS International extracts, and the fixed-width reader under them."""

import gzip

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from survey_files import zipped

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.fixed_width import open_fixed_width

pytestmark = pytest.mark.slow

WIDTHS = {
    "YEAR": 4, "SERIAL": 12, "GEOLEV1": 6, "URBAN": 1, "PERWT": 8, "AGE": 3, "SEX": 1, "MARST": 1,
    "CHBORN": 2, "CHDEAD": 2, "EDATTAIN": 1,
}  # fmt: skip
PROVINCES = {999001: "Alto", 999002: "Río Bajo"}


@pytest.fixture(scope="module")
def persons():
    """Childless women have CHDEAD 99, and the single ones were not asked at all."""
    rng = np.random.default_rng(1)
    size = 3000
    age, sex = rng.integers(0, 100, size), rng.integers(1, 3, size)
    born = rng.binomial(6, np.clip(age - 14, 0, 35) / 45)
    single = (born == 0) & (rng.random(size) < 0.5)
    asked = (sex == 2) & (age >= 15) & ~single
    rows = pd.DataFrame(
        {
            "YEAR": 2010,
            "SERIAL": 1000 * (np.arange(size) // 5),
            "GEOLEV1": 999001 + np.arange(size) // 1500,
            "URBAN": rng.integers(1, 3, size),
            "PERWT": rng.integers(800, 1300, size) / 100,
            "AGE": age,
            "SEX": sex,
            "MARST": np.where(single, 1, 2),
            "CHBORN": np.where(asked, born, 99),
            "CHDEAD": np.where(asked & (born > 0), rng.binomial(born, 0.1), 99),
            "EDATTAIN": rng.integers(0, 5, size),
        }
    )
    rows.loc[0, "AGE"], rows.loc[1, ["AGE", "SEX"]] = 999, (70, 9)
    return rows


def codebook(path, data_name):
    variables, start = [], 1
    for name, width in WIDTHS.items():
        labels = PROVINCES if name == "GEOLEV1" else {999: "Unknown"} if name == "AGE" else {}
        categories = "".join(
            f"<catgry><catValu>{code}</catValu><labl>{label}</labl></catgry>"
            for code, label in labels.items()
        )
        variables.append(
            f'<var ID="{name}" name="{name}" dcml="{2 * (name == "PERWT")}">'
            f'<location StartPos="{start}" EndPos="{start + width - 1}" width="{width}"/>'
            f'{categories}<varFormat type="numeric"/></var>'
        )
        start += width
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?><codeBook xmlns="ddi:codebook:2_5">'
        f"<fileDscr><fileTxt><fileName>{data_name}</fileName></fileTxt></fileDscr>"
        f"<dataDscr>{''.join(variables)}</dataDscr></codeBook>",
        encoding="utf-8",
    )
    return path


def extract(persons, folder):
    coded = persons.assign(PERWT=(100 * persons.PERWT).round().astype(int))
    cells = [coded[name].astype(str).str.zfill(width) for name, width in WIDTHS.items()]
    lines = cells[0].str.cat(cells[1:])
    data = folder / "ipumsi_00001.dat.gz"
    data.write_bytes(gzip.compress("".join(lines + "\n").encode()))
    return data, codebook(folder / "ipumsi_00001.xml", "ipumsi_00001.dat")


def as_csv(persons, folder):
    persons.to_csv(folder / "ipumsi_00002.csv.gz", index=False)
    codebook(folder / "ipumsi_00002.xml", "ipumsi_00002.csv")
    return folder / "ipumsi_00002.csv.gz"


FORMS = {
    "data": lambda persons, folder: extract(persons, folder)[0],
    "codebook": lambda persons, folder: extract(persons, folder)[1],
    "zip": lambda persons, folder: zipped(folder / "extract.zip", *extract(persons, folder)),
    "csv": as_csv,
}


@pytest.mark.parametrize("form", FORMS)
def test_an_extract_loads_without_a_mapping(bench, tmp_path, persons, form):
    report = bench.load(FORMS[form](persons, tmp_path), "census", date="2010-06-12")
    assert any(f"{persons.PERWT.sum():,.0f}" in note for note in report.notes)

    women = persons[(persons.SEX == 2) & persons.AGE.between(15, 49)]
    counted = bench.women().query("area == 'national' and dimension == 'total' and sex == 'both'")
    assert counted.women.sum() == pytest.approx(women.PERWT.sum())
    assert counted.ceb.sum() == pytest.approx(women.PERWT @ women.CHBORN.replace(99, 0))
    assert counted.cd.sum() == pytest.approx(women.PERWT @ women.CHDEAD.replace(99, 0))
    assert set(bench.women().area) == {"national", *PROVINCES.values()}

    ages = bench.sql("SELECT age, sum(count) AS people FROM bh_data.population GROUP BY age")
    assert ages.people[ages.age == 99].sum() == pytest.approx(
        persons.PERWT[persons.AGE == 99].sum()
    )
    assert ages.people[ages.age.isna()].sum() == pytest.approx(persons.PERWT[0])


def read(path):
    table = open_fixed_width(path)
    return pa.concat_tables(table.batches(table.columns)).to_pydict()


def test_a_codebook_of_another_extract_is_refused(tmp_path, persons):
    data, _ = extract(persons, tmp_path)
    data.write_bytes(gzip.compress(gzip.decompress(data.read_bytes()).replace(b"\n", b"00\n")))
    with pytest.raises(BrasshouseError, match=r"Row 1 .* another extract"):
        read(data)


def test_a_download_cut_short_is_refused(tmp_path, persons):
    data, _ = extract(persons, tmp_path)
    data.write_bytes(data.read_bytes()[:-500])
    with pytest.raises(BrasshouseError, match="cut short"):
        read(data)


def test_a_codebook_without_its_data_names_the_file(tmp_path):
    with pytest.raises(BrasshouseError, match=r"Put ipumsi_00001\.dat in the same folder"):
        read(codebook(tmp_path / "ipumsi_00001.xml", "ipumsi_00001.dat"))


@pytest.mark.parametrize(
    "dictionary",
    [
        "infix dictionary {\n str name 1-4\n int age 5-6\n float weight 7-10\n}",
        'dictionary {\n _column(1) str4 name %4s "Name"\n _column(5) byte age %2f\n'
        " _column(7) weight %4f\n}",
    ],
)
@pytest.mark.parametrize(
    "first", ["São 34 1.5".encode(), "São 34 1.5".encode("cp1252"), "São34 1.5".encode()]
)
def test_both_kinds_of_stata_dictionary_in_bytes_or_characters(tmp_path, dictionary, first):
    (tmp_path / "rows.DCT").write_text(dictionary)
    (tmp_path / "rows.dat").write_bytes(first + b"\r\nLago .   2\r\nSul  7\r\n\x1a")
    assert read(tmp_path / "rows.dat") == {
        "name": ["São", "Lago", "Sul"],
        "age": [34, None, 7],
        "weight": [1.5, 2, None],
    }


def test_text_where_a_number_belongs_names_the_column_and_row(tmp_path):
    (tmp_path / "rows.dct").write_text("infix dictionary {\n int age 1-2\n}")
    (tmp_path / "rows.dat").write_text("34\nab\n")
    with pytest.raises(BrasshouseError, match=r"Column age, row 2 .* 'ab'"):
        read(tmp_path / "rows.dat")
