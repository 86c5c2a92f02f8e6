import importlib.util
import json
import os
import shutil

import postgres_server
import pytest
import records
from filelock import FileLock


def require(is_there, what):
    if not is_there:
        reason = f"{what} is not installed"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """One server for all workers. The first to need it starts it, and the last stops it."""
    require(postgres_server.programs(), "PostgreSQL's server (Debian's package postgresql)")
    require(importlib.util.find_spec("psycopg"), "brasshouse[postgres]")
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if os.environ.get("PYTEST_XDIST_WORKER") else folder
    address, mine = folder / "postgres.json", folder / f"postgres.{os.getpid()}.user"
    with FileLock(folder / "postgres.lock"):
        if not address.exists():
            address.write_text(postgres_server.Server.start().as_json())
        server = postgres_server.Server(**json.loads(address.read_text()))
        mine.touch()
    yield server
    with FileLock(folder / "postgres.lock"):
        mine.unlink()
        if not any(folder.glob("postgres.*.user")):
            server.stop()
            address.unlink()


@pytest.fixture
def spark(tmp_path, monkeypatch):
    """Spark in local mode. It is slow to start and cannot be shared, so one test alone uses it."""
    require(shutil.which("java"), "Java 17")
    require(importlib.util.find_spec("pyspark"), "brasshouse[spark]")
    from pyspark.sql import SparkSession

    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    settings = {
        "spark.master": "local[1]",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.warehouse.dir": str(tmp_path / "spark"),
        # The tables are tiny, so compiling anything costs more than it saves.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.codegen.wholeStage": "false",
    }
    session = SparkSession.builder.config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """The invented records as CSV files, each with what an ordinary load makes of it."""
    folder = tmp_path_factory.mktemp("records")
    found = {}
    for name, frame, arguments in (
        ("census", records.census(), records.CENSUS),
        ("deaths", records.deaths(), {"kind": "deaths"}),
    ):
        frame.to_csv(path := folder / f"{name}.csv", index=False)
        found[name] = path, records.loaded(path, **arguments)
    return found
