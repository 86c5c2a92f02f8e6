"""Life table: the abridged table of an area, a sex and a year."""

from brasshouse.app import life_table, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import ages
from brasshouse.warehouse.browsing import life_tables
from brasshouse.warehouse.browsing.guidance import advice


def draw(visit: Visit) -> None:
    snapshot = visit.snapshot
    areas = life_tables.areas(snapshot)
    if not areas:
        show.notice(f"There is no life table yet. {advice(snapshot, 'child')}")
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        area = controls.area(areas)
        latest = life_tables.latest_years(snapshot)[area]
        year = controls.pick("Year", "year", life_tables.years(snapshot, area), latest, 110)
        every = life_tables.of_year(snapshot, year, area)
        sex = controls.sex(set(every["sex"]))
    rows = every[every["sex"] == sex]
    title = life_table.title(snapshot, area, year, sex)
    show.heading(title)
    show.table(life_table.as_text(rows, life_table.WITH_INTERVALS), is_numeric=True)
    show.caption(life_table.key(rows))
    show.cautions([note.removeprefix("△ ") for note in life_table.notes(snapshot, rows)])
    show.download(rows.drop(columns="ages"), f"{words.file_stem(title)}.csv")
    show.figure(ages.death_rates(snapshot, every))
