"""Damage small inputs of every format at random, and list each traceback, hang or crash.

python benchmarks/fuzz_inputs.py [--seeds 300] [--only spec geojson]
"""

import argparse
import faulthandler
import multiprocessing
import sys
import tempfile
import traceback
from pathlib import Path

import duckdb

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import fuzzing

from brasshouse.warehouse.readers import statistical
from brasshouse.warehouse.storage.database import create_schema

PATIENCE = 30  # seconds for one input
TEXTS_PER_SEED = 20  # a text takes far less time to parse than a file to load


def attempt(options, first, progress, faults) -> None:
    """Try each seed of each input, starting at the first one's seed `first`."""
    names, seeds = options.only, options.seeds
    if options.large:
        statistical.LARGE_BYTES = 0
    con = duckdb.connect(config={"threads": 1})
    create_schema(con)
    with tempfile.TemporaryDirectory() as folder:
        fuzzing.write_samples(Path(folder))
        for name in names[progress[0] :]:
            is_parser = name in fuzzing.PARSERS
            count, refused, seen = seeds * (TEXTS_PER_SEED if is_parser else 1), 0, set()
            for seed in range(first, count):
                progress[1] = seed
                faulthandler.dump_traceback_later(PATIENCE, exit=True)
                try:
                    refused += bool(
                        fuzzing.parse_mutated(name, seed)
                        if is_parser
                        else fuzzing.load_mutated(con, Path(folder), name, seed)
                    )
                except Exception as error:
                    faults.value += 1
                    frames = traceback.extract_tb(error.__traceback__)
                    ours = [each for each in frames if "site-packages" not in each.filename]
                    place = f"{Path(ours[-1].filename).name}:{ours[-1].lineno}"
                    if place not in seen:
                        print(f"  {name}, seed {seed}, {place}: {error!r:.150}", flush=True)
                    seen.add(place)
            print(f"{name}: {count - first:,} tried, {refused:,} refused", flush=True)
            progress[0], first = progress[0] + 1, 0
    faulthandler.cancel_dump_traceback_later()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--only", nargs="+", default=[*fuzzing.PARSERS, *fuzzing.SAMPLES])
    parser.add_argument(
        "--large", action="store_true", help="cut Stata and SPSS rows as in large files"
    )
    options = parser.parse_args()
    # The inputs are tried in another process, so that a crash in a library is counted too.
    processes = multiprocessing.get_context("spawn")
    progress, faults, first = processes.Array("i", 2), processes.Value("i"), 0
    while progress[0] < len(options.only):
        arguments = (options, first, progress, faults)
        worker = processes.Process(target=attempt, args=arguments)
        worker.start()
        worker.join()
        if worker.exitcode:
            name, seed = options.only[progress[0]], progress[1]
            print(f"  {name}, seed {seed}: a hang or a crash (exit {worker.exitcode})", flush=True)
            if seed + 1 == first:
                sys.exit("The worker cannot start.")
            faults.value, first = faults.value + 1, seed + 1
    print(f"{faults.value} faults")
    sys.exit(bool(faults.value))


if __name__ == "__main__":
    main()
