"""Find a text file's encoding, and refuse where a wrong guess would change names."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.table import damaged

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1254": "Turkish",
    "cp1256": "Arabic, Persian",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_WESTERN = frozenset("àáâãäåçèéêëíîïñóôõöùúûüß\u00a0–—‘’“”°ºª©®§«»¹²³·€…•´œ")
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_BLOCK = 2**17
# An interrupted download or a failing disk leaves a stretch of zeros, which no text has.
_HOLE = bytes(256)


def as_utf8(
    path: Path, encoding: str | None, folder: Path, otherwise: str | None = None
) -> tuple[Path, list[str]]:
    """The file, or a copy of it in UTF-8; and a warning if its code page had to be assumed."""
    warnings: list[str] = []
    encoding = encoding or _marked(path)
    if encoding is None:
        line = _first_line_not_utf8(path)
        if line is None:
            return path, []
        encoding, warnings = (
            otherwise or "cp1252",
            [] if otherwise else [_assume_western(path, line)],
        )
    copy = Path(tempfile.mkdtemp(dir=folder)) / path.name
    try:
        with (
            path.open(encoding=encoding, newline="") as original,
            copy.open("w", encoding="utf-8", newline="") as target,
        ):
            shutil.copyfileobj(original, target, _BLOCK)
    except UnicodeError as error:
        raise BrasshouseError(
            f"{path.name} is not in the encoding {encoding} ({error}). "
            "Name the right one with --set encoding=NAME."
        ) from None
    except (LookupError, ValueError):
        raise BrasshouseError(
            f"There is no encoding {encoding!r}. Usual ones: utf-8, {', '.join(_CODE_PAGES)}."
        ) from None
    return copy, warnings


def _marked(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 20:
        raise BrasshouseError(
            f"{path.name} is unreadable: it is not CSV, Excel, Parquet, Stata, SPSS, SAS, R, "
            "dBase, GeoJSON or a shapefile, nor an archive of one. It may be damaged."
        )
    return None


def is_utf8(path: Path, start: int) -> bool:
    """Whether all that follows the first so many bytes of a file is UTF-8."""
    try:
        return all(True for _ in codecs.iterdecode(_blocks(path, start), "utf-8"))
    except UnicodeDecodeError:
        return False


def refuse_holes(path: Path, block: bytes) -> None:
    if b"\0" in block and _HOLE in block:
        raise damaged(path, "text", "a part of it is nothing but zero bytes")


def _blocks(path: Path, start: int = 0) -> Iterator[bytes]:
    """Blocks that end with a line, so that none splits a letter."""
    with path.open("rb") as file:
        file.seek(start)
        while block := file.read(_BLOCK):
            yield block + file.readline(_BLOCK)


def _first_line_not_utf8(path: Path) -> int | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    for position, block in enumerate(_blocks(path)):
        refuse_holes(path, block)
        try:
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        except UnicodeDecodeError as error:
            earlier = zip(range(position), _blocks(path), strict=False)
            return 1 + block.count(b"\n", 0, error.start) + sum(b.count(b"\n") for _, b in earlier)
    return None


def _assume_western(path: Path, line: int) -> str:
    """Accept Windows' Western code page only if every word reads as a Western one in it."""
    found: dict[bytes, None] = {}
    for block in _blocks(path):
        refuse_holes(path, block)
        if not block.isascii() and len(found) < 1000:
            found |= dict.fromkeys(_FOREIGN_WORD.findall(block))
    legacy = [word for word in found if not _decoded(word, "utf-8")]
    if legacy and len(legacy) < len(found) / 2:
        raise BrasshouseError(
            f"{path.name} mixes encodings: it is UTF-8, but line {line} has "
            f"{legacy[0].decode('utf-8', 'replace')!r}. Retype that word and save it as UTF-8."
        )
    if all(map(_is_western, found)):
        examples = ", ".join(word.decode("cp1252") for word in list(found)[:3])
        return (
            f"{path.name} is not UTF-8 and was read as Windows Western (cp1252), giving "
            f"{examples}. If that is misspelt, name the code page with --set encoding=NAME."
        )
    telling = _telling_words(list(found))
    readings = "; ".join(
        f"{', '.join(map(repr, texts))} in {encoding} ({script})"
        for encoding, script in _CODE_PAGES.items()
        if all(texts := [_decoded(word[:24], encoding) for word in telling])
    )
    raise BrasshouseError(
        f"{path.name} is not UTF-8 (line {line}), and its encoding is not marked. Its words read "
        f"{readings or 'as nothing in the usual code pages'}. Name the right one "
        "with --set encoding=NAME, or save the file as UTF-8."
    )


def _telling_words(words: list[bytes]) -> list[bytes]:
    """The few words that read most differently in the code pages, so that a user can choose."""

    def readings(word: bytes) -> int:
        return len({_decoded(word, encoding) for encoding in _CODE_PAGES if "cp125" in encoding})

    return sorted(words, key=readings, reverse=True)[:3]


def _decoded(word: bytes, encoding: str) -> str:
    try:
        return word.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _is_western(word: bytes) -> bool:
    text = _decoded(word, "cp1252").lower()
    accented = {letter for letter in text if not letter.isascii()}
    return bool(text) and accented <= _WESTERN and not re.search(r"[^\x00-\x7f]{3}", text)
