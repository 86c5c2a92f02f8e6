"""Columns that no usual heading names: those that change the meaning, and those that do not."""

import pandas as pd
import pyreadstat
import pytest

RATES = "SELECT origin, indicator, sex, year, value FROM bh_data.rates ORDER BY ALL"
BY_AGE = "year,age,{},deaths\n"


def table(heading, labels, counts):
    """Deaths at three ages, in a row for each label."""
    rows = [
        f"2010,{age},{label},{count[at]}\n"
        for at, age in enumerate(("0-4", "5-64", "65+"))
        for label, count in zip(labels, counts, strict=True)
    ]
    return BY_AGE.format(heading) + "".join(rows)


def deaths(loader):
    return [count for _, count in loader.events("age")]


def stata(loader, columns, **labels):
    path = loader.folder / "file.dta"
    pyreadstat.write_dta(pd.DataFrame(columns), path, **labels)
    return path


@pytest.mark.parametrize(
    "heading",
    ["FACTOR", "pondera", "Factor de expansión", "wgt_final", "peso", "HHWT", "pweight", "fac_hog"],
)
def test_a_weight_is_known_by_many_names(loader, heading):
    loader(f"year,age,{heading}\n2010,30,12.5\n2010,70,20\n", "deaths")
    assert deaths(loader) == [12.5, 20]


def test_a_weight_is_known_by_its_description(loader):
    columns = {"year": [2010, 2010], "sex": [1, 2], "v17": [12.5, 20]}
    loader(stata(loader, columns, column_labels=[None, None, "Sampling weight"]), "births")
    assert loader.events("sex") == [("female", 20), ("male", 12.5)]


def test_a_persons_weight_outranks_the_households(loader):
    loader("year,age,HHWT,PERWT\n2010,30,5,7\n", "deaths")
    assert deaths(loader) == [7]


@pytest.mark.parametrize(
    "content",
    [
        "year,age,weight\n2010,0,2450\n2010,0,3100\n2010,0,980\n",
        "year,age,poids\n2010,0,2.45\n2010,0,3.1\n2010,0,0.98\n",
        "year,age,PESO\n2010,0,2450\n2010,64,\n2010,71,\n",
        "year,age,Weight (kg)\n2010,0,2.4\n2010,64,70.5\n2010,71,81\n",
        "year,age,risk factor\n2010,0,1\n2010,64,2\n2010,71,3\n",
    ],
)
def test_the_weight_of_a_baby_or_a_body_counts_nothing(loader, content):
    loader(content, "deaths")
    assert sum(deaths(loader)) == 3


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("year,age,peso\n2010,50,61.5\n2010,64,70.5\n2010,71,81\n", "peso"),
        ("year,age,deaths,fexp\n2010,0-4,61,2.5\n2010,5+,80,2.5\n", "fexp"),
        ("year,age,fexp,pondera\n2010,50,2,3\n", "fexp, pondera"),
        ("year,age,unit\n2010,11,2\n2010,64,1\n2010,3,2\n", "unit"),
        (table("variant", ["Low", "High"], [(50, 70, 90), (150, 210, 270)]), "variant"),
        (table("basis", ["De facto", "De jure"], [(50, 70, 90), (52, 71, 95)]), "basis"),
        (table("panel", ["K2", "K7"], [(500, 700, 900), (505, 710, 890)]), "panel"),
        (table("measure", ["Percent"], [(20, 30, 50)]), "measure"),
    ],
)
def test_a_column_that_may_change_the_counts_is_named(loader, content, column):
    assert column in loader.refusal(content, "deaths")


def test_the_user_may_say_that_alike_rows_are_parts(loader):
    content = table("panel", ["K2", "K7"], [(500, 700, 900), (505, 710, 890)])
    assert not loader(content, "deaths", set={"add_up": "panel"}).warnings
    assert deaths(loader) == [1005, 1410, 1790]


def test_a_fraction_in_every_row_is_pointed_out(loader):
    report = loader("year,age,p22\n2010,50,1.25\n2010,64,7.5\n", "deaths")
    assert "'p22'" in report.warnings[0]


@pytest.mark.parametrize(
    ("heading", "units"),
    [
        ("x9", ["Months", "Days", "Years"]),
        ("UM", ["M", "D", "A"]),
        ("Unité", ["mois", "jours", "ans"]),
        ("tipoidade", ["2. Meses", "3. Dias", "1. Anos"]),
    ],
)
def test_the_unit_of_age_is_known_by_its_values(loader, heading, units):
    rows = [f"2010,{amount},{unit}\n" for amount, unit in zip((11, 20, 64), units, strict=True)]
    loader(f"year,age,{heading}\n" + "".join(rows), "deaths")
    assert loader.events("age") == [(0, 2), (64, 1)]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("marital", ["M", "D", "W"]),
        ("illness,illness unit", ["3,days", "2,months", "1,years"]),
        ("age type", ["reported", "estimated", "reported"]),
    ],
)
def test_what_is_not_the_unit_of_age_is_harmless(loader, headings, cells):
    rows = [f"2010,{age},{cell}\n" for age, cell in zip((11, 20, 64), cells, strict=True)]
    loader(f"year,age,{headings}\n" + "".join(rows), "deaths")
    assert loader.events("age") == [(11, 1), (20, 1), (64, 1)]


def test_infants_by_unit_are_not_counted_again_under_one_year(loader):
    rows = ["0-27,days,50", "1-11,months,30", "<1,years,80", "1-4,years,25"]
    loader("age,unit,deaths\n" + "\n".join(rows), "deaths", set={"year": 2010})
    assert loader.events("age") == [(0, 80), (1, 25)]


@pytest.mark.parametrize(
    "content",
    [
        "year,age,outcome\n2010,0,Stillbirth\n2010,0,Infant death\n2010,70,Other\n",
        "year,age,stillbirth\n2010,0,1\n2010,0,0\n2010,70,\n",
    ],
)
def test_a_stillbirth_is_no_death(loader, content):
    loader(content, "deaths")
    assert loader.aside() == [(2, "a stillbirth")]


def test_years_and_counts_are_read_from_the_labels_of_their_codes(loader):
    columns = {"year": [1, 2], "age": ["0+", "0+"], "deaths": [1, 2]}
    labels = {"year": {1: "2009", 2: "2010"}, "deaths": {1: "40", 2: "55"}}
    loader(stata(loader, columns, variable_value_labels=labels), "deaths")
    assert loader.events("year") == [(2009, 40), (2010, 55)]


A, B, C = (123, 457, 891), (211, 302, 1150), (77, 140, 333)
AB, ABC = (334, 759, 2041), (411, 899, 2374)


@pytest.mark.parametrize(
    ("heading", "labels", "counts"),
    [
        ("panel", ["K2", "K7", "K8", "K0"], [A, B, C, ABC]),
        ("cause", ["NCD", "Heart", "Cancer", "Injury"], [AB, A, B, C]),
        ("cause", ["All causes", "Heart"], [ABC, A]),
        ("cause", ["Heart", "All causes", "of which: stroke", "Other"], [AB, ABC, A, C]),
        ("cause", ["Circulatory (I00-I99)", "Stroke (I60-I69)", "J18"], [AB, A, C]),
        ("cause", ["A09", "Rest of A00-B99", "J18"], [A, B, C]),
        ("cause", ["I21", "I219", "J18"], [A, B, C]),
        ("milieu", ["Ensemble", "Urbain"], [ABC, B]),
        ("milieu", ["Urban", "Rural", "Urban + rural"], [AB, C, ABC]),
        ("group", ["Total", "Urban", "Rural", "Literate", "Illiterate"], [ABC, AB, C, C, AB]),
        ("metric", ["Number", "Rate"], [ABC, (1.5, 2.5, 30)]),
        ("measure", ["Population", "Deaths"], [(9000, 90000, 9000), ABC]),
        ("place", ["Home", "Hospital", "Subtotal", "Road"], [A, B, AB, C]),
    ],
)
def test_subgroups_and_their_totals_are_counted_once(loader, heading, labels, counts):
    loader(table(heading, labels, counts), "deaths")
    assert deaths(loader) == list(ABC)


@pytest.mark.parametrize("labels", [["K2", "K7"], ["Urban", "Rural"], ["K2", "K7", "K8"]])
def test_equal_parts_are_no_total(loader, labels):
    loader(table("panel", labels, [A] * len(labels)), "deaths")
    assert deaths(loader) == [count * len(labels) for count in A]


def test_a_remark_beside_a_total_does_not_hide_it(loader):
    labels = ["Total,revised", "Urban,", "Rural,late"]
    loader(table("milieu,remarks", labels, [ABC, AB, C]), "deaths")
    assert deaths(loader) == list(ABC)


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("residence,value", ["Urban,40", "National,62", "Rural,75"]),
        ("x1,value", ["Poorest,90", ",62"]),
        ("mother,value", ["All,62", "Teenage,88"]),
        ("Uncertainty,value", ["Lower,50", "Median,62", "Upper,75"]),
        ("unit,value", ["per 100 live births,6.2"]),
        ("value,included", ["62,1", "170,0"]),
        ("low,mean,high", ["50,62,75"]),
        ("value,n,comment", ["62,1200,checked"]),
    ],
)
def test_only_the_central_rate_for_everybody_is_an_observation(loader, headings, rows):
    content = f"year,indicator,{headings}\n" + "".join(f"2010,u5mr,{row}\n" for row in rows)
    loader(content, "observations")
    assert loader.rows(RATES) == [("file", "u5mr", "both", 2010, pytest.approx(62))]


def test_rates_for_subgroups_alone_are_refused_unless_one_is_chosen(loader):
    content = "year,indicator,milieu,value\n2010,u5mr,Urban,40\n2011,u5mr,Urban,38\n"
    assert "milieu" in loader.refusal(content, "observations")
    assert loader(content, "observations", set={"keep.milieu": "Urban"}).rows_used == 2


def test_bounds_in_rows_become_the_bounds_of_a_reference(loader):
    rows = "".join(f"2010,u5mr,{row}\n" for row in ["lower,50", "median,62", "upper,75"])
    loader(f"year,indicator,bound,value\n{rows}", "reference")
    assert loader.rows("SELECT value, lower, upper FROM bh_data.reference_values") == [(62, 50, 75)]


def test_direct_rates_by_survey_period_and_error_of_the_logit(loader):
    rows = "2005,1995,1999,100,0.1\n2010,1995,1999,90,0.2\n"
    loader(f"survey,start,end,u5mr,logit_se\n{rows}", "observations")
    assert loader.rows("SELECT origin, year, se FROM bh_data.rates ORDER BY 1") == [
        ("survey 2005", 1997.5, pytest.approx(9)),
        ("survey 2010", 1997.5, pytest.approx(16.38)),
    ]


def test_the_sex_in_an_indicators_name_is_read(loader):
    loader("year,u5mr,U5MR (female),u5mr_male\n2010,62,58,66\n", "observations")
    assert [row[2::2] for row in loader.rows(RATES)] == [("both", 62), ("female", 58), ("male", 66)]


def test_two_rates_for_one_thing_are_pointed_out(loader):
    report = loader("area,year,u5mr\nA,2010,62\nA,2010,75\n", "observations")
    assert "rows such as 2 and 3 give two figures" in report.warnings[0]


def test_a_load_says_which_columns_it_left_unread(loader):
    report = loader("year,age,deaths,clerk,remarks\n2010,0+,50,Ana,late\n", "deaths")
    assert "Columns that were not read: clerk, remarks." in report.notes


@pytest.mark.parametrize(
    ("content", "kind", "advised", "never"),
    [
        ("year,agegp_id,agegp,n\n2010,1,0,50\n2010,6,5,70\n", "deaths", "age=agegp", "agegp_id"),
        ("year,age,pct,tally\n2010,0-4,41.7,50\n2010,5+,58.3,70\n", "deaths", "count=tally", "pct"),
        ("SurveyYear,indicator,value\n2016,u5mr,58\n", "observations", "year=COLUMN", "SurveyYear"),
        ("year,indicator,value_lo\n2016,u5mr,58\n", "observations", "value=COLUMN", "value_lo"),
        (
            "year,agegp,n\n" + "".join(f"2010,{n},50\n" for n in range(1, 18)),
            "deaths",
            "age=COLUMN",
            "agegp",
        ),
    ],
    ids=range(5),
)
def test_a_refusal_advises_only_a_column_that_gives_the_right_result(
    loader, content, kind, advised, never
):
    advice = loader.refusal(content, kind).partition("Name the right one")[2]
    assert f"--map {advised}" in advice
    assert never not in advice


@pytest.mark.parametrize("dead", ["", "88"])
def test_following_the_advice_for_none_dead_loads_the_census(loader, dead):
    rows = [f"{age},3,{1 if age % 5 == 0 else dead}\n" for age in range(20, 50)] * 3
    content = "age,ceb,cd\n" + "".join(rows)
    assert f"--set recode.cd.{dead}=0." in loader.refusal(content, "census", date=2010.5)
    loader(content, "census", date=2010.5, set={f"recode.cd.{dead}": 0})
    assert loader.rows("SELECT sum(ceb), sum(cd) FROM bh_data.women_counts") == [(270, 18)]


def test_a_column_of_percentages_or_a_tables_name_says_nothing_of_the_counts(loader):
    rows = "2010,0-4,50,42%,Deaths and death rates\n2010,5+,70,58%,Deaths and death rates\n"
    loader(f"year,age,deaths,share,table\n{rows}", "deaths")
    assert deaths(loader) == [50, 70]
