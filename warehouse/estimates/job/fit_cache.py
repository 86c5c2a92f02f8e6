"""Finished fits, kept so that a refresh need not search again for a mode that cannot have moved.

A run is keyed by its inputs. It is saved beside the warehouse as soon as it ends, so it outlives
a refresh that is killed or cannot publish; publishing moves it into the file.
"""

import contextlib
import hashlib
import io
import logging
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from brasshouse import estimation

Arrays = Mapping[str, np.ndarray]

log = logging.getLogger("brasshouse")


@cache
def _code() -> bytes:
    """The estimators' own source: a run of another model must never be taken for this one's."""
    files = sorted(Path(estimation.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _key(name: str, inputs: Arrays) -> str:
    digest = hashlib.sha256(_code() + name.encode())
    for label, values in sorted(inputs.items()):
        plain = values.astype(str) if values.dtype == object else values
        digest.update(f"{label} {plain.dtype} {plain.shape}".encode() + plain.tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class FitCache:
    known: dict[str, bytes] = field(default_factory=dict)
    folder: Path | None = None
    used: dict[str, bytes] = field(default_factory=dict)
    reused: list[str] = field(default_factory=list)

    def get(self, name: str, inputs: Arrays, compute: Callable[[], Arrays]) -> Arrays:
        key = _key(name, inputs)
        if key in self.known:
            log.info("Reusing the fit of %s: its inputs have not changed.", name)
            self.reused.append(name)
        else:
            packed = io.BytesIO()
            np.savez_compressed(packed, allow_pickle=False, **compute())
            self.known[key] = packed.getvalue()
            self._save(key)
        self.used[key] = self.known[key]
        return dict(np.load(io.BytesIO(self.known[key]), allow_pickle=False))

    def _save(self, key: str) -> None:
        if self.folder is not None:
            with contextlib.suppress(OSError):  # on a full disk the copy in memory still serves
                self.folder.mkdir(exist_ok=True)
                partial = self.folder / f"{key}.partial"
                partial.write_bytes(self.known[key])
                partial.replace(partial.with_suffix(".npz"))


def saved_in(folder: Path) -> dict[str, bytes]:
    """The runs that an unfinished refresh left in `folder`."""
    saved = {}
    with contextlib.suppress(FileNotFoundError):  # a refresh that has just published clears it
        for path in folder.glob("*.npz"):
            # A power cut can leave an empty or damaged file.
            with contextlib.suppress(zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as run:
                if run.testzip() is None:
                    saved[path.stem] = path.read_bytes()
    return saved
