"""A random cube, written in a random layout, is read back as the same counts or is refused."""

import csv
import io
import itertools
import json
import random
from dataclasses import dataclass

import openpyxl
import pytest

from brasshouse.warehouse.errors import BrasshouseError

# For each language: the headings, the sexes, a total, the forms of an age, and a title.
WORDINGS = [
    (
        {"area": "Province", "sex": "Sex", "age": "Age group", "year": "Year", "home": "Residence"},
        ("Males", "Females", "Urban", "Rural", "Total"),
        ("Under {end}", "{start} to {last} years", "{start} and over"),
        "Table 3. Deaths by province",
    ),
    (
        {"area": "Kreis", "sex": "Geschlecht", "age": "Alter", "year": "Jahr", "home": "Lage"},
        ("männlich", "weiblich", "städtisch", "ländlich", "Insgesamt"),
        ("unter {end} Jahre", "{start} bis unter {end} Jahre", "{start} Jahre und mehr"),
        "Gestorbene",
    ),
    (
        {
            "area": "Provinsi",
            "sex": "Jenis Kelamin",
            "age": "Umur",
            "year": "Tahun",
            "home": "Tipe",
        },
        ("Laki-laki", "Perempuan", "Perkotaan", "Perdesaan", "Jumlah"),
        ("0-{last}", "{start}–{last}", "{start}+"),
        "Tabel 4.1 Kematian",
    ),
    (
        {"area": "المحافظة", "sex": "النوع", "age": "فئات السن", "year": "السنة", "home": "الوسط"},
        ("ذكور", "إناث", "حضر", "ريف", "الجملة"),
        ("أقل من {end}", "{start} - {last}", "{start} فأكثر"),
        "الوفيات",
    ),
    (
        {"area": "Département", "sex": "Sexe", "age": "Âge", "year": "Année", "home": "Milieu"},
        ("Hommes", "Femmes", "Urbain", "Rural", "Ensemble"),
        ("Moins de {end} ans", "{start} à {last} ans", "{start} ans ou plus"),
        "Décès enregistrés",
    ),
]
AREAS = ["Aldmoor", "Brenmark", "Corvale", "Dunwick East"]
STORED = "reported_area, year, sex, age, age_end"


@dataclass
class Cube:
    headings: dict
    members: dict  # dimension: label: the finest members that it holds
    counts: dict  # by the finest members, in the order of the dimensions
    title: str

    def figure(self, labels):
        held = [self.members[name][labels[name]] for name in self.members]
        return sum(self.counts[cell] for cell in itertools.product(*held))

    def truth(self):
        sums = {}
        for cell, count in self.counts.items():
            own = dict(zip(self.members, cell, strict=True))
            key = (own.get("area", "national"), own["year"], own.get("sex", "both"), *own["age"])
            sums[key] = sums.get(key, 0) + count
        return sorted((*key, count) for key, count in sums.items())


def random_cube(rng):
    headings, (male, female, urban, rural, total), forms, title = rng.choice(WORDINGS)
    bounds = rng.choice([(0, 5, 15, 60), (0, 5, 10, 15, 45, 65), (0, 15, 65)])
    spans = list(zip(bounds, [*bounds[1:], None], strict=True))

    def age(start, end):
        form = forms[2 if end is None else 1 if start else 0]
        return form.format(start=start, end=end, last=(end or 0) - 1)

    finest = {
        "area": {name: name for name in AREAS[: rng.randint(2, 4)]},
        "year": {str(year): year for year in range(2017, 2017 + rng.randint(1, 3))},
        "sex": {male: "male", female: "female"},
        "home": {urban: "urban", rural: "rural"},
        "age": {age(*span): span for span in spans},
    }
    for name, share in (("area", 0.3), ("sex", 0.15), ("home", 0.7)):
        if rng.random() < share:
            del finest[name]
    members = {}
    for name, own in finest.items():
        labels = [(label, [member]) for label, member in own.items()]
        if name == "age" and len(spans) > 3 and rng.random() < 0.3:
            labels.append((age(bounds[2], None), spans[2:]))
        if name != "year" and rng.random() < 0.6:
            label = rng.choice([total, "Velland"]) if name == "area" else total
            labels.insert(rng.choice([0, len(labels)]), (label, list(own.values())))
        members[name] = dict(labels)
    cells = itertools.product(*(own.values() for own in finest.values()))
    return Cube(headings, members, {cell: rng.randint(30, 2500) for cell in cells}, title)


def combinations(cube, names):
    labels = itertools.product(*(cube.members[name] for name in names))
    return [dict(zip(names, each, strict=True)) for each in labels]


def written_once(rows):
    """Each label where it or one before it changes, and blanks elsewhere."""
    return [
        [label * (at == 0 or row[: n + 1] != rows[at - 1][: n + 1]) for n, label in enumerate(row)]
        for at, row in enumerate(rows)
    ]


def grids(cube, rng, *, has_sheets):
    """The rows of each sheet, with every dimension in a place drawn at random."""
    names = rng.sample(list(cube.members), len(cube.members))
    title = cube.title
    fixed = {}
    if len(cube.members["year"]) == 1 and rng.random() < 0.7:
        names.remove("year")
        fixed = {"year": "2017"}
        title += ", 2017"
    places = ["stub", "header", "header", "section", "block", *["sheet"] * has_sheets]
    placed = {place: [] for place in places} | {"stub": [names.pop()], "sheet": []}
    for name in names:
        place = rng.choice(places)
        placed["header" if place in ("block", "sheet") and placed[place] else place].append(name)
    once_down, once_across, is_headed = (rng.random() < 0.6 for _ in range(3))
    gap = rng.choice(["", "", " ", ","])
    columns, stub = combinations(cube, placed["header"]), combinations(cube, placed["stub"])
    across = [list(column.values()) for column in columns]
    down = [list(row.values()) for row in stub]
    spanners = list(zip(*(written_once(across) if once_across else across), strict=True))
    spanners = spanners or [[cube.title.split()[-1] if "Gest" in cube.title else "Total"]]
    corner = [cube.headings[name] * is_headed for name in placed["stub"]]
    at = rng.choice([0, len(spanners) - 1])
    header = [[*(x * (n == at) for x in corner), *row] for n, row in enumerate(spanners)]
    sheets = {}
    for sheet in combinations(cube, placed["sheet"]):
        rows = [[title], []]
        for block in combinations(cube, placed["block"]):
            rows += [*([label] for label in block.values()), *header]
            sections = combinations(cube, placed["section"])
            above = written_once([list(section.values()) for section in sections])
            for section, headings in zip(sections, above, strict=True):
                rows += [[label] for label in headings if label]
                for row, labels in zip(
                    stub, written_once(down) if once_down else down, strict=True
                ):
                    cells = [
                        cube.figure(fixed | sheet | block | section | row | c) for c in columns
                    ]
                    rows.append([*labels, *(f"{n:,}".replace(",", gap) for n in cells)])
            rows.append([])
        sheets["".join(sheet.values()) or "Sheet1"] = [*rows, ["Source: an invented register"]]
    return sheets


def as_csv(cube, rng, path):
    (rows,) = grids(cube, rng, has_sheets=False).values()
    width, text = max(map(len, rows)) * rng.randint(0, 1), io.StringIO()
    csv.writer(text).writerows([*row, *[""] * (width - len(row))] for row in rows)
    path.write_text(text.getvalue(), encoding="utf-8", newline="")


def as_xlsx(cube, rng, path):
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    for name, rows in grids(cube, rng, has_sheets=True).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(
                [int(x.replace(",", "")) if x.replace(",", "").isdecimal() else x for x in row]
            )
    book.save(path)


def as_px(cube, rng, path):
    names = rng.sample(list(cube.members), len(cube.members))

    def quoted(texts):
        return ",".join(f'"{text}"' for text in texts)

    lines = [
        'CODEPAGE="utf-8"',
        f"STUB={quoted(cube.headings[name] for name in names[:1])}",
        f"HEADING={quoted(cube.headings[name] for name in names[1:])}",
        *(f'VALUES("{cube.headings[n]}")={quoted(cube.members[n])}' for n in sorted(names)),
        "DATA=" + " ".join(str(cube.figure(cell)) for cell in combinations(cube, names)),
    ]
    path.write_text(";\n".join(lines) + ";", encoding="utf-8")


def as_json(cube, rng, path):
    names = rng.sample(list(cube.members), len(cube.members))
    dimensions = {}
    for name in names:
        index = [(label, at) for at, label in enumerate(cube.members[name])]
        category = {"index": dict(rng.sample(index, len(index)))}
        dimensions[name] = {"label": cube.headings[name], "category": category}
    values = [cube.figure(cell) for cell in combinations(cube, names)]
    sizes = [len(cube.members[name]) for name in names]
    path.write_text(
        json.dumps({"id": names, "size": sizes, "dimension": dimensions, "value": values})
    )


def read_back(loader, seed):
    """Whether the cube of this seed was loaded. If it was, its counts must be the true ones."""
    rng = random.Random(seed)
    cube = random_cube(rng)
    write = rng.choice([as_csv] * 5 + [as_xlsx] * 3 + [as_px, as_json])
    write(cube, rng, path := loader.folder / f"cube.{write.__name__.removeprefix('as_')}")
    try:
        report = loader(path, "deaths")
    except BrasshouseError:
        return False
    parents = {name for (name,) in loader.rows("SELECT parent FROM bh_data.implied_areas")}
    assert [row for row in loader.events(STORED) if row[0] not in parents] == cube.truth(), seed
    assert not report.totals_missed, seed
    return True


@pytest.mark.parametrize("first", [0, 20])
def test_a_cube_is_read_back_as_it_was_written_or_is_refused(loader, first):
    loaded = []
    for seed in range(first, first + 20):
        loaded.append(read_back(loader, seed))
        loader.clear()
    assert sum(loaded) >= 18
