import duckdb
import numpy as np
import pandas as pd
import pytest

from brasshouse.estimation.child.summary import AGE_GROUPS
from brasshouse.warehouse.storage.database import register_functions


@pytest.fixture(scope="session")
def functions():
    """A connection with the SQL functions and no tables."""
    con = duckdb.connect()
    register_functions(con)
    return con


@pytest.fixture
def survey():
    """A plausible table of women, children born and children dead."""
    women = np.array([3000, 2600, 2300, 2000, 1700, 1400, 1100])
    ceb = (women * np.array([0.18, 1.2, 2.5, 3.7, 4.7, 5.4, 5.8])).round()
    cd = (ceb * np.array([0.075, 0.07, 0.08, 0.092, 0.108, 0.127, 0.15])).round()
    return pd.DataFrame({"age_group": AGE_GROUPS, "women": women, "ceb": ceb, "cd": cd})


@pytest.fixture(scope="session")
def call(functions):
    """Evaluate an expression of `m`, the mothers of each `cell` in a table like `survey`."""

    def evaluate(expression, rows):
        defaults = {"cell": 0, "effective_ceb": rows["ceb"]}
        functions.register("rows", pd.DataFrame({**defaults, **rows}))
        return functions.sql(f"""
            SELECT cell, unnest({expression}, max_depth := 2) FROM (
                SELECT cell, list((age_group, women, ceb, cd, effective_ceb)) AS m
                FROM rows GROUP BY cell ORDER BY cell
            )""").df()

    return evaluate
