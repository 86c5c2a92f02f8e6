"""Makes room for the demo, which may replace an earlier demo and nothing else."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import file_format, store
from brasshouse.warehouse.storage.database import Connection, column
from brasshouse.warehouse.versions import provenance

_UNFINISHED = "unfinished"


@contextlib.contextmanager
def clear_for_demo(path: Path) -> Iterator[None]:
    """Give the block an empty warehouse, and afterwards record that it holds just the demo."""
    if path.exists():
        with store.reading(path) as con:
            if file_format.fact(con, "demo") not in (_UNFINISHED, _contents(con)):
                raise BrasshouseError(
                    f"{path} holds work other than the demo, so it was left alone. Name another "
                    "file, as in `brasshouse demo another.duckdb`."
                )
        path.unlink()
        shutil.rmtree(store.pending_folder(path), ignore_errors=True)
    store.create(path)
    with store.writing(path) as con:
        file_format.record(con, "demo", _UNFINISHED)
    try:
        yield
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    with store.writing(path) as con:
        file_format.record(con, "demo", _contents(con))


def _contents(con: Connection) -> str:
    """Changes with any source, exclusion, setting, version or table that a user adds."""
    inputs = provenance.current(con)
    names = column(con, "SELECT table_name FROM information_schema.tables ORDER BY ALL")
    versions = column(con, "SELECT count(*) FROM versions")
    return provenance.checksum(
        [inputs.sources, inputs.exclusions, inputs.settings, names, versions]
    )
