"""The report, and through it every chart."""

import base64
import io
import re
from html import escape, unescape

import altair as alt
import pandas as pd
import pytest
from app_driver import Visitor

from brasshouse.app import catalogues, edition, language, notices, report_contents
from brasshouse.app.charts import overview, trends
from brasshouse.app.charts.figure import Figure
from brasshouse.app.charts.svg import to_svg
from brasshouse.app.report import render
from brasshouse.sql import catalog
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing.snapshot import take


@pytest.fixture(scope="module")
def report(demo, tmp_path_factory):
    out = tmp_path_factory.mktemp("report") / "report.html"
    demo.report(out)
    return out


@pytest.fixture(scope="module")
def spanish(demo):
    """The contents of the report in Spanish."""
    with language.using("es"):
        return report_contents.gather(edition.results(demo, None, "report"))


def test_it_holds_the_figures_sources_and_methods(report, demo):
    text = report.read_text(encoding="utf-8")
    (row,) = demo.sql(
        "FROM estimates WHERE (area, indicator, sex, year) = ('Istal', 'u5mr', 'both', 2010)"
    ).itertuples()
    assert f"<td>{row.value:.1f} ({row.lower:.1f}–{row.upper:.1f})</td>" in text
    for source in demo.status().sources:
        assert source["checksum"] in text
    for phrase in (
        "is an invented country",
        "Generalised growth balance",
        "mortality: Istal",
        "Cite as: Mortality in Orlenia, version 1 of ",
        "Life table, female, ",
        "How it was used",
    ):
        assert phrase in text
    assert "Used in the fit: No: " in text
    assert not re.search(
        r"\b(nan|NaN|undefined|null)\b|\de\+\d", re.sub(r"<[^>]*>|\w{64}", " ", text)
    )


def test_each_chart_carries_its_data(report):
    text = report.read_text(encoding="utf-8")
    downloads = re.findall(r"data:text/csv;base64,([^\"]+)", text)
    assert len(downloads) == text.count("<svg") > 20
    assert all(len(pd.read_csv(io.BytesIO(base64.b64decode(data)))) for data in downloads)


@pytest.mark.browser
@pytest.mark.parametrize("font", ["system-ui", "monospace"])  # the reader's font may be wide
def test_it_opens_offline_and_fits_a_printed_page(report, browser, font):
    visitor = Visitor(browser, report.as_uri(), viewport={"width": 670, "height": 900})  # A4
    visitor.page.emulate_media(media="print")
    visitor.page.goto(report.as_uri())
    assert visitor.outside == []
    assert visitor.page.locator("script").count() == 0
    visitor.page.evaluate("font => { document.body.style.fontFamily = font }", font)
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 670


def words_of(html):
    shown = re.sub(r"<style>.*?</style>|<[^>]*>|\w{64}", " ", html, flags=re.DOTALL)
    return set(re.findall(r"[^\W\d]{2,}\w*", unescape(shown).lower()))


def test_no_internal_name_reaches_an_official(report):
    tables = {table.name for table in catalog.tables() if "_" in table.name}
    internal = {"sbh", "u5mr", "imr", "nmr", "ceb", "cd", "ggb_seg", "ddm", "whatif", *tables}
    text = report.read_text(encoding="utf-8")
    assert words_of(text) & internal == set()
    assert "`" not in text


def test_the_spanish_report_has_no_english_and_writes_its_numbers_its_own_way(
    spanish, report, demo
):
    with language.using("es"):
        text = render(spanish)
    translations = [entry.string for entry in catalogues.read("es")]
    names = demo.sql("""SELECT name FROM areas UNION SELECT source FROM sources
        UNION SELECT file_name FROM sources UNION SELECT indicator FROM indicators
        UNION SELECT note FROM versions""")["name"].dropna()
    allowed = words_of(" ".join(map(str, [*translations, *names, "Brass SHA"])))
    assert words_of(text) & words_of(report.read_text(encoding="utf-8")) - allowed == set()
    (row,) = demo.sql(
        "FROM estimates WHERE (area, indicator, sex, year) = ('Istal', 'u5mr', 'both', 2010)"
    ).itertuples()
    assert f"<td>{row.value:.1f} ({row.lower:.1f}–{row.upper:.1f})".replace(".", ",") in text
    assert re.search(r">\d+\.000</text>", text), "the thousands on an axis"
    assert '<html lang="es">' in text


def test_the_charts_are_valid_vega_lite(spanish):
    blocks = [block for blocks in spanish["sections"].values() for block in blocks]
    figures = [
        f for b in blocks for f in (b if isinstance(b, list) else [b]) if isinstance(f, Figure)
    ]
    kinds = {figure.title.split(":")[0].split(",")[0]: figure for figure in figures}
    assert len(kinds) > 15
    for figure in kinds.values():
        alt.LayerChart.validate(figure.spec() | {"datasets": {}})


def test_every_chart_has_its_title_version_unit_and_legend(report):
    drawings = re.findall(r"<svg.*?</svg>", report.read_text(encoding="utf-8"), re.DOTALL)
    assert len(drawings) > 20
    for drawing in drawings:
        assert "role-title-text" in drawing
        assert "Orlenia (invented) · Version 1, " in drawing
        assert re.search("role-axis-title|role-legend-title", drawing)
        assert "role-legend-label" in drawing or "role-legend-gradient" in drawing


def printed_pages(browser, file):
    page = browser.new_page()
    page.goto(file.as_uri())
    return page, len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))


@pytest.mark.browser
def test_the_findings_take_one_page_and_a_brief_four(report, demo, browser, tmp_path):
    page, _ = printed_pages(browser, report)
    page.evaluate("document.querySelectorAll('#findings ~ *').forEach(rest => rest.remove())")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1

    demo.report(tmp_path / "brief.html", area="FARHOLT")
    page, pages = printed_pages(browser, tmp_path / "brief.html")
    assert pages <= 4
    assert page.locator("h1").inner_text() == "Mortality in Farholt"
    for part in ("Life table, both sexes", "how each was used", "Cite as", "to observations"):
        assert part in page.locator("body").inner_text()


def test_an_unknown_area_or_version_is_refused(demo, tmp_path):
    with pytest.raises(BrasshouseError, match="Did you mean 'Farholt'"):
        demo.report(tmp_path / "brief.html", area="Farhold")
    with pytest.raises(BrasshouseError, match="no version 7"):
        demo.report(tmp_path / "brief.html", version=7)
    assert not list(tmp_path.iterdir())


def test_names_stay_text_in_drawings_and_downloads(odd_names):
    warehouse, names = odd_names
    snapshot = take(warehouse.path)
    ranking = overview.ranking(snapshot, "u5mr", "both", 2015, 2)
    for figure in (ranking, trends.compared(snapshot, list(names), "u5mr", "both")):
        drawing = to_svg(figure, 900, "c1")
        assert all(escape(name, quote=False) in drawing for name in names.values())
        assert "<b " not in drawing
    assert ",'=1+1," in ranking.csv()
    assert "out of date" in notices.for_readers(snapshot)[-1]


def test_without_estimates_it_says_what_to_do(warehouse, tmp_path):
    warehouse.load(pd.DataFrame({"area": ["A"]}), kind="areas", source="areas")
    with pytest.raises(BrasshouseError, match="Start by loading a census or survey"):
        warehouse.report(tmp_path / "report.html")
    assert not (tmp_path / "report.html").exists()
