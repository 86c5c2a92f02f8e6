"""Connect to the database at a URL, to read only, and keep its password out of every message."""

import contextlib
import importlib.util
import re
import sqlite3
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import parse_qsl, quote, unquote, urlsplit

import ibis

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.request import Url
from brasshouse.warehouse.parsing.names import listed, suggestion

T = TypeVar("T")

# Without these, a server that has gone silent would be waited for without end.
_PATIENCE = {"connect_timeout": "20", "keepalives_idle": "60", "keepalives_interval": "10"}
_SECRET_OPTION = re.compile(r"(?i)[?&][^=&]*(?:pass|pwd|secret|token|key)[^=&]*=([^&]+)")
# A URL without a user, in which an @ can only belong to an option.
_NO_USER = re.compile(r"[^:/?@]*(:\d+)?(/[^?@]*)?\?[\w.]+=")


@dataclass(frozen=True, repr=False)
class Address:
    """A URL taken apart. A password may hold any character, whether it is escaped or not."""

    scheme: str
    user: str
    password: str
    rest: str  # the host, the path and the options

    @classmethod
    def of(cls, url: Url) -> "Address":
        text = url.text.partition("://")[2]
        login, rest = "", text
        if "@" in text and not (text.startswith("/") or _NO_USER.match(text)):
            # The last @ ends the password, unless it lies within the options.
            ends = [at for at, sign in enumerate(text) if sign == "@"]
            end = next((at for at in ends if _NO_USER.match(text[at + 1 :])), ends[-1])
            login, rest = text[:end], text[end + 1 :]
        user, _, password = login.partition(":")
        return cls(url.scheme, user, password, rest)

    @property
    def secrets(self) -> list[str]:
        written = filter(None, [self.password, *_SECRET_OPTION.findall(self.rest)])
        forms = {form for text in written for form in (text, unquote(text), _escaped(text))}
        return sorted(forms, key=len, reverse=True)

    @property
    def options(self) -> dict[str, str]:
        return dict(parse_qsl(self.rest.partition("?")[2].replace("+", "%2B")))

    @property
    def file(self) -> Path:
        """The file of an embedded database, which connecting would otherwise create."""
        path = Path(re.sub(r"^/(?=[A-Za-z]:)", "", self.rest.partition("?")[0])).expanduser()
        if not path.is_file():
            raise BrasshouseError(f"The database file {path} does not exist.")
        return path


def _escaped(text: str) -> str:
    return quote(unquote(text), safe="")


def attempt(action: Callable[[], T], failure: str, secrets: list[str]) -> T:
    """Every driver has errors of its own. Each becomes one of ours, without the password.

    Ours is raised outside the handler, so that it does not carry the driver's with it.
    """
    try:
        return action()
    except BrasshouseError as error:
        message = str(error)
    except Exception as error:
        lines = [line.strip() for line in str(error).splitlines() if line.strip()]
        message = f"{failure} {lines[0] if lines else type(error).__name__}"
    for secret in secrets:
        message = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", message)
    raise BrasshouseError(message[:1000])


@contextlib.contextmanager
def table_at(url: Url, name: str | None) -> Iterator[tuple[ibis.Table, list[str]]]:
    """The named table, and the texts that no message may show."""
    address = Address.of(url)
    secrets = address.secrets
    with contextlib.ExitStack() as stack:
        connect = _CONNECTIONS.get(address.scheme, _any_other)
        backend = attempt(
            lambda: connect(address, stack), "Could not connect to the database.", secrets
        )
        yield attempt(lambda: _table(backend, name), f"Could not open {name}.", secrets), secrets


def _table(backend: Any, name: str | None) -> ibis.Table:
    if not name:
        tables = listed(backend.list_tables(), 30) or "none"
        raise BrasshouseError(f"Name the table to load with --table. The tables are: {tables}.")
    *within, last = name.split(".")
    database = (tuple(within) if len(within) > 1 else within[0]) if within else None
    try:
        return backend.table(last, database=database)
    except ibis.common.exceptions.TableNotFound:
        tables = backend.list_tables(database=database)
        advice = suggestion(last, tables, "tables") if tables else "This user can see no table."
        raise BrasshouseError(
            f"The database has no table {name!r}. {advice} A table in another schema is written "
            "SCHEMA.TABLE."
        ) from None


def _require(module: str, engine: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise BrasshouseError(
            f"Reading from {engine} needs {module}, which is not installed. It comes with "
            f'brasshouse[{extra}]: in the project\'s folder, run pip install ".[{extra}]"'
        )


def _postgres(address: Address, stack: contextlib.ExitStack) -> Any:
    _require("psycopg", "PostgreSQL", "postgres")
    place = urlsplit(f"//{address.rest.partition('?')[0]}")
    if not re.fullmatch(r"(\[.*\]|[^:]*)(:\d+)?", place.netloc):
        raise BrasshouseError("Write the URL as postgres://USER@HOST:PORT/DATABASE.")
    database, _, schema = unquote(place.path[1:]).partition("/")
    given = {
        "host": unquote(place.hostname or ""),
        "port": place.port,
        "user": unquote(address.user),
        "password": unquote(address.password),
        "database": database,
        "schema": schema,
    }
    options = _PATIENCE | {name: value or None for name, value in given.items()} | address.options
    options["database"] = options.pop("dbname", options["database"])  # libpq's name for it
    backend = ibis.postgres.connect(**options)
    stack.callback(backend.disconnect)
    backend.con.execute("SET default_transaction_read_only = on")
    return backend


def _spark(address: Address, stack: contextlib.ExitStack) -> Any:
    """The options are Spark's own. A session that is already running is used, and left running."""
    _require("pyspark", "Spark", "spark")
    from pyspark.sql import SparkSession

    session = SparkSession.getActiveSession()
    if session is None:
        settings: dict[str, Any] = dict(address.options)
        if folder := address.rest.partition("?")[0]:
            settings["spark.sql.warehouse.dir"] = folder
        try:
            session = SparkSession.builder.config(map=settings).getOrCreate()
        except RuntimeError as error:
            raise BrasshouseError(f"Spark did not start. It needs Java 17. {error}") from None
        stack.callback(session.stop)
    return ibis.pyspark.connect(session)


def _duckdb(address: Address, stack: contextlib.ExitStack) -> Any:
    backend = ibis.duckdb.connect(address.file, read_only=True)
    stack.callback(backend.disconnect)
    return backend


def _sqlite(address: Address, stack: contextlib.ExitStack) -> Any:
    con = sqlite3.connect(f"{address.file.resolve().as_uri()}?mode=ro", uri=True)
    stack.callback(con.close)
    return ibis.sqlite.from_connection(con)


def _any_other(address: Address, stack: contextlib.ExitStack) -> Any:
    if address.scheme not in {backend.name for backend in ibis.util.backend_entry_points()}:
        raise BrasshouseError(
            f"A URL that starts with {address.scheme}:// is not that of a database, such as "
            "postgres://USER@HOST/DATABASE. Download a file before you load it."
        )
    login = ":".join(map(_escaped, filter(None, [address.user, address.password])))
    try:
        backend = ibis.connect(f"{address.scheme}://{login}{'@' * bool(login)}{address.rest}")
    except ImportError:
        raise BrasshouseError(
            f"The driver for {address.scheme} is not installed. Run pip install "
            f'"ibis-framework[{address.scheme}]"'
        ) from None
    stack.callback(backend.disconnect)
    return backend


_CONNECTIONS = {
    "postgres": _postgres,
    "postgresql": _postgres,
    "pyspark": _spark,
    "duckdb": _duckdb,
    "sqlite": _sqlite,
}
