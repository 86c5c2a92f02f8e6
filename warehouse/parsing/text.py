"""Text as people type it, brought to one spelling."""

import re
import unicodedata
from functools import lru_cache

_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_BROKEN_WORD = re.compile(r"(?<=[^\W\d])- ?\r?\n ?(?=([^\W\d]))")  # at the end of a line
_SAME_MARK = str.maketrans(
    {"٫": ".", "٬": " ", "’": "'", "\u200c": " ", "ـ": ""}
    | {"ي": "ی", "ى": "ی", "ك": "ک", "ة": "ه"}
    | dict.fromkeys("‐‑‒–—−", "-")
)

_FOOTNOTE_MARKS = re.compile(
    r"(?<=\S)(?: ?[*†‡¹²³⁰⁴-⁹ᴬ-ᵛʳ]+\)?| ?[(\[](?:\d\d?|[a-c*])[)\]]| [a-zP\d]/"
    r"| ?\[(?:[epr]|[Nn]ote \d\d?)\]"
    r"|(?: |(?<=[a-z]))\d\)|(?<=\b(?:19|20)\d\d) ?(?:[pPre]|\([pPreE]\))){1,3}$"
)


def tidy(text: str) -> str:
    """The same text with accents composed, spaces single, words whole and invisible marks gone."""
    visible = _INVISIBLE.sub("", _COLOUR_CODES.sub("", text))
    visible = _BROKEN_WORD.sub(lambda end: "" if end[1].islower() else "-", visible)
    return " ".join(unicodedata.normalize("NFC", visible).split())


def plain(text: str) -> str:
    """Lower case without accents, with the digits and dashes of any script as in ASCII."""
    if text.isascii() and text.isprintable():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", tidy(text)).casefold().translate(_SAME_MARK)
    return "".join(
        str(unicodedata.decimal(letter, letter))
        for letter in letters
        if not unicodedata.combining(letter)
    )


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """The plain words and numbers of a heading or label, without punctuation."""
    return " ".join(re.findall(r"[^\W_]+", plain(text)))


def unmarked(text: str) -> str:
    """A label or figure without the marks of footnotes after it, such as `*`, `(2)` or `a/`."""
    text = text.strip()
    found = _FOOTNOTE_MARKS.search(text, max(1, len(text) - 24))
    bare = text[: found.start()].rstrip() if found else text
    return bare if bare.count("(") <= bare.count(")") else text  # `North (Zone 2)` has no mark


def unindented(label: str) -> str:
    """A label without the spaces, dots or dashes by which a table shows its depth.

    Dots that lead the eye from it to its figures go too.
    """
    label = re.sub(r"(?<=[^\s.]) ?(\. ?){3,}$", "", label) if len(label) < 300 else label
    return re.sub(r"^[\s.·•…]+(?=[^\s.])|^\s*-+\s*(?=[^\W\d])|^\s*-+\s+(?=\d)", "", label)


def in_each_script(label: str) -> list[str]:
    """The two versions of a label that is written both in Arabic and in Latin letters."""
    if len(label) > 300 or label.isascii():  # the patterns are slow on long text
        return []
    found = re.fullmatch(r"([^A-Za-z]*[ء-ی])\W+([\d<A-Za-z][^ء-ی]*)", label.strip())
    found = found or re.fullmatch(r"([^ء-ی]*[A-Za-z][^ء-ی]*?)\W+([ء-ی][^A-Za-z]*)", label.strip())
    return list(found.groups()) if found and re.search("[A-Za-z]", label) else []


def code_and_label(text: str) -> tuple[str, ...]:
    """The two parts of a cell such as `F: Female`, or none."""
    found = re.fullmatch(r"([\w.-]+): ?(\S.*)", text.strip())
    return found.groups() if found else ()


def vocabulary(listed: str) -> frozenset[str]:
    """The entries of a comma-separated list, each as `words` gives it."""
    return frozenset(words(entry) for entry in listed.split(","))


def code(text: str) -> str:
    """A code with any `.0` or exponent that a program added taken off. Leading zeros stay."""
    digits = plain(text)
    if re.fullmatch(r"-?\d+([.,]0+)?", digits):
        return re.split(r"[.,]", digits)[0]
    if re.fullmatch(r"\d(\.\d+)?e\+\d\d?", digits) and float(digits).is_integer():
        return str(int(float(digits)))
    return tidy(text)
