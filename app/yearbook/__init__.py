"""`brasshouse yearbook`: a workbook laid out as statistical offices print their volumes."""

from collections.abc import Callable, Mapping
from pathlib import Path

from brasshouse.app import edition, language, method, notices
from brasshouse.app.language import _
from brasshouse.app.yearbook import annexes, estimates, life_tables
from brasshouse.app.yearbook.book import QUIET, Book, Sheet
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing import estimates as published
from brasshouse.warehouse.browsing.snapshot import Snapshot

# The parts of the volume, in order. Each adds its sheets for some areas, given by code and name.
PARTS: list[Callable[[Book, Snapshot, Mapping[str, str]], None]] = [
    estimates.write,
    life_tables.write,
    annexes.write_cautions,
    annexes.write_sources,
    annexes.write_method,
]


def write_yearbook(
    warehouse: Warehouse,
    out: Path,
    *,
    version: int | None = None,
    area: str | None = None,
    lang: str = language.ENGLISH,
) -> None:
    with language.using(lang):
        snapshot = edition.results(warehouse, version, "yearbook")
        code = snapshot.root if area is None else snapshot.find(area)
        areas = snapshot.within(code)
        if areas.keys().isdisjoint(published.areas(snapshot)):
            raise BrasshouseError(
                f"Version {snapshot.status.version} has no estimates for {areas[code]}."
            )
        is_whole = code == snapshot.root
        title = method.title(snapshot) if is_whole else _("Mortality in {area}", area=areas[code])
        book = Book(out, title, notices.stamp(snapshot))
        front = book.sheet(_("Table of contents"), [13, 88])
        for part in PARTS:
            part(book, snapshot, areas)
        _contents(front, snapshot, title)
        book.close()


def _contents(sheet: Sheet, snapshot: Snapshot, title: str) -> None:
    sheet.title(title, 18)
    sheet.paragraph(f"{_('Statistical yearbook')} · {notices.version(snapshot)}", 11)
    for warning in notices.for_readers(snapshot):
        sheet.paragraph(warning, bold=True, bg_color="#FDF4E0")
    sheet.paragraph(method.citation(snapshot), font_color=QUIET)
    sheet.row += 1
    sheet.title(_("Table of contents"))
    link = sheet.book.style(font_color="#0072B2")
    for entry in sheet.book.entries:
        sheet.text(0, entry.label)
        sheet.cells.write_url(sheet.row, 1, f"internal:'{entry.sheet}'!A1", link, entry.title)
        sheet.row += 1
