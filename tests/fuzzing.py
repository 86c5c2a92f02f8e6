"""Small valid inputs of every format, seeded damage to them, and what a load must do with it.

A damaged input may load or be refused. It may never end in another error, and the file must stay
as it was. `benchmarks/fuzz_inputs.py` runs many more seeds than the tests do.
"""

import bz2
import contextlib
import gzip
import json
import lzma
import random
import re
import zipfile
from dataclasses import dataclass, field

import pandas as pd
import pyreadstat
import rdata
import shapefile
from survey_files import dhs_women, fixed_width, stata

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.load import load
from brasshouse.warehouse.loading.source.request import LoadRequest
from brasshouse.warehouse.parsing.ages import from_unit_digit, parse_age
from brasshouse.warehouse.parsing.dates import DateStyle, parse_period, style_of
from brasshouse.warehouse.parsing.labels import Unreadable
from brasshouse.warehouse.parsing.numbers import parse_number

PEOPLE = pd.DataFrame(
    {
        "area": ["São Lago"] * 4 + ["Hills"] * 4,
        "sex": ["male", "male", "female", "female"] * 2,
        "age": ["0-4", "5+"] * 4,
        "date": "2010-06-13",
        "count": [1200.5, 31000, 950, 34567, 800, 21000, 790, 22000],
    }
)
PERSONS = b"20101034000100\n20102002000250\n20102061001075\n20101017000300\n"
CODEBOOK = """<?xml version="1.0" encoding="UTF-8"?><codeBook xmlns="ddi:codebook:2_5">
<fileDscr><fileTxt><fileName>a.dat</fileName></fileTxt></fileDscr><dataDscr>
<var name="YEAR"><location StartPos="1" EndPos="4"/></var>
<var name="SEX"><location StartPos="5" width="1"/><labl>Sex</labl>
<catgry><catValu>1</catValu><labl>Male</labl></catgry><varFormat type="numeric"/></var>
<var name="AGE"><location StartPos="6" EndPos="8"/></var>
<var name="PERWT" dcml="2"><location StartPos="9" EndPos="14"/></var></dataDscr></codeBook>"""
DICTIONARY = """infix dictionary using "a.dat" {
  1 lines
  int year 1: 1-4
  byte sex 5
  _column(6) int age %3f "Age"
  _column(9) float weight %6.2f
}"""
SCRIPT = """label variable sex "Sex"
label define SEX 1 "Male" 2 `"Female"'
label values sex SEX"""
SPEC = """kind = "population"
date = "2010-06-13"
separator = ","
decimal = "."
date_format = "ymd"
calendar = "gregorian"
encoding = "utf-8"
header_row = 1
scale = 1
by = []
[map]
area = ["region*", "area"]
count = "count"
[unknown]
age = [98, "99"]
[recode.sex]
male = "m"
[keep]
sex = ["male", "female"]
[skip]
area = "Plain,Coast"
[age_units]
4 = "years"
"""
AGES = (
    *("37", "15-19", "15 to 19", "80 and over", "85+", "<1", "≥ 65", "3 months", "28-365 days"),
    *("[5,10)", "0.5", "Y15", "۱۵ تا ۱۹", "menos de 1 año", "305", "Total", "5-Sep"),
)
DATES = (
    *("2010-06-12", "12/06/2010", "12062010", "2010.45", "2001-2005", "June 2010", "40341"),
    *("1395/07/03", "۱۳۹۵", "2014-07-01..2015-06-30", "2010-06-12T10:00:00Z", "13/06/10"),
)
NUMBERS = ("1,234.5", "1.234,5", "1 234", "-3", "1e3", "۱۲۳")
STYLES = (DateStyle(), DateStyle("solar_hijri"), DateStyle("ethiopian"), DateStyle(form="%d/%m/%y"))
_PIECES = (
    *("", "0", "-1", "99", "1e999", "NaN", "null", "true", "[]", "{}", '""', "[[1]]", "{a=1}", "²"),
    *("٣", "\0", "\n", "\\ud800", "%", "'", '"', "..", "*", "+", "-", ".", "0.5", "1979-05-27"),
    *("9" * 30, "9" * 5000, " " * 5000, "a" * 5000, "2010.." * 1500, "[" * 3000, "de " * 3000),
)
_TOKEN = re.compile(rb'"[^"\n]*"|\[[^\[\]\n]*\]|[\w.]+|\W')


@dataclass(frozen=True)
class Sample:
    """`damaged` is the file that is damaged, and `loaded` the one that is named to the load."""

    damaged: str
    loaded: str = ""
    kind: str = "population"
    is_text: bool = False
    options: dict = field(default_factory=dict)


_DATED = {"date": "2010-06-13"}
SAMPLES = {
    "dictionary": Sample("a.dct", kind="census", is_text=True, options=_DATED),
    "do-file": Sample("a.do", "a.dct", "census", True, _DATED),
    "codebook": Sample("a.xml", kind="census", is_text=True, options=_DATED),
    "fixed-width": Sample("a.dat", "a.xml", "census", True, _DATED),
    "spec": Sample("a.toml", "a.csv", is_text=True),
    "geojson": Sample("a.geojson", kind="areas", is_text=True),
    "csv": Sample("a.csv", is_text=True),
    "shapefile": Sample("map.shp", kind="areas"),
    "survey": Sample("ZZIR71FL.DTA", kind="dhs"),
    "survey dictionary": Sample("ZZIR72FL.DCT", kind="dhs", is_text=True),
    **{
        name: Sample(f"a.{name}")
        for name in (
            *("dta", "sav", "zsav", "xpt", "rds", "RData", "dbf", "xlsx", "parquet"),
            *("zip", "csv.gz", "csv.bz2", "csv.xz"),
        )
    },
}


def write_samples(folder):
    table = PEOPLE.to_csv(index=False).encode()
    squares = [[(x, 0), (x, 1), (x + 1, 1), (x + 1, 0), (x, 0)] for x in range(3)]
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"Area {number}", "aliases": [f"A{number}"]},
            "geometry": {"type": "Polygon", "coordinates": [square]},
        }
        for number, square in enumerate(squares)
    ]
    contents = {
        "a.dct": DICTIONARY.encode(),
        "a.do": SCRIPT.encode(),
        "a.xml": CODEBOOK.encode(),
        "a.dat": PERSONS,
        "a.toml": SPEC.encode(),
        "a.geojson": json.dumps({"type": "FeatureCollection", "features": features}).encode(),
        "a.csv": table,
        "a.csv.gz": gzip.compress(table, mtime=0),
        "a.csv.bz2": bz2.compress(table),
        "a.csv.xz": lzma.compress(table),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    with zipfile.ZipFile(folder / "a.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo("in/a.csv"), table, zipfile.ZIP_DEFLATED)
    PEOPLE.to_stata(folder / "a.dta", write_index=False, version=118)
    PEOPLE.to_excel(folder / "a.xlsx", index=False)
    PEOPLE.to_parquet(folder / "a.parquet")
    pyreadstat.write_sav(PEOPLE, folder / "a.sav", row_compress=True)
    pyreadstat.write_sav(PEOPLE, folder / "a.zsav", compress=True)
    pyreadstat.write_xport(PEOPLE, folder / "a.xpt")
    for_r = PEOPLE.astype(dict.fromkeys(("area", "sex", "age", "date"), "category"))
    rdata.write_rds(folder / "a.rds", for_r, compression=None)
    rdata.write_rda(folder / "a.RData", {"people": for_r})
    with shapefile.Writer(dbf=folder / "a.dbf") as file:
        for name in PEOPLE:
            file.field(name, *(("N", 10, 1) if name == "count" else ("C", 12)))
        for row in PEOPLE.itertuples(index=False):
            file.record(*row)
    with shapefile.Writer(folder / "map") as file:
        file.field("name", "C", 10)
        for number, square in enumerate(squares):
            file.poly([square])
            file.record(f"Area {number}")
    women = dhs_women(size=60).filter(regex="^[^_]+(_0[1-7])?$")
    stata(women, folder / "ZZIR71FL.DTA")
    fixed_width(women, folder / "ZZIR72FL.DAT")


def mutated(content, seed, *, is_text):
    """One to three changes: to words if it is text, and otherwise to bytes."""
    rng = random.Random(seed)
    for _ in range(rng.choice((1, 1, 2, 3))):
        parts = _TOKEN.findall(content) if is_text else [bytes([byte]) for byte in content]
        if not parts:
            break
        at, choice = rng.randrange(len(parts)), rng.random()
        if is_text and choice < 0.6:
            at = rng.choice([i for i, part in enumerate(parts) if len(part) > 1] or [at])
            piece = rng.choice(_PIECES)
            parts[at] = (f'"{piece}"' if parts[at][:1] == b'"' and choice < 0.3 else piece).encode()
        elif choice < 0.6:
            parts[at] = bytes([rng.choice((0, 1, 127, 128, 255, rng.randrange(256)))])
        elif choice < 0.7:
            del parts[at:]
        elif choice < 0.8:
            del parts[at : at + rng.randint(1, 8)]
        elif choice < 0.9:
            parts.insert(at, rng.choice(parts))
        else:
            parts[at : at + 8] = [rng.choice((bytes(8), b"\xff" * 8, rng.randbytes(8)))]
        content = b"".join(parts)
    return content


def load_changed(con, folder, name, change):
    """Load a sample after `change` to its bytes, and undo it all. Return the refusal, if any."""
    sample = SAMPLES[name]
    file = folder / sample.damaged
    original = file.read_bytes()
    file.write_bytes(changed := change(original))
    request = LoadRequest(
        files=[folder / (sample.loaded or sample.damaged)],
        kind=sample.kind,
        spec=file if file.suffix == ".toml" else None,
        **sample.options,
    )
    con.begin()
    try:
        load(con, request)
    except BrasshouseError as refusal:
        return str(refusal)
    finally:
        con.rollback()
        assert file.read_bytes() == changed
        file.write_bytes(original)
    return None


def load_mutated(con, folder, name, seed):
    is_text = SAMPLES[name].is_text
    return load_changed(con, folder, name, lambda content: mutated(content, seed, is_text=is_text))


def _read_date(text, seed):
    period = parse_period(text, style_of([text], STYLES[seed % len(STYLES)]))
    return getattr(period, "middle", None)


def _read_age(text, seed):
    age = parse_age(
        from_unit_digit(text, {"3": "months", "5": "100 + years"}) if seed % 2 else text
    )
    return getattr(age, "neonatal", None)


PARSERS = {
    "ages": (AGES, _read_age),
    "dates": (DATES, _read_date),
    "numbers": (NUMBERS, lambda text, seed: parse_number(text, ".,"[seed % 2])),
}


def parse_mutated(name, seed):
    """Parse a damaged age, date or number. Return whether it was refused."""
    samples, parse = PARSERS[name]
    sample = random.Random(-seed).choice(samples).encode()
    with contextlib.suppress(Unreadable):
        parse(mutated(sample, seed, is_text=True).decode(errors="ignore"), seed)
        return False
    return True
