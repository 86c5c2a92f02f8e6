"""Finds a file about one country whose name other sources give to a province."""

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.warehouse.areas import geography
from brasshouse.warehouse.areas.area_tree import NATIONAL
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.parsing.headings import COUNTRY, place_heading, plain_heading
from brasshouse.warehouse.storage.database import Connection, column


def check(con: Connection, report: LoadReport) -> list[str]:
    """It is only a warning, since the areas of a warehouse may themselves be countries."""
    heading = place_heading(plain_heading(report.columns.get("area", "")))
    if heading is None or heading[1] != COUNTRY:
        return []
    spellings = geography.spellings_by_source(con)
    parts = column(
        con, f"SELECT reported_area FROM {AREA_NAMES.path} JOIN areas USING (area) WHERE depth > 0"
    )
    among_others = {name for names in spellings.values() if len(names) > 1 for name in names}
    return [
        f"{source} is about the country {name!r}, and counts for the area of that name in other "
        f"sources. If it is about the nation, load it again with --set area={NATIONAL} --replace."
        for source in report.sources
        if len(spellings.get(source, ())) == 1
        for name in spellings[source] & among_others.intersection(parts)
    ]
