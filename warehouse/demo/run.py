"""Build the demo warehouse: simulate, load, refresh, and set the estimates beside the truth."""

import logging

import pandas as pd

from brasshouse.sql.columns import AREA, INDICATOR, SEX, VALUE, YEAR
from brasshouse.sql.schema import Table
from brasshouse.warehouse.demo.geography import COUNTRY_NAME
from brasshouse.warehouse.demo.simulate import Destination, Scenario, simulate
from brasshouse.warehouse.storage import store
from brasshouse.warehouse.storage.database import insert

SEED = 1
SHOWN_YEAR = 2015

DEMO_TRUTH = Table(
    name="demo_truth",
    about="One row per area, indicator, sex and year: the true values in the invented country.",
    writer="archive",
    columns=(AREA, INDICATOR, SEX, YEAR, VALUE.means("The true value, as `estimates` gives it.")),
)

_BESIDE_THE_TRUTH = """
    SELECT a.name AS area, year, round(e.value, 1) AS u5mr, round(e.lower, 1) AS lower,
           round(e.upper, 1) AS upper, round(t.value, 1) AS truth
    FROM estimates e JOIN demo_truth t USING (area, indicator, sex, year) JOIN areas a USING (area)
    WHERE indicator = 'u5mr' AND sex = 'both' AND year = ?
    ORDER BY a.depth, a.name
"""


def run_demo(warehouse: Destination) -> pd.DataFrame:
    """Fill a new warehouse, and give each area's under-five mortality beside the true rate.

    The country's files stay in a folder beside the database, as examples of each kind.
    """
    folder = warehouse.path.with_name(f"{warehouse.path.stem}_files")
    logging.getLogger("brasshouse").info(
        "Simulating %s, an invented country, and writing its files to %s", COUNTRY_NAME, folder
    )
    country = simulate(Scenario(), SEED)
    country.load_into(warehouse, folder)
    with store.writing(warehouse.path) as con:
        con.execute(";".join(DEMO_TRUTH.statements()))
        insert(con, DEMO_TRUTH, country.truth)
    warehouse.refresh(note=f"Demo: {COUNTRY_NAME} is an invented country, and its data simulated.")
    return warehouse.sql(_BESIDE_THE_TRUTH, [SHOWN_YEAR])
