"""Reading ICD-10, redistribution, borrowed shares, Arriaga's parts, and the draws by cause."""

import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation import life_table
from brasshouse.estimation.arriaga import arriaga, table_of
from brasshouse.estimation.causes import icd10, shares, who
from brasshouse.estimation.causes.classification import Category, Classification
from brasshouse.estimation.causes.draws import CauseDrawing, CauseFigures
from brasshouse.estimation.causes.redistribution import redistribute
from brasshouse.estimation.causes.sdg import ncd_mortality
from brasshouse.estimation.model.excess import excess_deaths
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.outcomes import Outcome, by_span
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.tree import WeightedTree
from brasshouse.estimation.standardisation import standardised_rate

RATES = np.r_[0.03, 0.002, 0.0005 + 0.00005 * np.exp(0.095 * GROUPS[2:])]
HEART = "Cardiovascular diseases"


def read(label, own=()):
    return Classification(own).read({"J189": 100, label: 1})[label]


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        *((code, HEART) for code in ("I21.9", "I219", "I21", "I21X", "i21.9", " I21.X", "I21.-")),
        *((code, HEART) for code in ("I21.90", "I219 Acute infarction", "Infarction (I21)")),
        ("B999", "Infectious and parasitic diseases"),
        ("P37.3", "Infectious and parasitic diseases"),
        ("P37", "Perinatal conditions"),
        ("U071", "Respiratory infections"),
        ("U07", "Respiratory infections"),
        ("X42", "Neuropsychiatric conditions"),
        ("R95", "Sudden infant death syndrome"),
        ("R99X", "Ill-defined diseases"),
        *((code, "Invalid code") for code in ("Z515", "S06", "I2", "heart", "410.9", "I20-I25")),
        ("", "No cause given"),
    ],
)
def test_a_code_goes_to_whos_group(label, cause):
    assert read(label).category.cause == cause


def test_whos_groups_do_not_overlap():
    groups = {name: icd10.codes(r) for each in who.GROUPS.values() for name, r in each.items()}
    assert icd10.first_overlap(groups) is None


@pytest.mark.parametrize(
    "deaths",
    [
        {"4109": 50, "162.9": 30, "E812": 15, "V30": 1},
        {"B27": 50, "B101": 30, "B470": 15},  # WHO's basic tabulation list
    ],
)
def test_icd9_is_never_read_as_icd10(deaths):
    assert {each.category.cause for each in Classification().read(deaths).values()} == {
        "ICD-9 code"
    }


def test_an_external_cause_of_icd9_is_no_metabolic_disease_where_the_revisions_are_mixed():
    assert read("E840").category.broad_group == "II"
    assert Classification().read({"I219": 70, "410": 25, "E840": 5})["E840"].invalid


def test_labels_stand_as_they_are():
    deaths = {"cancer": 50, "Circulatory (I00-I99)": 40, "B12 deficiency": 1, "7": 3}
    assert [each.category for each in Classification().read(deaths).values()] == [
        Category(label) for label in deaths
    ]


def test_the_users_groups_take_their_codes_and_leave_the_rest_as_other():
    own = [("Heart", "I20-I25, i46"), ("Lung", "C33 - C34 except C34.0")]
    found = [read(code, own).category.cause for code in ("I259", "I46X", "C349", "C340", "R99")]
    assert found == ["Heart", "Heart", "Lung", "Other causes", "Ill-defined diseases"]


@pytest.mark.parametrize("ranges", ["", "I25-I20", "410-414", "I2", "heart"])
def test_a_range_that_is_not_icd10_is_refused(ranges):
    with pytest.raises(ValueError, match=r"ICD-10|ends before"):
        icd10.codes(ranges)


def test_symptoms_go_to_diseases_and_undetermined_intent_to_injuries():
    categories = [read(code).category for code in ("A09", "I21", "X95", "R99", "Y34", "Z00")]
    deaths = np.array([[10, 30, 10, 8, 5, 10], [0, 0, 3, 2, 0, 0]], float)
    borrowed = np.broadcast_to([0.1, 0.3, 0.6, 0, 0, 0], deaths.shape)
    expected = [[14, 42, 17, 0, 0, 0], [0.5, 1.5, 3, 0, 0, 0]]
    np.testing.assert_allclose(redistribute(deaths, categories, borrowed), expected)


def shares_of(sizes, true, rng):
    """Of areas with these deaths in each cell and these shares [area, cause], and of their sum."""
    means = (np.array(sizes)[:, None] * true)[:, None, None, None]
    deaths = rng.poisson(means, (len(sizes), 2, 3, len(GROUPS), true.shape[1])).astype(float)
    parts = list(range(len(sizes)))
    tree = WeightedTree([*map(str, parts), "all"], [*([[]] * len(parts)), parts], {}, {}, {}, [])
    categories = [Category(str(cause)) for cause in range(true.shape[1])]
    return deaths, shares.of_every_area(tree, np.r_[deaths, [deaths.sum(axis=0)]], categories)


def test_small_areas_borrow_their_shares_and_a_large_one_keeps_its_own():
    true = np.array([[0.2, 0.3, 0.5], *[[0.5, 0.3, 0.2]] * 40])
    deaths, found = shares_of([300, 3000, *[0.5] * 39], true, np.random.default_rng(1))
    estimated = np.array([found[area].shares.mean(axis=2) for area in range(41)])
    raw = deaths.sum(axis=3) / deaths.sum(axis=(3, 4))[..., None]
    errors = [np.abs(each - true[:, None, None]) for each in (estimated, raw)]
    assert errors[0][0].max() < 0.02
    assert errors[0][2:].mean() < 0.5 * errors[1][2:].mean()


def test_the_stated_error_of_borrowed_shares_is_their_real_one():
    rng = np.random.default_rng(6)
    true = np.exp(0.3 * rng.standard_normal((60, 8)))
    true /= true.sum(axis=1, keepdims=True)
    _, found = shares_of([3] * 60, true, rng)
    errors = [
        np.log(found[area].shares.mean(axis=2) / true[area])
        / np.sqrt(found[area].variance + found[area].borrowed ** 2 * found[60].variance)
        for area in range(60)
    ]
    assert 0.7 < np.std(errors) < 1.1


def outcome(departures=(0, 0, 0), seed=2):
    """Three years or more of one area, each with this departure from the trend."""
    rng, shape = np.random.default_rng(seed), (2, len(GROUPS), len(departures), 400)
    usual = 1e5 * RATES[:, None, None] * np.exp(0.002 * rng.standard_normal(shape))
    deaths = usual * np.exp(departures)[:, None]
    children = np.broadcast_to(np.array([0.01, 0.03, 0.04])[:, None, None], (2, 3, *shape[2:]))
    totals = by_span(deaths)
    return Outcome(np.full((*shape[:3], 1), 1e5), deaths, totals, by_span(usual), totals, children)


def test_causes_add_up_in_every_draw_and_are_less_sure_where_deaths_are_unregistered():
    _, found = shares_of([3000], np.array([[0.2, 0.3, 0.5]]), np.random.default_rng(3))
    indicators, years, widths = Indicators(outcome()), np.arange(3), []
    for unregistered in (0, 0.2, 0.5):
        drawing = CauseDrawing(found, years, 400, seed=1)
        deaths = drawing.deaths(1, indicators, np.full((2, 3, 3), unregistered))
        figures = CauseFigures(deaths, indicators, years, np.eye(3))
        for draws, name in ((figures.deaths, "total_deaths"), (figures.rates, "standardised_rate")):
            np.testing.assert_allclose(draws.sum(axis=2), indicators.draws[name], rtol=1e-5)
        _, lower, upper = figures.summary(figures.deaths, "total_deaths")
        widths.append((upper - lower).mean())
    assert 2 * widths[0] < widths[1] < widths[2] / 2


def test_the_baseline_follows_the_ordinary_years_and_is_as_unsure_as_they_are_unsteady():
    ordinary, rng = np.arange(21) < 20, np.random.default_rng(4)
    steady, drifting, erratic = (
        {k: v[2, -1] for k, v in excess_deaths(outcome([*before, 0.3]), ordinary, rng).items()}
        for before in (np.zeros(20), np.linspace(-0.04, 0.04, 20), [0.04, -0.04] * 10)
    )
    assert steady["p_score"] == pytest.approx(100 * np.expm1(0.3), abs=0.1)
    assert drifting["expected"] / steady["expected"] == pytest.approx(np.exp(0.0442), abs=0.001)
    widths = [(each["upper"] - each["lower"]) / each["expected"] for each in (drifting, erratic)]
    assert widths[0] < 0.04 < 2 * 1.96 * 0.04 < widths[1] < 0.3


def test_arriagas_parts_add_up_to_the_gap_and_change_sign_with_the_order():
    rng = np.random.default_rng(5)
    first, second = RATES[:, None] * rng.uniform(0.1, 0.6, (2, len(GROUPS), 3))
    gap = table_of(second.sum(axis=1)).ex[0] - table_of(first.sum(axis=1)).ex[0]
    assert arriaga(first, second).sum() == pytest.approx(gap, abs=1e-9)
    np.testing.assert_allclose(arriaga(first, second), -arriaga(second, first))


def test_arriaga_finds_the_age_and_the_causes_that_offset_each_other():
    first = RATES[:, None] * [0.5, 0.5]
    worse, swapped = first.copy(), first.copy()
    worse[8, 0] += 1e-5
    swapped[8] += [1e-5, -1e-5]
    lost = table_of(worse.sum(axis=1)).ex[0] - table_of(RATES).ex[0]
    assert np.argwhere(arriaga(first, worse)).tolist() == [[8, 0]]
    assert arriaga(first, swapped)[8] == pytest.approx([lost, -lost], rel=1e-3)


def test_arriagas_life_table_is_the_published_one():
    published = life_table.life_table(np.array(0.06), np.array(0.09), RATES)
    assert table_of(published.mx).ex == pytest.approx(published.ex)


def test_whos_lists_are_those_of_its_mortality_database(shared):
    folder = shared / "data/causes"
    for row in pd.read_csv(folder / "who_groups.csv.gz").itertuples(index=False):
        theirs = row.icd10 + ("" if pd.isna(row[3]) else f" except {row[3]}")
        assert (icd10.codes(who.GROUPS[row.group][row.name]) == icd10.codes(theirs)).all()
    theirs = " ".join(pd.read_csv(folder / "who_ill_defined.csv.gz")["icd10"])
    assert (icd10.codes(who.LONG_LIST) == icd10.codes(theirs)).all()


def test_mexicos_plain_rates_of_2021(shared):
    def by_age(rows, open_age=95):
        age = pd.to_numeric(rows["age"].str.extract(r"(\d+)")[0]).clip(upper=open_age)
        return rows["count"].groupby(age.where(rows["sex"].isin(["male", "female"]))).sum().values

    deaths, people = (
        pd.read_csv(shared / f"data/causes/mexico_{name}.csv.gz").query("year == 2021")
        for name in ("icd10", "population")
    )
    readings = Classification().read(deaths.groupby("cause")["count"].sum().to_dict())
    is_ncd = deaths["cause"].map(lambda code: readings[code].category.is_ncd)
    of_ncds = by_age(deaths.assign(count=deaths["count"] * is_ncd), 85)
    assert standardised_rate(by_age(deaths) / by_age(people)) == pytest.approx(848, abs=0.5)
    assert ncd_mortality(of_ncds / by_age(people, 85)) == pytest.approx(18.5, abs=0.05)
    for name, share in (("ill_defined", 0.010), ("ill_defined_long", 0.064), ("invalid", 0)):
        counted = deaths["cause"].map({code: getattr(r, name) for code, r in readings.items()})
        assert np.average(counted, weights=deaths["count"]) == pytest.approx(share, abs=0.0005)
