"""The cautions, the sources and the method, which follow the numbered tables."""

from collections.abc import Mapping
from dataclasses import replace

from brasshouse.app import method, notices, source_uses, tables, words
from brasshouse.app.blocks import Table
from brasshouse.app.language import _
from brasshouse.app.yearbook.book import Book
from brasshouse.app.yearbook.estimates import letters
from brasshouse.warehouse.browsing import cautions
from brasshouse.warehouse.browsing.snapshot import Snapshot


def write_cautions(book: Book, snapshot: Snapshot, areas: Mapping[str, str]) -> None:
    rows = cautions.of_areas(snapshot, list(areas))
    if rows.empty:
        return

    def named(codes: list[str]) -> str:
        if len(codes) == len(areas) > 1:
            return _("All areas")
        return words.listed([areas[code] for code in codes], len(codes))

    columns = {
        _("Mark"): rows["code"].map(letters(snapshot)),
        _("Areas"): rows["areas"].map(named),
        _("Figures"): rows["indicators"].map(words.indicators),
        _("Years"): rows["spans"].map(words.spans),
        _("Why"): rows["text"],
    }
    sheet = book.annex(_("Cautions"), [8, 26, 34, 14, 80])
    sheet.cells.repeat_rows(0, sheet.row + 1)
    sheet.text_table(Table("", tables.text_table(columns)))


def write_sources(book: Book, snapshot: Snapshot, areas: Mapping[str, str]) -> None:
    sheet = book.annex(_("Sources"), [24, 32, 22, 62, 22])
    sheet.text_table(source_uses.table(snapshot, next(iter(areas))))
    files = source_uses.files(snapshot)
    sheet.text_table(replace(files, rows=files.rows.drop(columns=_("Rows set aside"))))
    sheet.row += 1
    sheet.notes(notices.omissions(snapshot))


def write_method(book: Book, snapshot: Snapshot, areas: Mapping[str, str]) -> None:
    sheet = book.annex(_("Method"), [58, 28, 52, 22])
    for block in [
        *method.page(snapshot),
        method.citation(snapshot),
        *method.terms_of_the_model(snapshot),
    ]:
        if isinstance(block, Table):
            sheet.text_table(block)
        else:
            sheet.row += 1
            sheet.paragraph(block)
