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
