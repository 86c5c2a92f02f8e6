"""Censuses and tables of women, as far as the loader shapes them."""

import pytest

SBH = "age,women,ceb,cd\n15,100,20,1\n20,90,100,8\n25,80,200,20\n"
PERSONS = "area,sex,age,ceb,cd,Religion\n" + "A,2,22,2,1,x\nA,2,27,3,,X\nA,1,5,,,y\n" * 3
COUNTS = """SELECT age_group, sum(women), sum(ceb), sum(cd) FROM bh_data.women_counts
    WHERE dimension = 'total' AND answer = 'valid' GROUP BY ALL ORDER BY ALL"""


def test_a_table_with_totals_other_ages_and_an_impossible_row(loader):
    content = SBH.replace("ceb,cd", "Children ever born,Children dead")
    loader(content + "30,70,10,30\n50+,60,300,50\nTotal,400,630,109\n", "sbh", date=2010.5)
    assert loader.rows(COUNTS) == [
        ("15-19", 100, 20, 1),
        ("20-24", 90, 100, 8),
        ("25-29", 80, 200, 20),
    ]
    assert loader.aside() == [
        (5, "more children dead, or more living, than born"),
        (6, "women not known to be aged 15-49"),
        (7, "a total of other rows"),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "area,,15-19,20-24,25-29\nA,Women,100,90,80\n,Children born,20,100,200\n,Dead,1,8,20\n",
        "age,sex,women,ceb,cd\n15,M,100,11,1\n15,F,100,9,0\n20,M,90,50,5\n20,F,90,50,3\n"
        "25,M,80,110,12\n25,F,80,90,8\n",
    ],
)
def test_an_age_group_in_several_rows_counts_its_women_once(loader, content):
    assert loader(content, "sbh", date=2010.5).rows_set_aside == 0
    assert loader.rows(COUNTS) == [
        ("15-19", 100, 20, 1),
        ("20-24", 90, 100, 8),
        ("25-29", 80, 200, 20),
    ]


def test_a_spec_maps_adds_recodes_and_filters(loader):
    spec = loader.write(
        """
        kind = "census"
        date = 2010-06-12
        by = ["religion"]
        [map]
        area = "ENT+MUN"
        sex = "P1"
        age = "P2"
        ceb = "P3"
        cs = "home+away"
        [unknown]
        ceb = [30]
        [recode.sex]
        3 = "female"
        [keep]
        record = "person"
        """,
        "spec.toml",
    )
    content = """
        record,ENT,MUN,P1,P2,P3,home,away,Religion
        house,01,002,x,x,x,x,x,x
        person,01,002,3,22,3,1,1,a
        person,01,002,3,23,1,1,0,A
        person,01,002,3,24,30,,,b
        """
    report = loader(content, "census", spec=spec)
    assert loader.rows(COUNTS) == [("20-24", 2, 4, 1)]
    assert report.preview[0]["area"] == "01-002"
    levels = "SELECT DISTINCT level FROM bh_data.women_counts WHERE dimension = 'religion'"
    assert sorted(loader.rows(levels)) == [("a",), ("b",)]


def test_a_blank_can_be_recoded(loader):
    loader(PERSONS, "census", date=2010.5, set={"recode.cd.": 0})
    assert loader.rows(COUNTS) == [("20-24", 3, 6, 3), ("25-29", 3, 9, 0)]


def test_each_date_is_a_source_and_all_are_replaced_together(loader):
    content = "date,sex,age,weight\n2000-05-01,1,5,2\n2010-05-01,1,5,3\n2010-05-01,1,6,\n,1,7,1\n"
    content += "2000-05-01,2,5,2\n2010-05-01,2,5,3\n"
    loader(content, "census")
    counted = "SELECT source, rows_read, rows_used FROM sources ORDER BY 1"
    assert loader.rows(counted) == [("file_2000", 3, 2), ("file_2010", 3, 2)]
    assert loader.people("source, count")[1:3] == [("file_2000", 2), ("file_2010", 3)]
    loader("sex,age\n1,5\n", "census", date=2020.5, replace=True)
    assert loader.rows(counted) == [("file", 1, 1)]


@pytest.mark.parametrize(
    ("content", "kind", "arguments", "cause"),
    [
        (SBH, "sbh", {"date": None}, "--date"),
        (SBH, "sbh", {"date": "01/02/2010"}, "could be 2010-01-02 or 2010-02-01"),
        (SBH, "sbh", {"set": {"date": "soon"}, "date": None}, "--date 'soon'"),
        (SBH, "sbh", {"map": {"cd": "deadd"}}, "no column 'deadd'"),
        (SBH, "sbh", {"map": {"dead": "cd"}}, "no column 'dead'"),
        (SBH, "sbh", {"set": {"encodng": "utf-8"}}, "Did you mean 'encoding'"),
        (SBH, "sbh", {"spec": {"maps": {}}}, "Did you mean 'map'"),
        (SBH, "sbh", {"spec": "sim"}, "for the kind deaths"),
        (SBH, "sbh", {"spec": "nothing.toml"}, "ipums, sim"),
        (SBH, "sbh", {"set": {"unknown.cdd": 9}}, "no column 'cdd'"),
        (SBH, "sbhh", {}, "Did you mean sbh"),
        (SBH.replace("cd", "lost"), "sbh", {}, "no column for cd"),
        (SBH.replace("20,90,100,8\n", ""), "sbh", {}, "20-24"),
        ("sex,age,women,ceb,cd\nM,15,9,4,1\nF,15,8,5,1\n", "sbh", {}, "rows 2 to 3"),
        ("what,15-19,20-24\nwomen,9,8\nmean ceb,1,2\n", "sbh", {}, "row 3, column 'what'"),
        (PERSONS.replace("sex", "P02"), "census", {}, "--map sex="),
        (SBH, "census", {}, "--kind sbh"),
        (PERSONS, "census", {"by": ["age"]}, "--by cannot take"),
        ("year,sex,age\n1990,1,5\n", "census", {}, "--map year="),
        ("date,sex,age\n2010-05-01,1,5\n2010-05-09,1,5\n", "census", {"date": None}, "too close"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(loader, content, kind, arguments, cause):
    assert cause in loader.refusal(content, kind, **{"date": 2010.5, **arguments})


def test_the_same_women_are_not_loaded_twice(loader):
    loader(SBH, "sbh", date=2010.5)
    assert "already loaded, as 'file'" in loader.refusal(SBH, "sbh", "copy.csv", date=2010.5)
    loader(SBH, "sbh", date=2010.5)
    loader(SBH, "sbh", source="elsewhere", date=2000.5)
    saved_again = SBH.replace(",", ";")
    assert "the same data" in loader.refusal(saved_again, "sbh", "again.csv", date=2010.5)
