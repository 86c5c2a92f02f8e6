"""Ready-made rates, indicators and areas."""

import json

import pytest

RATES = (
    "SELECT reported_area, origin, indicator, sex, year, value, se FROM bh_data.rates ORDER BY ALL"
)
VALUES = "SELECT reported_area, year, indicator, value FROM bh_data.indicator_values ORDER BY ALL"


def feature(area, x, y):
    ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": area}, "geometry": geometry}


def test_rates_by_their_usual_names(loader):
    content = """
        Country,Year,Indicator,Estimate,Standard error
        A,2005-2009,Under-five mortality rate,80.5,4
        A,2005-2009,Under-five mortality rate,80.5,4
        A,2010.25,1q0,40,
        A,2011,IMR,..,
        A,2012,IMR,38,
        """
    loader(content, "observations")
    assert loader.rows(RATES) == [
        ("A", "file", "imr", "both", 2010.25, 40, None),
        ("A", "file", "imr", "both", 2012, 38, None),
        ("A", "file", "u5mr", "both", 2007.5, 80.5, 4),
    ]
    assert loader.aside() == [(3, "a copy of an earlier row"), (5, "no value")]


def test_indicators_across_the_columns_of_rates(loader):
    loader("year,U5MR,IMR\n2010,0.08,0.05\n", "observations", set={"scale": 1000})
    assert [row[2::3] for row in loader.rows(RATES)] == [("imr", 50), ("u5mr", 80)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("u5mr,0.08", "--set scale=1000"), ("u5mr,1200", "impossible"), ("tfr,3", "not one of u5mr")],
)
def test_a_rate_that_cannot_be_meant_is_refused(loader, row, cause):
    assert cause in loader.refusal(f"year,indicator,value\n2010,{row}\n", "observations")


def test_the_same_rate_is_not_loaded_twice(loader):
    header = "source,year,indicator,value\nDHS,2010,u5mr,80\n"
    loader(header, "observations")
    assert "overlap" in loader.refusal(header + "DHS,2015,u5mr,70\n", "observations", "more.csv")


@pytest.mark.parametrize(
    "content",
    [
        "area,name,year,income,water\nA,Aland,2000,1.5,\nA,Aland,2010,2.5,80%\n",
        "area,year,indicator,value\nA,2000,income,1.5\nA,2010,income,2.5\nA,2010,water,80\n",
        "area,Indicator Name,2000,2010\nA,income,1.5,2.5\nA,water,..,80\n",
    ],
)
def test_indicators_in_any_layout(loader, content):
    loader(content, "indicators")
    expected = [("A", 2000, "income", 1.5), ("A", 2010, "income", 2.5), ("A", 2010, "water", 80)]
    assert loader.rows(VALUES) == expected


def test_an_indicator_with_two_values_is_refused(loader):
    content = "area,year,income\nA,2000,1\nA,2000,2\n"
    assert "rows 2 and 3 give income two values" in loader.refusal(content, "indicators")


def test_aliases_and_unions_are_lists(loader):
    content = """
        area,name,parent,aliases,union_of
        07,Tehran,IR,Teheran; تهران,
        Tehran 2006,,,,"07, Alborz"
        """
    loader(content, "areas")
    assert loader.rows("SELECT * EXCLUDE (source, outline) FROM bh_data.declared_areas") == [
        ("07", "Tehran", "IR", ["Teheran", "تهران"], None),
        ("Tehran 2006", None, None, None, ["07", "Alborz"]),
    ]


def test_an_area_with_two_parents_is_refused(loader):
    message = loader.refusal("area,parent\nCentral,North\nCentral,South\n", "areas")
    assert "'North' in row 2 and 'South' in row 3" in message


def test_outlines_border_along_a_line_and_not_at_a_corner(loader):
    squares = [("A", 0, 0), ("B", 1.001, 0), ("C", 1.001, 1), ("D", 5, 5), ("D", 7, 7)]
    features = [feature(*square) for square in squares]
    loader(json.dumps({"type": "FeatureCollection", "features": features}), "areas", "a.geojson")
    borders = "SELECT reported_area, neighbour FROM bh_data.borders ORDER BY ALL"
    assert loader.rows(borders) == [("A", "B"), ("B", "C")]
    islands = loader.rows("SELECT outline FROM bh_data.declared_areas WHERE name = 'D'")
    assert len(json.loads(islands[0][0])["coordinates"]) == 2


def test_an_outline_must_be_a_polygon(loader):
    point = feature("A", 0, 0) | {"geometry": {"type": "Point", "coordinates": [0, 0]}}
    assert "no polygon" in loader.refusal(json.dumps(point), "areas", "a.geojson")


def test_a_reference_keeps_its_publisher_and_bounds(loader):
    content = "year,indicator,value,low,high,made by\n2010,u5mr,80,70,92,UN\n2010.5,u5mr,85,,,WB\n"
    loader(content, "reference")
    query = "SELECT publisher, year, value, lower, upper FROM bh_data.reference_values ORDER BY 1"
    assert loader.rows(query) == [("UN", 2010, 80, 70, 92), ("WB", 2010, 85, None, None)]
    assert loader.rows("FROM bh_data.rates") == []


def test_a_reference_has_one_estimate_a_year(loader):
    content = "year,indicator,value\n2010.2,u5mr,80\n2010.7,u5mr,85\n"
    assert "rows 2 and 3 give two values" in loader.refusal(content, "reference")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("area,name,year\nA,war,1994\n", [(1994, 1994, None, None)]),
        ("event,year,excess deaths\nwar,1994-1996,900\n", [(1994, 1996, None, 900)]),
        ("name,start,end,under-five deaths\nwar,1994-04-07,1995,50\n", [(1994, 1995, 50, None)]),
        ("event,year,crisis,value\nwar,1993,0,5\nwar,1994,1,9\n", [(1994, 1994, None, None)]),
    ],
)
def test_the_years_and_deaths_of_a_crisis(loader, content, expected):
    loader(content, "crises")
    query = "SELECT first_year, last_year, under_five_deaths, total_deaths FROM bh_data.crises"
    assert loader.rows(query) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,start,end\nwar,1995,1994\n", "ends in 1994"),
        ("name,year,u5 deaths,total deaths\nwar,1994,9,5\n", "more deaths under five"),
        ("name,year\nwar,1994-1996\nwar,1995\n", "rows 2 and 3"),
    ],
)
def test_an_impossible_crisis_is_refused(loader, content, cause):
    assert cause in loader.refusal(content, "crises")


def test_the_same_crisis_is_not_loaded_twice(loader):
    loader("name,year\nwar,1994-1996\n", "crises")
    assert "overlap" in loader.refusal("name,year\nwar,1996\n", "crises", "more.csv")
