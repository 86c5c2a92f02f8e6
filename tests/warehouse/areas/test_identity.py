"""An area is not its name: namesakes of the country, and one place under two names."""

import pandas as pd
import pytest
from small_country import load_areas, load_people, pairs

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.areas import namesakes
from brasshouse.warehouse.areas.proposals import likeliest_name
from brasshouse.warehouse.storage import file_format, store

STATES = {"Mexico": 120, "Oaxaca": 40, "Puebla": 65, "Jalisco": 83}
TOTALS = "SELECT area, sum(count) / 4 FROM population_by_age WHERE source = 'p' GROUP BY area"
MEXICO = {
    "Ags": "Aguascalientes", "BC": "Baja California", "BCS": "Baja California Sur",
    "Camp": "Campeche", "Chis": "Chiapas", "Chih": "Chihuahua", "CDMX": "Ciudad de México",
    "Coah": "Coahuila de Zaragoza", "Col": "Colima", "Dgo": "Durango", "Gto": "Guanajuato",
    "Gro": "Guerrero", "Hgo": "Hidalgo", "Mex": "México", "Michoacan": "Michoacán de Ocampo",
    "N.L.": "Nuevo León", "Oax": "Oaxaca", "Qro": "Querétaro", "Q. Roo": "Quintana Roo",
    "SLP": "San Luis Potosí", "Tamps": "Tamaulipas", "Yucatna": "Yucatán",
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("text", ["area,name\nnational,Mexico\n", "area\nMexico\n"])
def test_naming_the_country_does_not_absorb_its_namesake(warehouse, text):
    load_people(warehouse, "p", STATES)
    load_areas(warehouse, text)
    assert pairs(warehouse, TOTALS) == STATES | {"national": 308}
    assert pairs(warehouse, "SELECT area, name FROM areas WHERE depth = 0") == {
        "national": "Mexico"
    }

    rates = pd.DataFrame({"area": ["Mexico"], "year": 2000, "indicator": "u5mr", "value": 25.0})
    with pytest.raises(BrasshouseError, match="--set area=national"):
        warehouse.load(rates, kind="observations")
    for source, area in (("whole", "national"), ("state", "Mexico (national)")):
        warehouse.load(rates, kind="observations", source=source, set={"area": area})
    query = "SELECT source, area FROM bh_data.rates JOIN bh_state.area_names USING (reported_area)"
    assert pairs(warehouse, query) == {"whole": "national", "state": "Mexico"}


@pytest.mark.slow
@pytest.mark.parametrize("is_named", [False, True])
def test_a_column_of_countries_does_not_absorb_a_namesake(warehouse, is_named):
    if is_named:
        load_areas(warehouse, "area,name\nnational,Mexico\n")
    people = pd.DataFrame({"country": "Mexico", "state": [*STATES], "count": [*STATES.values()]})
    people = people.assign(year=2000, sex="male", age="0+", count=4 * people["count"])
    warehouse.load(people, kind="population", source="p")
    assert pairs(warehouse, TOTALS) == STATES | {"national": 308}
    assert pairs(warehouse, "SELECT area, name FROM areas WHERE depth = 0") == {
        "national": "Mexico"
    }


@pytest.mark.slow
def test_a_countrys_rates_that_fall_to_its_namesake_are_pointed_out(warehouse):
    load_people(warehouse, "p", STATES)
    rates = pd.DataFrame({"country": ["Mexico"], "year": 2000, "indicator": "u5mr", "value": 25.0})
    report = warehouse.load(rates, kind="observations")
    assert any("--set area=national --replace" in warning for warning in report.warnings)
    report = warehouse.load(rates, kind="observations", set={"area": "national"}, replace=True)
    assert report.warnings == []


@pytest.mark.slow
@pytest.mark.usefixtures("on_disk")
def test_a_refresh_mends_the_areas_that_an_earlier_release_merged(warehouse, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(namesakes, "set_apart", lambda *_: None)
        load_people(warehouse, "p", STATES)
        load_areas(warehouse, "area,name\nnational,Mexico\n")
    with store.writing(warehouse.path) as con:
        file_format.record(con, "settled", "2")
    assert 308 not in pairs(warehouse, TOTALS).values()
    warehouse.refresh(no_fit=True)
    assert pairs(warehouse, TOTALS) == STATES | {"national": 308}


@pytest.mark.slow
def test_the_country_keeps_its_code_when_it_is_named(warehouse):
    load_areas(warehouse, "area,name\nnational,Italy\n")
    assert pairs(warehouse, "SELECT area, name FROM areas") == {"national": "Italy"}


@pytest.mark.slow
def test_records_and_tables_find_the_declared_namesake(warehouse):
    states = "15,México,MX\n20,Oaxaca,MX\n21,Puebla,MX\n14,Jalisco,MX\n"
    load_areas(warehouse, f"area,name,parent\nMX,Mexico,\n{states}")
    records = pd.DataFrame({"area": [*STATES] * 15, "year": 2000, "sex": "male", "age": range(60)})
    warehouse.load(records, kind="deaths")
    assert pairs(warehouse, "SELECT area, sum(count) FROM deaths_by_age GROUP BY area")["15"] == 15
    warehouse.drop("deaths")
    load_people(warehouse, "p", STATES)
    assert pairs(warehouse, TOTALS) == {"15": 120, "20": 40, "21": 65, "14": 83, "MX": 308}


@pytest.mark.slow
def test_a_name_that_may_be_the_country_is_merged_with_a_warning_and_can_be_undone(warehouse):
    rates = pd.DataFrame({"area": [*STATES], "year": 2000, "indicator": "u5mr", "value": 25.0})
    warehouse.load(rates, kind="observations")
    before = warehouse.sql("FROM areas")
    report = load_areas(warehouse, "area,name\nnational,Mexico\n")
    assert any("now read as the whole country" in warning for warning in report.warnings)
    warehouse.drop("areas")
    pd.testing.assert_frame_equal(warehouse.sql("FROM areas"), before)


def test_abbreviations_and_slips_find_their_names():
    assert {short: likeliest_name(short, MEXICO.values()) for short in MEXICO} == MEXICO
    assert likeliest_name("Sonora", MEXICO.values()) is None
    assert likeliest_name("District 1", ["District 12", "District 2"]) is None
    assert likeliest_name("1", ["10", "11"]) is None


@pytest.mark.slow
@pytest.mark.usefixtures("on_disk")
def test_deaths_without_people_are_matched_to_people_without_deaths(warehouse):
    load_people(warehouse, "p", {"Oaxaca": 40_000, "Puebla": 65_000, "Ciudad de México": 90_000})
    areas = {"area": ["Oax", "Puebla", "Distrito Federal"], "count": [700, 900, 1300]}
    deaths = pd.DataFrame(areas).assign(year=2000, sex="male", age="0+")
    proposal = "'Distrito Federal' may be 'Ciudad de México', 'Oax' may be 'Oaxaca'."
    assert any(proposal in said for said in warehouse.load(deaths, kind="deaths").warnings)
    assert any(proposal in said for said in warehouse.refresh(no_fit=True).warnings)
    matches = "area,aliases\nOaxaca,Oax\nCiudad de México,Distrito Federal\n"
    assert not any("may be" in said for said in load_areas(warehouse, matches).warnings)
