"""Time all direct rates, with errors, for every area and subgroup of the DHS model survey."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.estimates.methods import direct
from brasshouse.warehouse.estimates.refresh import prepared
from brasshouse.warehouse.storage.database import scalar

SURVEY = Path(__file__).resolve().parents[2] / "shared/data/dhs-model/ZZIR62DT.ZIP"
RUNS = 5
TARGET_SECONDS = 1.0


def one_run(warehouse: Warehouse) -> tuple[float, float, int]:
    """Wall and CPU seconds of the stage that a refresh runs, on a fresh copy of the totals."""
    with prepared(warehouse.path, reuse=False, save=False) as (job, _):
        wall, cpu = time.perf_counter(), time.process_time()
        direct.run(job)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        return wall, cpu, scalar(job.con, "SELECT count(se) FROM observations")


def main() -> None:
    if not SURVEY.exists():
        sys.exit("Skipped: the outside data in ../shared is absent.")
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder) / "model.duckdb")
        start = time.perf_counter()
        warehouse.load(SURVEY, kind="dhs")
        loading = time.perf_counter() - start
        walls, cpus, rates = zip(*(one_run(warehouse) for _ in range(RUNS)), strict=True)
    print(f"{'load from the zip':<28}{loading:6.2f} s")
    print(f"{'direct rates, first run':<28}{walls[0]:6.2f} s")
    print(f"{f'direct rates, median of {RUNS}':<28}{statistics.median(walls):6.2f} s")
    print(f"{'the same in CPU time':<28}{statistics.median(cpus):6.2f} s")
    verdict = "met" if max(walls) < TARGET_SECONDS else "MISSED"
    print(
        f"{rates[0]:,} rates with errors. Target of {TARGET_SECONDS:g} s in every run: {verdict}."
    )


if __name__ == "__main__":
    main()
