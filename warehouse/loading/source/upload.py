"""The files, the DataFrame or the database's table that one source is loaded from."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.recipe import Recipe
from brasshouse.warehouse.readers import formats
from brasshouse.warehouse.readers.archive import files_in
from brasshouse.warehouse.readers.columnar import open_frame
from brasshouse.warehouse.readers.table import FileTable

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Upload:
    source: str
    kind: str
    recipe: Recipe
    files: Sequence[Path]
    frame: pd.DataFrame | None
    hashing: Future[list[str]]  # goes on while the files are being opened
    folder: Path  # takes unpacked files and copies, until the load ends
    database_table: str | None = None  # its checksum is that of its counts, once they have come

    @property
    def file_name(self) -> str:
        return ", ".join(file.name for file in self.files) or self.database_table or "DataFrame"

    @property
    def checksums(self) -> list[str]:
        return [] if self.database_table and not self.hashing.done() else self.hashing.result()

    @property
    def checksum(self) -> str:
        return _combined(self.checksums)

    @cached_property
    def members(self) -> dict[str, list[Path]]:
        """The files within each given file."""
        names = [file.name for file in self.files]
        return {
            file.name if names.count(file.name) == 1 else str(file): (
                formats.members(file, self.folder)
            )
            for file in self.files
        }

    def open(self, path: Path, is_heading: Callable[[str], bool] = lambda _: False) -> FileTable:
        options = replace(self.recipe.options, is_heading=is_heading)
        return formats.open_table(path, options, self.folder)

    def tables(self, is_heading: Callable[[str], bool] = lambda _: False) -> list[FileTable]:
        """The table of each file, or of the DataFrame."""
        if self.frame is not None:
            return [open_frame(self.frame)]
        tables = []
        for file, (name, members) in zip(self.files, self.members.items(), strict=True):
            member = formats.data_member(name, members, self.recipe.options.member)
            tables.append(formats.with_codebook(self.open(member, is_heading), file))
        return tables


def _combined(checksums: Sequence[str]) -> str:
    if len(checksums) == 1:
        return checksums[0]
    return hashlib.sha256("".join(sorted(checksums)).encode()).hexdigest()


def checksums_of(files: Sequence[Path], frame: pd.DataFrame | None) -> list[str]:
    return list(map(_file_checksum, files)) if frame is None else [_frame_checksum(frame)]


def _file_checksum(path: Path) -> str:
    if path.is_dir():
        return _combined([_file_checksum(file) for file in files_in(path)])
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise BrasshouseError(f"{path} cannot be read: {error.strerror}.") from None


def _frame_checksum(frame: pd.DataFrame) -> str:
    import pandas as pd

    try:
        rows = pd.util.hash_pandas_object(frame)
    except TypeError:  # cells that hold lists
        rows = pd.util.hash_pandas_object(frame.astype(str))
    return hashlib.sha256(
        repr(list(frame.columns)).encode() + rows.to_numpy().tobytes()
    ).hexdigest()
