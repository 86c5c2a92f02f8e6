"""Several levels of places in one file, totals among the areas, and codes with a check digit."""

import pytest

from brasshouse.warehouse.areas.area_tree import MAX_AREAS

TREE = "SELECT a.name, p.name FROM areas a LEFT JOIN areas p ON p.area = a.parent ORDER BY ALL"
BIRTHS = "SELECT name, sum(count) FROM births_by_year JOIN areas USING (area) GROUP BY 1"
DISTRICTS = "2010,Coast,Port,110\n2010,Coast,Dunes,225\n2010,Hills,Peak,457\n"
COUNTED = {"Port": 110, "Dunes": 225, "Peak": 457, "Coast": 335, "Hills": 457, "national": 792}


def births(loader, content, name="file.csv", **arguments):
    loader.settled(content, "births", name, **arguments)
    return dict(loader.rows(BIRTHS))


@pytest.mark.parametrize(
    "headings", ["Province,District", "region,state", "ADM1_FR,ADM2_FR", "admin1Name,admin2Name"]
)
@pytest.mark.parametrize(
    "totals",
    [
        "",
        "2010,Coast,Total,335\n2010,Hills,Total,457\n2010,Total,Total,792\n",
        "2010,Coast,,335\n2010,Hills,,457\n2010,,,792\n",
    ],
    ids=["no totals", "labelled totals", "blank totals"],
)
def test_the_finest_level_is_the_area_and_coarser_ones_contain_it(loader, headings, totals):
    assert births(loader, f"year,{headings},births\n{DISTRICTS}{totals}") == COUNTED


def test_a_province_given_by_its_total_alone_is_kept(loader):
    found = births(loader, f"year,province,district,births\n{DISTRICTS}2010,Lakes,Total,8\n")
    assert found == COUNTED | {"Lakes": 8, "national": 800}


def test_namesakes_in_different_provinces_stay_apart(loader):
    rows = "2010,Coast,Central,110\n2010,Coast,Coast,225\n2010,Hills,Central,457\n"
    found = births(loader, f"year,province,district,births\n{rows}")
    assert (found["Central (Coast)"], found["Central (Hills)"]) == (110, 457)
    assert (found["Coast (Coast)"], found["Coast"]) == (225, 335)


def test_namesakes_find_their_declared_areas(loader):
    loader("area,name,parent\nC,Coast,X\nH,Hills,X\nC1,Central,C\nH1,Central,H\n", "areas", "a.csv")
    births(
        loader, "year,province,district,births\n2010,Coast,Central,110\n2010,Hills,Central,457\n"
    )
    query = "SELECT area, count FROM births_by_year ORDER BY 1"
    assert loader.rows(query) == [("C", 110), ("C1", 110), ("H", 457), ("H1", 457), ("X", 567)]


def test_numbers_that_start_again_in_each_province(loader):
    found = births(loader, "year,province,district,births\n2010,1,1,11\n2010,1,2,25\n2010,2,1,47\n")
    assert found == {"1-1": 11, "1-2": 25, "2-1": 47, "1": 36, "2": 47, "national": 83}


def test_one_country_names_the_root_and_codes_take_their_names(loader):
    rows = "2010,Veloria,V1,Coast,335\n2010,Veloria,V2,Hills,457\n"
    births(loader, f"year,Country,ADM1_PCODE,ADM1_EN,births\n{rows}")
    found = births(loader, "year,area,births\n2011,hills,5\n", "later.csv")
    assert found == {"Coast": 335, "Hills": 462, "Veloria": 797}
    assert loader.rows("SELECT area FROM areas ORDER BY 1") == [("V1",), ("V2",), ("national",)]


def test_a_country_among_others_is_not_the_root(loader):
    loader("country,year,u5mr\nVeloria,2010,50\nNorland,2010,9\n", "observations", "rates.csv")
    births(loader, "year,country,province,births\n2010,Veloria,Coast,335\n")
    assert loader.rows(TREE) == [
        ("Coast", "Veloria"),
        ("Norland", "national"),
        ("Veloria", "national"),
        ("national", None),
    ]


def test_an_areas_file_overrules_what_the_data_imply(loader):
    births(loader, f"year,province,district,births\n{DISTRICTS}")
    loader.settled("area,parent\nPort,South\nDunes,North\nPeak,North\n", "areas", "a.csv")
    assert {name for name, _ in loader.rows(TREE)} == {
        "Port",
        "Dunes",
        "Peak",
        "North",
        "South",
        "national",
    }


def test_a_list_of_places_by_level_declares_the_whole_tree(loader):
    loader.settled("region,province,district\nW,Coast,Port\nW,Coast,Dunes\nE,Hills,Peak\n", "areas")
    assert (
        dict(loader.rows(TREE)).items() >= {"Port": "Coast", "Coast": "W", "E": "national"}.items()
    )


@pytest.mark.parametrize("order", ["NabScdV", "VabNcdS", "acNVbSd"])
def test_regions_listed_among_their_provinces_become_their_parents(loader, order):
    own = {"a": (1231, 4577), "b": (2113, 3029), "c": (779, 1403), "d": (3301, 987)}
    for total, parts in (("N", "ab"), ("S", "cd"), ("V", "NS")):
        own[total] = tuple(sum(own[part][at] for part in parts) for at in (0, 1))
    rows = "".join(f"{area},{own[area][0]},{own[area][1]}\n" for area in order)
    assert births(loader, f"area,2010,2011\n{rows}") == {a: sum(n) for a, n in own.items()}
    assert dict(loader.rows(TREE)) == dict(zip("abcdNSV", [*"NNSSVV", None], strict=True))


@pytest.mark.parametrize("unknown", ["Not stated,350,351", ""])
def test_a_named_nation_is_the_total_beside_an_unknown_area_or_a_slip(loader, unknown):
    nation = (3157, 3309) if unknown else (2807, 2962)
    rows = "V,{},{}\nA,1203,1307\nB,1604,1651\n".format(*nation)
    assert max(births(loader, f"area,2010,2011\n{rows}{unknown}").values()) == sum(nation)


def test_a_region_with_a_slip_in_one_figure_is_still_a_parent(loader):
    own = {
        area: [1009 * at * at % 977 + 311 * n**2 + 7 * at * n for at in range(6)]
        for n, area in enumerate("abcd", 1)
    }
    own |= {total: [own[a][at] + own[b][at] for at in range(6)] for total, a, b in ("Nab", "Scd")}
    own["a"][2] += 90
    rows = "".join(f"{area},{','.join(map(str, own[area]))}\n" for area in "NabScd")
    report = loader.settled(f"area,2010,2011,2012,2013,2014,2015\n{rows}", "births")
    assert dict(loader.rows(BIRTHS))["national"] == sum(own["N"] + own["S"])
    assert (report.totals_checked, report.totals_missed) == (2, 1)


def test_an_area_that_is_a_simple_multiple_of_others_stays_an_area(loader):
    rows = "".join(f"{area},{1231 * n},{4577 * n}\n" for n, area in enumerate("abc", start=1))
    assert births(loader, f"area,2010,2011\n{rows}")["national"] == 6 * (1231 + 4577)


@pytest.mark.parametrize(("declared", "reported"), [("4314902", "431490"), ("431490", "4314902")])
def test_a_code_matches_with_or_without_its_check_digit(loader, declared, reported):
    loader(f"area,name,parent\n{declared},Porto Alegre,43\n", "areas", "a.csv")
    assert births(loader, f"year,area,births\n2010,{reported},9\n") == {"Porto Alegre": 9, "43": 9}


def test_a_code_with_several_longer_ones_is_none_of_them(loader):
    loader("area,parent\n4314902,43\n4314903,43\n", "areas", "a.csv")
    assert "431490" in births(loader, "year,area,births\n2010,431490,9\n")


@pytest.mark.parametrize(("kind", "more"), [("areas", ""), ("births", ",2010,5")])
def test_too_many_areas_are_refused(loader, kind, more):
    rows = "".join(f"{number}{more}\n" for number in range(MAX_AREAS + 1))
    assert "limit of 10,000 areas" in loader.refusal(
        f"area{',year,births' * bool(more)}\n{rows}", kind
    )


def test_a_total_with_a_name_is_that_area_and_not_the_nation(loader):
    loader(
        "area,year,u5mr\nCoast total,2010,50\nTotal Hills,2010,70\nTotal,2010,60\n", "observations"
    )
    query = "SELECT reported_area, value FROM bh_data.rates ORDER BY 2"
    assert loader.rows(query) == [("Coast", 50), ("national", 60), ("Hills", 70)]


def test_places_written_once_above_their_rows_hold_for_them_all(loader):
    rows = "Coast,Port,0-4,11\n,,5+,23\n,Dunes,0-4,7\n,,5+,59\n"
    loader(f"province,district,age,count\n{rows}", "population", date=2010.5)
    assert loader.people("reported_area, count") == [
        ("Dunes", 7),
        ("Dunes", 59),
        ("Port", 11),
        ("Port", 23),
    ]


def test_one_spelling_that_differs_does_not_hide_how_places_nest(loader):
    rows = "2010,XV,Veloria,Coast,335\n2010,XV,VELORIA,Hills,457\n2011,xv,Veloria,Coast,5\n"
    found = births(loader, f"year,ISO3,ADM0_EN,ADM1_EN,births\n{rows}")
    assert sorted(found.values()) == [340, 457, 797]


def test_a_column_of_levels_shows_which_rows_are_totals(loader):
    content = "year,level,name,births\n2010,Country,V,{}\n2010,Province,A,30\n2010,Province,B,30\n"
    assert "'level'" in loader.refusal(content.format(65), "births")
    assert births(loader, content.format(60)) == {"V": 60, "A": 30, "B": 30}
