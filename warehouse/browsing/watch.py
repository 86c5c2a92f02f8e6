"""Keeping a snapshot up to date without making a reader wait for a writer."""

import threading
import time
from pathlib import Path

from brasshouse.warehouse.browsing.snapshot import Snapshot, take
from brasshouse.warehouse.errors import BrasshouseError

# A script of several loads should not find the file taken between one and the next.
QUIET_SECONDS = 2


class Watcher:
    def __init__(self, path: Path, *, shared: bool = False) -> None:
        self.path, self._shared = path, shared
        self._copying = threading.Lock()
        self._seen = self._stamp()
        self._snapshot = take(path, shared=shared)
        self.trouble: str | None = None  # why the last copy failed

    def latest(self) -> Snapshot:
        """The last copy, at once. If the file has changed, a new one is started."""
        stamp = self._stamp()
        quiet = all(abs(time.time() - changed) > QUIET_SECONDS for changed, _ in stamp)
        if stamp != self._seen and quiet and not self._copying.locked():
            threading.Thread(target=self.catch_up, daemon=True).start()
        return self._snapshot

    def catch_up(self) -> None:
        """Copy the file now if it has changed, waiting for any writer."""
        with self._copying:
            if (stamp := self._stamp()) == self._seen:
                return
            try:
                self._snapshot, self._seen, self.trouble = (
                    take(self.path, shared=self._shared),
                    stamp,
                    None,
                )
            except BrasshouseError as error:
                self.trouble = str(error)

    def _stamp(self) -> list[tuple[float, int]]:
        found = []
        for file in (self.path, Path(f"{self.path}.wal")):
            try:
                facts = file.stat()
            except OSError:
                continue
            found.append((facts.st_mtime, facts.st_size))
        return found
