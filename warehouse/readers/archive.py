"""Unpack zip, gzip, bzip2 and xz files, within limits far above any real download."""

import bz2
import errno
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from brasshouse.warehouse.errors import BrasshouseError

MAX_BYTES = 100 * 2**30
MAX_DEPTH = 4
MAX_MEMBERS = 10_000
# Census and survey files shrink 5 to 50 times. Small files may shrink as much as they like.
MAX_RATIO = 500
ANY_RATIO_BYTES = 256 * 2**20

# The first bytes of a single packed file, and how to open it.
_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    ValueError,
)


def signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def is_workbook(path: Path) -> bool:
    """Excel and OpenDocument workbooks are zip files too, and old Excel ones OLE files."""
    start = signature(path)
    if not start.startswith((b"PK\x03", b"PK\x05")):
        return start.startswith(b"\xd0\xcf\x11\xe0")
    with zipfile.ZipFile(path) as archive:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & {*archive.namelist()})


def files_in(folder: Path) -> list[Path]:
    """The files of an archive that the user has unpacked."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] not in ".~")
    found = list(islice(files, MAX_MEMBERS + 1))
    if len(found) > MAX_MEMBERS:
        raise BrasshouseError(f"{folder} holds more than the limit of {MAX_MEMBERS:,} files.")
    return sorted(found)


def unpack(path: Path, folder: Path) -> list[Path]:
    """The files within a file, written below `folder`; or the file itself if it holds none."""
    allowed = min(MAX_BYTES, max(ANY_RATIO_BYTES, MAX_RATIO * path.stat().st_size))
    try:
        return _Unpacking(path.name, folder, allowed).files(path, depth=0)
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise BrasshouseError(
                f"{path.name} cannot be unpacked into {folder.parent}: {error.strerror}."
            ) from None
        raise BrasshouseError(
            f"{path.name} cannot be unpacked ({error}). It may be damaged or partly downloaded."
        ) from None


@dataclass
class _Unpacking:
    name: str
    folder: Path
    bytes_left: int
    members_left: int = MAX_MEMBERS

    def files(self, path: Path, depth: int) -> list[Path]:
        start = signature(path)
        opener = next((opener for mark, opener in _STREAMS.items() if re.match(mark, start)), None)
        if not opener and (not start.startswith((b"PK\x03", b"PK\x05")) or is_workbook(path)):
            return [path]
        if depth == MAX_DEPTH:
            raise BrasshouseError(
                f"{self.name} nests archives more than the limit of {MAX_DEPTH} deep."
            )
        members = [self._expand(path, opener)] if opener else self._unzip(path)
        return [file for member in members for file in self.files(member, depth + 1)]

    def _expand(self, path: Path, opener: Callable[[Path], Any]) -> Path:
        name = path.stem if path.suffix.lower() in (".gz", ".bz2", ".xz") else path.name
        target = path.with_name(name)  # within a zip, it stays beside its dictionary
        if self.folder not in path.parents or target.exists():
            target = self._new_folder() / name
        with opener(path) as stream:
            return self._write(stream, target)

    def _unzip(self, path: Path) -> list[Path]:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_content(member)]
            self._check(members)
            # No path from the archive is used: each of its folders becomes a new one of ours.
            folders: dict[PurePosixPath, Path] = {}
            written = []
            for member in members:
                inner = _inner_path(member)
                if inner.parent not in folders:
                    folders[inner.parent] = self._new_folder()
                with archive.open(member) as stream:
                    written.append(self._write(stream, folders[inner.parent] / inner.name))
            return written

    def _check(self, members: list[zipfile.ZipInfo]) -> None:
        self.members_left -= len(members)
        if self.members_left < 0:
            raise BrasshouseError(
                f"{self.name} holds more than the limit of {MAX_MEMBERS:,} files."
            )
        if any(member.flag_bits & 1 for member in members):
            raise BrasshouseError(f"{self.name} needs a password. Unzip it, and load the contents.")
        if sum(member.file_size for member in members) > self.bytes_left:
            raise self._too_large()

    def _write(self, stream: IO[bytes], target: Path) -> Path:
        with target.open("wb") as file:
            while block := stream.read(2**22):
                self.bytes_left -= len(block)
                if self.bytes_left < 0:
                    raise self._too_large()
                file.write(block)
        return target

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def _too_large(self) -> BrasshouseError:
        return BrasshouseError(
            f"{self.name} unpacks to more than the limit ({MAX_RATIO} times its size, and "
            f"{MAX_BYTES // 2**30} GiB at most). If you trust it, unpack it and load the contents."
        )


def _inner_path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Without the characters that Windows allows in no name."""
    return PurePosixPath(re.sub(r'[\x00-\x1f:*?"<>|]', "_", member.filename.replace("\\", "/")))


def _is_content(member: zipfile.ZipInfo) -> bool:
    name = _inner_path(member).name
    return not member.is_dir() and bool(name) and not name.startswith((".", "~$"))
