import pandas as pd
import pytest
from small_country import load_areas, load_people, pairs

from brasshouse.warehouse import BrasshouseError

pytestmark = pytest.mark.slow

HIERARCHY = """area,name,parent,aliases,union_of
X,Country,,,
P1,Coast,X,,
P2,Hills,X,Highlands,
D1,Port,P1,,
D2,Dunes,P1,,
D3,Peak,P2,,
"""


def people(warehouse, source):
    query = "SELECT area, sum(count) / 4 FROM population_by_age WHERE source = ? AND sex <> 'both'"
    return pairs(warehouse, f"{query} GROUP BY area", source)


def test_undeclared_areas_stand_under_national(warehouse):
    load_people(warehouse, "p", {"A": 10, "B": 25})
    assert people(warehouse, "p") == {"A": 10, "B": 25, "national": 35}


def test_districts_roll_up_whichever_file_comes_first(warehouse):
    counts = {"Port": 10, "D2": 20, "peak": 45}
    load_people(warehouse, "before", counts, "1990-07-01")
    load_areas(warehouse, HIERARCHY)
    load_people(warehouse, "after", counts)
    expected = {"D1": 10, "D2": 20, "D3": 45, "P1": 30, "P2": 45, "X": 75}
    assert people(warehouse, "before") == people(warehouse, "after") == expected


def test_a_parent_listed_beside_its_children_is_not_counted_twice(warehouse):
    load_areas(warehouse, HIERARCHY)
    load_people(warehouse, "p", {"D1": 10, "D2": 20, "Coast": 30, "Highlands": 45})
    assert people(warehouse, "p") == {"D1": 10, "D2": 20, "P1": 30, "P2": 45, "X": 75}


def test_a_former_area_is_the_union_of_todays(warehouse):
    load_areas(warehouse, HIERARCHY + "Old,,,,D2;D3\n")
    load_people(warehouse, "then", {"D1": 10, "Old": 50}, "1990-07-01")
    load_people(warehouse, "now", {"D1": 12, "D2": 25, "D3": 40})
    assert people(warehouse, "now")["Old"] == 65
    assert people(warehouse, "now")["X"] == 77
    assert people(warehouse, "then")["X"] == 60
    assert "D2" not in people(warehouse, "then")


def test_a_near_match_is_pointed_out_and_kept_apart(warehouse):
    load_people(warehouse, "a", {"Kermanshah": 10, "Yazd": 25})
    report = load_people(warehouse, "b", {"Kermansha": 11, "Yazd": 26}, "2010-07-01")
    assert any("'Kermansha' nearly matches 'Kermanshah'" in warning for warning in report.warnings)
    assert "Kermansha" in people(warehouse, "b")


def test_case_and_accents_do_not_make_a_new_area(warehouse):
    load_people(warehouse, "a", {"São Paulo": 10, "Pará": 25})
    load_people(warehouse, "b", {"SAO PAULO": 11, "para": 26}, "2010-07-01")
    assert people(warehouse, "b") == {"São Paulo": 11, "Pará": 26, "national": 37}


def test_a_total_listed_as_an_area_is_refused(warehouse):
    counts = dict(zip("ABCDE", (10, 20, 35, 40, 55), strict=True))
    with pytest.raises(BrasshouseError, match="'Utopia' equals the other 5 added up"):
        load_people(warehouse, "p", {**counts, "Utopia": 160})
    load_areas(warehouse, "area,name\nUtopia,Utopia\n")
    load_people(warehouse, "p", {**counts, "Utopia": 160})
    assert people(warehouse, "p")["Utopia"] == 160


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("area,parent\nA,B\nB,A\n", "each other's parents"),
        ("area,parent\nD1,P2\n", "two parents"),
    ],
)
def test_an_impossible_hierarchy_changes_nothing(warehouse, text, cause):
    load_areas(warehouse, HIERARCHY)
    before = warehouse.sql("FROM areas")
    with pytest.raises(BrasshouseError, match=cause):
        load_areas(warehouse, text, "more")
    pd.testing.assert_frame_equal(warehouse.sql("FROM areas"), before)


def test_a_name_that_two_areas_share_is_refused(warehouse):
    load_areas(warehouse, HIERARCHY + "D4,Port,P2,,\n")
    with pytest.raises(BrasshouseError, match="could be any of D1, D4"):
        load_people(warehouse, "p", {"Port": 10, "Peak": 20})


def test_tehran_2006_is_todays_tehran_and_alborz(warehouse, shared):
    file = shared / "data/iran/population.csv"
    load_areas(warehouse, "area,union_of\nTehran 2006,Tehran;Alborz\n")
    warehouse.load(file, kind="population", map={"date": "Census"})
    reported = pd.read_csv(file).groupby(["Census", "Province"]).Population.sum()
    query = """SELECT year(date), sum(count) FROM population_by_age
        WHERE area = ? AND sex <> 'both' GROUP BY ALL"""
    censuses = dict(zip((1986, 2006, 2011, 2016), reported.index.levels[0], strict=True))
    assert pairs(warehouse, query, "national") == {
        year: reported[census].sum() for year, census in censuses.items()
    }
    assert pairs(warehouse, query, "Tehran 2006") == {
        year: reported[census].filter(regex="Tehran|Alborz").sum()
        for year, census in censuses.items()
    }
    assert 2006 not in pairs(warehouse, query, "Alborz")
