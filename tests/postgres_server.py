"""A PostgreSQL server of our own, on loopback, for tests and benchmarks."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote

USER = "analyst"
# It holds every character that means something in a URL.
PASSWORD = "Zq7@kite/moss:41+x#y?z"


def programs():
    """The folder of the server's programs, which Debian keeps off the path, or None."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(path).parent for path in found if path), None)


def _owner():
    """PostgreSQL refuses to run as root."""
    return "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None


def _run(folder, program, *arguments):
    command = [programs() / program, "-D", Path(folder) / "data", *arguments]
    with tempfile.TemporaryFile("w+") as output:  # the server would hold a pipe open
        done = subprocess.run(command, user=_owner(), cwd=folder, stdout=output, stderr=output)
        output.seek(0)
        assert done.returncode == 0, output.read()


@dataclass(frozen=True)
class Server:
    folder: str
    port: int

    @classmethod
    def start(cls):
        folder = Path(tempfile.mkdtemp(prefix="brasshouse-postgres."))
        (folder / "password").write_text(PASSWORD)
        if _owner():
            for path in (folder, folder / "password"):
                shutil.chown(path, _owner())
        options = ["-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8"]
        _run(folder, "initdb", *options, "--no-locale", "--no-sync")
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        with (folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(f"listen_addresses = '127.0.0.1'\nport = {port}\n")
            settings.write("unix_socket_directories = ''\nfsync = off\n")
        _run(folder, "pg_ctl", "-l", "log", "-w", "start")
        return cls(str(folder), port)

    def stop(self):
        _run(self.folder, "pg_ctl", "-m", "immediate", "-w", "stop")
        shutil.rmtree(self.folder)

    def as_json(self):
        return json.dumps(asdict(self))

    def url(self, port=None, password=PASSWORD):
        return (
            f"postgres://{USER}:{quote(password, safe='')}@127.0.0.1:{port or self.port}/postgres"
        )

    def connect(self):
        import psycopg

        return psycopg.connect(self.url(), autocommit=True)

    def copy(self, table, columns, csv):
        """Create a table from a CSV file with a header."""
        with self.connect() as con, Path(csv).open("rb") as file:
            con.execute(f"DROP TABLE IF EXISTS {table} CASCADE; CREATE TABLE {table} ({columns})")
            with con.cursor().copy(f"COPY {table} FROM STDIN (FORMAT csv, HEADER)") as copy:
                while block := file.read(2**20):
                    copy.write(block)
            con.execute(f"VACUUM ANALYZE {table}")
