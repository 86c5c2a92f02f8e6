"""Deaths, births and migrants: their ages, their periods, and extracts that overlap."""

import datetime as dt

import pandas as pd
import pytest

PERIODS = "start_date::VARCHAR, end_date::VARCHAR"


def extract(first, last, area="A"):
    days = pd.date_range(first, last)
    return "area,date,sex,age\n" + "".join(f"{area},{day:%Y-%m-%d},M,70\n" * 2 for day in days)


@pytest.mark.parametrize(
    "content",
    [
        "age,age unit\n3,Days\n14,months\n45,y\n,\n",
        "Age (years),Age (months),Age (days)\n,,3\n,14,\n45,,\n999,,\n",
        "Age (months),sex\n0,M\n14,M\n545,M\n,M\n",
        "dob,sex\n2019-05-30,M\n2018-04-01,M\n1973-06-03,M\n,M\n",
    ],
)
def test_ages_in_other_units_are_completed_years(loader, content):
    lines = content.replace("\n", ",2019-06-02\n").replace("2019-06-02", "date", 1)
    loader(lines, "deaths")
    assert loader.events("age") == [(0, 1), (1, 1), (45, 1), (None, 1)]


def test_infants_by_days_are_not_counted_again_as_infants(loader):
    parts = "age,count\n0-6 days,50\n7-27 days,50\n1-11 months,30\n<28 days,100\n<1,130\n1-4,25\n"
    assert not loader(parts, "deaths", set={"year": 2010}).warnings
    assert loader.events("age, age_end") == [(0, 1, 130), (1, 5, 25)]
    of_which = "age,count\n<1,130\n0-27 days,100\n"
    assert "overlap" in loader.refusal(of_which, "deaths", "b.csv", set={"year": 2011})


def test_counts_by_amount_and_unit_add_up(loader):
    content = "age,age_unit,year,count\n3,d,2010,15\n4,d,2010,15\n0,y,2010,2\n"
    assert not loader(content, "deaths").warnings
    assert loader.events("age") == [(0, 32)]


def test_dates_of_birth_take_the_order_of_the_dates_of_death(loader):
    loader("dob,dod\n12/03/1950,15/06/2019\n", "deaths")
    assert loader.events("age") == [(69, 1)]


def test_a_unit_that_is_not_told_is_refused(loader):
    assert "recode.age_unit.2" in loader.refusal("age,age_unit,year\n3,2,2010\n", "deaths")
    minutes = "age,age_unit,year\n3,h,2010\n45,m,2010\n"
    assert "months or minutes" in loader.refusal(minutes, "deaths")


def test_sim_is_known_by_its_columns(loader):
    loader(
        """
        TIPOBITO,DTOBITO,IDADE,SEXO,CODMUNRES
        1,01022019,,1,431490
        2,1022019,59,0,431490
        2,30082019,311,2,431490
        2,30082019,502,2,431490
        2,30082019,0,1,431490
        """,
        "deaths",
    )
    expected = [(0, "female", 1), (0, None, 1), (102, "female", 1), (None, "male", 1)]
    assert loader.events("age, sex") == expected
    assert loader.aside() == [(2, "left out by the filter on TIPOBITO")]


def test_a_few_impossible_records_are_set_aside_and_many_refused(loader):
    faults = "A,2019-02-31,M,70\nA,,M,70\nA,2019-01-05,M,250\n"
    loader(extract("2019-01-01", "2019-01-10") + faults, "deaths")
    assert loader.aside() == [
        (22, "an impossible date"),
        (23, "no date"),
        (24, "an impossible age"),
    ]
    coded = "date,age\n" + "2019-01-05,470\n" * 5
    assert "row 2, column 'age': '470'" in loader.refusal(coded, "deaths", "coded.csv")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (extract("2019-01-02", "2019-12-30"), [("2019-01-01", "2020-01-01", 726)]),
        (extract("2019-01-01", "2019-06-29"), [("2019-01-01", "2019-07-01", 360)]),
        (extract("2019-03-16", "2019-12-31"), [("2019-03-16", "2020-01-01", 582)]),
        ("date,age,count\n2019-07-01,0+,50\n", [("2019-01-01", "2020-01-01", 50)]),
        (
            "year,month,age,count\n2019,Jan,0+,50\n2019,2,0+,50\n",
            [("2019-01-01", "2019-03-01", 100)],
        ),
        ("start,end,age,count\n2019-01-01,2019-12-31,0+,5\n", [("2019-01-01", "2020-01-01", 5)]),
        (
            "start,end,age,count\n2018-12-22,2019-01-21,0+,30\n",
            [("2018-12-22", "2019-01-01", 10), ("2019-01-01", "2019-01-21", 20)],
        ),
        (
            "year,age,count\n۱۳۹۰,0+,365\n",
            [("2011-03-21", "2012-01-01", 286), ("2012-01-01", "2012-03-20", 79)],
        ),
    ],
    ids=range(8),
)
def test_the_part_of_a_year_that_is_covered(loader, content, expected):
    loader(content, "deaths")
    assert loader.events(PERIODS) == [(a, b, pytest.approx(count)) for a, b, count in expected]


@pytest.mark.parametrize(
    "content",
    [
        "year,age,count\n2010,0+,50\n2011,0+,60\n2010-2011,0+,110\n",
        "year,month,age,count\n2010,1,0+,50\n2010,2,0+,60\n2010,,0+,110\n",
    ],
)
def test_a_period_beside_its_parts_is_their_total_or_is_refused(loader, content):
    assert "counted twice" in loader.refusal(content.replace("110", "200"), "deaths")
    report = loader(content, "deaths")
    assert loader.events("age") == [(0, 110)]
    assert (report.totals_checked, report.totals_missed) == (1, 0)


def test_all_causes_beside_each_cause_is_a_total(loader):
    loader("year,age,cause,deaths\n2010,0+,A,5\n2010,0+,B,7\n2010,0+,All causes,12\n", "deaths")
    assert loader.events("cause") == [("A", 5), ("B", 7)]


def test_only_migrants_may_be_negative(loader):
    loader("year,age,count\n2010,0+,-5\n", "migrants")
    assert loader.events("kind") == [("migrants", -5)]


def test_a_birth_weight_is_no_sampling_weight(loader):
    loader("date of birth,sex,weight\n2010-05-01,M,3200\n2010-09-01,M,2900\n", "births")
    assert loader.events("sex, year") == [("male", 2010, 2)]


def test_extracts_that_overlap_are_refused(loader):
    loader(extract("2019-01-01", "2019-06-30"), "deaths", "first.csv")
    loader(extract("2019-07-01", "2019-12-31"), "deaths", "second.csv")
    loader(extract("2019-01-01", "2019-12-31", "B"), "deaths", "other area.csv")
    message = loader.refusal(extract("2019-12-01", "2020-03-31", "a"), "deaths", "third.csv")
    assert "second and third overlap" in message
    assert "2019-12-01 to 2019-12-31" in message


def test_a_national_table_overlaps_its_provinces(loader):
    loader("area,year,age,count\nA,2010,0+,5\n", "deaths", "provinces.csv")
    assert "overlap" in loader.refusal("year,age,count\n2010,0+,9\n", "deaths")


def test_files_of_one_source_may_share_late_registrations_alone(loader):
    first = loader.write(extract("2018-01-01", "2018-12-31"), "2018.csv")
    second = loader.write(extract("2019-01-01", "2019-12-31") + "A,2018-03-01,F,9\n", "2019.csv")
    both = loader.write(extract("2018-12-01", "2019-12-31"), "both.csv")
    assert "overlap" in loader.refusal([first, both], "deaths", source="registry")
    loader([first, second], "deaths", source="registry")
    assert loader.events("start_date") == [(dt.date(2018, 1, 1), 731), (dt.date(2019, 1, 1), 730)]


@pytest.mark.parametrize(
    "content",
    [
        "year,age\n2019,27 days\n2019,0 months\n2019,28 days\n2019,3\n2019,0\n",
        "dod,dob\n2019-05-28,2019-05-01\n2019-05-01,2019-05-01\n2019-05-29,2019-05-01\n"
        "2019-05-29,2016-05-01\n2019-05-29,2019\n",
    ],
)
def test_deaths_are_neonatal_only_where_the_ages_tell(loader, content):
    loader(content, "deaths")
    assert loader.events("neonatal") == [(False, 2), (True, 2), (None, 1)]


def test_a_top_code_may_change_between_years(loader):
    ages = {2010: [*range(60, 80), *[80] * 15], 2011: [*range(60, 90), *[90] * 8]}
    rows = "".join(f"{year},{age}\n" for year in ages for age in ages[year])
    loader(f"year,age\n{rows}", "deaths")
    found = loader.events("age_end IS NULL, year, age")
    assert [row[1:] for row in found if row[0]] == [(2010, 80, 15), (2011, 90, 8)]


def test_coded_ages_that_may_be_years_are_refused_with_advice_that_works(loader):
    content = "DTOBITO,IDADE,SEXO\n11012019,0,1\n11022019,34,2\n"
    assert "--set age_unit=years" in loader.refusal(content, "deaths")
    loader(content, "deaths", set={"age_unit": "years"})
    assert loader.events("age") == [(0, 1), (34, 1)]


def test_a_total_below_records_is_set_aside_whatever_it_sums(loader):
    loader("year,age,age_unit\n2018,11,months\n2018,78,years\nTotal,89,\n", "deaths")
    assert loader.aside() == [(4, "a total of other rows")]


def test_deaths_that_households_reported_may_overlap_a_registry(loader):
    loader("age,count\n0+,9000\n", "population", "census.csv", date="2010-08-01")
    loader("year,age,count\n2010,0+,60\n", "deaths", "registry.csv")
    reported = "start,end,age,count\n2009-08-01,2010-08-01,0+,{}\n"
    assert loader(reported.format(70), "deaths", "households.csv").rows_used == 1
    assert "again and households overlap" in loader.refusal(
        reported.format(71), "deaths", "again.csv"
    )


def test_a_quarter_of_a_town_is_no_time_and_a_week_beside_a_month_is_not_read(loader):
    loader("year,quarter,age\n2019,Old Town,70\n", "deaths")
    loader("year,month,week,age\n2020,12,1,70\n", "deaths", "b.csv")
    assert loader.events("year") == [(2019, 1), (2020, 1)]
