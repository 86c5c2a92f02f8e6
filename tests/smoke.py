"""Use an installed brasshouse from end to end, as a check on a new system such as Windows.

    python tests/smoke.py

It needs nothing but the package, and takes a few minutes. It works in a temporary folder whose
name has a space and an accent, and the app listens on loopback.
"""

import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

BRASSHOUSE = [sys.executable, "-P", "-m", "brasshouse.app"]
PATIENCE = 300  # seconds
PERSONS = """
    SELECT 'Region ' || i % 3 AS area, 1 + i // 3 % 2 AS sex, i // 6 % 70 AS age,
        if(sex = 2 AND age BETWEEN 15 AND 49, (age - 13) // 7 + i % 11 // 8, NULL) AS ceb,
        if(ceb > 0 AND i % 13 < ceb, 1, 0 * ceb) AS cd
    FROM range(400000) t(i)"""


def brasshouse(*arguments, exits=0):
    """The output goes to files, since Wine's desktop would inherit a pipe and hold it open."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        done = subprocess.run([*BRASSHOUSE, *map(str, arguments)], stdout=out, stderr=err)
        out.seek(0)
        err.seek(0)
        printed, said = (file.read().decode(errors="replace") for file in (out, err))
    assert done.returncode == exits and "Traceback" not in said, said
    print(f"{arguments[0]:8} {time.perf_counter() - start:5.0f} s", flush=True)
    return printed


def count(database, query):
    return float(brasshouse("sql", database, query, "--format", "csv").split()[-1])


def load_replace_and_drop(folder):
    database, census = folder / "mine.duckdb", folder / "census.csv"
    duckdb.sql(PERSONS).write_csv(str(census))
    load = ("load", database, census, "--kind", "census", "--date", "2016-09-24")
    people = "SELECT coalesce(sum(count), 0) FROM population_by_age WHERE sex <> 'both'"
    brasshouse(*load)
    counted = count(database, people)
    assert counted >= 400_000
    brasshouse(*load, exits=2)
    brasshouse(*load, "--replace", "--no-rows")
    assert count(database, people) == counted
    brasshouse("drop", database, "census")
    assert count(database, people) == 0
    census.unlink()  # Windows refuses while anything still has it open


def estimate_and_share(folder):
    database = folder / "demo.duckdb"
    brasshouse("demo", database)
    brasshouse("refresh", database)
    estimates = count(database, "SELECT count(*) FROM estimates")
    for name in ("shared.duckdb", "shared.duckdb", "results.xlsx"):  # again over an earlier one
        brasshouse("export", database, folder / name)
    assert count(folder / "shared.duckdb", "SELECT count(*) FROM estimates") == estimates > 0
    brasshouse("report", database, folder / "report.html")
    assert "<svg" in (folder / "report.html").read_text(encoding="utf-8")
    return database


def wait_until_listening(port, wanted):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with socket.socket() as trial:
            if (trial.connect_ex(("127.0.0.1", port)) == 0) == wanted:
                return
        time.sleep(0.5)
    raise AssertionError(f"The app's server did not {'start' if wanted else 'stop'}.")


def first_page(port):
    """The kinds of element that the server sends a browser."""
    elements = []
    with connect(f"ws://127.0.0.1:{port}/_stcore/stream", max_size=None, proxy=None) as browser:
        visit = BackMsg()
        visit.rerun_script.SetInParent()
        browser.send(visit.SerializeToString())
        while True:
            message = ForwardMsg.FromString(browser.recv(PATIENCE))
            if message.WhichOneof("type") == "script_finished":
                return elements
            element = message.delta.new_element
            assert not element.HasField("exception"), element.exception.message
            elements.append(element.WhichOneof("type"))


def browse(database):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [*BRASSHOUSE, "app", str(database), "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as app:
        try:
            wait_until_listening(port, True)
            elements = first_page(port)
            assert any("vega_lite" in (kind or "") for kind in elements), elements
            brasshouse("config", database, "child.family", "south")  # the app holds no lock
        finally:
            app.kill()
    wait_until_listening(port, False)
    print("app      drew a chart, and its server ended when it was killed", flush=True)


def main():
    with tempfile.TemporaryDirectory(prefix="año 2016 ", ignore_cleanup_errors=True) as name:
        load_replace_and_drop(Path(name))
        browse(estimate_and_share(Path(name)))
    print(f"Everything worked on {sys.platform}, with Python {sys.version.split()[0]}.")


if __name__ == "__main__":
    main()
