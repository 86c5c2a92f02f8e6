"""Tables of counts: their layouts, totals, age groups and numbers."""

import datetime as dt

import pytest

PEOPLE = [
    ("A", "female", 0, 5, 110),
    ("A", "female", 5, None, 900),
    ("A", "male", 0, 5, 100),
    ("A", "male", 5, None, 800),
]
LONG = "area,sex,age,count\nA,F,0-4,110\nA,F,5+,900\nA,M,0-4,100\nA,M,5+,800\n"
LAYOUTS = {
    "sexes across": "area,age,Total,Male,Female\nA,0-4,210,100,110\nA,5+,1700,800,900\n"
    "A,All ages,1910,900,1010\n",
    "ages across": "area,sex,Total,0 - 4,5 and over\nA,M,900,100,800\nA,F,1010,110,900\n"
    "A,Both sexes,1910,210,1700\nTotal,Both sexes,1910,210,1700\n",
    "both across": "area,m0_4,m5+,f0_4,f5+\nA,100,800,110,900\n",
    "two header rows": "area,Male,,Female,\n,0-4,5+,0-4,5+\nA,100,800,110,900\n",
    "a heading over the ages": "area,sex,Age group,\n,,0-4,5+\nA,M,100,800\nA,F,110,900\n",
    "sections": "area,age,count\nA,Males,\nA,0-4,100\nA,5+,800\nA,Females,1010\nA,0-4,110\n"
    "A,5+,900\nA,Both sexes,\nA,0-4,210\nA,5+,1700\n",
    "blank age as total": "area,age,M,F\nA,,900,1010\n,0-4,100,110\n,5+,800,900\n",
    "a list of notes": LONG.replace("\n", ",x\n") + "\nNumber,Footnote\n1,De facto\n",
    "total row": LONG + "Total,,,1910\n",
    "total under sex": LONG + ",Total,,1910\n",
    "unlabelled total": LONG + ",,,1910\n",
    "sex 0 as total": LONG.replace(",F", ",2").replace(",M", ",1") + "A,0,0-4,210\nA,0,5+,1700\n",
    "total in another column": "area,place,sex,age,count\nA,Total,F,0-4,110\nA,Urban,F,0-4,60\n"
    "A,Rural,F,0-4,50\nA,Total,F,5+,900\nA,Urban,F,5+,900\nA,Urban,M,0-4,100\nA,Rural,M,5+,800\n",
    "one area in two spellings": LONG.replace("A,M,5", "a.,M,5"),
}


def people(loader, content, **arguments):
    return loader(content, "population", date="2010-06-12", **arguments)


def refusal(loader, content, **arguments):
    return loader.refusal(content, "population", date="2010-06-12", **arguments)


def ages(*groups):
    return "age,count\n" + "".join(f"{group},{100 + at}\n" for at, group in enumerate(groups))


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_any_layout_counts_each_person_once(loader, content):
    report = people(loader, content)
    assert loader.people() == PEOPLE
    assert not any("its parts" in warning for warning in report.warnings)


def test_a_total_that_does_not_reconcile_is_pointed_out(loader):
    report = people(loader, LONG + "A,M,Total,1000\n")
    assert loader.aside() == [(6, "a total of other rows")]
    assert "row 6: the total is 1,000, but its parts add up to 900" in report.warnings[0]


def test_a_total_stays_where_it_is_all_there_is(loader):
    people(loader, "area,sex,age,count\nTotal,Total,0-4,5\nTotal,Total,5+,7\n")
    assert loader.people() == [("national", "both", 0, 5, 5), ("national", "both", 5, None, 7)]


def test_an_area_given_for_all_ages_alone_is_not_of_unknown_age(loader):
    report = people(loader, LONG + "Ruritania,M,Total,900\n")
    assert loader.people() == PEOPLE
    assert "row 6 of file.csv: all ages together" in report.warnings[0]


def test_one_sex_beside_both_is_refused(loader):
    content = "sex,age,count\nTotal,0+,200\nFemale,0+,90\n"
    assert "Only one sex" in refusal(loader, content)


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ((0, 1, 5, 10, 15), [(0, 1), (1, 5), (5, 10), (10, 15), (15, None)]),
        ((0, 5, 15, 25), [(0, 5), (5, 15), (15, 25), (25, None)]),
        (("<1", 1, 5, "10+"), [(0, 1), (1, 5), (5, 10), (10, None)]),
        (("0-1", "1-5", "5-10", "10+"), [(0, 1), (1, 5), (5, 10), (10, None)]),
        (("0-4", "5-9", "0-9", "10+"), [(0, 5), (5, 10), (10, None)]),
        ((0, 1, 2, 5, 10, 15), [(0, 1), (1, 2), (2, 5), (5, 10), (10, 15), (15, None)]),
    ],
)
def test_age_groups_tile_the_ages(loader, groups, expected):
    people(loader, ages(*groups))
    assert loader.people("age, age_end") == expected


def test_a_missing_row_does_not_widen_its_neighbour(loader):
    report = people(loader, ages(0, 5, 15, 20))
    assert loader.people("age, age_end") == [(0, 5), (5, 10), (15, 20), (20, None)]
    assert "10-14" in report.warnings[0]


def test_a_small_area_takes_the_age_groups_of_all(loader):
    rows = "".join(f"Big,{age},2010,500\n" for age in range(0, 85, 5))
    loader(f"area,age,year,count\n{rows}Small,20,2010,1\nSmall,70,2010,2\n", "deaths")
    small = [row for row in loader.events("reported_area, age, age_end") if row[0] == "Small"]
    assert small == [("Small", 20, 25, 1), ("Small", 70, 75, 2)]


def test_areas_as_headings_among_the_ages(loader):
    people(loader, "age,count\nNorth,3\n0-4,1\n5+,2\nTotal,3\nSouth,\n0-4,5\n5+,6\n")
    assert loader.people("reported_area, count") == [
        ("North", 1),
        ("North", 2),
        ("South", 5),
        ("South", 6),
    ]


def test_years_across_the_columns_are_sources(loader):
    report = loader("age,1996,pop_2006\n0-4,5,6\n5+,7,8\n", "population")
    assert report.sources == ["file_1996", "file_2006"]
    assert loader.people("year(date), sum(count) OVER (PARTITION BY date)")[1:3] == [
        (1996, 12),
        (2006, 14),
    ]


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (LONG.replace("800", "about 800"), ["row 5, column 'count': 'about 800'"]),
        (LONG.replace("800", "-800"), ["row 5", "not a count"]),
        (LONG.replace("800", "1.800"), ["row 5", "'1.800'", "--set decimal="]),
        (LONG.replace("A,M,5+", "A,M,9-May"), ["row 5, column 'age'", "recode.age.9-May"]),
        (LONG.replace("A,M,5+", "A,3,5+"), ["row 5, column 'sex': '3'", "recode.sex.3"]),
        (LONG.replace("A,M,5+", "#REF!,M,5+"), ["row 5, column 'area'"]),
        (LONG + "A,M,5+,800\n", ["row 6 repeats row 5"]),
        (ages("<1", "0-4", "5+"), ["0 in row 2 and 0-4 in row 3 overlap"]),
        (ages(*range(1, 18)), ["numbers of age groups"]),
        ("Births (thousands)\n" + LONG, ["--set scale=1000"]),
        (LONG.replace("count", "Asukkaat"), ["no column for count", "Asukkaat"]),
        ("sex,agecat,count\nF,0,5\nF,5,9\n", ["sex, agecat, count", "--map age=agecat"]),
        (
            "province,department,age,count\nA,X,0+,1\nA,Y,0+,2\nB,X,0+,3\nB,Y,0+,4\n",
            ["province, department", "--map area="],
        ),
        ("area,0-4,5-Sep,10+\nA,1,2,3\n", ["'5-Sep' is no age"]),
        ("age,count\nNorth,\n0-4,1\nseven,2\n10+,3\n", ["row 4, column 'age': 'seven'"]),
        ("place,age,Antal\nU,0-4,5\nR,0-4,9\nU,5+,7\n", ["--map count=Antal"]),
        ("area,0-4,5+\nA,1,many\n", ["row 2, column '5+': 'many'"]),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place_and_fix(loader, content, parts):
    message = refusal(loader, content)
    assert [part for part in parts if part not in message] == []


def test_the_fixes_that_refusals_suggest(loader):
    content = "Thousands\n" + LONG.replace("A,M,5+,800", "A,3,9-May,1.800")
    fixes = {"decimal": "comma", "recode.sex.3": "male", "recode.age.9-May": "5+", "scale": 1000}
    people(loader, content, set=fixes)
    assert loader.people()[-1] == ("A", "male", 5, None, 1_800_000)


def test_a_dash_is_zero_and_a_blank_is_set_aside(loader):
    report = people(loader, LONG.replace("110", "-").replace("800", ""))
    assert loader.people("count") == [(0,), (100,), (900,)]
    assert loader.aside() == [(5, "no count")]
    assert "Set aside row 5 of file.csv: no count." in report.warnings


def test_an_unrecognised_area_column_is_pointed_out(loader):
    report = people(loader, "gasar,age,count\nA,0+,5\nB,0+,7\n")
    assert loader.people() == [("national", "both", 0, None, 12)]
    assert "differ only in gasar were added up" in report.warnings[0]


def test_codes_that_look_like_unknowns_are_areas(loader):
    people(loader, "area,age,count\nNA,0+,5\nZA,0+,7\nunknown,0+,1\nBW,0+,2\n")
    assert loader.people("reported_area") == [("",), ("BW",), ("NA",), ("ZA",)]


@pytest.mark.parametrize(
    "dates", [("4-Jan", "9-May", "14-Oct"), ("2020-04-01", "2020-09-05", "2014-10-01")]
)
def test_age_groups_that_became_dates_are_read_by_the_gaps_that_they_fill(loader, dates):
    report = people(loader, ages(0, *dates, "15+"))
    assert loader.people("age, age_end") == [(0, 1), (1, 5), (5, 10), (10, 15), (15, None)]
    assert f"{dates[0]} as 1-4" in report.warnings[0]


def test_a_group_within_another_is_a_part_of_it_if_the_total_says_so(loader):
    people(loader, "age,count\n<1,20\n0-4,100\n5+,900\nTotal,1000\n")
    assert loader.people("age, count") == [(0, 100), (5, 900)]


def test_a_group_across_others_is_no_subtotal_if_it_is_too_large_for_one(loader):
    assert "overlap" in refusal(loader, "age,count\n0-14,300\n15+,700\n10-19,5000\n")


def test_the_mark_of_a_footnote_is_no_digit_and_no_part_of_a_name(loader):
    people(loader, "area,age,count\nA¹,0-4*,37²\nA,5+ a/,610 (3)\n")
    assert loader.people("reported_area, age, count") == [("A", 0, 37), ("A", 5, 610)]


def test_a_population_in_the_future_is_pointed_out(loader):
    year = dt.date.today().year + 5
    assert "not come yet" in loader(LONG, "population", date=f"{year}-07-01").warnings[0]
    assert "not come yet" in loader.refusal(LONG, "census", date=f"{year}-07-01")


@pytest.mark.parametrize(
    "content",
    [
        "age from,age to,count\n0,4,10\n5,14,20\n0,14,30\n15,,70\n",
        "age start,age end,count\n0,5,10\n5,15,20\n15,125,70\n",
        "age,age group,count\n1,0-4,10\n2,5-14,20\n3,15+,70\n",
        "age,Urban,Rural\n0-4,4,6\n5-14,5,15\n15+,30,40\n",
    ],
)
def test_a_second_column_may_complete_the_ages_or_the_counts(loader, content):
    people(loader, content)
    assert loader.people("age, age_end, count") == [(0, 5, 10), (5, 15, 20), (15, None, 70)]
