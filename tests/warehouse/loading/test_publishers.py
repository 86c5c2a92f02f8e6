"""Publishers' downloads in forms that `tests/cases` lacks, and specs of a user's own."""

from pathlib import Path

import pytest

from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.specs import NAMES
from brasshouse.warehouse.loading.source.specs import __file__ as specs_file
from brasshouse.warehouse.loading.tables.mapped import loader_of

CASES = Path(__file__).resolve().parents[2] / "cases"
RATES = "SELECT reported_area, indicator, sex, year, value FROM bh_data.rates ORDER BY ALL"
PORTAL = """
    Geographic area,Indicator,Sex,Wealth Quintile,Series Name,TIME_PERIOD,OBS_VALUE,Observation Status,Series Category,Series Type,STD_ERR,REF_DATE,LOWER_BOUND,UPPER_BOUND
    V,Under-five mortality rate,Total,Total,UN IGME estimate,2010-06,60,Normal value,,,,2010.5,50,70
    V,Under-five mortality rate,Total,Total,DHS 2012 (Direct),2010-06,62,Included in IGME,DHS,Direct,4,2010.5,,
    V,Under-five mortality rate,Total,Total,Census 2001,1995-06,99,Excluded from IGME,Census,Indirect,,1995.5,,
    V,Stillbirth rate,Total,Total,DHS 2012 (Direct),2010-06,20,Included in IGME,DHS,Direct,4,2010.5,,
    """  # noqa: E501


def test_every_spec_is_listed_and_every_kind_has_its_loader():
    assert {file.stem for file in Path(specs_file).parent.glob("*.toml")} == set(NAMES)
    assert all(kind.is_survey or callable(loader_of(kind)) for kind in KINDS.values())


@pytest.mark.parametrize("name", ["unicef-sdmx", "who-gho", "world-bank"])
def test_modelled_estimates_point_to_the_kind_reference(loader, name):
    file = CASES / "publishers" / f"{name}.csv"
    assert "--kind reference" in " ".join(loader(file, "observations").warnings)
    assert loader(file, "reference", source="theirs").warnings == []
    query = "SELECT indicator, sex, year, value FROM bh_data.{} ORDER BY ALL"
    assert loader.rows(query.format("reference_values")) == loader.rows(query.format("rates"))


def test_igmes_portal_gives_its_data_as_observations_and_its_fit_as_a_reference(loader):
    loader(PORTAL, "observations")
    loader(PORTAL, "reference", source="theirs")
    assert loader.rows("SELECT origin, source_type, value, se FROM bh_data.rates") == [
        ("DHS 2012 (Direct)", "survey", 62, 4)
    ]
    assert loader.rows("SELECT value, lower, upper FROM bh_data.reference_values") == [(60, 50, 70)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "REF_AREA:Area,INDICATOR:Indicator,SEX:Sex,WEALTH_QUINTILE:Wealth,TIME_PERIOD:Time,"
            "OBS_VALUE:Value\nV: V,CME_MRY0: Infant mortality rate,F: Female,_T: Total,2018,38\n"
            "V: V,CME_MRY0: Infant mortality rate,F: Female,Q1: Lowest,2018,55\n"
            "V: V,CME_MRY5T14: Mortality rate age 5-14,F: Female,_T: Total,2018,9\n",
            [("V", "imr", "female", 2018, 38)],
        ),
        (
            "IndicatorCode,SpatialDim,TimeDim,Dim1,NumericValue,Low\n"
            "MDG_0000000001,V,2018,SEX_FMLE,38,30\nMDG_0000000001,V,2018,SEX_BTSX,41,33\n",
            [("V", "imr", "both", 2018, 41), ("V", "imr", "female", 2018, 38)],
        ),
        (
            "Country Name,Country Code,Series Name,Series Code,2018 [YR2018],2019 [YR2019]\n"
            'Vel,V,"Life expectancy at birth, male (years)",SP.DYN.LE00.MA.IN,61,..\n'
            "Vel,V,GDP (current US$),NY.GDP.MKTP.CD,9000,9100\n",
            [("V", "life_expectancy", "male", 2018, 61)],
        ),
        (
            "Entity,Code,Year,Observation value - Unit of measure: Deaths per 100 live births - "
            "Indicator: Under-five mortality rate - Sex: Both sexes\nVel,V,2018,5\nWorld,,2018,4\n",
            [("V", "u5mr", "both", 2018, 50), ("World", "u5mr", "both", 2018, 40)],
        ),
        (
            "CountryName,SurveyYear,Indicator,CharacteristicCategory,CharacteristicLabel,"
            "ByVariableLabel,Value\nV,2016,Infant mortality rate,Total,Total,Five years preceding "
            "the survey,40\nV,2016,Infant mortality rate,Region,Coast,Ten years preceding the "
            "survey,47\nV,2016,Child mortality rate,Total,Total,Five years preceding the survey,9",
            [("Coast", "imr", "both", 2011.5, 47), ("V", "imr", "both", 2014, 40)],
        ),
    ],
    ids=["unicef with labels", "who's api", "world bank's databank", "owid per 100", "dhs regions"],
)
def test_rates_load_as_downloaded(loader, content, expected):
    loader(content, "observations")
    assert loader.rows(RATES) == expected


def test_rates_that_may_be_percentages_are_refused(loader):
    content = "Entity,Code,Year,Under-five mortality rate\nVel,V,2018,5.2\n"
    assert "--set scale=10 if they are per 100" in loader.refusal(content, "observations")


def test_whos_wider_age_groups_end_where_the_next_filled_column_starts(loader):
    headings = ",".join(f"Deaths{number}" for number in range(1, 27))
    cells = "2000,200,200,,,," + "200,," * 6 + "400,,,,,,,0"  # 0, 1-4, 5-14, ... 55-64, 65+
    loader(f"Country,Year,Cause,Sex,Frmat,{headings}\n9910,2015,AAA,1,08,{cells}\n", "deaths")
    groups = [row[:2] for row in loader.events("age, age_end")]
    assert groups == [
        (0, 1),
        (1, 5),
        *((age, age + 10) for age in range(5, 65, 10)),
        (65, None),
        (None, None),
    ]


def test_whos_portal_has_its_ages_in_brackets(loader):
    rows = [("Age_all", "[All]", 90), ("Age00", "[0]", 20), ("Age01_over", "[1+]", 70)]
    content = "Region Code,Country Code,Country Name,Year,Sex,Age group code,Age Group,Number\n"
    loader(content + "".join("EU,V,Vel,2015,All,{},{},{}\n".format(*row) for row in rows), "deaths")
    assert loader.events("reported_area, age, age_end") == [("V", 0, 1, 20), ("V", 1, None, 70)]


@pytest.mark.parametrize(
    "content",
    [
        "V, Population size\tLast modified: 2021\n\n  Year  Age  Female  Male  Total\n"
        "  2015    0   10.00 11.00  21.00\n  2015   1+   90.00 89.00 179.00\n",
        "freq,unit,age,sex,geo\\TIME_PERIOD\t2015 \nA,NR,Y_LT1,T,V\t21 \nA,NR,Y_GE1,T,V\t179 e\n",
    ],
    ids=["hmd", "eurostat"],
)
def test_a_population_on_1_january_is_dated_so(loader, content):
    loader(content, "population", "file.txt")
    query = "SELECT date::VARCHAR, sum(count) FROM bh_data.population GROUP BY 1"
    assert loader.rows(query) == [("2015-01-01", 200)]


def test_a_spec_in_the_users_folder_applies_to_the_files_that_it_recognises(loader):
    spec = 'recognise = ["J", "K"]\n[map]\nyear = "J"\ncount = "K"\n[skip]\nabsent = [1]\n'
    loader.write(spec, "ministry.toml")
    report = loader("J,K\n2010,50\n", "births", spec=loader.folder)
    loader("year,births\n2011,60\n", "births", "other.csv", spec=loader.folder)
    assert "ministry.toml" in report.notes[0]
    assert loader.events("year") == [(2010, 50), (2011, 60)]


def who(rows, prefix="Deaths"):
    headings = ",".join(f"{prefix}{number}" for number in range(1, 27))
    return f"Country,Admin1,SubDiv,Year,Cause,Sex,Frmat,{headings}\n" + "".join(rows)


def who_row(year, cause, each):
    return f"9910,,,{year},{cause},1,00,{24 * each},{f'{each},' * 24}0\n"


def test_whos_code_for_all_causes_in_one_list_is_a_disease_in_another(loader):
    old = [
        who_row(1985, cause, n) for cause, n in (("B00", 9), ("B01", 5), ("B010", 4), ("B02", 4))
    ]
    new = [who_row(2015, cause, n) for cause, n in (("AAA", 9), ("B00", 1), ("I21", 8))]
    loader(who(old + new), "deaths")
    expected = [(1985, None, 216), (2015, "B00", 24), (2015, "I21", 192)]
    assert loader.events("year, cause") == expected


def test_whos_year_without_ages_does_not_stop_the_others(loader):
    content = who([who_row(2015, "", 900), f"9910,,,1960,,1,09,5000{',' * 24},5000\n"], "Pop")
    report = loader(content, "population")
    assert loader.rows("SELECT year(date), sum(count) FROM bh_data.population GROUP BY 1") == [
        (2015, 21600)
    ]
    assert "gives no ages" in " ".join(report.warnings)


def test_owids_rates_are_per_100_if_none_could_be_so_low_per_1000(loader):
    loader("Entity,Code,Year,Child mortality rate\nVel,V,1850,57\nVel,V,2018,2\n", "observations")
    assert [row[4] for row in loader.rows(RATES)] == [570, 20]


def test_hmds_exposures_are_dated_in_the_middle_of_their_year(loader):
    content = (
        "V, Exposure to risk (period 1x1), \tLast modified: 03 Mar 2021\n\n  Year  Age  Female  "
        "Male  Total\n  2015    0   10.00 11.00  21.00\n  2015   1+   90.00 89.00 179.00\n"
    )
    loader(content, "population", "Exposures_1x1.txt")
    assert loader.rows("SELECT DISTINCT date::VARCHAR FROM bh_data.population") == [("2015-07-01",)]


def test_dhs_regions_lie_within_the_zone_above_them(loader):
    rows = [("Total", "Total", 0, "", 69), ("Region", "North Central", 1010, 1, 58)]
    rows += [("Region", "..Benue", 1011, 2, 42), ("Region", "South East", 1020, 1, 48)]
    content = (
        "CountryName,SurveyYear,Indicator,ByVariableLabel,CharacteristicCategory,"
        "CharacteristicLabel,CharacteristicOrder,LevelRank,Value\n"
    )
    start = "V,2018,Infant mortality rate,Ten years preceding the survey,"
    loader.settled(
        content + "".join(f"{start}{','.join(map(str, r))}\n" for r in rows), "observations"
    )
    assert [row[::4] for row in loader.rows(RATES)] == [
        ("Benue", 42),
        ("North Central", 58),
        ("South East", 48),
        ("V", 69),
    ]
    assert loader.rows("SELECT parent FROM areas WHERE name = 'Benue'") == [("North Central",)]


def test_eurostats_flags_are_passed_over(loader):
    cells = {"Y_LT1": "21 bdep", "Y1": "5 i", "Y2": ": @C", "Y3": ": z", "Y_GE4": "179 m"}
    rows = "".join(f"A,NR,{age},T,V\t{cell}\n" for age, cell in cells.items())
    loader(f"freq,unit,age,sex,geo\\TIME_PERIOD\t2015 \n{rows}", "deaths", "file.tsv")
    assert loader.events("age") == [(0, 21), (1, 5), (4, 179)]


def test_the_observatorys_coded_totals_are_everybody(loader):
    start = "MDG_0000000007,V,2018,SEX_BTSX,AGEGROUP_YEARSUNDER5,WEALTHQUINTILE_"
    content = "IndicatorCode,SpatialDim,TimeDim,Dim1,Dim2,Dim3,NumericValue\n"
    loader(f"{content}{start}TOTL,52\n{start}WQ1,80\n{start}WQ5,31\n", "reference")
    assert loader.rows("SELECT sex, value FROM bh_data.reference_values") == [("both", 52)]


def test_undatas_deaths_by_registration_are_used_only_without_those_by_occurrence(loader):
    rows = [(2018, "occurrence", 900), (2018, "registration", 1400), (2019, "registration", 950)]
    content = "Country or Area,Year,Area,Sex,Age,Record Type,Source Year,Value\n" + "".join(
        f"V,{year},Total,Male,0 +,Data tabulated by year of {basis},{2020 + at},{count}\n"
        for at, (year, basis, count) in enumerate(rows)
    )
    loader(content, "deaths")
    assert loader.events("year") == [(2018, 900), (2019, 950)]
