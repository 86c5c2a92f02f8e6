"""Long calls to the warehouse, each in a process of its own, which every visitor can watch."""

import json
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from brasshouse.app.console import terminal
from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.storage import work_folders

Method = Literal["demo", "refresh", "whatif", "validate"]


@dataclass(eq=False)
class Task:
    """One call of a method of `Warehouse`."""

    method: Method
    options: dict[str, Any]
    version_before: int | None
    inputs: str = ""  # `Snapshot.inputs` when it started
    started: float = field(default_factory=time.monotonic)
    lines: list[str] = field(default_factory=list)  # progress and warnings so far
    state: Literal["running", "done", "failed", "stopped"] = "running"
    result: Any = None  # what the method returned

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.started)

    @property
    def error(self) -> str:
        """Why it failed: the warehouse's refusal, or else the last lines that it printed."""
        _, refused, reason = "\n".join(self.lines).rpartition("\nError: ")
        return (reason if refused else "\n".join(self.lines[-3:])).removeprefix("Error: ")


class Tasks:
    """Runs one task at a time, since a fit takes every core, and keeps the last of each kind."""

    def __init__(self) -> None:
        self._starting = threading.Lock()
        self._stopping = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self.last: dict[Method, Task] = {}

    @property
    def running(self) -> Task | None:
        return next((task for task in list(self.last.values()) if task.state == "running"), None)

    def start(self, path: Path, task: Task, then: Callable[[], None] = lambda: None) -> None:
        """Start the task unless another is running. `then` is called when it has succeeded."""
        with self._starting:
            if self.running is None:
                self.last[task.method] = task
                self._stopping.clear()
                threading.Thread(target=self._follow, args=(path, task, then), daemon=True).start()

    def stop(self) -> None:
        """End the running task. The warehouse keeps its last good state."""
        self._stopping.set()
        if self._process:
            self._process.terminate()

    def _follow(self, path: Path, task: Task, then: Callable[[], None]) -> None:
        try:
            with work_folders.temporary() as folder:
                result = folder / "result"
                if self._call(path, task, result):
                    task.result = pickle.loads(result.read_bytes())
                    then()
                    task.state = "done"
        finally:
            if task.state == "running":
                task.state = "stopped" if self._stopping.is_set() else "failed"

    def _call(self, path: Path, task: Task, result: Path) -> bool:
        command = [sys.executable, "-P", "-m", "brasshouse.app.browser.background"]
        command += [str(path), task.method, json.dumps(task.options), str(result)]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process:
            self._process = process
            for line in process.stderr or ():
                task.lines.append(line.decode(errors="replace").rstrip())
        return process.returncode == 0


def main(path: str, method: str, options: str, result: str) -> None:
    """The task's own process, which reports its progress on standard error."""
    with terminal.session():
        returned = getattr(Warehouse(path), method)(**json.loads(options))
        Path(result).write_bytes(pickle.dumps(returned))


if __name__ == "__main__":
    main(*sys.argv[1:])
