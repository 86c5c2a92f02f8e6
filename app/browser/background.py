"""A refresh in a process of its own, which every visitor can watch."""

import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

from brasshouse.warehouse.browsing.watch import Watcher


@dataclass
class Run:
    version_before: int | None
    started: float = field(default_factory=time.monotonic)
    lines: list[str] = field(default_factory=list)  # progress and warnings so far
    succeeded: bool | None = None  # None while it runs

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.started)


class Refresher:
    def __init__(self, path: Path, watcher: Watcher) -> None:
        self._path, self._watcher = path, watcher
        self._starting = threading.Lock()
        self.run: Run | None = None

    @property
    def running(self) -> bool:
        return self.run is not None and self.run.succeeded is None

    def start(self, note: str = "") -> None:
        with self._starting:
            if not self.running:
                self.run = Run(self._watcher.latest().status.version)
                threading.Thread(target=self._follow, args=(self.run, note), daemon=True).start()

    def _follow(self, run: Run, note: str) -> None:
        command = [sys.executable, "-P", "-m", "brasshouse.app", "refresh", str(self._path)]
        command += [f"--note={note}"] if note else []
        succeeded = False
        try:
            with subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            ) as process:
                for line in process.stderr or ():
                    run.lines.append(line.decode(errors="replace").rstrip())
            self._watcher.catch_up()
            succeeded = process.returncode == 0
        finally:
            run.succeeded = succeeded
