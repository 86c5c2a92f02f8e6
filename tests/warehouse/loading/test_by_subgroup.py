"""`--by` for deaths and people."""

import pytest

KEPT = "SELECT level, sum(count) FROM bh_data.subgroup_counts GROUP BY ALL ORDER BY ALL"
TABLE = """
    province,{},year,sex,age,deaths
    North,Urbano,2010,male,0-59,10
    North,Rural,2010,male,0-59,25
    North,Total,2010,male,0-59,35
    North,Urbano,2010,male,60+,40
    North,Rural,2010,male,60+,61
    North,Total,2010,male,60+,101
    """


@pytest.mark.parametrize(
    ("heading", "mapped"),
    [("residence", {}), ("urban_rural", {}), ("Area", {}), ("kind", {"residence": "kind"})],
)
def test_a_table_is_kept_by_residence_and_counted_once(loader, heading, mapped):
    loader(TABLE.format(heading), "deaths", by=["residence"], map=mapped)
    assert loader.rows(KEPT) == [("rural", 86), ("urban", 50)]
    assert loader.rows("SELECT reported_area, sum(count) FROM bh_data.events GROUP BY 1") == [
        ("North", 136)
    ]


def test_town_and_country_are_residence_under_any_heading(loader):
    loader(TABLE.format("locality"), "deaths", by=["locality"])
    assert loader.rows("SELECT DISTINCT dimension FROM bh_data.subgroup_counts") == [("residence",)]


def test_without_by_only_the_totals_are_kept(loader):
    loader(TABLE.format("residence"), "deaths")
    assert loader.rows(KEPT) == []


@pytest.mark.parametrize("no_rows", [False, True])
@pytest.mark.parametrize("kind", ["deaths", "population", "census"])
def test_records_are_counted_by_residence(loader, kind, no_rows):
    places = ["urban", "rural", "rural", ""] * 10
    rows = [f"2010-06-30,{'MF'[at % 2]},{at * 7 % 31},{place}" for at, place in enumerate(places)]
    loader("\n".join(["date,sex,age,residence", *rows]), kind, by=["residence"], no_rows=no_rows)
    assert loader.rows(KEPT) == [("rural", 20), ("urban", 10), (None, 10)]


def test_births_cannot_be_divided(loader):
    births = "year,residence,births\n2010,urban,5\n"
    assert "--by divides people or deaths" in loader.refusal(births, "births", by=["residence"])
