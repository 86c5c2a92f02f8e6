"""How long the quick commands take, start to finish, and the demo from cold."""

import os
import statistics
import tempfile
from pathlib import Path

from measure import against, brasshouse

RUNS = 7
QUERY = "FROM estimates WHERE indicator = 'u5mr' AND year = 2015"


def median_seconds(*arguments):
    return statistics.median(brasshouse(*arguments).seconds for _ in range(RUNS))


with tempfile.TemporaryDirectory() as folder:
    db = Path(folder) / "demo.duckdb"
    os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder}/pytensor"
    print("demo, from cold      ", against(brasshouse("demo", db).seconds, 120, " s"))
    print("--help               ", against(median_seconds("--help"), 0.3, " s"))
    print("sql on estimates     ", against(median_seconds("sql", db, QUERY), 1, " s"))
    print("refresh, nothing new ", against(median_seconds("refresh", db), 2, " s"))
