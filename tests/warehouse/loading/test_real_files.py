"""The outside data load as they are, and loads behave through `Warehouse`."""

import pandas as pd
import pytest

from brasshouse.warehouse.errors import BrasshouseError

PEOPLE = "area,age,count\nA,0-4,5\nA,5+,7\n"


def test_iran_with_its_dates_unknown_ages_and_former_tehran(warehouse, shared):
    file = shared / "data/iran/population.csv"
    warehouse.load(file, kind="population")
    areas = pd.DataFrame({"area": ["Tehran 2006"], "union_of": ["Tehran; Alborz"]})
    warehouse.load(areas, kind="areas")
    found = warehouse.sql("""
        SELECT date::VARCHAR AS day, sum(count) FILTER (area = 'national') AS nation,
            sum(count) FILTER (area = 'national' AND age IS NULL) AS unknown,
            sum(count) FILTER (area = 'Tehran 2006') AS tehran
        FROM population_by_age GROUP BY 1 ORDER BY 1""").fillna(0)
    rows = pd.read_csv(file)

    def by_census(chosen):
        return list(rows.Population.where(chosen, 0).groupby(rows.Census).sum())

    assert list(found.day) == ["1986-09-23", "2006-10-28", "2011-10-24", "2016-09-24"]
    assert list(found.nation) == by_census(rows.Age.notna())
    assert list(found.unknown) == by_census(rows.Age == "unknown")
    assert list(found.tehran) == by_census(rows.Province.str.match("Tehran|Alborz"))


def test_sim_gives_193_deaths_under_five(loader, shared):
    loader(shared / "data/brazil/sim_2019_sample.csv", "deaths", spec="sim")
    assert loader.events("age < 5") == [(False, 9800), (True, 193), (None, 7)]


def test_every_igme_rate_is_used(loader, shared):
    report = loader(shared / "data/igme/observations.csv", "observations")
    assert (report.rows_used, report.warnings) == (3829, [])


def test_brazils_outlines_give_its_listed_borders(loader, shared):
    loader(shared / "data/brazil/states.geojson", "areas")
    derived = set(loader.rows("SELECT reported_area, neighbour FROM bh_data.borders"))
    pairs = pd.read_csv(shared / "data/brazil/neighbours.csv", dtype=str)
    assert derived == {(a, b) for a, b in pairs.itertuples(index=False) if a < b}


def test_a_dry_run_or_a_refusal_changes_nothing(warehouse, tmp_path):
    good, bad = tmp_path / "good.csv", tmp_path / "bad.csv"
    good.write_text(PEOPLE)
    bad.write_text(PEOPLE.replace("7", "seven"))
    report = warehouse.load(good, kind="population", date=2010.5, dry_run=True)
    assert report.columns == {"area": "area", "age": "age", "count": "count"}
    assert report.preview[1].items() >= {"area": "A", "age": 5, "count": 7}.items()
    assert not warehouse.path.exists()
    warehouse.load(good, kind="population", date=2010.5)
    with pytest.raises(BrasshouseError, match="seven"):
        warehouse.load(bad, kind="population", date=2010.5, source="good", replace=True)
    assert warehouse.sql("SELECT sum(count) AS n FROM bh_data.population").n[0] == 12
    warehouse.drop("good")
    assert warehouse.sql("FROM duckdb_tables() WHERE schema_name = 'bh_raw'").empty


def test_names_and_labels_stay_text(loader):
    text = 'x\'); DROP TABLE sources; -- "{0}" $1 ? %s'
    rows = {text: [text, "b"], "age": ["0+", "0+"], "count": [1, 2], f"{text} 2": [text, text]}
    file = loader.write(pd.DataFrame(rows).to_csv(index=False), "o'b {x}; --.csv")
    loader(file, "population", date=2010.5, map={"area": text}, set={f"keep.{text} 2": text})
    assert loader.people("source, reported_area") == [(file.stem, "b"), (file.stem, text)]
    loader(pd.DataFrame({"year": [2010], text: [1.5]}), "indicators", source=text)
    assert loader.rows("SELECT source, indicator FROM bh_data.indicator_values") == [(text, text)]
