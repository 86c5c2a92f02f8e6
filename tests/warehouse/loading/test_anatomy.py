"""Tables made for reading: each part of their anatomy, in other words than those of the cases."""

import calendar
import json

import numpy as np
import openpyxl
import pytest

from brasshouse.warehouse import BrasshouseError

TWO_AREAS = [
    ("Aldmoor", 2019, "female", 0, 5, 31),
    ("Aldmoor", 2019, "female", 5, None, 457),
    ("Aldmoor", 2019, "male", 0, 5, 43),
    ("Aldmoor", 2019, "male", 5, None, 512),
    ("Brenmark", 2019, "female", 0, 5, 59),
    ("Brenmark", 2019, "female", 5, None, 803),
    ("Brenmark", 2019, "male", 0, 5, 67),
    ("Brenmark", 2019, "male", 5, None, 929),
]
STORED = "reported_area, year, sex, age, age_end"
LAYOUTS = {
    "a title whose publication has another year": """
        Table 3.4 Deaths by age and sex, 2019
        Vital Statistics Report 2020
        ,,,Unit: persons,
        Age,Aldmoor,,Brenmark,
        ,Male,Female,Male,Female
        0-4,43,31,67,59
        5+,512,457,929,803
        """,
    "a mirrored table, of the first day to the last": """
        "Deaths by district, 1 January 2019 - 31 December 2019"
        Brenmark,,Aldmoor,,Age
        Female,Male,Female,Male,
        59,67,31,43,0-4
        803,929,457,512,5+
        """,
    "a unit at the top right": """
        Defunciones, 2019
        ,,,,,,Unidad
        Edad,Aldmoor,,,Brenmark,,
        ,Total,Varones,Hembras,Total,Varones,Hembras
        0-4,74,43,31,126,67,59
        5+,969,512,457,1732,929,803
        """,
    "a stub like a staircase, without headings": """
        Deaths in 2019
        " "," ",Aldmoor,Brenmark
        Men
        " ",0-4 years,43,67
        " ",5 years and over,512,929
        Women
        " ",0-4 years,31,59
        " ",5 years and over,457,803
        """,
    "sex and age in the codes of the columns": """
        year,region,F_TL,M_TL,T_TL,F_00_04,F_05Plus,M_00_04,M_05Plus,T_00_04,T_05Plus
        2019,Aldmoor,488,555,1043,31,457,43,512,74,969
        2019,Brenmark,862,996,1858,59,803,67,929,126,1732
        """,
    "words broken at the end of a line": """
        Gestorbene 2019
        Kreis,Alter,"männ-
        lich","weib-
        lich"
        Aldmoor,0-4,43,31
        Aldmoor,5+,512,457
        Brenmark,0-4,67,59
        Brenmark,5+,929,803
        """,
    "a later page that repeats only the number of its table": """
        Tableau 8.3 : Décès enregistrés, année 2019
        Région,Âge,Hommes,Femmes
        Aldmoor,0-4,43,31
        Aldmoor,5+,512,457
        (à suivre)

        Tableau 8.3 (suite et fin)
        Région,Âge,Hommes,Femmes
        Brenmark,0-4,67,59
        Brenmark,5+,929,803
        """,
    "labels over the middle of their columns": """
        Deaths, 2019
        Age,,Aldmoor,,,Brenmark,
        ,Total,M,F,Total,M,F
        0-4,74,43,31,126,67,59
        5+,969,512,457,1732,929,803
        """,
    "areas that head their ages as totals": """
        Cuadro 2.1. Defunciones según departamento, 2019
        Departamento y grupo de edad;Total;H;M;Índice de masculinidad
        Total;2.901;1.551;1.350;114,9
           Menores de 5 años;200;110;90;122,2
           5 y más;2.701;1.441;1.260;114,4
        Aldmoor;1.043;555;488;113,7
           Menores de 5 años;74;43;31;138,7
           5 y más;969;512;457;112,0
        Brenmark;1.858;996;862;115,5
           Menores de 5 años;126;67;59;113,6
           5 y más;1.732;929;803;115,7
        """,
    "sexes under each area": """
        Deaths registered in 2019
        Released: 12 March 2021
        District,All ages,0-4,5+
        Aldmoor,1043,74,969
        Male,555,43,512
        Female,488,31,457
        Brenmark,1858,126,1732
        Male,996,67,929
        Female,862,59,803
        """,
    "numbers, then percentages": """
        Year: 2019
        Region,Age,Male,Female
        Number,,,
        Aldmoor,0-4,43,31
         ,5+,512,457
        Brenmark,0-4,67,59
         ,5+,929,803
        Per cent,,,
        Aldmoor,0-4,7.7,6.4
         ,5+,92.3,93.6
        Brenmark,0-4,6.7,6.8
         ,5+,93.3,93.2
        """,
    "percentages among the columns": """
        Décès en 2019
        Région;Âge;Hommes;;Femmes;
        ;;Effectif;%;Effectif;%
        Aldmoor;0 à 4 ans;43;7,7;31;6,4
        ;5 ans et plus;512;92,3;457;93,6
        Brenmark;0 à 4 ans;67;6,7;59;6,8
        ;5 ans et plus;929;93,3;803;93,2
        """,
    "ages outside the sexes": """
        Tabel 3. Kematian menurut Kabupaten, 2019
        Kelompok Umur,Jenis Kelamin,Aldmoor,Brenmark,Jumlah
        (1),(2),(3),(4),(5)
        0-4,L,43,67,110
        ,P,31,59,90
        5 tahun ke atas,L,512,929,1441
        ,P,457,803,1260
        Sumber: BPS
        """,
    "persian digits": """
        جدول ۳ - فوت شدگان: ۲۰۱۹
        استان,گروه سنی,جمع,مرد,زن
        Aldmoor,۰-۴ ساله,۷۴,۴۳,۳۱
        ,۵ ساله و بیشتر,۹۶۹,۵۱۲,۴۵۷
        Brenmark,۰-۴ ساله,۱۲۶,۶۷,۵۹
        ,۵ ساله و بیشتر,۱۷۳۲,۹۲۹,۸۰۳
        """,
    "a block for each area, continued": """
        Table 1. Deaths by age and sex in Aldmoor in 2019
        Age,Male,Female
        0-4,43,31
        5+,512,457
        Source: the register

        Table 2. Deaths by age and sex in Brenmark in 2019
        Age,Male,Female
        0-4,67,59

        Table 2. Deaths by age and sex in Brenmark in 2019 (continued)
        Age,Male,Female
        5+,929,803
        """,
    "the area in the corner": """
        Deaths by province in 2019

        Aldmoor,Males,Females
        0-4,43,31
        5+,512,457

        Brenmark,Males,Females
        0-4,67,59
        5+,929,803
        """,
    "columns that go on below": """
        Deaths in 2019
        Age,Aldmoor,
        ,Male,Female
        0-4,43,31
        5+,512,457

        Age,Brenmark,
        ,Male,Female
        0-4,67,59
        5+,929,803
        """,
    "headings with the name of their variable": """
        Deaths in 2019
        Age,Male,Female
        Province: Aldmoor,,
        0-4,43,31
        5+,512,457
        Province: Brenmark,,
        0-4,67,59
        5+,929,803
        """,
    "flags beside the figures": """
        Sterbefälle 2019
        Kreis;Alter;männlich;;weiblich;
        Aldmoor;unter 5;43;p;31;p
        Aldmoor;5 und älter;512 r;;457;
        Brenmark;unter 5;67;;59*;
        Brenmark;5 und älter;929;e;803;
        p;vorläufig
        """,
    "two panels side by side": """
        Deaths in 2019
        Province,Age,Male,Female,,Province,Age,Male,Female
        Aldmoor,0-4,43,31,,Brenmark,0-4,67,59
        Aldmoor,5+,512,457,,Brenmark,5+,929,803
        """,
    "facts above each block": """
        date,2019
        gender,Male

        Age,Aldmoor,Brenmark,Total
        Aged 0-4,43,67,110
        Aged 5+,512,929,1441

        date,2019
        gender,Female

        Age,Aldmoor,Brenmark,Total
        Aged 0-4,31,59,90
        Aged 5+,457,803,1260
        """,
    "two languages": """
        الوفيات 2019 Deaths
        المحافظة Governorate,فئات السن Age Groups,ذكور Males,إناث Females,الجملة Total
        Aldmoor,أقل من 5 سنوات Less than 5 years,43,31,74
        ,5+,512,457,969
        Brenmark,أقل من 5 سنوات Less than 5 years,67,59,126
        ,5+,929,803,1732
        """,
    "a corner that names the header": """
        Deaths by district, 2019
        District,Age,0-4,5+
        Aldmoor,Males,43,512
        ,Females,31,457
        Brenmark,Males,67,929
        ,Females,59,803
        """,
    "sexes that head their ages, below the total of all": """
        Year: 2019
        Characteristic,Aldmoor,Brenmark,Total
        ,Number,Number,Number
        ,(1),(2),(3)
        All deaths,1043,1858,2901
        Male 1),555,996,1551
          Under 5 .....,43,67,110
          5 and over ..... ,512,929,1441
        Female,488,862,1350
          Under 5 .....,31,59,90
          5 and over ..... ,457,803,1260
        Sex ratio,113.7,115.5,114.9
        ,,,
        Symbol,Meaning,,
        -,Nil,,
        Latest update:,,,
        20230222 08:00,,,
        """,
    "area and sex in one heading": """
        Deaths in 2019
        Age,Aldmoor males,Aldmoor females,Brenmark males,Brenmark females
        0-4,43,31,67,59
        5+,512,457,929,803
        """,
    "totals in words of no language file": """
        Deaths by county, 2019
        County,Age,Kokku,Kokku,Male,,Female,
        ,,No.,%,No.,%,No.,%
        Aldmoor,Kõik,1043,100,555,100,488,100
        ,0-4,74,7.1,43,7.7,31,6.4
        ,5+,969,92.9,512,92.3,457,93.6
        Brenmark,Kõik,1858,100,996,100,862,100
        ,0-4,126,6.8,67,6.7,59,6.8
        ,5+,1732,93.2,929,93.3,803,93.2
        """,
    "sex and age in one label, and places under a heading of their own": """
        Defunciones, 2019
        Jurisdicción de residencia,Sexo y edad,Defunciones
        Aldmoor,"Varones, hasta 4 años",43
        Aldmoor,"Varones, 5 años a más",512
        Aldmoor,"Mujeres, hasta 4 años",31
        Aldmoor,"Mujeres, 5 años a más",457
        Brenmark,"Varones, hasta 4 años",67
        Brenmark,"Varones, 5 años a más",929
        Brenmark,"Mujeres, hasta 4 años",59
        Brenmark,"Mujeres, 5 años a más",803
        """,
    "a header in two languages, a row for each": """
        الوفيات 2019
        المحافظة,العمر,ذكور,إناث,جملة
        Governorate,Age,Males,Females,Total
        Aldmoor,0-4,43,31,74
        Aldmoor,5+,512,457,969
        Brenmark,0-4,67,59,126
        Brenmark,5+,929,803,1732
        """,
    "sexes by letter under ages written once": """
        Gestorbene 2019 nach Kreisen
        Alter,Geschl.,Aldmoor,Brenmark
        unter 5,i,74,126
        ,m,43,67
        ,w,31,59
        5 und älter,i,969,1732
        ,m,512,929
        ,w,457,803
        """,
    "blocks with a remark filled down beside their titles": """
        Deaths in 2019
        Province,Aldmoor,,
        Age,1. Male,2. Female,Remarks
        0-4,43,31,checked
        5+,512,457,checked
        ,,,checked
        Province,Brenmark,,checked
        Age,1. Male,2. Female,checked
        0-4,67,59,checked
        5+,929,803,checked
        """,
    "SDMX with dimensions of its own": """
        DATAFLOW,ZONA: Provincia,SEXO: Sexo,EDAD: Tramo,TIME_PERIOD: Periodo,OBS_VALUE
        X:D(1.0),A: Aldmoor,1: Mujeres,E1: De 0 a 4,2019,31
        X:D(1.0),A: Aldmoor,1: Mujeres,E2: 5 y más,2019,457
        X:D(1.0),A: Aldmoor,2: Hombres,E1: De 0 a 4,2019,43
        X:D(1.0),A: Aldmoor,2: Hombres,E2: 5 y más,2019,512
        X:D(1.0),B: Brenmark,1: Mujeres,E1: De 0 a 4,2019,59
        X:D(1.0),B: Brenmark,1: Mujeres,E2: 5 y más,2019,803
        X:D(1.0),B: Brenmark,2: Hombres,E1: De 0 a 4,2019,67
        X:D(1.0),B: Brenmark,2: Hombres,E2: 5 y más,2019,929
        """,
    "town and country above the areas": """
        Deaths, 2019. Includes deaths of women abroad
        Region,Male,,Female,
        ,0-4,5+,0-4,5+
        Total,110,1441,90,1260
        Urban,50,700,41,600
        Rural,60,741,49,660
        Aldmoor,43,512,31,457
        Brenmark,67,929,59,803
        """,
    "panels, each under the name of its area": """
        Deaths by district in 2019
        ,Aldmoor,,,,Brenmark,
        Age,Male,Female,,Age,Male,Female
        0-4,43,31,,0-4,67,59
        5+,512,457,,5+,929,803
        of which 65+,300,310,,of which 65+,611,598
        Total,555,488,,Total,996,862
        """,
    "months in the header": """
        Deaths in 2019
        Area,Sex,Age,January-June,July-December,Total
        Aldmoor,M,0-4,20,23,43
        Aldmoor,M,5+,256,256,512
        Aldmoor,F,0-4,15,16,31
        Aldmoor,F,5+,227,230,457
        Brenmark,M,0-4,30,37,67
        Brenmark,M,5+,460,469,929
        Brenmark,F,0-4,29,30,59
        Brenmark,F,5+,400,403,803
        """,
}
AGES = "Age,Male,Female\n0-4,43,31\n5+,512,457\n"


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_any_anatomy_gives_the_same_deaths(loader, content):
    report = loader(content, "deaths")
    assert loader.events(STORED) == TWO_AREAS
    assert not report.totals_missed


@pytest.mark.parametrize(
    ("title", "date"),
    [
        ("Table 2011. Census of 27 March 2001", "2001-03-27"),
        ("Bevölkerung am 31.12.2018\nStand: 15.02.2021", "2018-12-31"),
        ("Población al 1º de julio de 2020 (publicado en 2022)", "2020-07-01"),
        ("Mid-year population, 2014", "2014-07-01"),
        ("عدد السكان في ١ يناير ٢٠٢٠", "2020-01-01"),
        ("جمعیت در ۱ آبان ۱۳۹۰", "2011-10-23"),
        ("Bevölkerung zu Jahresbeginn 2023", "2023-01-01"),
        ("Tableau II.3 Population au 1° juillet 2020", "2020-07-01"),
        ("Penduduk, 15 Mei 2010", "2010-05-15"),
        ("Население на 1 января 2020 года", "2020-01-01"),
        ("Population du Maroc 2014", "2014-07-02"),
    ],
)
def test_a_title_dates_the_figures_and_not_the_table(loader, title, date):
    loader(f'"{title}"\n'.replace("\nS", '"\n"S') + AGES, "population")
    assert loader.rows("SELECT DISTINCT date::VARCHAR FROM bh_data.population") == [(date,)]


@pytest.mark.parametrize(
    "title",
    ["Release date: 2023-09-20", "Deaths in 2018 and 2019", "First half of 2019", "Deaths 2019/20"],
)
def test_a_title_that_gives_no_one_period_is_not_guessed_at(loader, title):
    assert "year" in loader.refusal(f"{title}\n{AGES}", "deaths")


@pytest.mark.parametrize(
    ("content", "end"),
    [
        (f"Deaths in January to June 2019\n{AGES}", "2019-07-01"),
        (f"Deaths in Q1 2019\n{AGES}", "2019-04-01"),
        ("Deaths in 2019\nAge,Jan,Feb,Mar,Total\n0+,300,280,310,890\n", "2019-04-01"),
        ("Deaths by week in 2018\nAge,1,2,3,4\n0+,300,280,310,290\n", "2018-01-29"),
        (
            "ano,mes,idade,obitos\n2019,Janeiro,0+,300\n2019,Fevereiro,0+,280\n2019,Total,0+,580\n",
            "2019-03-01",
        ),
        ("year,quarter,age,deaths\n2019,I,0+,300\n2019,II,0+,280\n", "2019-07-01"),
        ("Décès en 2019 par trimestre\nÂge,Trimestre I,Trimestre II\n0+,300,280\n", "2019-07-01"),
        ("Deaths in 2019\nAge,Jan-Mar,Apr-Jun\n0+,300,280\n", "2019-07-01"),
        ("semaine,age,deces\n2018-S01,0+,30\n2018-S02,0+,28\n", "2018-01-15"),
        ("tahun,minggu_ke,umur,kematian\n2018,1,0+,30\n2018,2,0+,28\n", "2018-01-15"),
        (f"Deaths from 1 July 2018 to 30 June 2019\n{AGES}", "2019-07-01"),
        ("Jahr,KW,Alter,Gestorbene\n2018,1,0+,30\n2018,2,0+,28\n", "2018-01-15"),
    ],
)
def test_a_part_of_a_year_is_never_the_whole(loader, content, end):
    report = loader(content, "deaths")
    assert loader.rows("SELECT max(end_date)::VARCHAR FROM bh_data.events") == [(end,)]
    assert "only parts of years" in " ".join(report.warnings)


def test_the_advice_on_a_part_of_a_year_in_the_title_gives_that_part(loader):
    content = f"Deaths in the first half of 2019\n{AGES}"
    assert "--set start=" in loader.refusal(content, "deaths")
    assert "a part of a year" in loader(content, "deaths", date=2019).warnings[0]
    loader.clear()
    loader(content, "deaths", set={"start": "2019-01-01", "end": "2019-07-01"})
    assert loader.events("end_date::VARCHAR") == [("2019-07-01", 1043)]


MONTHS = dict(zip(calendar.month_abbr[1:], range(101, 113), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "period,births\n2019,1278\n" + "".join(f"2019 {m},{n}\n" for m, n in MONTHS.items()),
        "period,births\n2019,1278\n" + "".join(f"{m},{n}\n" for m, n in MONTHS.items()),
        f"Area,2019,{','.join(MONTHS)}\nAldmoor,1278,{','.join(map(str, MONTHS.values()))}\n",
    ],
    ids=["in one column", "as their heading", "in the header"],
)
def test_a_year_beside_its_months_is_their_total(loader, content):
    report = loader(content, "births")
    assert loader.events("year") == [(2019, 1278)]
    assert (report.totals_checked, report.totals_missed) == (1, 0)


@pytest.mark.parametrize(
    ("rows", "ages"),
    [
        ("Teadmata,12\nKokku,567", [(0, 43), (5, 512), (None, 12)]),
        ("Mediaanvanus,71\nTotal,555", [(0, 43), (5, 512)]),
        ("Not ascertained,12", [(0, 43), (5, 512), (None, 12)]),
    ],
)
def test_the_figures_tell_what_an_unknown_word_stands_for(loader, rows, ages):
    report = loader(f"Deaths, 2019\nAge,Deaths\n0-4,43\n5+,512\n{rows}\n", "deaths")
    assert loader.events("age") == ages
    assert rows.partition(",")[0] in " ".join(report.warnings)


@pytest.mark.parametrize("rows", ["Imikud,43\n5+,512\nTotal,555", "0-4,43\n5+,512\nImikud,12"])
def test_a_word_that_the_figures_do_not_explain_is_refused(loader, rows):
    assert "'Imikud'" in loader.refusal(f"Deaths, 2019\nAge,Deaths\n{rows}\n", "deaths")


@pytest.mark.parametrize("excess", [0, 0.003], ids=["exactly", "with unknowns"])
def test_a_region_with_one_district_is_counted_once(loader, excess):
    a, b = np.array([431, 5127, 3121]), np.array([673, 9291, 5943])
    c, d, e = np.array([1811, 777, 2953]), np.array([905, 1337, 4019]), np.array([2221, 683, 1409])
    nation = np.round((1 + excess) * (a + b + c + d + e))
    areas = {"Velland": nation, "North": a + b, "A": a, "B": b, "Centre": c, "C": c}
    areas |= {"South": d + e, "D": d, "E": e}
    rows = "".join(f"{name},{x:.0f},{y:.0f},{z:.0f}\n" for name, (x, y, z) in areas.items())
    loader.settled(f"area,2017,2018,2019\n{rows}", "births")
    query = "SELECT sum(count) FROM births_by_year JOIN areas USING (area) WHERE parent IS NULL"
    assert loader.rows(query)[0][0] in (nation.sum(), (a + b + c + d + e).sum())


def test_a_missing_week_is_not_covered(loader):
    rows = "".join(f"2018-W{week:02},0+,300\n" for week in range(1, 53) if week != 30)
    assert "2018-07-22, 2018-07-30" in loader(f"period,age,deaths\n{rows}", "deaths").warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "Population (in thousands)\nAge,Persons\n0-4,1.5\n5+,20.25\n",
        "Age,Population ('000)\n0-4,1.5\n5+,20.25\n",
        "Age,Population\n,(en miles)\n0-4,1.5\n5+,20.25\n",
        "age,unit,value\n0-4,THS,1.5\n5+,THS,20.25\n",
        "age,SCALAR_FACTOR,VALUE\n0-4,thousands,1.5\n5+,units,20250\n",
    ],
)
def test_thousands_are_read_wherever_they_are_stated(loader, content):
    loader(content, "population", date=2010.5)
    assert loader.people("count") == [(1500,), (20250,)]


def test_thousands_in_a_note_draw_a_warning(loader):
    report = loader(f"Population, 1 July 2019\n{AGES}Note: in thousands.\n", "population")
    assert "--set scale=1000" in report.warnings[0]


def test_a_caveat_in_the_title_gives_no_sex(loader):
    loader("Deaths in 2019. Includes women abroad\nAge,Deaths\n0-4,31\n5+,457\n", "deaths")
    assert loader.events("sex") == [("both", 488)]


def test_the_users_scale_outranks_the_files(loader):
    content = "age,UNIT_MULT,value\n0-4,3,1.5\n5+,3,20.25\n"
    loader(content, "population", date=2010.5, set={"scale": 1000})
    assert loader.people("count") == [(1500,), (20250,)]


def test_a_title_gives_the_sex_and_the_area(loader):
    report = loader(
        "Female deaths in 2019\nProvince: Aldmoor\nAge,Deaths\n0-4,31\n5+,457\n", "deaths"
    )
    assert loader.events(STORED) == TWO_AREAS[:2]
    assert {"dimension": "title", "taken_for": "sex", "members": "female"} in report.dimensions


def workbook(loader, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for line in content.splitlines():
            sheet.append(line.split(","))
    book.save(path := loader.folder / "book.xlsx")
    return path


def test_a_sheet_for_each_area(loader):
    other = "Deaths 2019\nAge,Male,Female\n0-4,67,59\n5+,929,803\n"
    loader(workbook(loader, Aldmoor=f"Deaths 2019\n{AGES}", Brenmark=other), "deaths")
    assert loader.events(STORED) == TWO_AREAS


def test_sheets_that_nothing_names_are_asked_about(loader):
    book = workbook(loader, Table1=AGES, Table2=AGES.replace("512", "90"))
    assert "--set sheet=" in loader.refusal(book, "deaths", set={"year": 2019})


def test_a_dimension_that_nothing_names_is_asked_about_and_the_answer_works(loader):
    content = "Area,Age,Kuolleet,,Väestö,\n,,M,F,M,F\nA,0-4,4,3,900,800\nA,5+,51,45,7000,7100\n"
    assert "--set keep.header=VALUE" in loader.refusal(content, "deaths", set={"year": 2019})
    loader(content, "deaths", set={"year": 2019, "keep.header": "Kuolleet"})
    assert loader.events("year") == [(2019, 103)]


def test_one_of_several_columns_of_counts_is_never_read_in_silence(loader):
    content = "year,age,Aldmoor,Brenmark\n2019,0-4,74,126\n2019,5+,969,1732\n"
    assert "--map area=header" in loader.refusal(content, "deaths")
    assert (
        "Brenmark were not read" in loader(content, "deaths", map={"count": "Aldmoor"}).warnings[0]
    )
    loader.clear()
    loader(content, "deaths", map={"area": "header"})
    assert loader.events("reported_area") == [("Aldmoor", 1043), ("Brenmark", 1858)]


@pytest.mark.parametrize("column", ["age of mother", "edad_madre", "age_unit_code"])
def test_no_other_age_is_taken_or_offered_for_the_age_at_death(loader, column):
    rows = "".join(f"2019-0{n}-01,{15 + 3 * n}\n" for n in range(1, 9))
    assert f"age={column}" not in loader.refusal(f"date,{column}\n{rows}", "deaths").replace(
        "'", ""
    )


@pytest.mark.parametrize(
    "content",
    [
        "year,age,deaths\n2019,0,50\n2019,1-4,23\n2019,0-4,83\n2019,5+,900\n",
        "age,2018,2019,Total\n0+,500,611,1115\n",
        "year,province,district,age,deaths\n2019,C,a,0+,501\n2019,C,b,0+,610\n2019,C,Total,0+,1115\n"
        "2019,H,c,0+,70\n2019,H,Total,0+,70\n",
        "year,age,M,F,Total\n2019,0+,500,611,1115\n",
    ],
    ids=["a wider age group", "all years", "a province", "both sexes"],
)
def test_every_printed_total_is_checked(loader, content):
    report = loader(content, "deaths")
    assert report.totals_missed == 1
    assert "its parts add up to" in " ".join(report.warnings)


def test_a_nation_that_holds_unknowns_without_a_row_is_still_the_total(loader):
    parts = {
        "Aldmoor": [431, 5127, 312, 4573, 777, 95],
        "Brenmark": [673, 9291, 594, 8036, 411, 60],
    }
    parts["Velland"] = [round(1.02 * (a + b)) for a, b in zip(*parts.values(), strict=True)]
    rows = "".join(f"{area},{','.join(map(str, own))}\n" for area, own in parts.items())
    report = loader(f"area,2014,2015,2016,2017,2018,2019\n{rows}", "births")
    assert "taken for their total" in report.warnings[0]


def test_a_withheld_figure_is_not_zero(loader):
    report = loader(AGES.replace("43", "X").replace("31", "-"), "deaths", set={"year": 2019})
    assert loader.events("age, sex")[:2] == [(0, "female", 0), (5, "female", 457)]
    assert "no count" in report.warnings[0]


@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("figures", [(63, 68), (1, 12), (1327, 1384), (1930, 1974)])
@pytest.mark.parametrize("stub", [",", "By gender,By age(five-year)"])
def test_counts_that_look_like_ages_or_years_are_no_header(loader, stub, figures, row):
    counts = [(431, 419), (6203, 5907), (9120, 9344)]
    counts[row] = figures
    ages = {"Under 5": 0, "5-64": 5, "65+": 65}
    rows = [f"Total,{age},{a},{b}\n" for age, (a, b) in zip(ages, counts, strict=True)]
    loader(f"{stub},2020,2021\n{''.join(rows)}", "deaths")
    assert loader.events("year, age") == [
        (2020 + year, age, pair[year])
        for year in (0, 1)
        for age, pair in zip(ages.values(), counts, strict=True)
    ]


def test_columns_without_a_year_among_those_with_one_draw_a_warning(loader):
    content = """
        Age,"April 1, 2020 Estimates Base",,Population Estimate,,,
        ,,,2021,,2022,
        ,Male,Female,Male,Female,Male,Female
        0-4,4310,4102,4320,4115,4333,4127
        5+,51200,53457,51300,53511,51420,53602
        """
    report = loader(content, "population")
    assert any("under April 1, 2020 Estimates Base were not read" in x for x in report.warnings)


def test_single_years_end_at_an_open_group_of_any_age(loader):
    rows = "".join(f"{age},{1000 - age}\n" for age in range(88))
    loader(f"Age,Population\n{rows}88 or over,700\n", "population", date="2020-01-01")
    assert loader.people("age, age_end")[-2:] == [(87, 88), (88, None)]


def test_a_column_of_geographical_levels_holds_no_parents(loader):
    content = """
        Code,Name,Geography,Age,Population
        W92,WALES,Country,0-4,4311
        W92,WALES,Country,5+,86420
        W01,Aldmoor,Unitary Authority,0-4,1207
        W01,Aldmoor,Unitary Authority,5+,30118
        W02,Brenmark,Unitary Authority,0-4,3104
        W02,Brenmark,Unitary Authority,5+,56302
        """
    loader.settled(content, "population", date="2019-06-30")
    query = "SELECT area, sum(count) FROM population_by_age GROUP BY 1 ORDER BY 1"
    assert loader.rows(query) == [("W01", 31325), ("W02", 59406), ("national", 90731)]


def test_a_total_of_zero_that_is_printed_twice_agrees_with_its_parts(loader):
    content = """
        Deaths, 2019
        Age,Total,,,Urban,,,Rural,,
        ,Male,Female,Unknown,Male,Female,Unknown,Male,Female,Unknown
        Total,555,488,0,443,331,0,112,157,0
        0-4,43,31,0,30,20,0,13,11,0
        5+,512,457,0,413,311,0,99,146,0
        """
    report = loader(content, "deaths")
    assert report.totals_checked and not report.totals_missed


def test_women_and_their_children_under_each_residence(loader):
    content = """
        Age,Urban,,,Rural,,
        ,Women,Children ever born,Children surviving,Women,Children ever born,Children surviving
        15-19,60,10,9,40,10,10
        20-24,50,40,37,40,60,55
        25-29,30,60,55,30,70,63
        """
    loader(content, "sbh", date=2010.5)
    query = (
        "SELECT sum(women), sum(ceb), sum(cd) FROM bh_data.women_counts WHERE dimension = 'total'"
    )
    assert loader.rows(query) == [(250, 250, 21)]


def test_children_born_may_be_divided_by_where_they_live(loader):
    content = """
        Age,Women,Children ever born,,,
        ,,Total,Living at home,Living elsewhere,Dead
        15-19,100,20,18,1,1
        20-24,90,100,85,7,8
        25-29,60,130,100,18,12
        """
    loader(content, "sbh", date=2010.5)
    query = (
        "SELECT sum(women), sum(ceb), sum(cd) FROM bh_data.women_counts WHERE dimension = 'total'"
    )
    assert loader.rows(query) == [(250, 250, 21)]


@pytest.mark.parametrize(
    "headings",
    [
        "Total females,Children ever born alive,Children still living",
        "Mujeres,Hijos(as) nacidos(as) vivos(as),Hijos(as) sobrevivientes",
        "عدد النساء,عدد الأطفال المولودين أحياء,عدد الأطفال الباقين على قيد الحياة",
    ],
)
def test_children_born_alive_are_not_those_alive(loader, headings):
    rows = "".join(f"{15 + 5 * n}-{19 + 5 * n},100,{50 * n + 10},{45 * n + 9}\n" for n in range(7))
    loader(f"Age,{headings}\n{rows}", "sbh", date="2010-06-12")
    query = "SELECT sum(ceb), sum(cd) FROM bh_data.women_counts WHERE dimension = 'total'"
    assert loader.rows(query) == [(1120, 112)]


def test_estimates_with_their_bounds_on_rows_of_their_own(loader):
    content = """
        Under-five mortality rate (deaths per 1000 live births)
        ISO Code,Country Name,Uncertainty.Bounds*,2000.5,2001.5
        XVL,Velland,Lower,50,48
        XVL,Velland,Median,62,60
        XVL,Velland,Upper,75,73
        """
    loader(content, "reference")
    query = "SELECT indicator, year, value, lower, upper FROM bh_data.reference_values ORDER BY 2"
    assert loader.rows(query) == [("u5mr", 2000, 62, 50, 75), ("u5mr", 2001, 60, 48, 73)]
    rows = "2019,0+,lower,90\n2019,0+,estimate,100\n2019,0+,upper,115\n"
    loader(f"year,age,type,deaths\n{rows}", "deaths", "b.csv")
    assert loader.events("year") == [(2019, 100)]


def test_pc_axis_with_keys_in_a_language_that_has_words(loader):
    content = """
        LANGUAGE="fi";LANGUAGES="fi","en";
        STUB="Alue";STUB[en]="Area";HEADING="Ikä","Vuosi";HEADING[en]="Age","Year";
        VALUES("Alue")="Koko maa","A; B=1","Tyhjä";VALUES[en]("Area")="VELLAND","A; B=1","Empty";
        VALUES("Ikä")="0-4","5-";VALUES[en]("Age")="0-4","5-";
        VALUES("Vuosi")="2019";VALUES[en]("Year")="2019";CODES("Alue")="SSS","01","02";
        ELIMINATION[en]("Area")="VELLAND";UNITS[en]="thousands";KEYS("Alue")=CODES;
        DATA=
        "SSS",1.250 "-"
        "01",1.250 "-";
        """
    loader(content, "deaths", "a.px")
    assert loader.events("reported_area, age") == [("A; B=1", 0, 1250), ("A; B=1", 5, 0)]


def test_json_stat_with_several_measures_in_thousands(loader):
    metric = {"index": ["p", "r"], "label": {"p": "Population", "r": "Growth rate"}}
    dimensions = {
        "m": {"category": metric | {"unit": {"p": {"label": "thousands"}}}},
        "Alder": {"category": {"index": ["0-4", "5+"]}},
        "Tid": {"category": {"label": {"2019": "2019"}}},
    }
    about = {"id": list(dimensions), "size": [2, 2, 1], "role": {"metric": ["m"], "time": ["Tid"]}}
    cube = about | {"dimension": dimensions, "value": [1.5, 20.125, 0.4, None]}
    loader(json.dumps(cube), "population", "a.json")
    assert loader.people("age, count") == [(0, 1500), (5, 20125)]


@pytest.mark.parametrize("title", ["Décès de 2017", "Decessi 2017", "Defunciones, Junín 2017"])
def test_a_word_that_starts_like_a_month_is_none(loader, title):
    report = loader(f"{title}\n{AGES}", "deaths")
    assert loader.events("year") == [(2017, 1043)]
    assert not [text for text in report.warnings if "parts of years" in text]


def test_age_groups_may_all_be_written_from_the_right(loader):
    loader("Deaths, 2019\nAge,Deaths\n4 - 0,50\n9 - 5,20\n14 - 10,30\n15+,700\n", "deaths")
    assert loader.events("age, age_end") == [(0, 5, 50), (5, 10, 20), (10, 15, 30), (15, None, 700)]


@pytest.mark.parametrize(
    "table",
    [
        "Age,Galway,Mayo,Sligo\n0-4,10,20,30\n5+,100,500,900\n",
        "Age,Deaths\nGalway\n0-4,10\n5+,100\nMayo\n0-4,20\n5+,500\nSligo\n0-4,30\n5+,900\n",
    ],
)
def test_a_place_may_have_the_name_of_a_month(loader, table):
    loader(f"Deaths by county in 2019\n{table}", "deaths")
    assert loader.events("reported_area") == [("Galway", 110), ("Mayo", 520), ("Sligo", 930)]


def test_unknown_words_beside_the_next_age_are_the_open_group(loader):
    table = "Deaths, 2019\nAge,Deaths\n0-14,50\n15-64,200\n{} ja vanhemmat,700\n"
    with pytest.raises(BrasshouseError, match="is not an age"):
        loader(table.format(70), "deaths")
    report = loader(table.format(65), "deaths")
    assert loader.events("age, age_end") == [(0, 15, 50), (15, 65, 200), (65, None, 700)]
    assert any("taken for 65 and over" in text for text in report.warnings)


@pytest.mark.parametrize("word", ["variant", "Szenario", "hypothèse"])
def test_the_variants_of_a_projection_are_no_areas(loader, word):
    header = f"Age,{word} A,,{word} B,\n,Male,Female,Male,Female"
    with pytest.raises(BrasshouseError, match="versions of one count"):
        loader(f"Population, 2019\n{header}\n0-4,43,31,67,59\n5+,512,457,929,803\n", "population")
