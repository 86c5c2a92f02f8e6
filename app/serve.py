"""`brasshouse app`: start the server, say where it is, and stop it on the way out."""

import contextlib
import ipaddress
import logging
import socket
import subprocess
import sys
import time
import webbrowser
from pathlib import Path

from brasshouse.warehouse import BrasshouseError

log = logging.getLogger("brasshouse")


def serve(path: Path, *, port: int, host: str, read_only: bool, new: bool = False) -> None:
    """Serve a warehouse or, with `new`, a first page that makes one of this name or in this folder.

    Streamlit wants a main thread and an event loop of its own, so it gets a process.
    """
    if new:
        _require_room(path, read_only)
    address = _free_address(host, port)
    if not address.is_loopback and not read_only:
        log.warning(
            "The app has no password, and anyone who can reach %s can load and exclude data. "
            "Pass --read-only to share it safely.", host,
        )  # fmt: skip
    command = [sys.executable, "-P", "-m", "brasshouse.app.browser.server"]
    command += [str(path.absolute()), str(address), str(port), "shared" if read_only else "own"]
    reachable = str(address) if not address.is_unspecified else "localhost"
    url = f"http://{f'[{reachable}]' if ':' in reachable else reachable}:{port}"
    # The server ends when its stdin closes, so it cannot outlive this process.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as server:
        if _started(server, reachable, port):
            what = "Start" if new else f"Browse {path.name}"
            print(f"{what} at {url} (Ctrl-C stops it)", flush=True)
            if sys.stdout.isatty() and address.is_loopback:
                webbrowser.open(url)
        if server.wait():
            raise BrasshouseError("The app's server stopped. Its last words are above.")


def _require_room(path: Path, read_only: bool) -> None:
    if read_only:
        raise BrasshouseError("A read-only app cannot start a warehouse. Name an existing one.")
    if path.is_file():
        raise BrasshouseError(f"{path} exists already. To open it, leave out --new.")
    if not path.absolute().parent.is_dir():
        raise BrasshouseError(f"There is no folder {path.parent}.")


def _free_address(host: str, port: int) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as trial:
            return ipaddress.ip_address(trial.getsockname()[0])
    except (OSError, OverflowError) as error:
        raise BrasshouseError(
            f"Cannot listen on port {port} of {host}: {error}. Is the app already running? "
            "Choose another with --port."
        ) from error


def _started(server: "subprocess.Popen[bytes]", host: str, port: int) -> bool:
    while server.poll() is None:
        with contextlib.suppress(OSError), socket.create_connection((host, port), timeout=1):
            return True
        time.sleep(0.1)
    return False
