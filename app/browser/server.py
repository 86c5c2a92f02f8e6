"""The server's process: Streamlit, set to speak to nobody but its visitors."""

import contextlib
import ipaddress
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from streamlit import net_util
from streamlit.web import bootstrap

# These override whatever Streamlit settings the user has for other apps.
_OPTIONS: dict[str, Any] = {
    "browser_gatherUsageStats": False,
    "global_developmentMode": False,
    "server_headless": True,
    "server_baseUrlPath": "",
    "server_fileWatcherType": "none",
    "server_enableCORS": True,
    "server_enableXsrfProtection": True,
    "server_enableStaticServing": False,
    "server_maxUploadSize": 1024,
    "client_toolbarMode": "minimal",
    "client_showErrorLinks": "false",
    "runner_magicEnabled": False,
    "runner_postScriptGC": False,  # a full collection after each redraw delays the next
    "logger_level": "warning",
    "logger_hideWelcomeMessage": True,
    "theme_base": "light",
    "theme_primaryColor": "#0072B2",
    "theme_textColor": "#1c2b39",
    "theme_secondaryBackgroundColor": "#f1f4f7",
}


def _stop_with_parent() -> None:
    """Wait until the process that started this one closes our standard input, and then stop."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # While a read is pending, Windows stalls every library that looks at standard input as it
        # loads, and NumPy does. A peek returns at once, and fails when the pipe has closed.
        with contextlib.suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno()))
                time.sleep(0.5)
    else:
        os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


def main(path: str, host: str, port: str, mode: str) -> None:
    options = _OPTIONS | {"server_address": host, "server_port": int(port)}
    if ipaddress.ip_address(host).is_loopback and mode == "own":
        # Or a web page elsewhere could point its own name at this machine, and work the app.
        options["server_allowedHosts"] = ["localhost", host]
    if mode == "shared":
        options["client_showErrorDetails"] = "none"
    # Streamlit would ask an outside service for this machine's address to judge an odd origin.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    bootstrap.load_config_options(options)
    bootstrap.run(str(Path(__file__).with_name("main.py")), False, [path, mode], options)


if __name__ == "__main__":
    main(*sys.argv[1:])
