"""What each stage of a refresh works with."""

import logging
import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np

from brasshouse.warehouse.estimates.job.draws import Draws
from brasshouse.warehouse.estimates.job.fit_cache import Arrays, FitCache
from brasshouse.warehouse.storage.database import Connection
from brasshouse.warehouse.storage.settings import Settings

T = TypeVar("T")

log = logging.getLogger("brasshouse")


@dataclass(frozen=True)
class Diagnostics:
    """Whether a fit converged, and how well its chains mixed."""

    r_hat: float
    ess: float
    divergences: int
    converged: bool


@dataclass(frozen=True)
class Job:
    """One refresh. `con` is a private copy of the warehouse's small tables, never the file."""

    con: Connection
    settings: Settings
    cache: FitCache = field(default_factory=FitCache)
    draws: Draws = field(default_factory=Draws)
    diagnostics: dict[str, Diagnostics] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _read: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def once(self, key: Hashable, read: Callable[[], T]) -> T:
        """Something that several stages read from the inputs, which no stage changes."""
        if key not in self._read:
            self._read[key] = read()
        return cast(T, self._read[key])

    def say(self, progress: str) -> None:
        log.info("%s", progress)

    def warn(self, message: str) -> None:
        """Tell the user now, and keep the message with the version."""
        self.warnings.append(message)
        log.warning("%s", message)

    def seed(self, purpose: str) -> int:
        """A seed of its own for each purpose, so that no stage disturbs another's numbers."""
        return zlib.crc32(f"{self.settings['seed']} {purpose}".encode())

    def rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng(self.seed(purpose))

    def remember(self, name: str, inputs: Arrays, compute: Callable[[], Arrays]) -> Arrays:
        """The result of `compute`, reused from an earlier refresh if `inputs` are the same."""
        return self.cache.get(name, {**inputs, "seed": np.array(self.seed(name))}, compute)
