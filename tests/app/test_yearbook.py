"""The yearbook, read back."""

import openpyxl
import pytest
from command_line import call
from released.frozen import thawed

from brasshouse.app import caution_texts, language
from brasshouse.app.yearbook.estimates import printed_years
from brasshouse.warehouse import BrasshouseError


@pytest.fixture(scope="module")
def book(demo, tmp_path_factory):
    out = tmp_path_factory.mktemp("yearbook") / "anuario.xlsx"
    assert call("yearbook", demo.path, out, "--lang", "es").code == 0
    return openpyxl.load_workbook(out)


def titled(book, words):
    (sheet,) = [sheet for sheet in book if words in sheet["A1"].value]
    return sheet


def texts(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def figures(sheet):
    """For each area and year: the estimate, its bounds and its marks."""
    rows = list(sheet.values)
    return {
        (row[0], year): (row[column], rows[at + 1][column], rows[at + 2][column], row[column + 1])
        for at, row in enumerate(rows)
        if row[1] == "Estimación"
        for column, year in enumerate(rows[2])
        if isinstance(year, int)
    }


def test_the_contents_lead_to_every_sheet_and_the_tables_are_numbered(book):
    contents, *sheets = book
    links = [row for row in contents.iter_rows() if row[1].hyperlink]
    assert [link.hyperlink.location for _, link in links] == [f"'{s.title}'!A1" for s in sheets]
    for number, ((label, link), sheet) in enumerate(zip(links, sheets[:-3], strict=False), start=1):
        assert sheet["A1"].value == f"{label.value}. {link.value}"
        assert label.value == f"Cuadro {number}"
    assert [sheet.title for sheet in sheets[-3:]] == ["Advertencias", "Fuentes", "Método"]
    assert any("Mortalidad en Orlenia, versión 1 del " in text for text in texts(contents))
    assert any("país ficticio" in text for text in texts(contents))


def test_each_figure_is_the_published_one_with_its_marks_and_their_footnotes(book, demo):
    sheet = titled(book, "Esperanza de vida, mujeres")
    printed = figures(sheet)
    published = demo.sql("""
        SELECT name, year, value, lower, upper, list(DISTINCT code) FILTER (code NOTNULL) AS codes
        FROM estimates e JOIN areas USING (area) LEFT JOIN cautions c
            ON (c.area, c.indicator) = (e.area, e.indicator)
            AND year BETWEEN first_year AND last_year
        WHERE e.indicator = 'life_expectancy' AND sex = 'female' GROUP BY ALL
    """).set_index(["name", "year"])
    footnotes = dict(text.split("  ", 1) for text in texts(sheet) if text[1:3] == "  ")
    assert {name for name, _ in printed} == {name for name, _ in published.index}
    for cell, (*numbers, marks) in printed.items():
        row = published.loc[cell]
        assert numbers == pytest.approx([row.value, row.lower, row.upper])
        with language.using("es"):
            expected = set(
                map(caution_texts.meaning, row.codes if hasattr(row.codes, "__len__") else [])
            )
        assert {footnotes[mark] for mark in marks or "" if mark.isalpha()} == expected
    assert any(marks and marks[-1].isalpha() for *_, marks in printed.values())
    assert printed["Orlenia", 2030][-1].startswith("†")
    assert "proyectados" in footnotes["†"]


def test_each_area_has_a_life_table_for_each_sex(book, demo):
    sheets = [sheet for sheet in book if "Tabla de mortalidad" in sheet["A1"].value]
    assert len(sheets) == len(demo.sql("FROM areas"))
    sheet = titled(book, ": Istal")
    year, rows = int(sheet["A1"].value.split(", ")[1][:4]), list(sheet.values)
    for sex, heading in {"both": "Ambos sexos", "female": "Mujeres", "male": "Hombres"}.items():
        query = "FROM life_tables WHERE area = 'Istal' AND sex = ? AND year = ? ORDER BY age"
        table, at = demo.sql(query, [sex, year]), [row[0] for row in rows].index(heading)
        for column, symbol in {"qx": "q(x,n)", "ex": "e(x)"}.items():
            printed = [row[rows[at + 1].index(symbol)] for row in rows[at + 2 :][: len(table)]]
            assert printed == pytest.approx(table[column].tolist())


def test_it_is_set_up_for_printing(book):
    for sheet in book:
        assert (sheet.page_setup.paperSize, sheet.sheet_properties.pageSetUpPr.fitToPage) == (
            9,
            True,
        )
        assert "Versión 1" in sheet.oddFooter.left.text
    first = book.worksheets[1]
    assert (first.print_title_rows, first.page_setup.orientation) == ("$1:$3", "landscape")


def test_the_sources_say_how_each_was_used(book):
    uses = {row[0]: row for row in reversed(list(book["Fuentes"].values))}
    assert uses["census_2010"][1].startswith("Hijos nacidos vivos y fallecidos")
    assert "MAC + MAP" in uses["census_2010"][3]
    assert "Población expuesta al riesgo" in uses["population_2010"][3]


def test_an_area_keeps_its_own_parts_and_names_stay_text(odd_names, tmp_path):
    warehouse, names = odd_names
    warehouse.yearbook(tmp_path / "centre.xlsx", area="Centre")
    book = openpyxl.load_workbook(tmp_path / "centre.xlsx")
    parts = warehouse.sql("SELECT name FROM areas WHERE 'Centre' IN (area, parent)")["name"]
    assert {row[0] for row in book.worksheets[1].values if row[1] == "Estimate"} == set(parts)
    assert {names["Farholt"], names["Elbora"]} <= set(parts)
    assert not any(c.data_type == "f" for sheet in book for row in sheet.iter_rows() for c in row)
    assert any("out of date" in text for text in texts(book.worksheets[0]))


@pytest.mark.slow
def test_a_version_of_the_first_release_has_a_yearbook(tmp_path):
    thawed("format1.duckdb", tmp_path).yearbook(tmp_path / "annuaire.xlsx", lang="fr", version=1)
    book = openpyxl.load_workbook(tmp_path / "annuaire.xlsx")
    assert book.worksheets[1]["A1"].value.startswith("Tableau 1. Mortalité des moins de cinq ans")
    assert any("édition antérieure" in text for text in texts(book["Méthode"]))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [("a.csv", {}, "must end in .xlsx"), ("a.xlsx", {"lang": "de"}, "no language 'de'")],
)
def test_a_mistake_is_refused_and_writes_nothing(demo, tmp_path, name, options, cause):
    with pytest.raises(BrasshouseError, match=cause):
        demo.yearbook(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_long_series_is_thinned_to_what_a_page_holds():
    assert printed_years(list(range(1872, 2031)), 2008) == [
        *range(1880, 1999, 20), *range(1999, 2009), 2030,
    ]  # fmt: skip
    assert printed_years([2019, 2020], 2020) == [2019, 2020]
