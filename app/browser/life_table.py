"""Life table: the abridged table of an area, a sex and a year."""

from brasshouse.app import life_table, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.app.charts import ages
from brasshouse.warehouse.browsing import life_tables
from brasshouse.warehouse.browsing.guidance import advice

_SMOOTHED = "Single ages are smoothed from the age groups, and were not measured one by one."
_UNDIVIDED = "This table has no single ages, since its mortality does not rise into the open group."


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
        ages_shown = controls.switch("Ages", "ages", {"groups": "In groups", "single": "Single"})
    rows = every[every["sex"] == sex]
    title = life_table.title(snapshot, area, year, sex)
    show.heading(title)
    if ages_shown == "single":
        single = life_tables.in_single_ages(rows)
        show.caption(_UNDIVIDED if single is None else _SMOOTHED)
        rows = rows if single is None else single
    show.table(life_table.as_text(rows, life_table.WITH_INTERVALS), is_numeric=True)
    show.caption(life_table.key(rows))
    show.cautions([note.removeprefix("△ ") for note in life_table.notes(snapshot, rows)])
    show.download(rows.drop(columns="ages"), f"{words.file_stem(title)}.csv")
    show.figure(ages.death_rates(snapshot, every))
