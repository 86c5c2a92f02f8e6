"""The tables, pages and report sections by cause, on one invented registry with an epidemic."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from app_views import drawn, text_of

from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing import causes, snapshot
from brasshouse.warehouse.sharing.results import results

pytestmark = pytest.mark.slow

AGES = np.array([0, 1, *range(5, 90, 5)])
LABELS = ["0", "1-4", *(f"{age}-{age + 4}" for age in AGES[2:-1]), "85+"]
RATES = np.r_[0.02, 0.001, 0.0003 + 0.00005 * np.exp(0.092 * AGES[2:])]
SIZES = {"North": 200_000, "South": 100_000, "Isle": 1000}
USUAL = {"I21.9": 0.4, "c349": 0.25, "J18X": 0.15, "X954": 0.14, "R99": 0.05, "Z00": 0.01}
IN_THE_SOUTH = USUAL | {"I21.9": 0.2, "R99": 0.25}
EPIDEMIC = 0.3  # of the usual deaths, in 2020


def stationary(rates):
    """The people in each age group, for one birth in five years."""
    alive = np.exp(-np.cumsum(np.r_[0, rates[:-1] * np.diff(AGES)]))
    return -np.diff(alive, append=0) / rates / 5


@pytest.fixture(scope="module")
def registry():
    rng, people, deaths = np.random.default_rng(1), [], []
    for area, size in SIZES.items():
        for year in range(2012, 2021):
            for sex, level in (("male", 1.2), ("female", 0.85)):
                cell = {"area": area, "year": year, "sex": sex, "age": LABELS}
                count = (size * stationary(level * RATES)).round()
                people.append(pd.DataFrame(cell | {"count": count}))
                mix = (IN_THE_SOUTH if area == "South" else USUAL) | {
                    "U071": EPIDEMIC * (year == 2020)
                }
                for cause, share in mix.items():
                    died = rng.poisson(count * RATES * level * share)
                    cause = str(400 + len(cause)) if year == 2012 else cause  # ICD-9
                    deaths.append(pd.DataFrame(cell | {"cause": cause, "count": died}))
    deaths = pd.concat(deaths).groupby(["area", "year", "sex", "age", "cause"])["count"].sum()
    deaths["North", 2019, "male", "unknown", "X954"] = 40
    return pd.concat(people), deaths.reset_index().query("count > 0")


@pytest.fixture(scope="module")
def country(registry, tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("causes") / "causes.duckdb")
    warehouse.load(registry[0].query("year in (2012, 2020)"), kind="population", source="people")
    isle = registry[1].query("area == 'Isle'")
    records = isle.loc[isle.index.repeat(isle["count"])].drop(columns="count")
    warehouse.load(registry[1].drop(isle.index), kind="deaths", source="table")
    warehouse.load(records, kind="deaths", source="records")
    for key, value in {"registry.complete": 2012, "years": "2012-2021", "draws": 200}.items():
        warehouse.config(key, value)
    warehouse.refresh()
    return warehouse


def test_the_three_counts_keep_the_registrys_totals(country, registry):
    found = country.sql(
        """SELECT year, sum(reported) AS reported, sum(redistributed) AS redistributed,
            sum(corrected) AS corrected,
            sum(redistributed) FILTER (broad_group IN ('ill-defined', 'unknown')) AS vague
        FROM deaths_by_cause WHERE area = 'national' GROUP BY year ORDER BY year"""
    )
    totals = registry[1].query("year > 2012").groupby("year")["count"].sum()
    for name in ("reported", "redistributed", "corrected"):
        assert found[name].tolist() == pytest.approx(totals.tolist(), abs=0.1)
    assert not found["vague"].any()


def test_causes_add_up_to_the_estimates_and_to_the_country(country):
    sums = country.sql(
        """SELECT sum(if(indicator = 'total_deaths', deaths, rate)) / max(value) AS ratio
        FROM cause_estimates JOIN estimates USING (area, sex, year)
        WHERE indicator IN ('total_deaths', 'standardised_rate')
        GROUP BY area, sex, year, indicator"""
    )
    assert len(sums) == 4 * 3 * 8 * 2
    assert sums["ratio"].tolist() == pytest.approx([1] * len(sums), abs=1e-4)
    parts = country.sql(
        """SELECT sum(deaths) FILTER (area <> 'national') / sum(deaths) FILTER (area = 'national')
        FROM cause_estimates GROUP BY cause, sex, year"""
    )
    assert parts.iloc[:, 0].tolist() == pytest.approx([1] * len(parts), abs=0.002)


def test_the_intervals_hold_the_true_deaths_of_a_small_area(country):
    true = 2 * SIZES["Isle"] / 5 * 0.25 * (1 + 0.05 / 0.8 + 0.01 / 0.94)
    rows = country.sql(
        """FROM cause_estimates
        WHERE area = 'Isle' AND sex = 'both' AND cause = 'Malignant neoplasms' AND year < 2020"""
    )
    assert ((rows["lower"] < true) & (true < rows["upper"])).sum() >= 6
    assert (rows["upper"] / rows["lower"]).max() < 2


def test_sdg_3_4_1_counts_the_four_diseases_after_redistribution(country):
    m = 1.2 * RATES[7:15] * 0.65 * (1 + 0.05 / 0.8 + 0.01 / 0.94)
    (value,) = country.sql(
        """SELECT avg(value) AS value FROM estimates
        WHERE indicator = 'ncd_mortality' AND area = 'North' AND sex = 'male' AND year < 2019"""
    )["value"]
    assert value == pytest.approx(100 * (1 - np.prod(1 - 5 * m / (1 + 2.5 * m))), rel=0.02)


def test_quality_is_measured_and_a_high_share_has_a_caution(country):
    quality = country.sql("FROM cause_quality").set_index(["area", "year"])
    south = quality.loc["South", 2015][["ill_defined", "invalid", "usability"]]
    assert south.tolist() == pytest.approx([0.25, 0.01, 0.74], abs=0.01)
    assert quality.loc["North", 2012][["invalid", "usability"]].tolist() == [1, 0]
    cautioned = country.sql("SELECT area FROM cautions WHERE code = 'ill_defined'")["area"]
    assert "South" in set(cautioned)
    assert "North" not in set(cautioned)
    assert "in 2012 are coded in ICD-9" in " ".join(country.sql("FROM versions")["warnings"][0])


def test_the_epidemic_is_detected_and_its_excess_is_its_deaths(country, registry):
    rows = country.sql("FROM excess_deaths WHERE sex = 'both'").set_index("area")
    true = registry[1].query("cause == 'U071'")["count"].sum()
    assert rows["year"].tolist() == [2020] * 4
    assert rows.loc["national", "lower"] < true < rows.loc["national", "upper"]
    assert rows.loc["national", "p_score"] == pytest.approx(100 * EPIDEMIC, abs=2)


def test_arriaga_divides_the_published_gap(country):
    (gap,) = country.sql(
        """SELECT sum(if(year = 2020, value, -value)) AS gap FROM estimates
        WHERE indicator = 'life_expectancy' AND area = 'North' AND sex = 'both'
            AND year IN (2019, 2020)"""
    )["gap"]
    in_sql = country.sql(
        """SELECT unnest(arriaga(list(r) FILTER (year = 2019), list(r) FILTER (year = 2020)),
            recursive := true)
        FROM (SELECT year, {age: age, cause: NULL, mx: mx} AS r FROM life_tables
            WHERE area = 'North' AND sex = 'both')"""
    )
    parts = causes.gap(snapshot.take(country.path), ("North", 2019), ("North", 2020), "both")
    assert [in_sql["years"].sum(), parts["years"].sum()] == pytest.approx([gap, gap], abs=0.002)
    by_cause = parts.groupby("cause")["years"].sum()
    assert by_cause["Respiratory infections"] == pytest.approx(gap, rel=0.1)
    with pytest.raises(BrasshouseError, match="same ages"):
        country.sql(
            "SELECT arriaga([{age: 0, cause: 'a', mx: 0.1}], [{age: 5, cause: 'a', mx: 1}])"
        )


def test_the_cookbooks_queries_give_rows(country):
    page = (Path(__file__).parents[3] / "docs/cookbook.md").read_text("utf-8")
    queries = re.findall(r"^```sql causes\n(.*?)^```", page, re.M | re.S)
    assert [len(country.sql(query)) > 3 for query in queries] == [True] * 3


def test_small_cells_by_cause_are_not_shared(country):
    query = "SELECT count(*), count_if(reported BETWEEN 0.9 AND 4.1) FROM deaths_by_cause"
    with results(country.path, shared=True, tables=["deaths_by_cause", "cause_estimates"]) as found:
        rows, small = found.con.execute(query).fetchone()
        estimates = found.con.execute("SELECT count(*) FROM cause_estimates WHERE area = 'Isle'")
        assert estimates.fetchone()[0] == 4 * 3 * 8  # none is small
    assert rows > 1000
    assert small == 0 < country.sql(query).iloc[0, 1]


@pytest.mark.parametrize(
    ("view", "shown"),
    [
        ("causes", "Cardiovascular diseases"),
        ("causes trends", "can pass for a trend"),
        ("causes gap", "Arriaga"),
        ("causes quality", "Invalid code"),
        ("excess", "Deaths in 2020"),
    ],
)
def test_each_page_shows_its_results(country, view, shown):
    assert shown in text_of(drawn(country.path, view))


def test_the_brief_names_the_causes_in_its_language(country, tmp_path):
    country.report(tmp_path / "brief.html", area="North", lang="es")
    text = (tmp_path / "brief.html").read_text("utf-8")
    assert "Tumores malignos" in text
    assert "Exceso de defunciones" in text
