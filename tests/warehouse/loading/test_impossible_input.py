"""Input that cannot be right is stopped before it is loaded."""

import pytest

GROUPS = ("0-4", "5-14", "15-44", "45-64", "65+")
PEOPLE, DEATHS = (90_000, 170_000, 400_000, 150_000, 60_000), (900, 80, 700, 1500, 4000)


def table(counts, year=2019):
    rows = (f"{year},{age},{count}\n" for age, count in zip(GROUPS, counts, strict=True))
    return "year,age,count\n" + "".join(rows)


@pytest.mark.parametrize(
    ("counts", "given", "right"),
    [(PEOPLE, "deaths", "population"), (DEATHS, "population", "deaths")],
)
def test_the_ages_tell_the_living_from_the_dead(loader, counts, given, right):
    assert f"--kind {right}" in loader.refusal(table(counts), given)
    loader(table(counts), right)
    loader.clear()
    assert loader(table(counts), given, set={"confirm": given}).rows_used == 5


def test_italys_population_is_not_its_deaths(loader, shared):
    assert "--kind population" in loader.refusal(shared / "data/italy/population.csv", "deaths")


def test_a_population_in_whole_thousands_is_found_beside_its_deaths(loader):
    loader(table(DEATHS), "deaths", "deaths.csv")
    assert "--set scale=1000" in loader.refusal(table([n // 1000 for n in PEOPLE]), "population")


def test_small_counts_with_decimals_may_be_thousands(loader):
    content = table([90.1, 170.4, 400.2, 150.9, 60.3]) + "2019,unknown,0.4\n"
    assert "--set scale=1000" in loader.refusal(content, "population")


@pytest.mark.parametrize("end", ["2019,65", "201", "2019,"])
def test_a_file_that_stops_within_a_row_is_cut_short(loader, end):
    assert "cut short" in loader.refusal(table(DEATHS).replace("2019,65+,4000\n", end), "deaths")


def test_a_file_that_stops_after_a_row_is_pointed_out(loader):
    rows = [table(DEATHS, year).partition("\n")[2] for year in (2018, 2019)]
    content = (table(DEATHS, 2017) + "".join(rows)).removesuffix("2019,65+,4000\n")
    assert "may be cut short" in loader(content, "deaths").warnings[0]


def test_files_of_one_census_are_added_only_if_the_user_says_that_they_are_parts(loader):
    files = [loader.write(table([n + extra for n in PEOPLE]), f"{extra}.csv") for extra in (1, 2)]
    assert "two censuses" in loader.refusal(files, "population", source="census")
    assert loader(files, "population", source="census", set={"add_up": "file"}).rows_used == 10
