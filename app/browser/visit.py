"""What all visitors share, and what each page is handed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from brasshouse.app.browser.background import Method, Task, Tasks
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.browsing.watch import Watcher


class Site:
    """The warehouse that the app serves. There is none until the first page has made one."""

    def __init__(self, target: Path, *, shared: bool) -> None:
        self.target = target  # a warehouse, the name of a new one, or a folder for a new one
        self.shared = shared
        self.tasks = Tasks()
        self.watcher: Watcher | None = None
        self.turn = 0  # how often another file has been opened
        if target.is_file():
            self.serve(target)

    @property
    def folder(self) -> Path:
        path = self.watcher.path if self.watcher else self.target
        return path if path.is_dir() else path.parent

    def serve(self, path: Path) -> None:
        self.watcher = Watcher(path, shared=self.shared)

    def open(self, path: Path) -> None:
        """Serve another warehouse. If it cannot be read, the present one stays."""
        self._require_rest()
        self.serve(path)
        self.tasks, self.turn = Tasks(), self.turn + 1

    def close(self) -> None:
        """Go back to the first page, for a new warehouse in the same folder."""
        self._require_rest()
        self.target, self.watcher = self.folder, None
        self.tasks, self.turn = Tasks(), self.turn + 1

    def _require_rest(self) -> None:
        if self.tasks.running:
            raise BrasshouseError("Work on this warehouse is under way. Wait for it, or stop it.")


@dataclass(frozen=True)
class Visit:
    warehouse: Warehouse
    snapshot: Snapshot  # one for the whole redraw, so that no page mixes two versions
    watcher: Watcher
    tasks: Tasks
    read_only: bool

    def show_changes(self, message: str = "") -> NoReturn:
        """Redraw, after this visitor has changed the warehouse, and say what was done."""
        self.watcher.catch_up()
        st.session_state["done"] = message
        st.rerun()

    def start(self, method: Method, **options: Any) -> None:
        """Call a method of the warehouse in the background."""
        task = Task(method, options, self.snapshot.status.version, self.snapshot.inputs)
        self.tasks.start(self.warehouse.path, task, then=self.watcher.catch_up)
        st.session_state["watching"] = self.tasks.running
