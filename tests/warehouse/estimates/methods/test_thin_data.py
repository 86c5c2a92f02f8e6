import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.child.summary import AGE_GROUPS
from brasshouse.warehouse import Warehouse

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]

FULL = pd.DataFrame(
    {
        "age": AGE_GROUPS,
        "women": 2000,
        "ceb": [300, 2400, 5000, 7400, 9400, 10800, 11600],
        "cd": [24, 170, 400, 680, 1000, 1370, 1740],
    }
)
AREAS = {
    "full": FULL,
    "no deaths": FULL.assign(cd=0),
    "no births": FULL.assign(ceb=0, cd=0),
    "all dead": FULL.assign(cd=FULL["ceb"]),
    "one spared": FULL.assign(cd=FULL["cd"].where(FULL["age"] != "30-34", 0)),
    "no 20-24": FULL.drop(1),
    "to 39": FULL[:5],
    "backwards": FULL.assign(ceb=[3000, 2400, 2000, 7400, 9400, 10800, 11600]),
    "tiny": FULL.assign(women=2, ceb=[0, 2, 3, 4, 4, 5, 5], cd=[0, 1, 1, 1, 1, 1, 1]),
}


@pytest.fixture(scope="module")
def thin(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("thin") / "thin.duckdb")
    rows = pd.concat([table.assign(area=area, residence="rural") for area, table in AREAS.items()])
    towns = FULL.assign(area="full", residence="urban")
    warehouse.load(pd.concat([rows, towns]), kind="sbh", source="census", date=2000.5)
    warehouse.refresh(no_fit=True)
    return warehouse


def test_every_cell_has_all_its_rows(thin):
    counts = thin.sql("""
        SELECT method, n, count(*) AS cells FROM (
            SELECT method, area, level, count(*) AS n FROM observations
            WHERE indicator = 'u5mr' GROUP BY ALL
        ) GROUP BY ALL ORDER BY method""")
    cells = 3 * (len(AREAS) + 1)
    expected = {"brass": 7, "combined": 25, "mac": 7, "map": 25}
    assert counts.to_numpy().tolist() == [[method, n, cells] for method, n in expected.items()]


@pytest.mark.parametrize(
    ("table", "figure"),
    [("observations", "value"), ("brass_results", "u5mr"), ("trends", "fitted")],
)
def test_a_figure_is_positive_and_finite_or_null_with_a_reason(thin, table, figure):
    numbers = thin.sql(f"DESCRIBE {table}").query("column_type == 'DOUBLE'")["column_name"]
    broken = " OR ".join(f"NOT isfinite({name})" for name in numbers)
    assert thin.sql(
        f"FROM {table} WHERE {broken} OR {figure} <= 0 OR ({figure} IS NULL AND note IS NULL)"
    ).empty


@pytest.mark.parametrize(
    ("where", "reason"),
    [
        ("area = 'no deaths'", "no deaths"),
        ("area = 'no births'", "no births"),
        ("area = 'all dead' AND method IN ('brass', 'mac')", "no surviving children"),
        ("area = 'one spared' AND age_group = '30-34'", "no deaths in this age group"),
        ("area = 'no 20-24' AND age_group = '35-39'", "no parity ratios"),
        ("area = 'to 39' AND age_group = '40-44'", "no women in this age group"),
        ("area = 'to 39' AND age_group IS NULL AND years_before > 15", "older age groups"),
        ("area = 'backwards' AND age_group IS NOT NULL", "parity does not rise"),
        ("area = 'tiny' AND (method = 'map' OR age_group = '30-34')", "too thin"),
        ("area = 'full' AND method = 'brass' AND age_group < '25'", "under 25"),
        ("area = 'full' AND method = 'mac' AND age_group = '15-19'", "under 20"),
    ],
)
def test_the_note_gives_the_reason_and_the_row_is_unused(thin, where, reason):
    rows = thin.sql(f"FROM observations WHERE dimension = 'total' AND {where}")
    assert len(rows)
    assert rows["note"].str.contains(reason).all()
    assert not rows["used"].any()


def test_map_outlasts_a_missing_age_group(thin):
    rates = thin.sql("""
        PIVOT (SELECT area, years_before, value FROM observations
               WHERE method = 'map' AND dimension = 'total' AND years_before < 15)
        ON area USING first(value)""")
    np.testing.assert_allclose(rates["no 20-24"], rates["full"], rtol=0.1)
    np.testing.assert_allclose(rates["to 39"], rates["full"], rtol=0.1)


@pytest.mark.parametrize(
    "expression",
    [
        "brass(m, NULL, 'chilean', NULL, NULL)",
        "mac(m, NULL, NULL, NULL)",
        "map_rates(m, 'auto', NULL, NULL, NULL)",
        "map_rates(m, 'NAME', NULL, NULL, NULL)",
        "combined_rates(mac(m, NULL, NULL, NULL), map_rates(m, NULL, NULL, NULL, NULL))",
    ],
)
def test_any_sparse_counts_give_a_sound_figure_or_a_reason(call, expression):
    rng = np.random.default_rng(5)
    rows = pd.MultiIndex.from_product([range(1500), AGE_GROUPS], names=["cell", "age_group"])
    rows = rows.to_frame(False).sample(frac=0.9, random_state=5)
    women = rng.poisson(10.0 ** (rows["cell"] % 5 - 1))
    ceb = rng.poisson(women * rng.uniform(0, 6, len(rows)))
    cd = rng.binomial(ceb, rng.random(len(rows)) ** (rows["cell"] % 7))
    result = call(expression, rows.assign(women=women, ceb=ceb, cd=cd))

    usable = result[result["usable"]]
    assert len(usable)
    assert usable["u5mr"].between(0, 1000, inclusive="neither").all()
    assert (usable.filter(regex="se$") > 0).all(axis=None)
    assert usable["years_before"].between(0, 30).all()
    assert result[~result["usable"]]["note"].notna().all()
